#ifndef FILLZ_LIB_CONVERSION_LOOPS_REDUCE_H
#define FILLZ_LIB_CONVERSION_LOOPS_REDUCE_H

#include "Loops/Walk.h"

namespace fillz::lowering {

/// Running values in memory, for results whose loops lie inside reduced ones.
struct Accumulators {
  /// For each state: where it lies, and how far a step of each loop moves it.
  llvm::SmallVector<BufferRef> places;
  llvm::SmallVector<Vals> strides;
  /// If given, is told which indices of the last result loop are about to change.
  llvm::function_ref<void(Range)> touch;
};

/// The reduced loops of a nest that ends with `fillz.reduce` or `fillz.fold`.
class Reducer {
public:
  explicit Reducer(const Plan &plan);

  /// Whether a result loop lies inside a reduced one.
  bool needsMemory() const;

  /// Runs the remaining loops, all of which are reduced, from `state`. A given `range` narrows the
  /// first of them.
  Vals inRegisters(const Point &point, llvm::ArrayRef<Val> state,
                   std::optional<Range> range = {}) const;
  /// Runs the remaining loops, of either kind.
  void inMemory(const Point &point, const Accumulators &memory, std::optional<Range> range = {},
                llvm::ArrayRef<Val> times = {}) const;

  /// None for a fold.
  std::optional<Combiner> combiner;

private:
  Val reduce(const Point &point, Val start, Range range) const;
  Val reduceSpan(const Step &step) const;
  Val sumNarrowSpan(const Step &step, mlir::Operation *cast) const;
  Vals fold(const Point &point, llvm::ArrayRef<Val> start, Range range) const;
  void combineRow(const Point &point, const Accumulators &memory, Range range,
                  llvm::ArrayRef<Val> times) const;
  Val skippable(bool canMend) const;

  const Plan &plan;
  /// Whether the total might be -0, which adding a skipped +0 would change.
  bool mayBeNegativeZero = false;
};

/// Gives `state` the body's next values, and says whether they are the same as before.
Val updateState(std::deque<Var> &state, llvm::ArrayRef<Val> next);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_REDUCE_H
