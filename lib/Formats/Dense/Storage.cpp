// A dense level has a child for every coordinate, and no buffers.

#include "Formats/Storage.h"

namespace fillz::formats {
namespace {

uint64_t validate(const UncheckedLevel &level) {
  // The count saturates, since an empty level below can still make the tensor small.
  uint64_t children = 0;
  bool overflows = __builtin_mul_overflow(level.fibers, level.extent, &children);
  return overflows ? INT64_MAX : std::min<uint64_t>(children, INT64_MAX);
}

Positions find(const StoredLevel &level, Positions parent, uint64_t coordinate) {
  uint64_t child = parent.begin * level.extent + coordinate;
  return {child, child + 1};
}

void forEachSegment(const StoredLevel &level, Positions parent, const SegmentVisitor &visit) {
  visit({0, level.extent, level.extent, Positions::at(parent.begin * level.extent)});
}

constexpr LevelStorage storage{
    .validate = validate,
    .find = find,
    .forEachSegment = forEachSegment,
    .join = [](GrowingLevel &) {},
    .cut = [](const StoredLevel &, const LevelCut &, std::span<Buffer>) {},
    .cost = [](const DenseSample &sample) { return sample.itemBytes; }};
constexpr LevelFormat format{.type = LevelType::Dense, .name = "dense", .storage = &storage};

} // namespace

std::span<const LevelFormat> describeDense() { return {&format, 1}; }

} // namespace fillz::formats
