// How a level format is read. With LevelWriter.h this is all that a new format has to supply.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H

#include "Emit/Runtime.h"

namespace fillz::lowering {

/// A node of a tensor's tree. Under a non-unique level it is a range of entries, up to `end`.
struct Position {
  Val index;
  Val end;
  /// False in a gap, where `index` means nothing.
  Val isStored;
};

/// The entries that list the children of a position.
struct Fiber {
  Val begin, end;
};

/// A stretch of a fiber, seen from a coordinate within it.
struct Segment {
  Val begin, end;
  /// The child at that coordinate.
  Position child;
  /// Whether the following coordinates have the following children. Else they all have this one.
  Val isSpan;
  /// The children repeat with this period up to `repeatEnd`; null if the format has no cycles.
  Val period, repeatEnd;
};

class LevelReader {
public:
  LevelReader(Handle tensor, const Layout &layout, unsigned level, Val extent);
  virtual ~LevelReader() = default;

  /// The fiber is empty if the parent is not stored.
  virtual Fiber open(const Position &parent) const;
  /// The entry that describes `coordinate`, which is `entry` or a later one.
  virtual Val seek(const Fiber &fiber, Val entry, Val coordinate) const = 0;
  /// The same if it is likely to be a few entries on.
  virtual Val seekNear(const Fiber &fiber, Val entry, Val coordinate) const {
    return seek(fiber, entry, coordinate);
  }
  /// The same if `coordinate` lies no further than the end of the segment of `entry`.
  virtual Val advance(const Fiber &fiber, Val entry, Val coordinate) const = 0;
  virtual Segment segment(const Fiber &fiber, Val entry, Val coordinate) const = 0;

  Val extent;
  /// Null where the format has no such buffer.
  BufferRef pos, crd, source, period;
};

/// Levels whose `crd` holds the ends of their entries.
class EndsReader : public LevelReader {
public:
  using LevelReader::LevelReader;
  Val seek(const Fiber &fiber, Val entry, Val coordinate) const override;
  Val seekNear(const Fiber &fiber, Val entry, Val coordinate) const override;
  Val advance(const Fiber &fiber, Val entry, Val coordinate) const override;

protected:
  Val beginOf(const Fiber &fiber, Val entry) const;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_LEVELREADER_H
