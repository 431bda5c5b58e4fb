// The strategy `tiles`. A step of the walk costs as much as some hundred bytes of a vector loop. So
// where an input's segments are short, a few kilobytes of it are expanded at once, and become one
// span. That bounds the time of every format by that of dense data, in constant memory.

#ifndef FILLZ_LIB_CONVERSION_WALK_TILE_H
#define FILLZ_LIB_CONVERSION_WALK_TILE_H

#include "Nests/Input.h"

namespace fillz::lowering {

/// Whether the innermost loop gains from expanding an input. Some formats always do. Others do
/// beside an input that changes at every element, since their runs then save no evaluation.
bool suitsTile(const NestInfo &nest, const Access &access, bool isForced);

class Tile {
public:
  /// Coordinates from `limit` on are never expanded.
  Tile(const Input &input, Val limit);

  /// Whether the level has no entries that are cheaper to step through, so all is expanded.
  bool expandsAll() const { return !input.layout.levelFormat(input.layout.rank() - 1).storesEnds; }

  /// Makes `stored` a span of the tile if that holds `coordinate`, after expanding it anew from
  /// there if that `isWanted`. Returns where the values of the segment are.
  BufferRef cover(LevelSegment &stored, const Fiber &fiber, Val entry, Val coordinate,
                  Val isWanted);

private:
  const Input &input;
  Val limit;
  int64_t capacity;
  Expansion memory;
  Var begin{0}, length{0};
};

/// A tile for a loop that takes a level's coordinates by a stride or from a list. It expands the
/// stretch that they lie in, and picks the values from that.
class PickedTile {
public:
  /// Indices from `limit` on are never picked. `stride` is absent for a list.
  PickedTile(const Input &input, Val limit, Val stride);

  /// Whether the tile holds `index`, after filling it anew from there if that `isWanted` and pays.
  Val cover(const Fiber &fiber, Val index, Val isWanted, llvm::function_ref<Val(Val)> coordinateAt);
  BufferRef valuesAt(Val index) const { return tile + (index - begin); }
  Val end() const { return begin + length; }
  /// Call this after the loop.
  void release() const;

private:
  void expand(const Fiber &fiber, Val first, Val last);

  const Input &input;
  Val limit, stride;
  int64_t capacity;
  BufferRef tile;
  Var begin{0}, length{0};
  /// The stretch of the fiber that is expanded, in memory that is allocated on first use.
  Var stretchBegin{0}, stretchEnd{0}, scratch, stretch;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_TILE_H
