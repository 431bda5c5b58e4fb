#ifndef FILLZ_LIB_CONVERSION_NESTS_NESTINFO_H
#define FILLZ_LIB_CONVERSION_NESTS_NESTINFO_H

#include "Fillz/Dialect/Layout.h"
#include "Nests/Body.h"

namespace fillz::lowering {

/// How a nest or a sweep reads one tensor.
struct Access {
  Access(mlir::Value tensor, mlir::AffineMap map, mlir::ValueRange symbols, bool isPadded = false);

  bool dependsOn(unsigned loop, unsigned firstLevel = 0) const;
  bool isInvariant() const;
  bool isPicked() const;
  /// Whether level k has loop k as its subscript, for each of its levels.
  bool followsLoops() const;

  mlir::Value source;
  Layout layout;
  /// In the order of the levels.
  llvm::SmallVector<mlir::AffineExpr> subscripts;
  /// For each level: null, or the vector in which its subscript looks up the coordinate.
  llvm::SmallVector<mlir::Value> pickers;
  mlir::ValueRange symbols;
  bool isPadded;
};

/// What is known of a `fillz.coiterate` without emitting code, for those of its results that one
/// set of loops computes. Strategies are chosen from this.
class NestInfo {
public:
  NestInfo(CoiterateOp op, llvm::ArrayRef<unsigned> results, bool strict);

  unsigned numLoops() const { return body.numLoops; }
  mlir::Operation *sink() const { return body.block->getTerminator(); }
  bool uses(Strategies strategy) const { return bitEnumContainsAny(strategies, strategy); }
  bool forces(Strategies strategy) const { return bitEnumContainsAny(forced, strategy); }

  /// The loop of a level of the result.
  unsigned loopOfLevel(unsigned level) const { return resultMap.getDimPosition(layout.dim(level)); }
  bool isReduced(unsigned loop) const { return !resultMap.isFunctionOfDim(loop); }
  /// The outermost reduced loop, or `numLoops()` if there is none.
  unsigned firstReduced() const;
  /// Whether level k of the result has loop k, for each of its levels.
  bool resultFollowsLoops() const;
  /// Whether the order in which values are combined shows in the result, and may not change.
  bool combinesInOrder() const;

  CoiterateOp op;
  llvm::SmallVector<unsigned> results;
  /// Of the first result. The others have the same levels.
  Layout layout;
  mlir::AffineMap resultMap;
  Body body;
  /// For each input that the body reads.
  llvm::SmallVector<Access, 2> accesses;
  /// For each result, if the terminator has any.
  llvm::SmallVector<Combiner> combiners;
  Strategies strategies, forced;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_NESTINFO_H
