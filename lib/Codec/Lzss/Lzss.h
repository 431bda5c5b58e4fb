#ifndef FILLZ_LIB_CODEC_LZSS_LZSS_H
#define FILLZ_LIB_CODEC_LZSS_LZSS_H

// Dipperstein's LZSS, as docs/codec-formats.md specifies it.

#include "Fillz/Codec/Container.h"
#include "Fillz/Support/CodecKernels.h"

namespace fillz::codec::lzss {

inline constexpr uint8_t initialByte = ' ';
inline constexpr unsigned literalBits = 9;
inline constexpr unsigned matchBits = 17;

void encodeStream(const Source &source, const Sink &sink, const Options &options);
void decodeStream(const Source &source, const Sink &sink, size_t limit);

void decode(ByteView input, size_t limit, Bytes &output);

} // namespace fillz::codec::lzss

#endif // FILLZ_LIB_CODEC_LZSS_LZSS_H
