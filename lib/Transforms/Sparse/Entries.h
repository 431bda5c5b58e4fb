// Exact control over which entries a tensor stores.
//
// Fillz is free to store a zero or to drop it, but upstream's programs can tell: there, 1 + -1 is
// an entry, which is printed, counted and `present`. So the entries of a tensor are computed apart
// from its values, as a *pattern*: a tensor of `i1` that is true where there is an entry.
//
//   a         1 . 2 .        pattern of a     T . T .
//   b        -1 3 . .        pattern of b     T T . .
//   a + b     . 3 2 .        their union      T T T .        withPattern    0 3 2 .

#ifndef FILLZ_LIB_TRANSFORMS_SPARSE_ENTRIES_H
#define FILLZ_LIB_TRANSFORMS_SPARSE_ENTRIES_H

#include "Encodings.h"

namespace fillz {

/// As upstream tests it: -0.0 is zero, and a NaN is not.
mlir::Value isNonzero(mlir::ImplicitLocOpBuilder &builder, mlir::Value scalar);
mlir::Value zeroLike(mlir::ImplicitLocOpBuilder &builder, mlir::Type type);
/// Applies `map` to each element, for a result of `type`.
mlir::Value mapElements(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, mlir::Type type,
                        llvm::function_ref<mlir::Value(mlir::Value)> map);

/// Fails the kernel unless `holds` at each step of `nest`.
void requireEverywhere(mlir::ImplicitLocOpBuilder &builder, Nest nest, const llvm::Twine &message,
                       llvm::function_ref<mlir::Value(BodyArgs)> holds);

mlir::RankedTensorType patternType(mlir::Type type);
/// A tensor with the entries of `tensor`, all of which hold `value`. Its gaps hold zero.
mlir::Value withEveryValue(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                           mlir::Value value);
mlir::Value patternOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);
/// For each dimension, a vector of the indices of the entries, in the order of their values.
Values listIndices(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor);
/// `tensor` as a `type` that stores no zero, except where a dense level must.
mlir::Value withoutZeros(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                         mlir::RankedTensorType type);
/// A `type` with the entries of `pattern`, and there the values of `tensor`.
mlir::Value withPattern(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                        mlir::Value pattern, mlir::RankedTensorType type);

struct Entry {
  mlir::Value exists, value;
  Values indices;
};
/// A `type` with the entries that the steps of `nest` give, no two of them at one place.
mlir::Value fromEntries(mlir::ImplicitLocOpBuilder &builder, const Nest &nest,
                        mlir::RankedTensorType type, mlir::ValueRange shape,
                        llvm::function_ref<Entry(BodyArgs)> entryAt);

// These two take a tensor of the program, with upstream's type.

/// The tensor whose buffers are upstream's. With blocks, it has a dimension for each level.
mlir::Value storageOf(mlir::ImplicitLocOpBuilder &builder, mlir::Value original);
/// The imported tensor with every entry that upstream stores, the zeros of its blocks too.
mlir::Value withAllEntries(mlir::ImplicitLocOpBuilder &builder, mlir::Value original);
/// The inverse of `storageOf`, for a tensor of upstream's `type`.
mlir::Value fromStorage(mlir::ImplicitLocOpBuilder &builder, mlir::Value storage, mlir::Type type,
                        mlir::ValueRange shape);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_SPARSE_ENTRIES_H
