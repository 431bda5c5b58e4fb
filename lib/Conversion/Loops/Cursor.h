#ifndef FILLZ_LIB_CONVERSION_LOOPS_CURSOR_H
#define FILLZ_LIB_CONVERSION_LOOPS_CURSOR_H

#include "Loops/Plan.h"

namespace fillz::lowering {

/// What an input does from the loop's current index on, in terms of that index.
struct Piece {
  Place place;
  /// Null if the input never changes, or is looked up anew at each index.
  Val end;
  /// Whether it changes from index to index before `end`.
  Val isSpan = false;
  /// The position that a span counts from, at the level that the loop walks.
  Place origin;
  /// Where a span of the last level has its values.
  BufferRef values;
  /// The pattern repeats up to `repeatEnd`. A null period is 1.
  Val period, repeatEnd;
};

/// How often a loop's index skips segments.
enum class Jumps : uint8_t { Never, Sometimes, Mostly };

/// Follows one input through one loop.
class Cursor {
public:
  /// `Windowed` is for a level whose subscript has inner loops too, as after a reshape.
  enum class Kind : uint8_t { Fixed, Walked, Windowed, LookedUp };

  Cursor(const Plan &plan, const Input &input, const Point &outer, const Place &place, Jumps jumps);

  /// Indices must not fall from one call to the next.
  Piece pieceAt(Val index);
  /// The input at `offset` into a piece.
  Place placeAt(const Piece &piece, Val index, Val offset) const;

  /// Whether this walks a level of unique stored entries, whose coordinates are the loop's index.
  bool walksEntries() const;
  /// The input at such an entry, or in a gap.
  Place placeOfEntry(Val index, Val entry, Val isStored) const;
  const LevelReader &level() const { return input.level(parent.level); }

  const Input &input;
  Kind kind = Kind::Fixed;
  Fiber fiber;
  Var entry;

private:
  bool measureWindow(mlir::AffineExpr subscript);
  Piece windowAt(Val index);
  Segment segmentAt(Val coordinate, Val isLive);
  void addFillRegion(Piece &piece, Segment &segment, Val coordinate) const;
  Val indexPast(const Segment &segment) const;
  Vals indicesWith(Val index) const;
  Place finish(Place place, Val index) const;

  const Plan &plan;
  Vals outerIndices;
  Place parent;
  Val stride, offset;
  /// How far the inner loops move the coordinate, and whether no loop moves it back.
  Val windowReach, windowRises;
  bool isBare = false;
  Jumps jumps;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_CURSOR_H
