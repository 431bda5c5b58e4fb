// How Fillz stores the tensors of the sparse_tensor dialect.
//
// The ops are rewritten while the module still has upstream's types, since their meaning depends on
// those. Casts join the new ops to the old, and vanish when the types are replaced at the end.

#ifndef FILLZ_LIB_TRANSFORMS_SPARSE_ENCODINGS_H
#define FILLZ_LIB_TRANSFORMS_SPARSE_ENCODINGS_H

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/SparseTensor/IR/SparseTensor.h"

namespace fillz {

namespace sparse = mlir::sparse_tensor;

/// Null unless the value is a tensor with a `#sparse_tensor.encoding`.
inline sparse::SparseTensorEncodingAttr upstreamEncoding(mlir::Value value) {
  return sparse::getSparseTensorEncoding(value.getType());
}

/// What a kernel takes each entry of a tensor for, whatever it holds; or null.
inline mlir::Attribute explicitValueOf(mlir::Value value) {
  return upstreamEncoding(value) ? upstreamEncoding(value).getExplicitVal() : mlir::Attribute();
}

/// Refuses the types that Fillz cannot store, and remarks on those that it stores otherwise.
mlir::LogicalResult checkEncodings(mlir::ModuleOp module);

/// The type in which Fillz stores a tensor. One without upstream's encoding stays as it is.
mlir::RankedTensorType importType(mlir::Type type);
mlir::Value importTensor(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);
/// Gives `imported` the `type` that the program knows it by.
mlir::Value exportTensor(mlir::ImplicitLocOpBuilder &builder, mlir::Value imported,
                         mlir::Type type);
void replaceTypes(mlir::ModuleOp module);

/// Whether an encoding cuts dimensions into blocks. Fillz stores such a tensor entry by entry.
bool hasBlocks(sparse::SparseTensorEncodingAttr encoding);
/// For a type with blocks: one with a dimension for each of its levels, which are stored as
/// written.
mlir::RankedTensorType typeOfLevels(mlir::Type type);
/// The extent of each level, given those of the dimensions.
Values levelExtents(mlir::ImplicitLocOpBuilder &builder, sparse::SparseTensorEncodingAttr encoding,
                    mlir::ValueRange shape);

/// Refuses `op` unless Fillz can list the entries of `type` in upstream's order.
mlir::LogicalResult checkOrderIsKept(mlir::Operation *op, mlir::Type type);
/// Refuses `op` unless Fillz can also give upstream's buffers.
mlir::LogicalResult checkBuffersAreKept(mlir::Operation *op, mlir::Type type);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_SPARSE_ENCODINGS_H
