// How a level format is read. With LevelWriter.h, this is what its Code.cpp implements.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H

#include "Emit/Runtime.h"

namespace fillz::lowering {

/// A child in a level. Under a non-unique level it is a range of entries, up to `end`.
struct Position {
  Val index;
  Val end;
  /// False in a gap, where `index` means nothing.
  Val isStored;
};

/// The children of one position. A level that lists entries has them from `begin` to `end`.
struct Fiber {
  Val begin, end;
};

/// A range of a fiber's coordinates, seen from one of them. It need not be as long as possible.
struct LevelSegment {
  Val begin, end;
  /// The child at that coordinate.
  Position child;
  /// In a span, the following coordinates have the following children. In a run, all have this one.
  Val isSpan;
  /// The children repeat with this period up to `repeatEnd`. Absent if the format has no cycles.
  Val period, repeatEnd;
};

/// Where `LevelReader::expand` finds the values of the last level, and where it puts them.
struct Expansion {
  BufferRef values;
  Val numValues;
  /// Has room for `slack` elements more than are asked for.
  BufferRef tile;

  static constexpr int slack = 64;
  /// An entry of this length is better off as a segment of its own.
  static constexpr int longEntry = 256;
};

class LevelReader {
public:
  LevelReader(Handle, const Layout &, unsigned, Val extent) : extent(extent) {}
  virtual ~LevelReader() = default;

  /// The fiber is empty if the parent is not stored.
  virtual Fiber open(const Position &parent) const = 0;
  /// The entry that describes `coordinate`, which is `entry` or a later one. A level that can
  /// compute a child from its coordinate needs no entries.
  virtual Val seek(const Fiber &fiber, Val entry, Val coordinate) const { return entry; }
  /// A `seek` that is likely to go only a few entries on.
  virtual Val seekNear(const Fiber &fiber, Val entry, Val coordinate) const {
    return seek(fiber, entry, coordinate);
  }
  /// A `seek` to a coordinate no further than the end of the segment of `entry`.
  virtual Val advance(const Fiber &fiber, Val entry, Val coordinate) const { return entry; }
  virtual LevelSegment segment(const Fiber &fiber, Val entry, Val coordinate) const = 0;

  /// For a last level that repeats children: writes the values from `begin`, which `entry`
  /// describes, into a tile. Returns where it stopped: at `end`, or before a long entry.
  virtual Val expand(const Fiber &fiber, Val entry, Val begin, Val end, const Expansion &to) const {
    llvm_unreachable("the level has no repeats to expand");
  }

  Val extent;
};

/// A level that lists entries in `pos` and `crd`: one with gaps, or one that stores ends.
class ListReader : public LevelReader {
public:
  ListReader(Handle tensor, const Layout &layout, unsigned level, Val extent);
  Fiber open(const Position &parent) const override;

  /// A singleton level has no `pos`.
  BufferRef pos, crd;
};

/// A level whose `crd` holds the ends of its entries.
class EndsReader : public ListReader {
public:
  using ListReader::ListReader;
  Val seek(const Fiber &fiber, Val entry, Val coordinate) const override;
  Val seekNear(const Fiber &fiber, Val entry, Val coordinate) const override;
  Val advance(const Fiber &fiber, Val entry, Val coordinate) const override;
  Val expand(const Fiber &fiber, Val entry, Val begin, Val end, const Expansion &to) const override;

protected:
  Val beginOf(const Fiber &fiber, Val entry) const;
  /// Writes `count` values of an entry, from `skipped` coordinates into it, to the tile's start.
  virtual void expandEntry(Val entry, Val skipped, Val count, const Expansion &to) const = 0;
};

/// A level's buffer by its number among the level's own.
BufferRef levelBuffer(Handle tensor, const Layout &layout, unsigned level, unsigned buffer);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H
