#ifndef FILLZ_LIB_CONVERSION_WALK_CURSOR_H
#define FILLZ_LIB_CONVERSION_WALK_CURSOR_H

#include "Fillz/Transforms/Nest.h"
#include "Nests/OpenNest.h"
#include "Walk/Tile.h"

namespace fillz::lowering {

/// What an input does from the loop's current index on, in terms of that index.
struct Segment {
  Node node;
  /// Absent if the input never changes, or is looked up anew at each index.
  Val end;
  /// Whether the input changes from index to index before `end`.
  Val isSpan = false;
  /// The node that a span counts from, at the level that the loop walks.
  Node origin;
  /// Where a span of the last level has its values.
  BufferRef values;
  /// The input repeats with this period up to `repeatEnd`. An absent period is 1.
  Val period, repeatEnd;
};

/// How often a loop's index skips segments.
enum class Jumps : uint8_t { Never, Sometimes, Mostly };

/// Follows one input through one loop.
class Cursor {
public:
  enum class Kind : uint8_t {
    /// The loop does not move the input.
    Fixed,
    /// The loop moves evenly along the next level.
    Walked,
    /// So does this loop, but inner loops move along that level too, as after a reshape.
    Windowed,
    /// The loop moves along a list of the next level's coordinates.
    Picked,
    /// Each index is searched for from the top.
    LookedUp
  };

  Cursor(const OpenNest &nest, const Input &input, const Iteration &outer, const Node &node,
         Jumps jumps);

  /// Lets the cursor expand its values, for indices up to `end`, if it walks the last level.
  void allowTiles(Val end);

  /// Indices must not fall from one call to the next. A tile is expanded only if it `isWanted`.
  Segment segmentAt(Val index, Val isWanted = false);
  /// The input at `offset` into a segment.
  Node nodeAt(const Segment &segment, Val index, Val offset) const;

  /// Whether this walks a level of unique stored entries, whose coordinates are the loop's index.
  bool walksEntries() const;
  /// The input at such an entry, or in a gap.
  Node nodeOfEntry(Val index, Val entry, Val isStored) const;
  const LevelReader &level() const { return input.level(parent.level); }
  const ListReader &list() const { return input.list(parent.level); }

  const Input &input;
  Kind kind = Kind::Fixed;
  Fiber fiber;
  Var entry;
  std::optional<Tile> tile;
  std::optional<PickedTile> pickedTile;

private:
  bool measureWindow(mlir::AffineExpr subscript);
  Segment windowAt(Val index);
  LevelSegment readLevel(Val coordinate, Val isLive);
  void addFillRegion(Segment &segment, LevelSegment &stored, Val coordinate) const;
  Val coordinateAt(Val index) const;
  Segment unevenSegment(Segment segment, const LevelSegment &stored, Val index, Val isWanted);
  Val indexPast(const LevelSegment &stored) const;
  Node finish(Node node, Val index) const;

  const OpenNest &nest;
  Vals outerIndices;
  Node parent;
  /// The level's coordinate is the loop's index times `stride`, plus `offset`.
  Val stride, offset;
  /// Whether the coordinate is just the index.
  bool isBare = false;
  /// How far the inner loops move the coordinate, and whether no loop moves it back.
  Val windowReach, windowRises;
  Jumps jumps;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_CURSOR_H
