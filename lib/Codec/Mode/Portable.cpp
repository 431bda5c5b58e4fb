// The mode codec in plain C++: the definition that the vector and GPU forms must match.

#include "Mode.h"

namespace fillz::codec::mode {
namespace {

/// In each 2-bit slice, the value that two share, or else the first. The first loses only where the
/// other two agree.
uint8_t voteOfThree(uint8_t first, uint8_t second, uint8_t third) {
  unsigned differs = second ^ third;
  unsigned keepFirst = ((differs | differs >> 1) & 0x55) * 3;
  return (first & keepFirst) | (second & ~keepFirst);
}

bool bitAt(const uint8_t *map, size_t i) { return map[i / 8] >> (i % 8) & 1; }

struct PortableSteps {
  static void choose(const uint8_t *blocks, size_t count, Header *headers) {
    for (size_t i = 0; i < count; ++i, blocks += blockSize) {
      uint8_t mode = voteMode(blocks);
      headers[i] = smallerOf(packingFor(range(blocks)), mode, countOthers(blocks, mode));
    }
  }

  static Range range(const uint8_t *block) {
    Range range = {UINT8_MAX, 0, INT8_MAX, INT8_MIN};
    for (size_t i = 0; i < blockSize; ++i) {
      auto asSigned = static_cast<int8_t>(block[i]);
      range = {std::min(range.low, block[i]), std::max(range.high, block[i]),
               std::min(range.signedLow, asSigned), std::max(range.signedHigh, asSigned)};
    }
    return range;
  }

  static unsigned countOthers(const uint8_t *block, uint8_t mode) {
    return blockSize - std::count(block, block + blockSize, mode);
  }

  static uint8_t *compact(const uint8_t *block, uint8_t mode, uint8_t *map) {
    std::memset(map, 0, mapSize);
    uint8_t *others = map + mapSize;
    for (size_t i = 0; i < blockSize; ++i) {
      map[i / 8] |= (block[i] == mode) << (i % 8);
      *others = block[i];
      others += block[i] != mode;
    }
    return others;
  }

  static void expand(const uint8_t *map, uint8_t mode, uint8_t *block) {
    const uint8_t *others = map + mapSize;
    for (size_t i = 0; i < blockSize; ++i)
      block[i] = bitAt(map, i) ? mode : *others++;
  }

  static void pack(const uint8_t *block, uint8_t offset, unsigned planes, uint8_t *out) {
    std::memset(out, 0, planes * mapSize);
    for (unsigned plane = 0; plane < planes; ++plane, out += mapSize)
      for (size_t i = 0; i < blockSize; ++i)
        out[i / 8] |= (static_cast<uint8_t>(block[i] - offset) >> plane & 1) << (i % 8);
  }

  static void unpack(const uint8_t *in, uint8_t offset, unsigned planes, uint8_t *block) {
    std::memset(block, offset, blockSize);
    for (unsigned plane = 0; plane < planes; ++plane, in += mapSize)
      for (size_t i = 0; i < blockSize; ++i)
        block[i] += bitAt(in, i) << plane;
  }
};

} // namespace

uint8_t voteMode(const uint8_t *block) {
  uint8_t winners[27];
  const uint8_t *voters = block;
  for (size_t count = 27; count > 0; count /= 3, voters = winners)
    for (size_t i = 0; i < count; ++i)
      winners[i] = voteOfThree(voters[3 * i], voters[3 * i + 1], voters[3 * i + 2]);
  return winners[0];
}

const Kernels portableKernels = {encodeBlocks<PortableSteps>, decodeBlocks<PortableSteps>};

} // namespace fillz::codec::mode
