// What a combiner makes of a value that comes many times.

#ifndef FILLZ_LIB_CONVERSION_NESTS_REPEAT_H
#define FILLZ_LIB_CONVERSION_NESTS_REPEAT_H

#include "Emit/Lanes.h"
#include "Fillz/Dialect/Combiners.h"
#include "Nests/NestInfo.h"

#include <deque>

namespace fillz::lowering {

Val combine(Combiner combiner, Val a, Val b);
Val identityOf(Combiner combiner, mlir::Type type);

/// `value` combined with itself, `times` over. That is at least 1, and may be a vector for all but
/// products.
Val repeated(Combiner combiner, Val value, Val times);
Val repeated(Combiner combiner, Val value, llvm::ArrayRef<Val> factors);

/// The running totals of some results over a vector loop.
class Totals {
public:
  Totals(llvm::ArrayRef<Combiner> combiners, mlir::TypeRange types, unsigned width);
  Totals(const NestInfo &nest, unsigned width)
      : Totals(nest.combiners, mlir::ValueRange(nest.body.roots).getTypes(), width) {}

  /// Combines a term into each total: vectors of the loop's width, or scalars.
  void add(llvm::ArrayRef<Val> terms, const Lanes &lanes);
  Vals finish() const;

private:
  llvm::ArrayRef<Combiner> combiners;
  std::deque<Var> vectors, scalars;
};

/// Whether a run of the innermost loop can be combined at once although the body uses its index.
bool hasClosedForm(const NestInfo &nest);

/// The body's roots over a run of the innermost loop, with its values combined over the run.
/// `evaluateAt` gives the roots at an index of that loop.
Vals combineRun(const NestInfo &nest, Val begin, Val end, llvm::function_ref<Vals(Val)> evaluateAt);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_REPEAT_H
