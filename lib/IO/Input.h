#ifndef FILLZ_LIB_IO_INPUT_H
#define FILLZ_LIB_IO_INPUT_H

#include "Fillz/Codec/Container.h"

#include <optional>

namespace fillz::io {

using codec::ByteView;
using codec::Sink;
using codec::Source;

/// A stream of bytes with a look-ahead. Reading it checks for an interruption.
class Input {
public:
  /// `size` is given where it is known, which it is not for a pipe or for gzip.
  explicit Input(Source source, std::optional<uint64_t> size = std::nullopt)
      : source(std::move(source)), unfetched(size) {}
  explicit Input(ByteView content) : Input(codec::memorySource(content), content.size()) {}

  /// The next bytes, which stay valid until the next `peek` or `read`: at least `count`, or fewer
  /// only where the stream ends.
  ByteView peek(size_t count) {
    if (ahead.size() < count && !hasEnded)
      fetchAhead(count);
    return ahead;
  }

  /// Passes over bytes that `peek` has shown.
  void skip(size_t count) { ahead = ahead.subspan(count); }

  /// Fills `into`, or less of it where the stream ends, and returns how much.
  size_t read(std::span<uint8_t> into);

  std::optional<uint64_t> remaining() const {
    return unfetched ? std::optional(*unfetched + ahead.size()) : std::nullopt;
  }

private:
  size_t fetch(std::span<uint8_t> into);
  void fetchAhead(size_t count);

  Source source;
  std::optional<uint64_t> unfetched;
  bool hasEnded = false;
  codec::Bytes storage;
  ByteView ahead;
};

} // namespace fillz::io

#endif // FILLZ_LIB_IO_INPUT_H
