// The LZSS match search: a thread for each position, and the group's text in shared memory.
//
// A thread reads its ring as 1024 words, the first of which starts at its oldest byte. Six words
// at a time stay in registers, which is enough to measure the four matches that start in the
// first. So a trip reads one new word and holds no inner loop, and no input takes over 1024 trips.
// That bound matters: some drivers silently stop a thread after 65,535.

#include "Kernels.h"

namespace fillz::kernels {
namespace {

using namespace codec::lzss;

constexpr unsigned ringWords = windowSize / 4;
constexpr unsigned matchWords = (maxMatch + 3) / 4;
constexpr unsigned tileWords = ringWords + groupSize / 4 + matchWords;
static_assert(4 * tileWords <= maxGroupMemory);

/// Packs the text that the group's threads need. Past the end it repeats the last byte.
Array loadTile(Workgroup &group) {
  Array tile = group.share(tileWords);
  group.step([&](Word thread) {
    group.loop(
        {thread}, [](const Words &index) { return index[0] < tileWords; },
        [&](const Words &index) -> Words {
          Word first = group.id * groupSize + index[0] * 4;
          Word word = 0;
          for (unsigned byte = 0; byte < 4; ++byte)
            word = word | group.input[min(first + byte, group.inputSize - 1)] << 8 * byte;
          tile.store(index[0], word);
          return {index[0] + groupSize};
        });
  });
  return tile;
}

/// The word that starts `bits` into `low`. A shift by 32 is undefined, so `high` takes two.
Word straddle(Word low, Word high, Word bits) { return low >> bits | (high << 1) << (31 - bits); }

Word straddle(Word low, Word high, unsigned bits) {
  return bits == 0 ? low : low >> bits | high << (32 - bits);
}

/// How many bytes of `sought` follow in `held`, from `bits` into its first word.
Word commonLength(const Words &sought, llvm::ArrayRef<Word> held, unsigned bits) {
  Word length = 4 * matchWords, difference = 1;
  for (unsigned i = matchWords; i-- > 0;) {
    Word differs = sought[i] ^ straddle(held[i], held[i + 1], bits);
    length = select(differs != 0, 4 * i, length);
    difference = select(differs != 0, differs, difference);
  }
  for (uint32_t lowBytes : {0xFFU, 0xFFFFU, 0xFFFFFFU})
    length = length + select((difference & lowBytes) == 0, 1, 0);
  return length;
}

/// The packed match for the position that lies a window past the tile's byte `thread`.
Word search(Workgroup &group, const Array &tile, Word thread, Word longest) {
  auto wordAt = [&, first = thread / 4, bits = thread % 4 * 8](Word index) {
    return straddle(tile[first + index], tile[first + index + 1], bits);
  };
  // The state: the best match so far, the index of the first word held, and the words.
  Words sought, state = {(minMatch - 1) * windowSize, 0};
  for (unsigned i = 0; i < matchWords; ++i) {
    sought.push_back(wordAt(ringWords + i));
    state.push_back(wordAt(i));
  }
  auto proceeds = [&](const Words &now) {
    return (now[0] / windowSize < longest) & (now[1] < ringWords);
  };
  auto next = [&](const Words &now) {
    Word best = now[0], index = now[1];
    Words held(now.begin() + 2, now.end());
    held.push_back(wordAt((index + matchWords) % ringWords));
    // Three bytes make a match, and it takes four to beat one.
    Word mustAgree = select(best < minMatch * windowSize, 0xFFFFFF, 0xFFFFFFFF);
    for (unsigned byte = 0; byte < 4; ++byte) {
      auto measure = [&] {
        Word length = min(commonLength(sought, held, 8 * byte), longest);
        return select(best / windowSize < length, length * windowSize + index * 4 + byte, best);
      };
      Word differs = sought[0] ^ straddle(held[0], held[1], 8 * byte);
      best = group.when((differs & mustAgree) == 0, measure, best);
    }
    Words after = {best, index + 1};
    after.append(held.begin() + 1, held.end());
    return after;
  };
  Word best = group.loop(state, proceeds, next)[0];
  return select(best < minMatch * windowSize, 0, best);
}

void build(Workgroup &group) {
  Array tile = loadTile(group);
  group.step([&](Word thread) {
    Word position = group.id * groupSize + thread;
    group.when(position < group.count, [&] {
      Word longest = min(group.inputSize - windowSize - position, maxMatch);
      group.output.store(position, search(group, tile, thread, longest));
    });
  });
}

} // namespace

const Kernel lzssMatch = {
    .name = "lzss_match",
    .itemsPerGroup = groupSize,
    .accepts = [](Word size, Word count) { return size >= count + windowSize; },
    .requirement = "4096 bytes of history and a byte for each match",
    .build = build};

} // namespace fillz::kernels
