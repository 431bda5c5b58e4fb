// What a combiner makes of a value that comes many times.

#ifndef FILLZ_LIB_CONVERSION_LOOPS_REPEAT_H
#define FILLZ_LIB_CONVERSION_LOOPS_REPEAT_H

#include "Loops/Walk.h"

namespace fillz::lowering {

Val combine(Combiner combiner, Val a, Val b);
Val identityOf(Combiner combiner, mlir::Type type);

/// `value` combined with itself, `times` over. That is at least 1, and may be a vector for all but
/// products.
Val repeated(Combiner combiner, Val value, Val times);
Val repeated(Combiner combiner, Val value, llvm::ArrayRef<Val> factors);

/// Whether a run of the innermost loop has a closed form although the body's value uses its index.
bool hasClosedForm(const Plan &plan, Combiner combiner);

/// The body's roots over a run of the innermost loop, with its value combined over the run.
Vals combineRun(const Plan &plan, Combiner combiner, const Step &step);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_REPEAT_H
