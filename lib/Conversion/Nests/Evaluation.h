#ifndef FILLZ_LIB_CONVERSION_NESTS_EVALUATION_H
#define FILLZ_LIB_CONVERSION_NESTS_EVALUATION_H

#include "Levels/Operand.h"
#include "Nests/Body.h"

#include "mlir/IR/IRMapping.h"

namespace fillz::lowering {

struct LoweringOptions {
  bool strict = false, countEvaluations = false;
};

/// What a body sees of an input.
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

class Evaluation;

/// A body with its tables open, so that it can be evaluated.
class Evaluator {
public:
  Evaluator(const Body &body, bool counts);

  /// Evaluates the body on elements that occur. Each lane counts as an evaluation.
  Evaluation at(Bindings bindings, const Lanes &lanes = {}) const;
  /// Counts elements that go to a writer as they are, because the body is empty.
  void noteCopies(Val count) const;
  /// Evaluates it on values that may not occur, such as fills. It then never fails, but gives zero
  /// in place of what would.
  Evaluation speculate(Bindings bindings) const;

  const Body &body;

private:
  friend class Evaluation;
  bool counts;
  llvm::DenseMap<mlir::Value, std::unique_ptr<Operand>> tables;
};

/// Clones the ops of a body as their values are asked for.
class Evaluation {
public:
  Val operator[](mlir::Value value);
  Val isUnstoredZero(mlir::Value value);
  Vals roots();

  /// Whether a speculative lookup so far was out of range.
  Val wouldFail = false;

private:
  friend class Evaluator;
  Evaluation(const Evaluator &evaluator, Bindings bindings, bool isSpeculative);

  void clone(mlir::Operation *op);
  void cloneAsVector(mlir::Operation *op, unsigned width);
  Val lookUp(const Operand &table, mlir::ValueRange indices);
  Val passesOnUnstoredZero(mlir::Operation *op);
  const Element &elementOf(mlir::Value argument) const;

  const Evaluator &evaluator;
  const Body &body;
  Bindings bindings;
  bool isSpeculative;
  mlir::IRMapping mapping;
  llvm::DenseMap<mlir::Value, Val> zeros;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_EVALUATION_H
