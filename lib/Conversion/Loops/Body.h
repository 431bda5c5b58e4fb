#ifndef FILLZ_LIB_CONVERSION_LOOPS_BODY_H
#define FILLZ_LIB_CONVERSION_LOOPS_BODY_H

#include "Levels/Operand.h"

#include "mlir/IR/IRMapping.h"

namespace fillz::lowering {

/// What the body sees of an input.
struct Element {
  Val value;
  Val isInside = true;
  /// Whether it is a zero in a gap, which annihilates a floating-point product.
  Val isUnstoredZero = false;
};

/// The arguments of a body. Each may be a scalar or a vector.
struct Bindings {
  Vals indices;
  llvm::SmallVector<Element> elements;
  Vals state;
};

/// The part of a nest's region that one result needs.
class Body {
public:
  Body(CoiterateOp op, unsigned result, bool strict);

  /// The arguments that `value` is computed from, by their numbers in the region.
  llvm::BitVector argumentsOf(mlir::Value value) const;
  llvm::SmallVector<mlir::Value> usedArguments() const;
  bool usesIndex(unsigned loop) const { return used[loop]; }
  bool usesIndices() const { return used.find_first_in(0, numLoops) >= 0; }
  unsigned argumentOfInput(unsigned input) const { return numLoops + inputs[input]; }
  /// Whether it can run on values that do not occur.
  bool isSpeculatable(mlir::Value value) const { return !opaque.contains(value); }
  bool isSpeculatable() const { return opaque.empty() && effects.empty(); }
  /// The width of a vector loop over the body; 0 if it needs scalars.
  unsigned vectorWidth() const { return width; }

  CoiterateOp op;
  unsigned numLoops;
  bool strict;
  /// Whether it looks something up, which fails on an index out of range.
  bool canFail = false;
  /// The inputs that it reads and the states that it runs, the result's own first.
  llvm::SmallVector<unsigned> inputs, states;
  /// What it gives the terminator. A condition, if there is one, comes first.
  llvm::SmallVector<mlir::Value> roots;
  bool hasCondition;
  llvm::SmallVector<mlir::Operation *> ops;

private:
  friend class Evaluation;
  void collect();
  void classify(mlir::Operation *inner, llvm::SmallVectorImpl<mlir::Type> &types);

  llvm::BitVector used;
  llvm::DenseMap<mlir::Value, llvm::BitVector> arguments;
  llvm::DenseSet<mlir::Value> opaque;
  llvm::SmallVector<mlir::Operation *> effects;
  llvm::DenseMap<mlir::Value, std::unique_ptr<Operand>> tables;
  unsigned width = 0;
  bool hasVectorOps = true;
};

/// The operands of an op, and what its regions take from outside.
llvm::SmallVector<mlir::Value> valuesUsedBy(mlir::Operation *op);

/// Clones the ops of a body as their values are asked for.
class Evaluation {
public:
  /// A speculative evaluation never fails, but gives zero in place of what would.
  Evaluation(const Body &body, Bindings bindings, bool isSpeculative = false);

  Val operator[](mlir::Value value);
  Val isUnstoredZero(mlir::Value value);
  Vals roots();

  /// Whether a lookup so far was out of range.
  Val wouldFail = false;

private:
  void clone(mlir::Operation *op);
  void cloneAsVector(mlir::Operation *op, unsigned width);
  const Element &elementOf(mlir::Value argument) const;

  const Body &body;
  Bindings bindings;
  bool isSpeculative;
  mlir::IRMapping mapping;
  llvm::DenseMap<mlir::Value, Val> zeros;
};

/// Whether an op is a product that an unstored zero annihilates, against IEEE's rules.
bool isFloatProduct(mlir::Operation *op);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_BODY_H
