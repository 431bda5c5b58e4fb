// Joins equal neighbours among runs that were computed in bulk.

#ifndef FILLZ_LIB_CONVERSION_LEVELS_RUNJOINER_H
#define FILLZ_LIB_CONVERSION_LEVELS_RUNJOINER_H

#include "Levels/Operand.h"

namespace fillz::lowering {

/// Writes the last compressed level of a tensor, which lists runs, from runs that cross its fibers.
class RunJoiner {
public:
  RunJoiner(Handle tensor, const Layout &layout, Val extent, Val itemSize, Val fibers,
            Val mostRuns);

  /// Adds one or more runs, which end at `base` plus `ends`. Padded buffers are read by whole
  /// vectors.
  void append(const BufferRef &ends, Val base, const BufferRef &items, Val count,
              bool isPadded = false);
  void finish() const;

private:
  void addLanes(Val ends, Val base, Val values, Val isKept, Val endsFiber);
  /// Joining items one by one is slow, so where few are equal they stay apart.
  void copyItems(const BufferRef &ends, Val base, const BufferRef &items, Val count);
  void appendItems(const BufferRef &ends, Val base, const BufferRef &items, Val count,
                   bool isPadded);

  Handle tensor;
  const Layout &layout;
  unsigned level;
  Val extent, itemSize;
  BufferRef pos, crd, values;
  /// `isOpen` says that the last run does not end its fiber, so the next may continue it.
  Var entries{0}, fibers{0}, isOpen{false};
};

/// At least the number of items that equal the next. It may count a few more.
Val countEqualNeighbours(const BufferRef &items, Val count, Val itemSize);

/// The tensor itself, or a replacement if `equalNeighbours` would waste a quarter of its runs.
Handle joinIfWorthwhile(const Operand &tensor, Val equalNeighbours);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LEVELS_RUNJOINER_H
