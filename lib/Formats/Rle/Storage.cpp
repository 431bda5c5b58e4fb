// A run-length level lists where each run ends, and has a child for each.

#include "Formats/Storage.h"

namespace fillz::formats {
namespace {

constexpr unsigned pos = 0, crd = 1;
constexpr LevelBuffer buffers[] = {{"pos", LevelBuffer::Position},
                                   {"crd", LevelBuffer::Coordinate}};

uint64_t validate(const UncheckedLevel &level) {
  uint64_t runs = level.checkPositions();
  level.checkEnds();
  return runs;
}

Positions find(const StoredLevel &level, Positions parent, uint64_t coordinate) {
  uint64_t run = level.firstAtLeast(crd, level.entry(pos, parent.begin),
                                    level.entry(pos, parent.end), coordinate + 1);
  return {run, run + 1};
}

void forEachSegment(const StoredLevel &level, Positions parent, const SegmentVisitor &visit) {
  level.forEachEntry(parent, [&](uint64_t run, uint64_t begin, uint64_t length) {
    visit({begin, length, 1, Positions::at(run)});
  });
}

double cost(const DenseSample &sample) {
  constexpr double bytesPerMergedRun = 12;
  return sample.runsPerItem * (bytesPerMergedRun + sample.itemBytes);
}

constexpr LevelStorage storage{.validate = validate,
                               .find = find,
                               .forEachSegment = forEachSegment,
                               .join = [](GrowingLevel &level) { level.appendEntries(); },
                               .cut = cutEntries,
                               .cost = cost};
constexpr LevelFormat format{.type = LevelType::Rle,
                             .name = "rle",
                             .buffers = buffers,
                             .repeatsChildren = true,
                             .storesEnds = true,
                             .storage = &storage};

} // namespace

std::span<const LevelFormat> describeRle() { return {&format, 1}; }

} // namespace fillz::formats
