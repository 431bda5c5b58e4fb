// What the passes of this folder need of a nest, beyond the installed Nest.h.

#ifndef FILLZ_LIB_TRANSFORMS_NESTUTILS_H
#define FILLZ_LIB_TRANSFORMS_NESTUTILS_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// The loops that some subscript names, in the order of the subscripts.
llvm::SmallVector<unsigned> loopsOf(llvm::ArrayRef<mlir::AffineExpr> subscripts);
Values expandSubscripts(mlir::ImplicitLocOpBuilder &builder,
                        llvm::ArrayRef<mlir::AffineExpr> subscripts, mlir::ValueRange loops,
                        mlir::ValueRange symbols = {});
/// A stride as a constant where it is one, so that unit strides are known statically.
mlir::AffineExpr strideIn(Nest &nest, mlir::Value stride);

/// A nest that reads a tensor, with a loop for each dimension in `order`.
Nest readInOrder(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                 llvm::ArrayRef<unsigned> order);
/// The same with a loop for each level, and so in the order in which the tensor is stored.
Nest readByLevels(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);

/// Builds a nest with one result, of which `element` computes each element.
mlir::Value appendEach(mlir::ImplicitLocOpBuilder &builder, const Nest &nest,
                       llvm::function_ref<mlir::Value(BodyArgs)> element);
/// Builds `nest` with the body of `op`, in which the last reads take the place of `lookedUp`.
CoiterateOp buildWithBody(mlir::ImplicitLocOpBuilder &builder, const Nest &nest, CoiterateOp op,
                          mlir::ValueRange lookedUp = {});

/// Whether an op of a body may also run on values that the program never gives it.
bool runsOnAnyValues(mlir::Operation &op);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_NESTUTILS_H
