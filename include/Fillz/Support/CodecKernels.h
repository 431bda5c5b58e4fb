#ifndef FILLZ_SUPPORT_CODECKERNELS_H
#define FILLZ_SUPPORT_CODECKERNELS_H

// What the codecs, the generator of their GPU kernels and the kernels' host agree on. Each kernel
// takes the input bytes, the output words, the number of input bytes, and the number of positions
// or blocks to do. docs/codec-formats.md specifies the formats.

#include <cstddef>
#include <cstdint>

namespace fillz::kernels {

/// The most threads that Vulkan promises a workgroup. `lzss_match` gives each a position, and
/// `mode_encode` a byte of the group's block.
inline constexpr unsigned groupSize = 128;

/// No kernel takes more bytes of workgroup memory.
inline constexpr unsigned maxGroupMemory = 8192;

/// A block's encoded size, and room for its bytes.
inline constexpr unsigned wordsPerModeBlock = 34;

} // namespace fillz::kernels

namespace fillz::codec::lzss {

inline constexpr size_t windowSize = 4096;
inline constexpr unsigned minMatch = 3;
inline constexpr unsigned maxMatch = 18;

} // namespace fillz::codec::lzss

namespace fillz::codec::mode {

inline constexpr size_t blockSize = 128;
/// One bit for each byte of a block: the significance map, or a bit plane.
inline constexpr size_t mapSize = blockSize / 8;

/// A block's first byte. Those below `plainTag` give the number of bit planes.
inline constexpr uint8_t plainTag = 8;
inline constexpr uint8_t modeTag = 9;
inline constexpr uint8_t tailTag = 10;

/// Turns the unsigned and the signed extremes of a block into four unsigned minima, and back.
inline constexpr uint32_t rangeBias = 0x7F80FF00;

} // namespace fillz::codec::mode

#endif // FILLZ_SUPPORT_CODECKERNELS_H
