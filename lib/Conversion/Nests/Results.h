// What the strategies share in starting a result.

#ifndef FILLZ_LIB_CONVERSION_NESTS_RESULTS_H
#define FILLZ_LIB_CONVERSION_NESTS_RESULTS_H

#include "Nests/OpenNest.h"

namespace fillz::lowering {

/// One set of loops computes no more results than this, so that their totals stay in registers.
constexpr unsigned mostResults = 8;

/// A tensor for each result of a nest or a sweep.
using Results = llvm::SmallVector<Handle, 1>;

/// Emits the walk, for the data that another strategy declines.
using Fallback = llvm::function_ref<Results()>;

/// A `choose` between two ways to compute the same results.
Results chooseResults(Val condition, Fallback then, Fallback otherwise);

/// The fill that the result's type declares, or else what the body makes of the inputs' fills.
Fill resultFill(const OpenNest &nest);

/// A dense tensor whose values are still to be written.
Handle createDense(const Layout &layout, llvm::ArrayRef<Val> shape);
/// A dense tensor that holds `init`, a scalar or a tensor of that layout, and may be written. It is
/// `init` itself if nothing needs that after `owner`.
Handle createFrom(const Layout &layout, llvm::ArrayRef<Val> shape, Val init,
                  mlir::Operation *owner);
/// For each dimension of a dense layout, how far apart its neighbours lie.
Vals denseStrides(const Layout &layout, llvm::ArrayRef<Val> shape);

/// Whether `op` uses `tensor` once, and is the last to, as fillz-manage-memory has marked it.
bool isLastUse(mlir::Operation *op, mlir::Value tensor);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_RESULTS_H
