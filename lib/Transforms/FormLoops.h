// The parts of fillz-form-loops. Each function builds what replaces one op's results.

#ifndef FILLZ_LIB_TRANSFORMS_FORMLOOPS_H
#define FILLZ_LIB_TRANSFORMS_FORMLOOPS_H

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

namespace fillz {

/// Rewrites the ops that stand for several structured ones, and arithmetic on whole tensors.
void decompose(mlir::Operation *root);

mlir::FailureOr<Values> formLinalgLoops(mlir::ImplicitLocOpBuilder &builder,
                                        mlir::linalg::LinalgOp op, bool strict);

Values formOrderOps(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op, bool strict);
mlir::Value formReshape(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op);

// These give nothing for an op that stays as it is.

Values formSegmentLoops(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op, bool strict);
mlir::Value formTensorLoops(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op);
mlir::Value formConstant(mlir::ImplicitLocOpBuilder &builder, mlir::arith::ConstantOp op);
/// For `tensor.cast` and `fillz.convert`. It checks the shape of one that stays, too.
mlir::Value formCast(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op, bool staysAsItIs);

/// The subscripts of the source of a reshape that only adds or drops extents of 1; else null.
mlir::AffineMap mapOfUnitReshape(mlir::RankedTensorType from, mlir::RankedTensorType to);

/// Whether the gaps of a sparse tensor may change a result here, by annihilating NaN or infinity.
bool multipliesFloats(mlir::Operation *root);

/// Replaces a branch that only broadcasts a tensor, and leaves any other as it is.
void sliceDynamicBroadcast(mlir::scf::IfOp branch);

/// Replaces a loop that only inserts one slice after another, and leaves any other as it is.
void joinInsertedSlices(mlir::scf::ForOp loop);
/// Joins `count` parts, at least one, by halves. `buildPart` is given a part's number.
mlir::Value
joinParts(mlir::ImplicitLocOpBuilder &builder, mlir::RankedTensorType type, mlir::Value count,
          llvm::function_ref<mlir::Value(mlir::ImplicitLocOpBuilder &, mlir::Value)> buildPart,
          llvm::function_ref<mlir::Value(mlir::ImplicitLocOpBuilder &, mlir::ValueRange)> joinTwo);
/// Whether the op stands in a function and outside every body, as `joinParts` needs.
bool canCallFrom(mlir::Operation *op);

/// A nest starts to combine from a scalar or a dense tensor. An `init` that is neither starts from
/// the identity, and `finishWith` combines it with the outcome afterwards.
mlir::Value startOf(mlir::ImplicitLocOpBuilder &builder, Combiner combiner, mlir::Value init);
mlir::Value finishWith(mlir::ImplicitLocOpBuilder &builder, Combiner combiner, mlir::Value init,
                       mlir::Value outcome);

/// Builds `nest`, whose body ends with a `fillz.scatter`, for a result of any `type`.
mlir::Value buildScatter(mlir::ImplicitLocOpBuilder &builder, Nest nest, mlir::Type type,
                         mlir::ValueRange shape, mlir::Value start,
                         llvm::function_ref<void(BodyArgs)> buildBody);
/// The same through a dense copy of `init`, for values that must arrive in order.
mlir::Value buildDenseScatter(mlir::ImplicitLocOpBuilder &builder, const Nest &nest,
                              mlir::Value init, llvm::function_ref<void(BodyArgs)> buildBody);

/// Refuses a tensor type that has no `Layout`.
mlir::LogicalResult checkTensorType(mlir::Location loc, mlir::Type type);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_FORMLOOPS_H
