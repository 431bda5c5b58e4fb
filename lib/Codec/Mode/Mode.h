#ifndef FILLZ_LIB_CODEC_MODE_MODE_H
#define FILLZ_LIB_CODEC_MODE_MODE_H

// Blocks of 128 bytes, each coded by its mode or by an offset and bit planes.
// docs/codec-formats.md specifies them.

#include "Fillz/Support/CodecKernels.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

namespace fillz::codec::mode {

/// How far a kernel may read or write from the start of an encoded block.
inline constexpr size_t maxReach = 2 + mapSize + blockSize + 64;

/// The encoder chooses the coding of this many blocks at a time.
inline constexpr size_t groupSize = 16;

/// The extremes of a block, with its bytes read as unsigned and as signed.
struct Range {
  uint8_t low, high;
  int8_t signedLow, signedHigh;
};

/// A block's first two bytes: the tag, and the mode or the offset.
struct Header {
  uint8_t tag, value;
};

inline size_t packedSize(unsigned planes) {
  return (planes == plainTag ? 1 : 2) + mapSize * planes;
}

/// The packing with the fewest planes.
inline Header packingFor(Range range) {
  uint8_t planes = std::bit_width<unsigned>(range.high - range.low);
  uint8_t signedPlanes = std::bit_width<unsigned>(range.signedHigh - range.signedLow);
  return signedPlanes < planes ? Header{signedPlanes, static_cast<uint8_t>(range.signedLow)}
                               : Header{planes, range.low};
}

/// The smaller coding, given the number of bytes that differ from the voted `mode`.
inline Header smallerOf(Header packing, uint8_t mode, unsigned others) {
  return 2 + mapSize + others < packedSize(packing.tag) ? Header{modeTag, mode} : packing;
}

/// The size of a block whose tag is at most `modeTag`.
inline size_t encodedSize(const uint8_t *block) {
  if (*block != modeTag)
    return packedSize(*block);
  uint64_t map[2];
  std::memcpy(map, block + 2, mapSize);
  return 2 + mapSize + blockSize - std::popcount(map[0]) - std::popcount(map[1]);
}

/// Four levels of ternary votes over the first 81 bytes, each 2-bit slice on its own.
uint8_t voteMode(const uint8_t *block);

struct Kernels {
  /// Encodes `count` blocks and returns the end of the output.
  uint8_t *(*encode)(const uint8_t *blocks, size_t count, uint8_t *out);
  /// Decodes up to `count` blocks, for as long as they begin before `stop` and have a tag of at
  /// most `modeTag`. Advances `in` and returns how many.
  size_t (*decode)(const uint8_t *&in, const uint8_t *stop, size_t count, uint8_t *out);
};

extern const Kernels portableKernels;
extern const Kernels avx2Kernels;
extern const Kernels vbmi2Kernels;

/// `Kernels::encode`, from a class that has the steps for one block.
template <typename Steps>
[[gnu::always_inline]] inline uint8_t *encodeBlocks(const uint8_t *blocks, size_t count,
                                                    uint8_t *out) {
  // The choices come first, so that a mispredicted one below does not wait for a vote.
  Header headers[groupSize];
  for (size_t done = 0; done < count; done += groupSize) {
    size_t group = std::min(groupSize, count - done);
    Steps::choose(blocks, group, headers);
    for (size_t i = 0; i < group; ++i, blocks += blockSize) {
      // The next choices start with a burst of loads.
      for (size_t line = 0; line < blockSize && done + 2 * groupSize <= count; line += 64)
        __builtin_prefetch(blocks + groupSize * blockSize + line);
      auto [tag, value] = headers[i];
      out[0] = tag;
      out[1] = value;
      if (tag == modeTag) {
        out = Steps::compact(blocks, value, out + 2);
        continue;
      }
      if (tag == plainTag)
        std::memcpy(out + 1, blocks, blockSize);
      else
        Steps::pack(blocks, value, tag, out + 2);
      out += packedSize(tag);
    }
  }
  return out;
}

/// `Kernels::decode`, likewise.
template <typename Steps>
[[gnu::always_inline]] inline size_t decodeBlocks(const uint8_t *&in, const uint8_t *stop,
                                                  size_t count, uint8_t *out) {
  const uint8_t *block = in;
  size_t done = 0;
  for (; done < count && block < stop && *block <= modeTag; ++done, out += blockSize) {
    size_t size = encodedSize(block);
    if (*block == modeTag)
      Steps::expand(block + 2, block[1], out);
    else if (*block == plainTag)
      std::memcpy(out, block + 1, blockSize);
    else
      Steps::unpack(block + 2, block[1], *block, out);
    block += size;
  }
  in = block;
  return done;
}

} // namespace fillz::codec::mode

#endif // FILLZ_LIB_CODEC_MODE_MODE_H
