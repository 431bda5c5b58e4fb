// The body of a linalg op as the sparsifier reads it: each value is present or absent.
//
//   op                                    is present where
//   an element of a sparse operand        that has an entry
//   any other element, index or constant  always
//   a product, an and                     both operands are
//   a sum, difference, or, xor, compare   either is
//   unary, binary, select                 the region that applies gives a value
//   any other op                          a sparse operand is, or the result is not zero
//
// An absent value is zero, so the body needs no branches, and the walk skips the gaps.

#ifndef FILLZ_LIB_TRANSFORMS_SPARSE_PRESENCE_H
#define FILLZ_LIB_TRANSFORMS_SPARSE_PRESENCE_H

#include "Entries.h"

namespace fillz {

struct Term {
  mlir::Value value;
  /// An `i1`; null for always.
  mlir::Value isPresent = {};
  /// Whether it is computed from the running value of a reduction.
  bool isRunning = false;
};

/// Clones a body, given a term for each argument, and returns the term that it yields.
Term inlineWithPresence(mlir::ImplicitLocOpBuilder &builder, mlir::Block &body,
                        llvm::ArrayRef<Term> arguments);

/// The value where it is present, and else `otherwise`.
mlir::Value valueOr(mlir::ImplicitLocOpBuilder &builder, const Term &term, mlir::Value otherwise);

/// The combiner that the region of `op` is, if any. Then the terms may come in any order.
std::optional<Combiner> combinerOf(sparse::ReduceOp op);

inline bool isSemiringOp(mlir::Operation &op) {
  return mlir::isa<sparse::UnaryOp, sparse::BinaryOp, sparse::SelectOp, sparse::ReduceOp>(op);
}

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_SPARSE_PRESENCE_H
