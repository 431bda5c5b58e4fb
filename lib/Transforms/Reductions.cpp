// Other ways to run a reduction, for when its loops cannot simply nest.

#include "FormLoops.h"
#include "NestUtils.h"
#include "Schedule.h"
#include "Tensors.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Utils/IndexingUtils.h"

using namespace mlir;

namespace fillz {
namespace {

/// A reduction with some of its loops fixed at given values, once or several times over.
class Steps {
public:
  Steps(CoiterateOp op, ArrayRef<unsigned> fixedLoops) : op(op), from(op), fixedLoops(fixedLoops) {
    for (auto [loop, extent] : llvm::enumerate(from.extents)) {
      bool isFixed = llvm::is_contained(fixedLoops, loop);
      loops.push_back(isFixed ? AffineExpr()
                              : getAffineDimExpr(nest.extents.size(), op.getContext()));
      if (!isFixed)
        nest.extents.push_back(extent);
    }
    nest.resultTypes = from.resultTypes;
    nest.resultSubscripts = nest.substitute(from.resultSubscripts, from, loops);
  }

  void add(ValueRange indices) {
    for (auto [loop, index] : llvm::zip(fixedLoops, indices))
      loops[loop] = nest.symbol(index);
    steps.push_back(loops);
    for (const Read &read : from.reads)
      nest.reads.push_back(nest.substitute(read, from, loops));
  }

  /// With no reduced loop left: the steps applied to `inits`, element by element.
  CoiterateOp buildElementwise(ImplicitLocOpBuilder &builder, ValueRange inits) {
    size_t firstInit = nest.reads.size();
    for (Value init : inits)
      if (isa<TensorType>(init.getType()))
        nest.reads.push_back({init, nest.resultSubscripts});
    return nest.build(builder, [&](BodyArgs args) {
      size_t next = firstInit;
      Values state = llvm::map_to_vector(inits, [&](Value init) {
        return isa<TensorType>(init.getType()) ? args.elements[next++] : init;
      });
      AppendOp::create(builder, apply(builder, args, state));
    });
  }

  void setResultType(Type type) { nest.resultTypes = {type}; }

  /// With reduced loops left: the steps as one contribution.
  CoiterateOp buildReduction(ImplicitLocOpBuilder &builder) {
    nest.inits = from.inits;
    return nest.build(builder,
                      [&](BodyArgs args) { cloneSink(builder, op, apply(builder, args, {})); });
  }

private:
  Values apply(ImplicitLocOpBuilder &builder, BodyArgs args, Values state) {
    auto reduce = dyn_cast<ReduceOp>(op.getSink());
    for (auto [k, step] : llvm::enumerate(steps)) {
      Values indices = expandSubscripts(builder, step, args.loops, nest.symbols);
      ValueRange elements = args.elements.slice(k * from.reads.size(), from.reads.size());
      Values next =
          cloneBody(builder, op, {indices, elements, reduce ? ValueRange() : ValueRange(state)});
      for (auto [result, before] : llvm::enumerate(reduce ? state : Values()))
        next[result] =
            buildCombine(builder, op.getLoc(), reduce.getCombiner(result), before, next[result]);
      state = next;
    }
    return state;
  }

  CoiterateOp op;
  Nest from, nest;
  ArrayRef<unsigned> fixedLoops;
  Subscripts loops;
  SmallVector<Subscripts> steps;
};

} // namespace

static void replace(CoiterateOp op, ValueRange results) {
  op->replaceAllUsesWith(results);
  op->erase();
}

CoiterateOp unrollReduction(CoiterateOp op, ArrayRef<unsigned> loops) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Steps steps(op, loops);
  SmallVector<int64_t> extents = llvm::map_to_vector(
      loops, [&](unsigned loop) { return *getConstantIntValue(op.getExtents()[loop]); });
  Values constants =
      llvm::map_to_vector(llvm::seq(*llvm::max_element(extents)), [&](int64_t k) -> Value {
        return arith::ConstantIndexOp::create(builder, k);
      });
  for (int64_t step : llvm::seq(computeProduct(extents)))
    steps.add(llvm::map_to_vector(delinearize(step, computeStrides(extents)),
                                  [&](int64_t k) { return constants[k]; }));
  CoiterateOp unrolled = loops.size() == Nest(op).reducedLoops().size()
                             ? steps.buildElementwise(builder, op.getInits())
                             : steps.buildReduction(builder);
  replace(op, unrolled.getResults());
  return unrolled;
}

