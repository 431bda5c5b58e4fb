#ifndef FILLZ_LIB_CODEC_CODECS_H
#define FILLZ_LIB_CODEC_CODECS_H

#include "Fillz/Codec/Codec.h"
#include "Fillz/Support/Interruption.h"

#include <bit>
#include <cstring>
#include <string>

namespace fillz::codec {

// Each is defined in the codec's own file and listed in Registry.cpp.
extern const Codec plainCodec;
extern const Codec lzssCodec;
extern const Codec fastLzCodec;
extern const Codec lzCodec;
extern const Codec huffmanCodec;
extern const Codec arithmeticCodec;
extern const Codec rle1Codec;
extern const Codec rle2Codec;
extern const Codec modeCodec;
extern const Codec objCodec;
extern const Codec labelsCodec;
extern const Codec autoCodec;

/// Throws "corrupt <codec> data: <cause>".
[[noreturn]] void throwCorrupt(std::string_view codec, std::string_view cause);

/// Throws the error for data that decodes to more than `limit` bytes.
[[noreturn]] void throwOverLimit(size_t limit);

static_assert(std::endian::native == std::endian::little,
              "the codecs read their little-endian fields with plain loads");

/// An unaligned little-endian load.
template <typename T>
inline T load(const uint8_t *from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

/// An unaligned little-endian store.
template <typename T>
inline void store(uint8_t *to, T value) {
  std::memcpy(to, &value, sizeof value);
}

/// `bytes.resize(size)`, which an interruption can stop while it moves the content.
inline void grow(Bytes &bytes, size_t size) {
  if (size > bytes.capacity()) [[unlikely]]
    reserveInPieces(bytes, size);
  bytes.resize(size);
}

inline void append(Bytes &output, ByteView bytes) {
  if (bytes.empty())
    return;
  size_t start = output.size();
  grow(output, start + bytes.size());
  copyInPieces(bytes.data(), bytes.size(), output.data() + start);
}

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_CODECS_H
