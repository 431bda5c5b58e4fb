#include "Walk/Tile.h"

#include "Walk/Cursor.h"

using namespace mlir;

namespace fillz::lowering {

constexpr int tileBytes = 4096;

/// The last level's format, if the innermost loop moves along it.
static const LevelFormat *innermostLevel(const NestInfo &nest, const Access &access) {
  unsigned rank = access.layout.rank();
  if (rank == 0 || nest.numLoops() == 0 || !access.dependsOn(nest.numLoops() - 1, rank - 1))
    return nullptr;
  return &access.layout.levelFormat(rank - 1);
}

bool suitsTile(const NestInfo &nest, const Access &access, bool isForced) {
  const LevelFormat *level = innermostLevel(nest, access);
  if (!level || !level->repeatsChildren)
    return false;
  if (isForced || access.pickers.back())
    return true;
  if (AffineExpr stride = factorOf(access.subscripts.back(), nest.numLoops() - 1);
      !stride || stride != 1)
    return level->prefersTiles;
  return llvm::any_of(nest.accesses, [&](const Access &other) {
    const LevelFormat *beside = innermostLevel(nest, other);
    // A writer that shares children would search a tile for the repeats that steps hand to it.
    return beside &&
           (beside->type == LevelType::Dense ||
            (beside->prefersTiles && !(beside->storesEnds && nest.layout.sharesChildren())));
  });
}

Tile::Tile(const Input &input, Val limit)
    : input(input), limit(limit), capacity(tileBytes / storedBytes(input.values.element)),
      memory{input.values, input.numValues(),
             BufferRef::onStack(input.values.element, capacity + Expansion::slack)} {}

BufferRef Tile::cover(LevelSegment &stored, const Fiber &fiber, Val entry, Val coordinate,
                      Val isWanted) {
  const LevelReader &level = input.level(input.layout.rank() - 1);
  auto isHeld = [&] { return within(coordinate - begin, length); };
  Val isShort = expandsAll() ? true : isWanted & (stored.end - coordinate < Expansion::longEntry);
  when(stored.child.isStored & isShort & ~isHeld(), [&] {
    Val end = coordinate + min(limit - coordinate, capacity);
    begin = coordinate;
    length = level.expand(fiber, entry, coordinate, end, memory) - coordinate;
  });
  Val isInTile = expandsAll() ? stored.child.isStored : isHeld();
  stored.end = select(isInTile, begin + length, stored.end);
  stored.isSpan = stored.isSpan | isInTile;
  return {select(isInTile, memory.tile.memory, input.values.memory),
          select(isInTile, coordinate - begin, stored.child.index), input.values.element};
}

PickedTile::PickedTile(const Input &input, Val limit, Val stride)
    : input(input), limit(limit), stride(stride),
      capacity(tileBytes / storedBytes(input.values.element)),
      tile(BufferRef::onStack(input.values.element, capacity)), scratch(input.tensor.pointer),
      stretch(tile.memory) {}

void PickedTile::expand(const Fiber &fiber, Val first, Val last) {
  const LevelReader &level = input.level(input.layout.rank() - 1);
  when(same(stretchEnd, 0), [&] { scratch = Handle::scratch().pointer; });
  BufferRef memory = Handle{scratch}.resize(0, tile.element, last + 1 - first + Expansion::slack);
  Var reached(first), entry(fiber.begin);
  repeatWhile([&] {
    entry = level.seek(fiber, entry, reached);
    Val end = min(last + 1, reached + capacity);
    reached = level.expand(fiber, entry, reached, end,
                           {input.values, input.numValues(), memory + (reached - first)});
    heartbeat(1);
    return reached <= last;
  });
  stretch = memory.memory;
  stretchBegin = first;
  stretchEnd = last + 1;
}

Val PickedTile::cover(const Fiber &fiber, Val index, Val isWanted,
                      function_ref<Val(Val)> coordinateAt) {
  // Expanding so many elements takes no longer than searching for one.
  constexpr int mostPerPick = 32;
  Val extent = input.level(input.layout.rank() - 1).extent;
  Val pays = stride.exists() ? within(stride + mostPerPick, 2 * mostPerPick)
                             : extent / mostPerPick <= limit;
  auto isHeld = [&] { return within(index - begin, length); };
  when(isWanted & pays & ~isHeld(), [&] {
    begin = index;
    length = min(limit - index, capacity);
    Val first = 0, last = extent - 1;
    if (stride.exists()) {
      first = min(coordinateAt(index), coordinateAt(end() - 1));
      last = max(coordinateAt(index), coordinateAt(end() - 1));
    }
    when((first < stretchBegin) | (last >= stretchEnd), [&] { expand(fiber, first, last); });
    BufferRef expanded{stretch, 0 - stretchBegin, tile.element};
    loop(0, length,
         [&](Val k) { tile.store(k, expanded.loadStored(coordinateAt(index + k), {})); });
  });
  return isHeld();
}

void PickedTile::release() const {
  when(stretchEnd > 0, [&] { Handle{scratch}.release(); });
}

} // namespace fillz::lowering
