// An LZ77 level lists tokens, each of which cycles through a range of the stored children.

#include "Formats/Storage.h"

namespace fillz::formats {
namespace {

using std::to_string;

constexpr unsigned pos = 0, crd = 1, source = 2, period = 3, count = 4;
constexpr LevelBuffer buffers[] = {{"pos", LevelBuffer::Position},
                                   {"crd", LevelBuffer::Coordinate},
                                   {"source", LevelBuffer::Position},
                                   {"period", LevelBuffer::Coordinate},
                                   {"count", LevelBuffer::Word}};

uint64_t validate(const UncheckedLevel &level) {
  uint64_t tokens = level.checkPositions();
  level.checkEnds();
  level.checkSize(source, tokens);
  level.checkSize(period, tokens);
  level.checkSize(count, 1);
  uint64_t children = level.entry(count, 0);
  if (children > INT64_MAX)
    level.fail("count is negative");
  level.forEachFiber([&](uint64_t begin, uint64_t end, Pacer &pacer) {
    for (uint64_t token = begin, start = 0; token < end; ++token, pacer.step()) {
      uint64_t length = level.entry(crd, token) - start;
      uint64_t first = level.entry(source, token), cycle = level.entry(period, token);
      if (cycle == 0 || cycle > length)
        level.fail("token " + to_string(token) + " has the period " + to_string(cycle) +
                   ", which must be from 1 to its length, " + to_string(length));
      if (first > children || cycle > children - first)
        level.fail("token " + to_string(token) + " reaches past the " + to_string(children) +
                   " stored children");
      start += length;
    }
  });
  return children;
}

Positions find(const StoredLevel &level, Positions parent, uint64_t coordinate) {
  uint64_t begin = level.entry(pos, parent.begin);
  uint64_t token = level.firstAtLeast(crd, begin, level.entry(pos, parent.end), coordinate + 1);
  uint64_t start = token == begin ? 0 : level.entry(crd, token - 1);
  uint64_t child = level.entry(source, token) + (coordinate - start) % level.entry(period, token);
  return {child, child + 1};
}

void forEachSegment(const StoredLevel &level, Positions parent, const SegmentVisitor &visit) {
  level.forEachEntry(parent, [&](uint64_t token, uint64_t begin, uint64_t length) {
    visit({begin, length, level.entry(period, token), Positions::at(level.entry(source, token))});
  });
}

void join(GrowingLevel &level) {
  constexpr size_t countBytes = sizeof(uint64_t);
  uint64_t before = level.size(count) == 0 ? 0 : level.reserve(count, 1).entry(0, countBytes);
  uint64_t children = before + level.part.entry(count, 0);
  level.checkPosition(children);
  level.appendFibers();
  level.append(source, /*skipped=*/0, /*addend=*/before);
  level.append(period);
  level.reserve(count, 1).setEntry(0, countBytes, children);
  level.size(count) = 1;
}

constexpr LevelStorage storage{
    .validate = validate, .find = find, .forEachSegment = forEachSegment, .join = join};
constexpr LevelFormat format{.type = LevelType::Lz77,
                             .name = "lz77",
                             .buffers = buffers,
                             .repeatsChildren = true,
                             .storesEnds = true,
                             .sharesChildren = true,
                             .prefersTiles = true,
                             .storage = &storage};

} // namespace

std::span<const LevelFormat> describeLz77() { return {&format, 1}; }

} // namespace fillz::formats
