#include "Levels/LevelReader.h"

#include "Targets/Target.h"

namespace fillz::lowering {

BufferRef levelBuffer(Handle tensor, const Layout &layout, unsigned level, unsigned buffer) {
  unsigned index = layout.firstBufferOf(level) + buffer;
  return tensor.buffer(index, layout.bufferElement(index));
}

ListReader::ListReader(Handle tensor, const Layout &layout, unsigned level, Val extent)
    : LevelReader(tensor, layout, level, extent) {
  bool hasPos = !isSingleton(layout.level(level));
  if (hasPos)
    pos = levelBuffer(tensor, layout, level, 0);
  crd = levelBuffer(tensor, layout, level, hasPos);
}

Fiber ListReader::open(const Position &parent) const {
  return {pos.index(select(parent.isStored, parent.index, 0)),
          pos.index(select(parent.isStored, parent.index + 1, 0))};
}

Val EndsReader::seek(const Fiber &fiber, Val entry, Val coordinate) const {
  return choose(
      rarely(crd.index(entry) <= coordinate),
      [&] { return crd.firstAbove(entry, fiber.end, coordinate); }, [&] { return entry; });
}

Val EndsReader::seekNear(const Fiber &fiber, Val entry, Val coordinate) const {
  return target().countsLanesQuickly() ? crd.firstAboveNear(entry, fiber.end, coordinate)
                                       : seek(fiber, entry, coordinate);
}

Val EndsReader::advance(const Fiber &, Val entry, Val coordinate) const {
  return entry + toIndex(crd.index(entry) <= coordinate);
}

Val EndsReader::expand(const Fiber &fiber, Val first, Val begin, Val end,
                       const Expansion &to) const {
  Var entry(first), reached(begin), skipped(begin - beginOf(fiber, first));
  repeatWhile([&] {
    Val stop = min(crd.index(entry), end);
    expandEntry(entry, skipped, stop - reached,
                {to.values, to.numValues, to.tile + (reached - begin)});
    reached = stop;
    skipped = 0;
    entry += toIndex(stop < end);
    return (stop < end) & (crd.index(entry) - stop < Expansion::longEntry);
  });
  return reached;
}

Val EndsReader::beginOf(const Fiber &fiber, Val entry) const {
  Val follows = entry > fiber.begin;
  return select(follows, crd.index(entry - toIndex(follows)), 0);
}

} // namespace fillz::lowering
