// The types of the tensors that the passes make, and what those store.

#ifndef FILLZ_LIB_TRANSFORMS_TENSORS_H
#define FILLZ_LIB_TRANSFORMS_TENSORS_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// A dense vector of any length.
mlir::RankedTensorType vectorOf(mlir::Type element);
/// The tensor's type with every extent dynamic.
mlir::RankedTensorType dynamicLike(mlir::Value tensor);
/// The same with widths that hold any shape.
mlir::RankedTensorType typeOfParts(mlir::Value tensor);

/// `like` in these levels, which store the dimensions in `order`, with 64-bit widths.
mlir::RankedTensorType withLevels(mlir::RankedTensorType like, llvm::ArrayRef<LevelType> levels,
                                  llvm::ArrayRef<unsigned> order, mlir::Attribute fill = {});
mlir::RankedTensorType denseType(mlir::RankedTensorType like, llvm::ArrayRef<unsigned> order);
/// Rows of runs along the last dimension of `order`.
mlir::RankedTensorType runsType(mlir::RankedTensorType like, llvm::ArrayRef<unsigned> order);

/// The fill of an encoded type, in the form that the encoding has.
mlir::Attribute statedFill(mlir::RankedTensorType type);
/// An encoded type with another fill.
mlir::RankedTensorType withFill(mlir::RankedTensorType type, mlir::Attribute fill);

/// Whether the tensor's only compressed levels are sparse ones, with one value in their gaps.
bool listsEntries(mlir::Value tensor);
/// The value in a tensor's gaps, as a constant where it is static.
mlir::Value fillOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);

/// The extents of `shape` that `type` does not state.
Values dynamicExtents(mlir::ShapedType type, mlir::ValueRange shape);
Values buffersOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);
mlir::Value assemble(mlir::ImplicitLocOpBuilder &builder, mlir::RankedTensorType type,
                     mlir::ValueRange shape, mlir::ValueRange buffers);
/// How many values a tensor holds, as an `index`.
mlir::Value storedCount(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_TENSORS_H
