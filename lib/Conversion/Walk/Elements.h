#ifndef FILLZ_LIB_CONVERSION_WALK_ELEMENTS_H
#define FILLZ_LIB_CONVERSION_WALK_ELEMENTS_H

#include "Walk/Reduce.h"

namespace fillz::lowering {

/// Computes a result's elements in the order of its loops, whatever format will hold them.
class Elements {
public:
  explicit Elements(const OpenNest &nest);

  /// How many loops come before the first reduced one. Each iteration of them gives an element.
  unsigned numLoops() const { return nest.firstReduced(); }

  /// What a visitor of the loop at `depth` can take. Call it just before that loop.
  WalkOptions prepare(unsigned depth);

  struct Run {
    Val value, end;
  };
  /// The element at the begin of a step of the last of those loops, and how far it holds.
  Run run(const Step &step);
  /// The element at an iteration of all of those loops.
  Val only(const Iteration &iteration);
  void storeSpan(const Step &step, const BufferRef &to);

  /// Runs the remaining loops into memory. `strides` has an entry for each loop.
  void store(const Iteration &iteration, const BufferRef &to, llvm::ArrayRef<Val> strides,
             std::optional<Range> range = {});

  /// The initial value of a state, at indices in the order of the loops.
  Val start(unsigned state, llvm::ArrayRef<Val> indices) const;

  const OpenNest &nest;
  Reducer reducer;

private:
  bool isBlock(unsigned depth) const;
  bool isLastChannels(unsigned depth, const Iteration &iteration) const;
  void storeLoop(const Iteration &iteration, const BufferRef &to, llvm::ArrayRef<Val> strides,
                 std::optional<Range> range);

  Vals inits;
  llvm::SmallVector<std::unique_ptr<Operand>> initTensors;
  std::deque<Var> carried;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_WALK_ELEMENTS_H
