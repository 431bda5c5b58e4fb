#ifndef FILLZ_LIB_CONVERSION_NESTS_INPUT_H
#define FILLZ_LIB_CONVERSION_NESTS_INPUT_H

#include "Nests/Evaluation.h"
#include "Nests/NestInfo.h"

namespace fillz::lowering {

/// The node of an input's tree that the indices of the loops so far lead to.
struct Node {
  /// How many levels lie above it.
  unsigned level = 0;
  Position at = Operand::root();
  /// False outside a padded input.
  Val isInside = true;
  /// Absent until every level is passed.
  Val value;
  /// If present, no entry of the last level before this one is read below this node.
  Val firstEntry;
};

/// A tensor that is open for a nest or a sweep to read.
struct Input : Access, Operand {
  explicit Input(const Access &access);
  using Operand::layout;

  Val subscript(mlir::AffineExpr expression, llvm::ArrayRef<Val> indices) const;
  /// The coordinate of a level, which is its subscript unless that picks one.
  Val coordinate(unsigned level, llvm::ArrayRef<Val> indices) const;
  /// Passes the levels whose subscripts `indices` decide.
  void descend(Node &node, llvm::ArrayRef<Val> indices) const;
  Node nodeAt(llvm::ArrayRef<Val> indices) const;
  /// A node with levels left has the fill for an element.
  Element elementAt(const Node &node) const;
  /// The element in the gaps, or the only one if no loop moves the input. That one is read only if
  /// the loops run, since the subscripts may else be out of range.
  Element background(Val isEmpty) const;

  /// A vector of `Access::pickers`, open for reading.
  struct Picks {
    BufferRef coordinates;
    Val count;
    /// Whether they never fall, so that a run of the level covers a range of them.
    Val rise;
  };
  llvm::SmallVector<Picks, 0> picks;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_INPUT_H
