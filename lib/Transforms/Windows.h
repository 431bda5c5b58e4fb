// Windows of any size, as a few merges of a tensor with itself.

#ifndef FILLZ_LIB_TRANSFORMS_WINDOWS_H
#define FILLZ_LIB_TRANSFORMS_WINDOWS_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// A window of up to so many static places is one nest that reads them all.
constexpr int64_t shortWindow = 8;

/// A type with the tensor's levels that holds any part of it, whatever its gaps become.
mlir::RankedTensorType typeOfWindows(mlir::Value tensor, mlir::Type element);

/// Combines `size` elements, at least one, that lie `dilation` apart along `dim`. In `strict` mode
/// floats are combined in order.
mlir::Value buildWindow(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, Combiner combiner,
                        unsigned dim, mlir::Value size, int64_t dilation, bool strict);

/// Takes the steps from 1 up to `end`, in which the carried tensors may change their shapes.
Values buildSteps(
    mlir::ImplicitLocOpBuilder &builder, mlir::Value end, mlir::ValueRange start,
    llvm::function_ref<Values(mlir::ImplicitLocOpBuilder &, mlir::Value, mlir::ValueRange)> step);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_WINDOWS_H
