// The mode encoder: a workgroup for each block, and a thread for each of its bytes.
// lib/Codec/Mode/Portable.cpp is the definition that it must match.

#include "Kernels.h"

namespace fillz::kernels {
namespace {

using namespace codec::mode;

static_assert(blockSize == groupSize);
constexpr unsigned encodedWords = wordsPerModeBlock - 1;

/// In each 2-bit slice, the value that two share, or else the first.
Word voteOfThree(Word first, Word second, Word third) {
  Word differs = second ^ third;
  Word keepFirst = ((differs | differs >> 1) & 0x55) * 3;
  return second ^ ((first ^ second) & keepFirst);
}

/// The winners of each level follow those of the level before.
Word voteMode(Workgroup &group, const Array &block) {
  Array winners = group.share(27 + 9 + 3 + 1);
  unsigned from = 0, to = 0;
  for (unsigned count = 27; count > 0; from = to, to += count, count /= 3) {
    const Array &voters = to == 0 ? block : winners;
    group.step([&](Word thread) {
      group.when(thread < count, [&] {
        Word first = thread * 3 + from;
        winners.store(thread + to,
                      voteOfThree(voters[first], voters[first + 1], voters[first + 2]));
      });
    });
  }
  return winners[from];
}

/// A byte each: the unsigned minimum and maximum, and the signed ones.
Word findExtremes(Workgroup &group, const Array &block) {
  Array minima = group.share(blockSize);
  group.step([&](Word thread) { minima.store(thread, block[thread] * 0x01010101 ^ rangeBias); });
  for (unsigned half = blockSize / 2; half > 0; half /= 2)
    group.step([&](Word thread) {
      group.when(thread < half, [&] {
        Word left = minima[thread], right = minima[thread + half], least = 0;
        for (uint32_t byte = 0xFF; byte != 0; byte <<= 8)
          least = least | min(left & byte, right & byte);
        minima.store(thread, least);
      });
    });
  return minima[0] ^ rangeBias;
}

/// The prefix sum: element i counts the bytes up to and including i that are not the mode.
Array countOthers(Workgroup &group, const Array &block, Word mode) {
  Array sums[] = {group.share(blockSize), group.share(blockSize)};
  group.step([&](Word thread) { sums[0].store(thread, select(block[thread] != mode, 1, 0)); });
  unsigned current = 0;
  for (unsigned reach = 1; reach < blockSize; reach *= 2, current ^= 1)
    group.step([&](Word thread) {
      Word earlier = select(thread >= reach, sums[current][(thread - reach) % blockSize], 0);
      sums[current ^ 1].store(thread, sums[current][thread] + earlier);
    });
  return sums[current];
}

struct Coding {
  Word tag, value, size;
};

Coding chooseCoding(Word extremes, Word mode, Word others) {
  auto planesFor = [](Word lowAndHigh) {
    Word range = ((lowAndHigh >> 8) - lowAndHigh) & 0xFF, planes = 0;
    for (unsigned plane = 0; plane < 8; ++plane)
      planes = select(range >= 1U << plane, plane + 1, planes);
    return planes;
  };
  Word unsignedPlanes = planesFor(extremes), signedPlanes = planesFor(extremes >> 16);
  Word planes = min(unsignedPlanes, signedPlanes);
  Word offset = select(signedPlanes < unsignedPlanes, extremes >> 16, extremes) & 0xFF;
  Word packedSize = select(planes == plainTag, 1, 2) + planes * mapSize;
  Word modeSize = others + (2 + mapSize);
  Word isMode = modeSize < packedSize;
  return {select(isMode, modeTag, planes), select(isMode, mode, offset), min(modeSize, packedSize)};
}

/// Byte `index` of a map that has `bit(byte)` for each byte of the block.
Word mapByte(const Array &block, Word index, llvm::function_ref<Word(Word)> bit) {
  Word bits = 0;
  for (unsigned i = 0; i < 8; ++i)
    bits = bits | bit(block[index * 8 + i]) << i;
  return bits;
}

/// The encoded block, a byte in each word.
Array encode(Workgroup &group, const Array &block, const Array &others, const Coding &coding) {
  Array encoded = group.share(4 * encodedWords);
  group.step([&](Word thread) {
    group.when(thread == 0, [&] { encoded.store(thread, coding.tag); });
    group.when((thread == 1) & (coding.tag != plainTag),
               [&] { encoded.store(thread, coding.value); });
    group.when(coding.tag == plainTag, [&] { encoded.store(thread + 1, block[thread]); });

    group.when((coding.tag < plainTag) & (thread / mapSize < coding.tag), [&] {
      auto planeBit = [&](Word byte) { return (byte - coding.value) >> thread / mapSize & 1; };
      encoded.store(thread + 2, mapByte(block, thread % mapSize, planeBit));
    });

    group.when(coding.tag == modeTag, [&] {
      auto isMode = [&](Word byte) { return select(byte == coding.value, 1, 0); };
      group.when(thread < mapSize,
                 [&] { encoded.store(thread + 2, mapByte(block, thread, isMode)); });
      Word byte = block[thread];
      group.when(byte != coding.value,
                 [&] { encoded.store(others[thread] + (1 + mapSize), byte); });
    });
  });
  return encoded;
}

void build(Workgroup &group) {
  Array block = group.share(blockSize);
  group.step([&](Word thread) { block.store(thread, group.input[group.id * blockSize + thread]); });
  Word mode = voteMode(group, block);
  Word extremes = findExtremes(group, block);
  Array others = countOthers(group, block, mode);
  Coding coding = chooseCoding(extremes, mode, others[blockSize - 1]);
  Array encoded = encode(group, block, others, coding);

  group.step([&](Word thread) {
    group.when(thread == 0, [&] { group.output.store({group.id, thread}, coding.size); });
    group.when(thread < encodedWords, [&] {
      Word word = 0;
      for (unsigned byte = 0; byte < 4; ++byte) {
        Word index = thread * 4 + byte;
        word =
            word | group.when(index < coding.size, [&] { return encoded[index] << 8 * byte; }, 0);
      }
      group.output.store({group.id, thread + 1}, word);
    });
  });
}

} // namespace

const Kernel modeEncode = {
    .name = "mode_encode",
    .itemsPerGroup = 1,
    .accepts = [](Word size,
                  Word count) { return (size % blockSize == 0) & (size / blockSize == count); },
    .requirement = "128 input bytes for each output row",
    .build = build};

} // namespace fillz::kernels
