#include "Levels/LevelReader.h"

#include "Emit/Packing.h"

namespace fillz::lowering {

LevelReader::LevelReader(Handle tensor, const Layout &layout, unsigned level, Val extent)
    : extent(extent) {
  std::array buffers{&pos, &crd, &source, &period};
  auto first = unsigned(firstBuffer(layout.level(level)));
  for (unsigned k = first; k < std::min<size_t>(first + bufferCount(layout.level(level)), 4); ++k)
    *buffers[k] =
        tensor.buffer(layout.buffer(level, BufferKind(k)), layout.bufferElement(BufferKind(k)));
}

Fiber LevelReader::open(const Position &parent) const {
  return {pos.index(select(parent.isStored, parent.index, 0)),
          pos.index(select(parent.isStored, parent.index + 1, 0))};
}

Val EndsReader::seek(const Fiber &fiber, Val entry, Val coordinate) const {
  return choose(
      rarely(crd.index(entry) <= coordinate),
      [&] { return crd.firstAbove(entry, fiber.end, coordinate); }, [&] { return entry; });
}

Val EndsReader::seekNear(const Fiber &fiber, Val entry, Val coordinate) const {
  return wordLanes() != 0 ? crd.firstAboveNear(entry, fiber.end, coordinate)
                          : seek(fiber, entry, coordinate);
}

Val EndsReader::advance(const Fiber &, Val entry, Val coordinate) const {
  return entry + toIndex(crd.index(entry) <= coordinate);
}

Val EndsReader::beginOf(const Fiber &fiber, Val entry) const {
  Val follows = entry > fiber.begin;
  return select(follows, crd.index(entry - toIndex(follows)), 0);
}

} // namespace fillz::lowering
