// How a level format is appended to, in the order of its coordinates.
//
// The last level that is not dense is the *leaf*. Its children are *items*: single values, or the
// dense blocks of the levels below it, such as pixels. Levels above the leaf take a child at a
// time.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H
#define FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H

#include "Levels/Columns.h"
#include "Levels/LevelReader.h"

namespace fillz::lowering {

class Output;

/// Items for the coordinates from `begin` to `end`, of which the first `period` repeat.
struct Group {
  Val begin, period, end;
  /// False if the period is known to be the whole.
  bool mayRepeat = true;
};

/// How much a level holds at some moment.
struct Mark {
  Val fibers, entries, children;
};

/// Some entries of an operand's fiber, from `first` to `last`.
struct Entries {
  const LevelReader &level;
  Fiber fiber;
  Val first, last;
};

/// Computes `count` items into a buffer, from an operand's items that start at `first`.
using MapItems = llvm::function_ref<void(const BufferRef &to, Val first, Val count)>;

class LevelWriter {
public:
  LevelWriter(Output &output, unsigned level);
  virtual ~LevelWriter() = default;

  virtual void endFiber();
  virtual void finish();

  /// Adds the child that `write` emits at `begin`, and at as many coordinates up to `end` as cost
  /// nothing more. Returns the first coordinate that is left.
  virtual Val addChild(Val begin, Val end, Action write) = 0;

  /// Makes room for a group's first `count` items, keeping those that are there already.
  virtual BufferRef stage(Val count);
  /// Adds a group from `items`, which `stage` gave unless the writer `takesAnyItems`.
  virtual void commit(const BufferRef &items, const Group &group) = 0;
  virtual bool takesAnyItems() const { return true; }
  /// Adds single values from anywhere.
  void addSpan(const BufferRef &values, Val begin, Val end);
  /// Adds one value for all of a range.
  virtual void addRun(Val value, Val begin, Val end);

  /// For rle and lz77: copies entries of an operand of this format, cut to the range from `begin`
  /// to `end`. A format whose entries may refer to any item maps them all beforehand, in `mirror`.
  virtual void addEntries(const Entries &from, Val begin, Val end, MapItems map) {}
  virtual void mirror(Val count, MapItems map) {}

  virtual Mark mark() const { return {fibers, entries, entries}; }
  virtual void rewind(const Mark &mark);
  /// Whether the entries since `second` say the same as those from `first` to `second`.
  virtual Val repeats(const Mark &first, const Mark &second) const;
  /// Whether the entries since `mark` refer only to children since then.
  virtual Val isSelfContained(const Mark &mark) const { return true; }
  /// A leaf's items.
  virtual BufferRef items() const { return rows[1]; }

protected:
  bool isLeaf() const;
  BufferRef crd() const { return rows[0]; }
  Val fiberHasEntries() const { return entries > fiberBegin; }
  void addColumn(Columns &columns, BufferKind kind);
  void addValues(Columns &columns);
  void checkPosition(Val position) const;

  /// Adds an entry for each set lane of `mask`: the value of that lane, which `source` also holds,
  /// at `coordinate` plus the lane's place. Needs room for a whole vector.
  void addLanes(const Lanes &lanes, Val mask, Val values, const BufferRef &source, Val coordinate);
  /// Calls `add` with the begin and the length of each period, until `isIdle` says that one has
  /// added no entry and no later one will.
  void forPeriods(const Group &group, llvm::function_ref<void(Val, Val)> add,
                  llvm::function_ref<Val(Val)> isIdle);
  unsigned itemLanes() const;

  Output &output;
  unsigned level;
  Var fibers{0}, entries{0}, fiberBegin{0};
  Columns positions, rows;
  bool hasPositions;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_LEVELWRITER_H
