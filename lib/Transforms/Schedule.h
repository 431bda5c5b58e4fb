// The parts of fillz-schedule.

#ifndef FILLZ_LIB_TRANSFORMS_SCHEDULE_H
#define FILLZ_LIB_TRANSFORMS_SCHEDULE_H

#include "Fillz/Transforms/Nest.h"

namespace fillz {

/// An order of a nest's loops, and the tensors that cannot be walked in it.
struct LoopOrder {
  llvm::SmallVector<unsigned> loops;
  llvm::SmallVector<unsigned> conflictingInputs;
  llvm::SmallVector<unsigned> conflictingResults;

  /// The dimensions that `subscripts` index, in the order in which the loops fix them.
  llvm::SmallVector<unsigned> dimsInOrder(llvm::ArrayRef<mlir::AffineExpr> subscripts) const;
};

/// Suits the costliest tensors first, or the results if `resultsFirst`.
LoopOrder chooseLoopOrder(CoiterateOp nest, bool strict, bool resultsFirst);

/// The same elements with their dimensions stored in `order`, at a cost that follows what the two
/// forms store.
mlir::Value reorder(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                    llvm::ArrayRef<unsigned> order);

/// The same through a dense copy, at a cost that follows the elements.
mlir::Value reorderDensely(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor,
                           llvm::ArrayRef<unsigned> order);
/// Whether a tensor changes so often along `dim` that the dense copy is the cheaper way.
mlir::Value changesOften(mlir::ImplicitLocOpBuilder &builder, mlir::Value tensor, unsigned dim);

/// The reduced loops that slide a window over a compressed tensor, or with `overDense` over any.
llvm::SmallVector<unsigned> windowLoops(CoiterateOp nest, bool overDense);

/// Restates an `argmax` or `argmin` that breaks ties by comparing indices, so that its state
/// changes under one condition that names no index. Leaves any other nest as it is.
void guardExtreme(CoiterateOp nest);

/// Where a box of equal weights slides over a tensor, takes one side of it after the other.
void separateWindows(CoiterateOp nest, bool strict);

// Each of these replaces a reduction and returns the nests that it made, still to be scheduled.

/// Writes out `loops`, whose extents are constants, as further reads.
CoiterateOp unrollReduction(CoiterateOp nest, llvm::ArrayRef<unsigned> loops);
/// Combines the result so far with one slice of the inputs after another.
CoiterateOp reduceBySlices(CoiterateOp nest);
/// Lists the contributions to a sparse result and sorts them.
CoiterateOp reduceBySorting(CoiterateOp nest);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_SCHEDULE_H