CoiterateOp reduceBySlices(CoiterateOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  SmallVector<unsigned> reduced = Nest(op).reducedLoops();
  Values starts;
  for (auto [init, result] : llvm::zip(op.getInits(), op.getResults()))
    starts.push_back(isa<TensorType>(init.getType())
                         ? init
                         : buildUniform(builder, result.getType(), shapeOf(builder, result), init));
  Values zeros(reduced.size(), arith::ConstantIndexOp::create(builder, 0));
  Values ones(reduced.size(), arith::ConstantIndexOp::create(builder, 1));
  Values extents =
      llvm::map_to_vector(reduced, [&](unsigned k) -> Value { return op.getExtents()[k]; });
  CoiterateOp step;
  scf::LoopNest loops =
      scf::buildLoopNest(builder, op.getLoc(), zeros, extents, ones, starts,
                         [&](OpBuilder &inner, Location loc, ValueRange indices, ValueRange state) {
                           ImplicitLocOpBuilder located(loc, inner);
                           Steps steps(op, reduced);
                           steps.add(indices);
                           step = steps.buildElementwise(located, state);
                           return scf::ValueVector(step.getResults());
                         });
  replace(op, loops.results);
  return step;
}

/// Merges one slice for each index of the reduced loops, which must not be empty, in a tree.
static Value reduceByHalves(ImplicitLocOpBuilder &builder, CoiterateOp op) {
  SmallVector<unsigned> reduced = Nest(op).reducedLoops();
  Combiner combiner = cast<ReduceOp>(op.getSink()).getCombiner(0);
  RankedTensorType type = typeOfParts(op.getResult(0));
  Value count = arith::ConstantIndexOp::create(builder, 1);
  for (unsigned loop : reduced)
    count = builder.createOrFold<arith::MulIOp>(count, op.getExtents()[loop]);
  auto buildSlice = [&](ImplicitLocOpBuilder &inner, Value number) {
    Values indices(reduced.size());
    for (auto [index, loop] : llvm::reverse(llvm::zip(indices, reduced))) {
      index = arith::RemUIOp::create(inner, number, op.getExtents()[loop]);
      number = arith::DivUIOp::create(inner, number, op.getExtents()[loop]);
    }
    Steps steps(op, reduced);
    steps.setResultType(type);
    steps.add(indices);
    return steps.buildElementwise(inner, {}).getResult(0);
  };
  auto merge = [&](ImplicitLocOpBuilder &inner, ValueRange halves) {
    Nest nest(type, shapeOf(inner, halves[0]));
    nest.reads = {{halves[0], nest.resultSubscripts}, {halves[1], nest.resultSubscripts}};
    return appendEach(inner, nest, [&](BodyArgs args) {
      return buildCombine(inner, op.getLoc(), combiner, args.elements[0], args.elements[1]);
    });
  };
  Value total = joinParts(builder, type, count, buildSlice, merge);
  Nest last(op.getType(0), shapeOf(builder, op.getResult(0)));
  last.reads = {{total, last.resultSubscripts}};
  return appendEach(builder, last, [&](BodyArgs args) {
    return buildCombine(builder, op.getLoc(), combiner, op.getInits()[0], args.elements[0]);
  });
}

