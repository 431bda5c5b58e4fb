#ifndef FILLZ_LIB_CONVERSION_NESTS_OPENNEST_H
#define FILLZ_LIB_CONVERSION_NESTS_OPENNEST_H

#include "Nests/Input.h"
#include "Nests/Tasks.h"

#include <deque>

namespace fillz::lowering {

/// Where a nest stands inside some of its loops: their indices, and a node of each input.
struct Iteration {
  Vals indices;
  llvm::SmallVector<Node> nodes;
};

/// A nest whose code is being emitted, with its extents computed and its inputs open.
class OpenNest : public NestInfo {
public:
  /// `owner` is the op after which the nest's tensors are released: itself, or a sweep around it.
  OpenNest(CoiterateOp op, llvm::ArrayRef<unsigned> results, LoweringOptions options,
           mlir::Operation *owner);

  Range range(unsigned loop) const { return {0, extents[loop]}; }
  /// Where the states start, or the results if there are no states: scalars or tensors.
  Vals inits() const;
  Layout layoutOf(unsigned result) const;

  /// Outside all loops. Subscripts are in range only if the nest is not empty.
  Iteration start() const;
  /// The value of a subscript of the result.
  Val subscript(mlir::AffineExpr expression, llvm::ArrayRef<Val> indices) const;
  Bindings bind(const Iteration &iteration, llvm::ArrayRef<Val> state = {}) const;
  /// Every input at its `background`.
  Bindings bindFills() const;

  /// The body's roots, for elements that occur.
  Vals evaluate(Bindings bindings, const Lanes &lanes = {}) const {
    return evaluator.at(std::move(bindings), lanes).roots();
  }

  /// Rough nanoseconds, at so many for each stored value.
  Val work(int perValue) const;

  mlir::Operation *owner;
  Evaluator evaluator;
  Vals extents, shape;
  Val isEmpty = false;
  std::deque<Input> inputs;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_OPENNEST_H
