#include "Huffman/CanonicalCode.h"

#include <algorithm>

namespace fillz::codec::huffman {
namespace {

constexpr unsigned codeSpace = 1U << maxCodeLength;

// In the list of lengths, this nibble and the next stand for a run of absent values.
constexpr unsigned gapNibble = 15;
constexpr unsigned minGap = 3;
constexpr unsigned maxGap = minGap + 15;

} // namespace

// Package-merge (Larmore and Hirschberg). Each level merges the leaves with the pairs of the level
// below; a leaf's length is the number of levels at which it is among the items taken.
CodeLengths chooseLengths(const Histogram &counts) {
  std::array<uint64_t, 256> leaves; // count, then byte value
  size_t leafCount = 0;
  for (unsigned value = 0; value < 256; ++value)
    if (counts[value] != 0)
      leaves[leafCount++] = uint64_t{counts[value]} << 8 | value;
  std::sort(leaves.begin(), leaves.begin() + leafCount);

  uint64_t weights[2][512];
  uint16_t leavesAmongFirst[maxCodeLength][513];
  size_t itemCount = 0;
  for (unsigned level = 0; level < maxCodeLength; ++level) {
    const uint64_t *below = weights[level % 2];
    uint64_t *merged = weights[1 - level % 2];
    size_t pairCount = itemCount / 2, pair = 0, leaf = 0;
    itemCount = leafCount + pairCount;
    leavesAmongFirst[level][0] = 0;
    for (size_t item = 0; item < itemCount; ++item) {
      uint64_t leafWeight = leaf < leafCount ? leaves[leaf] >> 8 : UINT64_MAX;
      uint64_t pairWeight = pair < pairCount ? below[2 * pair] + below[2 * pair + 1] : UINT64_MAX;
      ++(leafWeight <= pairWeight ? leaf : pair);
      merged[item] = std::min(leafWeight, pairWeight);
      leavesAmongFirst[level][item + 1] = leaf;
    }
  }

  CodeLengths lengths{};
  size_t taken = 2 * leafCount - 2;
  for (unsigned level = maxCodeLength; level-- > 0;) {
    size_t leavesTaken = leavesAmongFirst[level][taken];
    for (size_t leaf = 0; leaf < leavesTaken; ++leaf)
      ++lengths[leaves[leaf] & 0xFF];
    taken = 2 * (taken - leavesTaken);
  }
  return lengths;
}

std::array<uint16_t, 256> assignCodes(const CodeLengths &lengths) {
  std::array<unsigned, maxCodeLength + 1> perLength{}, next{};
  for (uint8_t length : lengths)
    if (length != 0)
      ++perLength[length];
  for (unsigned length = 1; length <= maxCodeLength; ++length)
    next[length] = 2 * (next[length - 1] + perLength[length - 1]);

  std::array<uint16_t, 256> codes{};
  for (unsigned value = 0; value < 256; ++value)
    if (lengths[value] != 0)
      codes[value] = next[lengths[value]]++;
  return codes;
}

void writeLengths(const CodeLengths &lengths, Bytes &output) {
  bool halfFull = false;
  auto writeNibble = [&](unsigned nibble) {
    if (halfFull)
      output.back() |= nibble;
    else
      output.push_back(nibble << 4);
    halfFull = !halfFull;
  };
  for (unsigned value = 0, used = 0; used < codeSpace;) {
    unsigned gap = 0;
    while (gap < maxGap && lengths[value + gap] == 0)
      ++gap;
    if (gap >= minGap) {
      writeNibble(gapNibble);
      writeNibble(gap - minGap);
      value += gap;
      continue;
    }
    unsigned length = lengths[value++];
    writeNibble(length);
    used += length == 0 ? 0 : codeSpace >> length;
  }
}

CodeLengths readLengths(ByteReader &reader) {
  bool halfRead = false;
  unsigned current = 0;
  auto readNibble = [&] {
    halfRead = !halfRead;
    if (halfRead)
      current = reader.byte();
    return halfRead ? current >> 4 : current & 15;
  };
  CodeLengths lengths{};
  unsigned used = 0;
  for (unsigned value = 0; value < 256 && used < codeSpace;) {
    unsigned nibble = readNibble();
    if (nibble == gapNibble) {
      value += minGap + readNibble();
      continue;
    }
    if (nibble > maxCodeLength)
      throwCorrupt("huffman", "a code is longer than 11 bits");
    lengths[value++] = nibble;
    used += nibble == 0 ? 0 : codeSpace >> nibble;
  }
  if (used != codeSpace)
    throwCorrupt("huffman", "the code lengths do not form a complete prefix code");
  return lengths;
}

} // namespace fillz::codec::huffman
