#ifndef FILLZ_LIB_CONVERSION_LOOPS_ELEMENTS_H
#define FILLZ_LIB_CONVERSION_LOOPS_ELEMENTS_H

#include "Loops/Reduce.h"

namespace fillz::lowering {

/// Computes a result's elements in the order of its loops, whatever format will hold them.
class Elements {
public:
  explicit Elements(const Plan &plan);

  /// The loops before the first reduced one.
  unsigned numLoops() const { return plan.firstReduced(); }

  /// What a visitor of the loop at `depth` can take. Call it just before that loop.
  WalkOptions prepare(unsigned depth);

  struct Run {
    Val value, end;
  };
  /// The element at the begin of a step of the last of those loops, and how far it holds.
  Run run(const Step &step);
  /// The same if there are no such loops.
  Val only(const Point &point);
  void storeSpan(const Step &step, const BufferRef &to) const;

  /// Runs the remaining loops into memory. `strides` has an entry for each loop.
  void store(const Point &point, const BufferRef &to, llvm::ArrayRef<Val> strides,
             std::optional<Range> range = {});

  /// The initial value of a state, at indices in the order of the loops.
  Val start(unsigned state, llvm::ArrayRef<Val> indices) const;

  const Plan &plan;
  Reducer reducer;

private:
  bool isBlock(unsigned depth) const;
  bool isLastChannels(unsigned depth, const Point &point) const;
  void storeLoop(const Point &point, const BufferRef &to, llvm::ArrayRef<Val> strides,
                 std::optional<Range> range);

  Vals inits;
  llvm::SmallVector<std::unique_ptr<Operand>> initTensors;
  std::deque<Var> carried;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_ELEMENTS_H
