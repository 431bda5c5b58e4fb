#include "Walk/Tile.h"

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
  return isForced || llvm::any_of(nest.accesses, [&](const Access &other) {
           const LevelFormat *beside = innermostLevel(nest, other);
           return beside && (beside->prefersTiles || beside->type == LevelType::Dense);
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

} // namespace fillz::lowering
