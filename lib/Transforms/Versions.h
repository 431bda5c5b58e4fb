// Rewrites that pay only for some data. Each gives a nest a second version, and the kernel chooses.

#ifndef FILLZ_LIB_TRANSFORMS_VERSIONS_H
#define FILLZ_LIB_TRANSFORMS_VERSIONS_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// Where the body looks up `table[index(i), j, ...]`, reads whole slices instead of searching for
/// each element.
void versionGathers(CoiterateOp nest);

/// Where a reduction runs across the rows of very sparse inputs, sorts them so that each gap lies
/// within one element of the result.
void versionSparseReduction(CoiterateOp nest);

/// Where rows of runs are reduced to a result of runs, goes through a dense result if that is
/// small, and else merges the rows in a tree. Both change the order of the terms.
void versionReductionOfRows(CoiterateOp nest);

/// Where matrices of runs are multiplied, goes through dense copies if those are small.
void versionDenseProduct(CoiterateOp nest);

/// Where a dense reduction is only multiplied by a sparse mask, computes it only at the entries.
void versionMaskedProduct(CoiterateOp nest);

/// Puts `nest` into the second branch of an `scf.if`, whose first gives the results of `build`.
/// Returns those of the `scf.if`.
Values addVersion(CoiterateOp nest, mlir::Value condition,
                  llvm::function_ref<Values(mlir::ImplicitLocOpBuilder &)> build);

// Costs are estimated in `f64`, since a product of extents may not fit an integer.

mlir::Value estimate(mlir::ImplicitLocOpBuilder &builder, double factor,
                     mlir::ValueRange extents = {});
mlir::Value isAtMost(mlir::ImplicitLocOpBuilder &builder, mlir::Value cost, mlir::Value limit);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_VERSIONS_H
