// A runmap level has a bit for every coordinate of every fiber, set where a run starts, and a child
// for each run.
//
//   elements  7 7 7 0 0 2 | 2 2 1 1 1 1        The first bit of a fiber is always set, and so is
//   starts    1 0 0 1 0 1 | 1 0 1 0 0 0 | 1    one after the last fiber. `ranks` has the number of
//   children  7     0   2 | 2   1              set bits before each block of 512.

#include "Formats/Storage.h"

#include <bit>
#include <cmath>

namespace fillz::formats {
namespace {

using std::to_string;

constexpr unsigned starts = 0, ranks = 1;
constexpr LevelBuffer buffers[] = {{"starts", LevelBuffer::Word}, {"ranks", LevelBuffer::Position}};
constexpr uint64_t blockWords = 8;

/// The place of the last set bit, which is the number of coordinates.
uint64_t lengthOf(std::span<const uint64_t> words) {
  return 64 * (words.size() - 1) + std::bit_width(words.back()) - 1;
}

uint64_t validate(const UncheckedLevel &level) {
  uint64_t length = 0;
  if (__builtin_mul_overflow(level.fibers, level.extent, &length) || length >= INT64_MAX)
    level.fail("there are too many coordinates for a bitmap");
  level.checkSize(starts, length / 64 + 1);
  level.checkSize(ranks, length / 64 / blockWords + 1);
  std::span<const uint64_t> words = level.buffers[starts].as<uint64_t>();
  if (words.back() >> length % 64 != 1)
    level.fail("the last set bit of starts must be bit " + to_string(length));
  Pacer pacer;
  for (uint64_t bit = 0; bit < length; bit += level.extent, pacer.step())
    if ((words[bit / 64] >> bit % 64 & 1) == 0)
      level.fail("no run starts at the start of fiber " + to_string(bit / level.extent));
  uint64_t runs = 0;
  for (size_t word = 0; word < words.size(); runs += std::popcount(words[word++]), pacer.step())
    if (word % blockWords == 0 && level.entry(ranks, word / blockWords) != runs)
      level.fail("entry " + to_string(word / blockWords) + " of ranks must be " + to_string(runs));
  return runs - 1;
}

Positions find(const StoredLevel &level, Positions parent, uint64_t coordinate) {
  std::span<const uint64_t> words = level.buffers[starts].as<uint64_t>();
  uint64_t bit = parent.begin * level.extent + coordinate, last = bit / 64;
  uint64_t runs = level.entry(ranks, last / blockWords);
  for (uint64_t word = last - last % blockWords; word < last; ++word)
    runs += std::popcount(words[word]);
  runs += std::popcount(words[last] << (63 - bit % 64));
  return {runs - 1, runs};
}

void forEachSegment(const StoredLevel &level, Positions parent, const SegmentVisitor &visit) {
  if (level.extent == 0)
    return;
  std::span<const uint64_t> words = level.buffers[starts].as<uint64_t>();
  uint64_t first = parent.begin * level.extent, run = find(level, parent, 0).begin;
  // A set bit follows every fiber, so the search for the next start always ends.
  uint64_t word = first / 64, later = words[word] & ~uint64_t{1} << first % 64;
  for (uint64_t begin = 0; begin < level.extent; later &= later - 1) {
    while (later == 0)
      later = words[++word];
    uint64_t end = 64 * word + std::countr_zero(later) - first;
    visit({begin, end - begin, 1, Positions::at(run++)});
    begin = end;
  }
}

/// Ranks the blocks from the one that holds `firstWord` on.
void rankBlocks(GrowingLevel &level, std::span<const uint64_t> words, size_t firstWord) {
  size_t block = firstWord / blockWords, bytes = level.part.posBytes;
  level.size(ranks) = (words.size() - 1) / blockWords + 1;
  Buffer &counts = level.reserve(ranks, level.size(ranks));
  uint64_t runs = block == 0 ? 0 : counts.entry(block, bytes);
  for (size_t word = block * blockWords; word < words.size(); ++word) {
    if (word % blockWords == 0)
      counts.setEntry(word / blockWords, bytes, runs);
    runs += std::popcount(words[word]);
  }
  level.checkPosition(runs - 1);
}

void join(GrowingLevel &level) {
  std::span<const uint64_t> added = level.part.buffers[starts].as<uint64_t>();
  size_t held = level.size(starts);
  uint64_t *words = level.reserve(starts, held + added.size() + 1).asMutable<uint64_t>().data();
  uint64_t seam = held == 0 ? 0 : lengthOf({words, held});
  unsigned shift = seam % 64;
  // The part's first bit takes the place of the bit that ended the result.
  uint64_t carried = held == 0 ? 0 : words[held - 1] ^ uint64_t { 1 } << shift;
  uint64_t *to = words + seam / 64;
  for (uint64_t word : added) {
    *to++ = carried | word << shift;
    carried = word >> 1 >> (63 - shift);
  }
  *to = carried;
  words[seam / 64] ^= uint64_t{level.continuesRun} << shift;
  level.size(starts) = (seam + lengthOf(added)) / 64 + 1;
  rankBlocks(level, {words, static_cast<size_t>(level.size(starts))}, seam / 64);
}

void cut(const StoredLevel &level, const LevelCut &cut, std::span<Buffer> part) {
  std::span<const uint64_t> from = level.buffers[starts].as<uint64_t>();
  uint64_t first = cut.fibers.begin * level.extent + cut.begin, shift = first % 64;
  uint64_t length = (cut.fibers.end - cut.fibers.begin) * (cut.end - cut.begin);
  part[starts] = Buffer::allocate(length / 64 + 1, sizeof(uint64_t));
  part[ranks] = Buffer::allocate(length / 64 / blockWords + 1, level.posBytes);
  std::span<uint64_t> words = part[starts].asMutable<uint64_t>();
  from = from.subspan(first / 64);
  for (size_t word = 0; word < words.size(); ++word)
    words[word] =
        from[word] >> shift | (word + 1 < from.size() ? from[word + 1] << 1 << (63 - shift) : 0);
  uint64_t last = uint64_t{1} << length % 64;
  words.back() = (words.back() & (last - 1)) | last;
  words.front() |= 1;
  for (uint64_t word = 0, runs = 0; word < words.size(); runs += std::popcount(words[word++]))
    if (word % blockWords == 0)
      part[ranks].setEntry(word / blockWords, level.posBytes, runs);
}

/// Kernels expand a runmap as they read it, which takes about as long as reading it dense. Maps,
/// copies and memory gain, and so the bytes that it stores count too.
double cost(const DenseSample &sample) {
  // Only single values are expanded with vectors, and each fiber starts with a search.
  constexpr int64_t shortestFiber = 256;
  if (sample.hasChannels || sample.extent < shortestFiber)
    return HUGE_VAL;
  constexpr double expanding = 0.75, storing = 0.8;
  return expanding * sample.itemBytes + storing * (sample.runsPerItem * sample.itemBytes + 1.0 / 8);
}

constexpr LevelStorage storage{.validate = validate,
                               .find = find,
                               .forEachSegment = forEachSegment,
                               .join = join,
                               .cut = cut,
                               .cost = cost};
constexpr LevelFormat format{.type = LevelType{'b'},
                             .name = "runmap",
                             .buffers = buffers,
                             .repeatsChildren = true,
                             .prefersTiles = true,
                             .storage = &storage};

} // namespace

std::span<const LevelFormat> describeRunmap() { return {&format, 1}; }

} // namespace fillz::formats
