#ifndef FILLZ_LIB_CONVERSION_WALK_REDUCE_H
#define FILLZ_LIB_CONVERSION_WALK_REDUCE_H

#include "Walk/Walk.h"

namespace fillz::lowering {

/// Running values in memory, for results whose loops lie inside reduced ones.
struct Accumulators {
  /// For each state or result: where it lies, and how far a step of each loop moves it.
  llvm::SmallVector<BufferRef> places;
  llvm::SmallVector<Vals> strides;
  /// If given, is told which indices of the last result loop are about to change.
  llvm::function_ref<void(Range)> touch;
};

/// The reduced loops of a nest that ends with `fillz.reduce` or `fillz.fold`.
class Reducer {
public:
  explicit Reducer(const OpenNest &nest);

  /// Whether a result loop lies inside a reduced one.
  bool needsMemory() const;

  /// Runs the remaining loops, all of which are reduced, from `state`. A given `range` narrows the
  /// first of them.
  Vals inRegisters(const Iteration &iteration, llvm::ArrayRef<Val> state,
                   std::optional<Range> range = {}) const;
  /// Runs the remaining loops, of either kind.
  void inMemory(const Iteration &iteration, const Accumulators &memory,
                std::optional<Range> range = {}, llvm::ArrayRef<Val> times = {}) const;

  /// Whether the order is free, as it is for all but a fold.
  bool combines() const { return !nest.combiners.empty(); }
  Vals identities() const;

private:
  Vals combineAll(llvm::ArrayRef<Val> totals, llvm::ArrayRef<Val> parts,
                  llvm::ArrayRef<Val> times = {}) const;
  Vals reduce(const Iteration &iteration, llvm::ArrayRef<Val> start, Range range) const;
  Vals reduceSpan(const Step &step) const;
  Val sumNarrowSpan(const Step &step) const;
  void combineRow(const Iteration &iteration, const Accumulators &memory, Range range,
                  llvm::ArrayRef<Val> times) const;
  Val skippable(bool canMend) const;
  // These two are in Fold.cpp.
  Vals fold(const Iteration &iteration, llvm::ArrayRef<Val> start, Range range) const;
  void foldRow(const Iteration &iteration, const Accumulators &memory, Range range) const;

  const OpenNest &nest;
  /// Whether the total might be -0, which adding a skipped +0 would change.
  bool mayBeNegativeZero = false;
};

/// `narrow_sums`: whether the nest sums small integers that it widens, which can be summed in lanes
/// of just twice their width first.
bool suitsNarrowSums(const NestInfo &nest);

/// `guard`: the one condition under which a fold's state changes, as "greater than the best so far"
/// is for `argmax`. Null unless there is one that reads no index.
mlir::Value findGuard(const NestInfo &nest);

/// `combineRun` for a step of the innermost loop.
Vals combineStep(const OpenNest &nest, const Step &step);

/// Gives `state` the body's next values, and says whether they are the same as before.
Val updateState(std::deque<Var> &state, llvm::ArrayRef<Val> next);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_REDUCE_H
