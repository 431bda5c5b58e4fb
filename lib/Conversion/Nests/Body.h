#ifndef FILLZ_LIB_CONVERSION_NESTS_BODY_H
#define FILLZ_LIB_CONVERSION_NESTS_BODY_H

#include "Fillz/Dialect/Fillz.h"

#include "llvm/ADT/SetVector.h"

namespace fillz::lowering {

/// What is known of the scalar code of a nest or a map. Making one emits nothing.
///
/// The block's arguments are the indices of the loops, an element of each input, and the states.
class Body {
public:
  /// Only the part that some of the nest's results need.
  Body(CoiterateOp op, llvm::ArrayRef<unsigned> results, bool strict);
  Body(StreamMapOp op, bool strict);

  /// The arguments that `value` is computed from, by their numbers in the block.
  llvm::BitVector argumentsOf(mlir::Value value) const;
  llvm::SmallVector<mlir::Value> usedArguments() const;
  bool usesIndex(unsigned loop) const { return used[loop]; }
  bool usesIndices() const { return used.find_first_in(0, numLoops) >= 0; }
  mlir::BlockArgument index(unsigned loop) const { return block->getArgument(loop); }
  /// These two count among the `inputs` and the `states` that are used.
  mlir::BlockArgument element(unsigned k) const { return block->getArgument(numLoops + inputs[k]); }
  mlir::BlockArgument state(unsigned k) const {
    return block->getArgument(numLoops + numInputs + states[k]);
  }
  bool defines(mlir::Value value) const { return value.getParentBlock() == block; }

  /// Whether a value, or all of the body, can be computed on elements that do not occur.
  bool isSpeculatable(mlir::Value value) const { return !opaque.contains(value); }
  bool isSpeculatable() const { return opaque.empty() && effects.empty(); }
  /// Whether it looks something up, which fails on an index out of range.
  bool canFail() const { return !tables.empty(); }
  /// Whether it can run on vectors, and how many lanes those have on the current target, or 0.
  bool hasVectorForm() const;
  unsigned vectorWidth() const;

  mlir::Block *block;
  unsigned numLoops = 0, numInputs;
  bool strict;
  /// The inputs that it reads and the states that it runs, the results' own first.
  llvm::SmallVector<unsigned> inputs, states;
  /// The values that it gives the terminator. A condition, if there is one, comes first.
  llvm::SmallVector<mlir::Value> roots;
  bool hasCondition = false;
  /// The ops that the roots need, and those that have effects, in order.
  llvm::SmallVector<mlir::Operation *> ops;
  /// The tensors from outside in which it looks values up.
  llvm::SetVector<mlir::Value> tables;

private:
  void collect();
  void classify(mlir::Operation *op);

  llvm::BitVector used;
  llvm::DenseMap<mlir::Value, llvm::BitVector> arguments;
  llvm::DenseSet<mlir::Value> opaque;
  llvm::SetVector<mlir::Operation *> effects;
  /// The types of the values that take a register.
  llvm::SetVector<mlir::Type> types;
  bool hasVectorOps = true;
};

/// The operands of an op, and what its regions take from outside.
llvm::SmallVector<mlir::Value> valuesUsedBy(mlir::Operation *op);

/// Whether an op is a product that an unstored zero annihilates, against IEEE's rules.
bool isFloatProduct(mlir::Operation *op);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_BODY_H
