#ifndef FILLZ_LIB_CODEC_STREAMS_H
#define FILLZ_LIB_CODEC_STREAMS_H

#include "Fillz/Codec/Container.h"

namespace fillz::codec {

/// Gathers a source's short reads, and never asks again once it has ended: a terminal would wait.
class FullReader {
public:
  explicit FullReader(const Source &source) : source(source) {}

  /// Fills `into`, or less of it at the end of the input; returns how much.
  size_t read(std::span<uint8_t> into);

  /// Appends `count` bytes to `bytes`, or fewer at the end of the input; returns how many.
  size_t appendTo(Bytes &bytes, size_t count);

private:
  const Source &source;
  bool ended = false;
};

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_STREAMS_H
