// The analysis of fillz-propagate-formats: which values can be compressed, and at what cost.
//
// Costs are relative to the *sources*, the compressed tensors that the function starts from. If a
// source stores one value for n elements, then
//
//   a + 1               stores as many                        growth 1
//   a + b               changes where either does             growth 2
//   a 3 x 3 window      changes where any of its places does  growth 9
//   a + dense           may change anywhere                   stays dense
//
// and an op is faster than its dense form while n exceeds its growth times the price of a step.

#ifndef FILLZ_LIB_TRANSFORMS_FORMATFLOW_H
#define FILLZ_LIB_TRANSFORMS_FORMATFLOW_H

#include "Fillz/Transforms/Nest.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SmallBitVector.h"

namespace fillz {

/// What is known of a tensor.
struct Flow {
  /// Its type when it is compressed; null if it stays dense.
  mlir::RankedTensorType type;
  /// The tensors at whose changes it changes, each with its growth.
  llvm::SmallMapVector<mlir::Value, double, 2> origins;
  /// The dimensions along which it may change at all.
  llvm::SmallBitVector varies;

  double growth() const;
  /// Makes it change also where `other` does.
  void include(const Flow &other);
};

/// How an op would run on compressed tensors.
struct Plan {
  /// The operands that it would read compressed. They may belong to look-ups in its body.
  llvm::SmallVector<mlir::OpOperand *> takes;
  /// One for each result, or none if nothing is known.
  llvm::SmallVector<Flow, 1> results;
  /// The fewest elements for each value of the sources at which this beats the dense op.
  double cost = 0;
  /// Whether it only moves elements, and so gains nothing unless its result is compressed.
  bool onlyMoves = false;
  /// Whether fusion may compute its operands in it, and it in its readers.
  bool absorbs = false, dissolves = false;
};

/// The values of a loop or branch that must have one type: the operands that feed them, and the
/// result and block arguments that they become.
struct Carried {
  llvm::SmallVector<mlir::OpOperand *> operands;
  Values values;

  mlir::Type type() const { return values.front().getType(); }
};
llvm::SmallVector<Carried> carriedBy(mlir::Operation *op);

class FormatFlow {
public:
  FormatFlow(mlir::Block &body, bool strict);

  Flow of(mlir::Value tensor) const;

  const bool strict;
  llvm::SmallVector<mlir::Value> sources;
  /// The ops in the order of the program, each after those in its regions.
  llvm::MapVector<mlir::Operation *, Plan> plans;

private:
  void addSources(mlir::ValueRange values);
  void visit(mlir::Operation *op);
  void visitBranch(mlir::Operation *op);
  void visitLoop(mlir::Operation *op);
  void assign(mlir::ValueRange values, const Flow &flow);

  /// If so, a dense value must not become sparse, since 0 * inf would change from NaN to 0.
  const bool gapsAnnihilate;
  llvm::DenseMap<mlir::Value, Flow> flows;
  /// Whether some value has got a new format so far.
  bool isFollowed = false;
  unsigned loopDepth = 0;
};

/// The cost rule, for an op that is no loop or branch.
Plan planOp(mlir::Operation *op, const FormatFlow &flow);

/// `type` with the levels of `like`, and with widths and a fill that hold whatever it may store.
mlir::RankedTensorType withRoom(mlir::RankedTensorType type, mlir::RankedTensorType like);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_FORMATFLOW_H