/// Whether an input lists runs along a loop of the result, in rows that each reduced loop picks.
static bool hasRowsToReduce(const Read &read, ArrayRef<unsigned> reduced) {
  Layout layout(read.tensor);
  if (read.padded || !layout.isRowsOfRuns())
    return false;
  return llvm::all_of(reduced, [&](unsigned loop) {
    return read.dependsOn(loop) && !read.subscripts[layout.dims().back()].isFunctionOfDim(loop);
  });
}

void versionReductionOfRows(CoiterateOp op) {
  Nest nest(op);
  SmallVector<unsigned> reduced = nest.reducedLoops();
  if (!isa<ReduceOp>(op.getSink()) || op.getNumResults() != 1 || reduced.empty() ||
      !Layout(op.getResult(0)).isRowsOfRuns() || !canCallFrom(op))
    return;
  auto runs = llvm::make_filter_range(
      nest.reads, [](const Read &read) { return !Layout(read.tensor).isDense(); });
  if (runs.empty() ||
      !llvm::all_of(runs, [&](const Read &read) { return hasRowsToReduce(read, reduced); }))
    return;

  // A dense result that is no larger than the runs is cheap. Integers are summed into it a run at a
  // time. Other totals are updated by vectors, which beats merging unless the runs are long.
  constexpr double elementsPerMergedRun = 128;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Layout layout(op.getResult(0));
  Value stored = storedCount(builder, runs.begin()->tensor);
  Value elements = estimate(builder, 1, nest.extents);
  Value suitsDense = isAtMost(builder, estimate(builder, 1, shapeOf(builder, op.getResult(0))),
                              estimate(builder, 1, stored));
  if (cast<ReduceOp>(op.getSink()).getCombiner(0) != Combiner::Add ||
      !layout.elementType().isIntOrIndex())
    suitsDense = arith::AndIOp::create(
        builder, suitsDense,
        isAtMost(builder, elements, estimate(builder, elementsPerMergedRun, stored)));
  suitsDense =
      arith::OrIOp::create(builder, suitsDense, isAtMost(builder, elements, estimate(builder, 0)));
  addVersion(op, suitsDense, [&](ImplicitLocOpBuilder &inner) {
    nest.resultTypes = {denseType(layout.type(), layout.dims())};
    CoiterateOp dense = buildWithBody(inner, nest, op);
    return Values{convertTo(inner, dense.getResult(0), layout.type())};
  });
  builder.setInsertionPoint(op);
  replace(op, reduceByHalves(builder, op));
}

CoiterateOp reduceBySorting(CoiterateOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Nest nest(op);
  CoiterateOp scatter;
  auto body = [&](BodyArgs args) {
    scatter = cast<CoiterateOp>(builder.getBlock()->getParentOp());
    Values indices = expandSubscripts(builder, nest.resultSubscripts, args.loops);
    Value value = cloneBody(builder, op, args)[0];
    auto combiner = cast<CombinerAttr>(cast<ReduceOp>(op.getSink()).getCombiners()[0]);
    // What changes no total need not be listed, and so the gaps of the inputs are skipped.
    Attribute zero = zeroAttr(value.getType());
    bool addsToZero = combiner.getValue() == Combiner::Add && constantAttr(nest.inits[0]) == zero;
    Value neutral =
        buildConstant(builder, op.getLoc(),
                      addsToZero ? zero : identityAttr(combiner.getValue(), value.getType()));
    bool hasNeutral = combiner.getValue() != Combiner::Mul || !isa<ComplexType>(value.getType());
    ScatterOp::create(builder, combiner,
                      hasNeutral ? buildDiffers(builder, op.getLoc(), value, neutral)
                                 : arith::ConstantIntOp::create(builder, 1, 1),
                      value, indices);
  };
  replace(op, buildScatter(builder, nest, nest.resultTypes[0], shapeOf(builder, op.getResult(0)),
                           nest.inits[0], body));
  return scatter;
}

} // namespace fillz
