// The run-time checks of shapes, after which kernels trust their subscripts. A check that holds
// statically is left out.

#ifndef FILLZ_LIB_TRANSFORMS_CHECKS_H
#define FILLZ_LIB_TRANSFORMS_CHECKS_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// Fails the kernel unless `condition` holds. The `values` take the places of `{}` in the message.
void require(mlir::ImplicitLocOpBuilder &builder, mlir::Value condition, const llvm::Twine &message,
             mlir::ValueRange values);
void requireEqual(mlir::ImplicitLocOpBuilder &builder, mlir::Value first, mlir::Value second,
                  const llvm::Twine &message);
/// Checks extents against those that `type` states, and that none is negative.
void requireShape(mlir::ImplicitLocOpBuilder &builder, mlir::Type type, mlir::ValueRange shape);
/// Whether `extent` is plainly that of the tensor, and so needs no check.
bool isExtentOf(mlir::Value extent, mlir::Value tensor, unsigned dim);
/// Checks that 0 <= `index` < `extent`, unless nothing is read because `isEmpty`.
void requireInRange(mlir::ImplicitLocOpBuilder &builder, mlir::Value index, mlir::Value extent,
                    mlir::Value isEmpty, const llvm::Twine &what);

/// The same for every value that a subscript takes over loops of these extents.
void requireSubscript(mlir::ImplicitLocOpBuilder &builder, mlir::AffineExpr subscript,
                      mlir::ValueRange loops, mlir::Value extent, const llvm::Twine &what);

/// Arithmetic on extents that fails the kernel if it overflows. `what` names the product.
mlir::Value checkedAdd(mlir::ImplicitLocOpBuilder &builder, mlir::Value a, mlir::Value b);
mlir::Value checkedMul(mlir::ImplicitLocOpBuilder &builder, mlir::Value a, mlir::Value b,
                       const llvm::Twine &what);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_CHECKS_H
