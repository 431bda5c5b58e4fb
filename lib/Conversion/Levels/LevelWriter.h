// How a level format is appended to, in the order of its coordinates.
//
// The last level that is not dense is the *leaf*. Its children are *items*: single values, or the
// dense blocks of the levels below it, such as pixels. Levels above the leaf take one child at a
// time.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H

#include "Levels/Columns.h"
#include "Levels/LevelReader.h"

namespace fillz::lowering {

class Output;

/// Items for the coordinates from `begin` to `end`: `period` of them, which then repeat.
struct Pattern {
  Val begin, period, end;
  /// False if the period is known to be the whole.
  bool mayRepeat = true;
};

/// How much a level holds at some moment, in units that are the writer's own.
struct Mark {
  Val fibers, entries, children;
};

/// Some entries of an operand's fiber, from `first` to `last`.
struct Entries {
  const EndsReader &level;
  Fiber fiber;
  Val first, last;
  /// Is added to their ends.
  Val shift = 0;
};

/// Computes `count` items into a buffer, from an operand's items that start at `first`.
using MapItems = llvm::function_ref<void(const BufferRef &to, Val first, Val count)>;

class LevelWriter {
public:
  LevelWriter(Output &output, unsigned level) : output(output), level(level) {}
  virtual ~LevelWriter() = default;

  virtual void endFiber() { fiberBegin = entries; }
  virtual void finish() = 0;

  /// Adds the child that `write` emits at `begin`, and at as many coordinates up to `end` as cost
  /// nothing more. Returns the first coordinate that is left.
  virtual Val addChild(Val begin, Val end, Action write) = 0;

  /// Makes room for a pattern's first `count` items, keeping those that are there already.
  virtual BufferRef stage(Val count);
  /// Adds a pattern from `items`, which `stage` gave unless the writer `takesAnyItems`.
  virtual void commit(const BufferRef &items, const Pattern &pattern) = 0;
  virtual bool takesAnyItems() const { return true; }
  /// Adds single values from any buffer.
  void addSpan(const BufferRef &values, Val begin, Val end);
  /// Adds one value for all of a range.
  virtual void addRun(Val value, Val begin, Val end);

  /// For a level that stores ends: copies entries of an operand of this format, cut to the range
  /// from `begin` to `end`. One that shares children maps them all beforehand, in `mirror`, and
  /// takes no shift.
  virtual void addEntries(const Entries &from, Val begin, Val end, MapItems map) {}
  virtual void mirror(Val count, MapItems map) {}

  virtual Mark mark() const { return {0, entries, entries}; }
  virtual void rewind(const Mark &mark) { fiberBegin = entries = mark.entries; }
  /// Whether the entries since `second` say the same as those from `first` to `second`.
  virtual Val repeats(const Mark &first, const Mark &second) const = 0;
  /// Whether the entries since `mark` refer only to children since then.
  virtual Val isSelfContained(const Mark &mark) const { return true; }
  /// A leaf's items.
  virtual BufferRef items() const = 0;

protected:
  bool isLeaf() const;
  Val fiberHasEntries() const { return entries > fiberBegin; }
  /// Adds the level's buffer of this number, or the leaf's values, to some columns.
  void addColumn(Columns &columns, unsigned buffer);
  void addValues(Columns &columns);
  void checkPosition(Val position) const;

  /// For a leaf with an item for each entry: puts `item` after the last, and says whether it
  /// equals that one and so continues its run. There must be room for it.
  Val appendItem(const BufferRef &item);
  /// Calls `add` with the begin and the length of each period, until `isIdle` says that one has
  /// added no entry and no later one will.
  void forPeriods(const Pattern &pattern, llvm::function_ref<void(Val, Val)> add,
                  llvm::function_ref<Val(Val)> isIdle);
  unsigned itemLanes() const;

  Output &output;
  unsigned level;
  Var entries{0}, fiberBegin{0};
};

/// Writes a level that lists entries in `pos` and `crd`.
class ListWriter : public LevelWriter {
public:
  ListWriter(Output &output, unsigned level);

  void endFiber() override;
  void finish() override;
  Mark mark() const override { return {fibers, entries, entries}; }
  void rewind(const Mark &mark) override;
  Val repeats(const Mark &first, const Mark &second) const override;
  BufferRef items() const override { return rows[1]; }

protected:
  BufferRef crd() const { return rows[0]; }
  /// Adds an entry for each set lane of `mask`: the value of that lane, which `source` also holds,
  /// at `coordinate` plus the lane's offset. Needs room for a whole vector.
  void addLanes(const Lanes &lanes, Val mask, Val values, const BufferRef &source, Val coordinate);

  Var fibers{0};
  /// `rows` has a row for each entry, and `crd` as its first column.
  Columns positions, rows;
  bool hasPositions;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H
