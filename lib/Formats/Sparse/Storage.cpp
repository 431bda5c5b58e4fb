// Compressed and singleton levels list the coordinates that have a child. `auto` never chooses
// them: an unstored zero annihilates a product even with a NaN, which the user must ask for.

#include "Formats/Storage.h"

namespace fillz::formats {
namespace {

using std::to_string;

constexpr LevelBuffer buffers[] = {{"pos", LevelBuffer::Position},
                                   {"crd", LevelBuffer::Coordinate}};

unsigned crdOf(const StoredLevel &level) { return level.format.isSingleton ? 0 : 1; }

template <typename Crd>
void checkCoordinates(const UncheckedLevel &level, std::span<const Crd> crd) {
  bool isUnique = !level.format.isNonUnique;
  auto checkEntry = [&](uint64_t entry, bool followsSibling) {
    if (crd[entry] >= level.extent)
      level.fail("entry " + to_string(entry) + " has the coordinate " + to_string(crd[entry]) +
                 ", but the extent is " + to_string(level.extent));
    bool repeats = followsSibling && crd[entry] == crd[entry - 1];
    if (followsSibling && (crd[entry] < crd[entry - 1] || (repeats && isUnique)))
      level.fail("coordinates must rise, but entry " + to_string(entry) + " is " +
                 to_string(crd[entry]) + " after " + to_string(crd[entry - 1]));
    if (!isUnique)
      level.tied[entry] = repeats;
  };
  if (level.format.isSingleton) {
    Pacer pacer;
    for (uint64_t entry = 0; entry < crd.size(); ++entry, pacer.step())
      checkEntry(entry, level.tied[entry]);
    return;
  }
  level.tied.assign(isUnique ? 0 : crd.size(), false);
  level.forEachFiber([&](uint64_t begin, uint64_t end, Pacer &pacer) {
    for (uint64_t entry = begin; entry < end; ++entry, pacer.step())
      checkEntry(entry, entry != begin);
  });
}

uint64_t validate(const UncheckedLevel &level) {
  uint64_t entries = level.format.isSingleton ? level.fibers : level.checkPositions();
  level.checkSize(crdOf(level), entries);
  withWidth(level.crdBytes, [&]<typename Crd>(Crd) {
    checkCoordinates(level, level.buffers[crdOf(level)].as<Crd>());
  });
  return entries;
}

Positions entriesOf(const StoredLevel &level, Positions parent) {
  return level.format.isSingleton
             ? parent
             : Positions{level.entry(0, parent.begin), level.entry(0, parent.end)};
}

Positions find(const StoredLevel &level, Positions parent, uint64_t coordinate) {
  Positions entries = entriesOf(level, parent);
  uint64_t first = level.firstAtLeast(crdOf(level), entries.begin, entries.end, coordinate);
  return {first, level.firstAtLeast(crdOf(level), first, entries.end, coordinate + 1)};
}

void forEachSegment(const StoredLevel &level, Positions parent, const SegmentVisitor &visit) {
  Positions entries = entriesOf(level, parent);
  withWidth(level.crdBytes, [&]<typename Crd>(Crd) {
    std::span<const Crd> crd = level.buffers[crdOf(level)].as<Crd>();
    for (uint64_t entry = entries.begin, next = entry; entry < entries.end; entry = next) {
      while (next < entries.end && crd[next] == crd[entry])
        ++next;
      visit({crd[entry], 1, 1, {entry, next}});
    }
  });
}

void join(GrowingLevel &level) {
  if (level.part.format.isSingleton)
    level.append(0);
  else
    level.appendEntries();
}

constexpr LevelStorage storage{.validate = validate,
                               .find = find,
                               .forEachSegment = forEachSegment,
                               .join = join,
                               .cut = cutEntries};

constexpr LevelFormat variant(LevelType type, bool isSingleton, bool isNonUnique) {
  return {.type = type,
          .name = isSingleton ? "singleton" : "compressed",
          .buffers = std::span(buffers).subspan(isSingleton),
          .hasGaps = true,
          .isNonUnique = isNonUnique,
          .isSingleton = isSingleton,
          .storage = &storage};
}

constexpr LevelFormat variants[] = {variant(LevelType::Compressed, false, false),
                                    variant(LevelType::CompressedNonUnique, false, true),
                                    variant(LevelType::Singleton, true, false),
                                    variant(LevelType::SingletonNonUnique, true, true)};

} // namespace

std::span<const LevelFormat> describeSparse() { return variants; }

} // namespace fillz::formats
