#ifndef FILLZ_LIB_CONVERSION_LOOPS_PLAN_H
#define FILLZ_LIB_CONVERSION_LOOPS_PLAN_H

#include "Loops/Body.h"

#include <deque>

namespace fillz::lowering {

struct Range {
  Val begin, end;
};

struct Input : Operand {
  Input(mlir::Value tensor, mlir::AffineMap map, bool isPadded);

  bool dependsOn(unsigned loop, unsigned firstLevel = 0) const;
  bool isInvariant() const;
  /// Whether level k has loop k as its subscript, for each of its levels.
  bool followsLoops() const;

  /// In the order of the levels.
  llvm::SmallVector<mlir::AffineExpr> subscripts;
  bool isPadded;
};

/// How far down an input's tree the loops so far lead.
struct Place {
  unsigned level = 0;
  Position at = Operand::root();
  Val isInside = true;
  /// Null until every level is passed.
  Val value;
  /// If known, no entry of the last level before this one is read below here.
  Val firstEntry;
};

/// The state of a nest inside some of its loops.
struct Point {
  Vals indices;
  llvm::SmallVector<Place> places;
};

struct LoweringOptions {
  bool strict, countEvaluations;
};

/// One result of a `fillz.coiterate`, with what it reads open.
class Plan {
public:
  Plan(CoiterateOp op, unsigned result, LoweringOptions options);

  unsigned numLoops() const { return extents.size(); }
  Range range(unsigned loop) const { return {0, extents[loop]}; }
  mlir::Operation *sink() const { return CoiterateOp(op).getSink(); }
  /// The loop of a level of the result.
  unsigned loopOfLevel(unsigned level) const;
  bool isReduced(unsigned loop) const {
    return !CoiterateOp(op).getResultMap().isFunctionOfDim(loop);
  }
  /// The number of loops if none is.
  unsigned firstReduced() const;
  /// Whether only the last loop is reduced, and the result's levels follow the others.
  bool reducesEachRow() const;
  /// Where the states start, or the result if it has no state: scalars or tensors.
  Vals inits() const;
  /// Whether a tensor's storage can be written without anyone noticing.
  bool endsLifeOf(mlir::Value tensor) const;

  /// Outside all loops. Subscripts are in range only if the nest is not empty.
  Point start() const;
  Val subscript(mlir::AffineExpr expression, llvm::ArrayRef<Val> indices) const;
  /// Passes the levels whose subscripts `indices` decide.
  void descend(const Input &input, Place &place, llvm::ArrayRef<Val> indices) const;
  /// An input with levels left has its fill for an element.
  Element elementAt(const Input &input, const Place &place) const;
  Bindings bind(const Point &point, llvm::ArrayRef<Val> state = {}) const;
  /// Every input at its fill, or at its one element.
  Bindings bindFills() const;

  /// The body's roots, for elements that occur.
  Vals evaluate(Bindings bindings, const Lanes &lanes = {}) const;
  void noteEvaluations(Val count) const;

  /// Rough nanoseconds, at so many for each stored value.
  Val work(int perValue) const;

  CoiterateOp op;
  unsigned result;
  LoweringOptions options;
  Layout layout;
  Body body;
  Vals extents, shape;
  Val isEmpty = false;
  std::deque<Input> inputs;
};

/// Whether `op` is the last to use `tensor`, as fillz-manage-memory has marked it.
bool isLastUse(mlir::Operation *op, mlir::Value tensor);

Val product(llvm::ArrayRef<Val> counts);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_PLAN_H
