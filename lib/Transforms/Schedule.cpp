#include "Schedule.h"

#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Passes.h"
#include "NestUtils.h"
#include "Tensors.h"
#include "Versions.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_SCHEDULE
#include "Fillz/Transforms/Passes.h.inc"

/// Larger windows go a slice at a time, which compiles faster and steps no slower.
constexpr int64_t maxUnrolledWindow = 27;
/// Over dense tensors, only a window that is written out lets the loop around it use vectors.
constexpr int64_t maxUnrolledDenseWindow = 49;

static bool hasCompressedResult(CoiterateOp op) {
  return llvm::any_of(op.getResultTypes(), [](Type type) { return !Layout(type).isDense(); });
}

static bool canUnroll(CoiterateOp op, ArrayRef<unsigned> window, int64_t limit) {
  int64_t size = 1;
  for (unsigned loop : window) {
    int64_t extent = getConstantIntValue(op.getExtents()[loop]).value_or(0);
    if (extent < 1 || extent > limit / size)
      return false;
    size *= extent;
  }
  return isa<ReduceOp>(op.getSink()) || window.size() == Nest(op).reducedLoops().size();
}

static std::string orderText(ArrayRef<unsigned> dims) {
  return llvm::join(llvm::map_range(dims, [](unsigned dim) { return std::to_string(dim); }), ",");
}

namespace {
struct SchedulePass : impl::ScheduleBase<SchedulePass> {
  using Base::Base;

  void schedule(CoiterateOp op, bool isConversion = false) {
    if (SmallVector<unsigned> window = windowLoops(op, /*overDense=*/false); !window.empty()) {
      if (canUnroll(op, window, maxUnrolledWindow))
        return schedule(unrollReduction(op, window));
      if (hasCompressedResult(op))
        return schedule(reduceBySlices(op));
    } else if (window = windowLoops(op, /*overDense=*/true);
               !window.empty() && window == Nest(op).reducedLoops() &&
               canUnroll(op, window, maxUnrolledDenseWindow)) {
      return schedule(unrollReduction(op, window));
    }
    LoopOrder order = chooseLoopOrder(op, strict, /*resultsFirst=*/isConversion);
    if (!order.conflictingResults.empty() && isa<ReduceOp, FoldOp>(op.getSink()) &&
        !Nest(op).reducedLoops().empty()) {
      bool sorts = isa<ReduceOp>(op.getSink()) && op.getNumResults() == 1 &&
                   !Layout(op.getResult(0)).hasRepeats();
      if (!sorts)
        return schedule(reduceBySlices(op));
      emitRemark(op.getLoc(), "the result arrives out of order, so its entries are sorted");
      return schedule(reduceBySorting(op));
    }
    versionReorder(op, order);
    applyOrder(op, order, isConversion, reorder);
  }

  /// A format with short segments may be small although it changes at every element.
  void versionReorder(CoiterateOp op, const LoopOrder &order) {
    if (order.conflictingInputs.size() != 1 || !order.conflictingResults.empty())
      return;
    Read read = Nest(op).reads[order.conflictingInputs.front()];
    if (Layout(read.tensor).count(&LevelFormat::prefersTiles) == 0)
      return;
    ImplicitLocOpBuilder builder(op.getLoc(), op);
    CoiterateOp copy;
    addVersion(op, changesOften(builder, read.tensor, order.dimsInOrder(read.subscripts).back()),
               [&](ImplicitLocOpBuilder &inner) {
                 copy = cast<CoiterateOp>(inner.clone(*op));
                 return Values(copy.getResults());
               });
    applyOrder(copy, order, /*isQuiet=*/true, reorderDensely);
  }

  void applyOrder(CoiterateOp op, const LoopOrder &order, bool isQuiet,
                  decltype(&reorder) convert) {
    ImplicitLocOpBuilder builder(op.getLoc(), op);
    Nest from(op), nest(op);
    DenseMap<std::pair<Value, Attribute>, Value> reordered;
    for (unsigned input : order.conflictingInputs) {
      Read &read = nest.reads[input];
      SmallVector<unsigned> dims = order.dimsInOrder(read.subscripts);
      Value &known = reordered[{read.tensor, builder.getStringAttr(orderText(dims))}];
      if (!known && !isQuiet)
        emitRemark(op.getLoc()) << "loop orders conflict, so "
                                << describeTensor(read.tensor, "input " + Twine(input))
                                << " is converted to the order of dimensions " << orderText(dims);
      read.tensor = known = known ? known : convert(builder, read.tensor, dims);
    }
    for (unsigned result : order.conflictingResults) {
      Layout layout(nest.resultTypes[result]);
      SmallVector<unsigned> dims = order.dimsInOrder(nest.resultSubscripts);
      emitRemark(op.getLoc()) << "loop orders conflict, so result " << result
                              << " is computed in the order of dimensions " << orderText(dims)
                              << " and converted";
      // Full widths, since the levels now stand over other extents.
      nest.resultTypes[result] =
          withLevels(layout.type(), layout.levels(), dims, statedFill(layout.type()));
    }

    Subscripts loops(order.loops.size());
    for (auto [depth, loop] : llvm::enumerate(order.loops)) {
      loops[loop] = builder.getAffineDimExpr(depth);
      nest.extents[depth] = from.extents[loop];
    }
    for (Read &read : nest.reads)
      read.subscripts = nest.substitute(read.subscripts, from, loops);
    nest.resultSubscripts = nest.substitute(nest.resultSubscripts, from, loops);
    CoiterateOp ordered = nest.build(builder, [&](BodyArgs args) {
      Values indices = expandSubscripts(builder, loops, args.loops);
      cloneSink(builder, op, cloneBody(builder, op, {indices, args.elements, args.state}));
    });
    for (auto [old, result] : llvm::zip(op.getResults(), ordered.getResults()))
      old.replaceAllUsesWith(convertTo(builder, result, old.getType()));
    op->erase();
  }

  void expand(ConvertOp op) {
    ImplicitLocOpBuilder builder(op.getLoc(), op);
    Value source = op.getSource();
    if (op.getSource().getType().getEncoding() == op.getType().getEncoding()) {
      op.replaceAllUsesWith(builder.createOrFold<tensor::CastOp>(op.getType(), source));
      return op->erase();
    }
    Nest nest(op.getType(), shapeOf(builder, source));
    nest.reads = {{source, nest.resultSubscripts}};
    Value copy = nest.buildCopy(builder);
    op.replaceAllUsesWith(copy);
    op->erase();
    schedule(copy.getDefiningOp<CoiterateOp>(), /*isConversion=*/true);
  }

  template <typename Op>
  SmallVector<Op> collect() {
    SmallVector<Op> ops;
    getOperation().walk([&](Op op) {
      if (!isFallback(op))
        ops.push_back(op);
    });
    return ops;
  }

  void runOnOperation() override {
    llvm::for_each(collect<CoiterateOp>(), guardExtreme);
    for (CoiterateOp op : collect<CoiterateOp>())
      separateWindows(op, strict);
    for (auto addVersions : {versionGathers, versionSparseReduction})
      llvm::for_each(collect<CoiterateOp>(), addVersions);
    for (auto addVersions : {versionMaskedProduct, versionDenseProduct, versionReductionOfRows})
      if (!strict)
        llvm::for_each(collect<CoiterateOp>(), addVersions);
    for (CoiterateOp op : collect<CoiterateOp>())
      schedule(op);
    for (ConvertOp op : collect<ConvertOp>())
      expand(op);
    eraseDeadOps(getOperation());
  }
};
} // namespace

} // namespace fillz
