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

/// These three give nothing for an op that they leave as it is.
Values formTensorLoops(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op);
Values formSegmentLoops(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op, bool strict);
Values formOrderOps(mlir::ImplicitLocOpBuilder &builder, mlir::Operation *op, bool strict);

/// The subscripts of the source of a reshape that only adds or drops extents of 1; else null.
mlir::AffineMap mapOfUnitReshape(mlir::RankedTensorType from, mlir::RankedTensorType to);

/// Combines `size` elements, at least one, that lie `dilation` apart along `dim`. In `strict` mode
/// floats are combined in order.
mlir::Value buildWindow(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, Combiner combiner,
                        unsigned dim, mlir::Value size, int64_t dilation, bool strict);

/// Takes the steps from 1 up to `end`, in which the carried tensors may change their shapes.
Values buildSteps(
    mlir::ImplicitLocOpBuilder &builder, mlir::Value end, mlir::ValueRange start,
    llvm::function_ref<Values(mlir::ImplicitLocOpBuilder &, mlir::Value, mlir::ValueRange)> step);

/// Whether the gaps of a sparse tensor may change a result here, by annihilating NaN or infinity.
bool multipliesFloats(mlir::Operation *root);

/// Whether a conversion stores its result. Any other becomes a copy, which fuses into its readers.
bool isCarriedOut(ConvertOp convert);

/// Null for a constant that lists every element.
mlir::Value formConstant(mlir::ImplicitLocOpBuilder &builder, mlir::arith::ConstantOp op);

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
/// A type with the tensor's levels that holds any shape.
mlir::RankedTensorType typeOfParts(mlir::Value tensor);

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

/// Run-time checks, left out where they hold statically. The message takes the two values.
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

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_FORMLOOPS_H
