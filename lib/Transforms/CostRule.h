// The cost rule of fillz-propagate-formats, for an op that is described as loops over tensors.

#ifndef FILLZ_LIB_TRANSFORMS_COSTRULE_H
#define FILLZ_LIB_TRANSFORMS_COSTRULE_H

#include "Fillz/Runtime/Format.h"
#include "FormatFlow.h"

namespace fillz {

/// The price of a step for a run, in elements of a dense loop. Runs are merged by vectors, or
/// walked one at a time. A window takes many cursors or several passes. A reshape takes two walks,
/// and is free on dense tensors.
constexpr double mergedStep = 8, walkedStep = 24, windowStep = 40, reshapeStep = 192;
/// A value that grows more than this would keep all others from being compressed.
constexpr double mostGrowth = 64;

/// A tensor that an op reads, and where.
struct TensorRead {
  mlir::OpOperand *operand;
  Subscripts subscripts;
  Flow flow = {};

  bool variesAlong(unsigned loop) const;
  /// The subscripts of the levels that are not dense.
  Subscripts compressed() const;
  bool isShifted() const;
};

/// An op as loops.
struct OpLoops {
  mlir::Operation *op;
  llvm::SmallVector<int64_t> extents;
  /// The loop of each dimension of the results.
  llvm::SmallVector<unsigned> written;
  llvm::SmallVector<TensorRead> reads;
  /// The loops whose indices the body uses.
  llvm::SmallDenseSet<unsigned> indexed = {};
  /// The tensors of which the body looks up whole rows.
  llvm::SmallVector<mlir::OpOperand *> tables = {};
  std::optional<Combiner> combiner = {};
  /// The reads of which the result is a product.
  llvm::SmallVector<mlir::OpOperand *> factors = {};
  bool onlyMoves = true;
  /// Whether the reads lie side by side, as in a concatenation, and so share no elements.
  bool isPatchwork = false;

  mlir::RankedTensorType resultType() const;
  bool slides(const TensorRead &read) const;
  bool isReduced(unsigned loop) const;
};

Plan planLoops(OpLoops loops, const FormatFlow &flows);

/// `type` in this format, with widths that hold whatever it may store.
mlir::RankedTensorType withRoom(mlir::RankedTensorType type, const Format &format,
                                mlir::Attribute fill);
/// Whether the rows of `type` are much shorter than its source's, and too short for runs to pay.
bool hasShortRows(mlir::RankedTensorType type, mlir::RankedTensorType source);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_COSTRULE_H
