// The ways to compute a result. Those that return an optional leave no code if they do not suit.

#ifndef FILLZ_LIB_CONVERSION_LOOPS_STRATEGIES_H
#define FILLZ_LIB_CONVERSION_LOOPS_STRATEGIES_H

#include "Loops/Plan.h"

namespace fillz::lowering {

/// Emits a strategy that suits every nest of its terminator, for the data that a special one
/// declines.
using Fallback = llvm::function_ref<Handle()>;

/// A vector loop over the values of inputs that have the result's structure.
std::optional<Handle> mapValues(const Plan &plan, Fallback fallback);
/// Rows of runs or of sparse entries, merged a vector at a time.
std::optional<Handle> mergeRows(const Plan &plan, Fallback fallback);
/// Rows of integer runs times a vector.
std::optional<Handle> multiplyByPrefixSums(const Plan &plan, Fallback fallback);

/// For `append`, `reduce`, `fold` and `carry`.
Handle writeDense(const Plan &plan);
Handle writeCompressed(const Plan &plan);

Handle keep(const Plan &plan);
Handle scatter(const Plan &plan);

/// The fill that the result's type declares, or else what the body makes of the inputs' fills.
Fill resultFill(const Plan &plan);

/// A dense tensor whose values are still to be written.
Handle createDense(const Layout &layout, llvm::ArrayRef<Val> shape);
/// A dense tensor that holds `init`, a scalar or a tensor of that layout, and may be written.
Handle createFrom(const Plan &plan, const Layout &layout, Val init);
/// For each dimension of a dense layout, how far apart its neighbours lie.
Vals denseStrides(const Layout &layout, llvm::ArrayRef<Val> shape);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_STRATEGIES_H
