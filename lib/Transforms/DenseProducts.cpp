// A product of floating-point matrices gains from runs only where both factors have long ones in
// the right direction, and no zero can be skipped. Dense copies are multiplied many times faster.

#include "NestUtils.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz {

/// A dense product takes so many terms in the time of one step of a walk.
constexpr double termsPerStep = 64;
/// No dense copy is larger than this, so memory stays bounded.
constexpr double mostElements = 1 << 24;
/// A copy must be used this often to repay its making.
constexpr double leastUses = 16;

static bool isProductOfRuns(CoiterateOp op, const Nest &nest) {
  auto reduce = dyn_cast<ReduceOp>(op.getSink());
  if (!reduce || op.getNumResults() != 1 || reduce.getCombiner(0) != Combiner::Add ||
      !isa<FloatType>(reduce->getOperand(0).getType()) || op.getNumLoops() != 3 ||
      nest.reducedLoops().size() != 1 || nest.reads.size() != 2 ||
      Layout(op.getResult(0)).hasFill())
    return false;
  auto isMatrix = [](const Read &read) {
    return !read.padded && !Layout(read.tensor).hasFill() && loopsOf(read.subscripts).size() == 2 &&
           llvm::all_of(read.subscripts, llvm::IsaPred<AffineDimExpr>);
  };
  return llvm::all_of(nest.reads, isMatrix) &&
         llvm::any_of(nest.reads,
                      [](const Read &read) { return Layout(read.tensor).hasRepeats(); }) &&
         llvm::count_if(*op.getBody(), llvm::IsaPred<arith::MulFOp>) > 0;
}

void versionDenseProduct(CoiterateOp op) {
  Nest nest(op);
  if (!isProductOfRuns(op, nest))
    return;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Value terms = estimate(builder, 1, nest.extents);
  Value pays = isAtMost(builder, estimate(builder, 1), terms);
  auto also = [&](Value condition) { pays = arith::AndIOp::create(builder, pays, condition); };
  for (Value tensor : Values{nest.reads[0].tensor, nest.reads[1].tensor, op.getResult(0)}) {
    Values shape = shapeOf(builder, tensor);
    if (Layout(tensor).isDense())
      continue;
    also(isAtMost(builder, estimate(builder, 1, shape), estimate(builder, mostElements)));
    also(isAtMost(builder, estimate(builder, leastUses, shape), terms));
  }
  // The walk wins only if it passes the long runs of both factors along the sum.
  unsigned reduced = nest.reducedLoops().front();
  auto hasRunsAlongSum = [&](const Read &read) {
    Layout layout(read.tensor);
    return layout.isRowsOfRuns() && read.subscripts[layout.dims().back()].isFunctionOfDim(reduced);
  };
  if (llvm::all_of(nest.reads, hasRunsAlongSum)) {
    Value tensor = nest.reads[0].tensor;
    also(isAtMost(builder, estimate(builder, 1, shapeOf(builder, tensor)),
                  estimate(builder, termsPerStep, storedCount(builder, tensor))));
  }

  emitRemark(op.getLoc(), "a product of small matrices of floats goes through dense copies");
  addVersion(op, pays, [&](ImplicitLocOpBuilder &inner) {
    auto denseLike = [](Value tensor) {
      // A dense result keeps its type, which its init has too.
      Layout layout(tensor);
      return layout.isDense() ? layout.type() : denseType(layout.type(), layout.dims());
    };
    for (Read &read : nest.reads)
      read.tensor = convertTo(inner, read.tensor, denseLike(read.tensor));
    nest.resultTypes = {denseLike(op.getResult(0))};
    CoiterateOp dense = buildWithBody(inner, nest, op);
    return Values{convertTo(inner, dense.getResult(0), op.getType(0))};
  });
}

} // namespace fillz
