#ifndef FILLZ_LIB_CODEC_HUFFMAN_CANONICALCODE_H
#define FILLZ_LIB_CODEC_HUFFMAN_CANONICALCODE_H

#include "ByteReader.h"

#include <array>

namespace fillz::codec::huffman {

/// Five codes fit in the 57 bits that one unaligned load yields.
inline constexpr unsigned maxCodeLength = 11;

using Histogram = std::array<uint32_t, 256>;

/// Bits for each byte value, or 0 for one that does not occur.
using CodeLengths = std::array<uint8_t, 256>;

/// The best complete code of at most `maxCodeLength` bits. Two or more values must occur.
CodeLengths chooseLengths(const Histogram &counts);

/// Numbers the codes by length, then by byte value.
std::array<uint16_t, 256> assignCodes(const CodeLengths &lengths);

void writeLengths(const CodeLengths &lengths, Bytes &output);

/// Throws unless the code is complete, so that every bit string decodes.
CodeLengths readLengths(ByteReader &reader);

} // namespace fillz::codec::huffman

#endif // FILLZ_LIB_CODEC_HUFFMAN_CANONICALCODE_H
