// Scatters, scans and compactions as nests.

#include "Checks.h"
#include "FormLoops.h"
#include "LookUps.h"
#include "NestUtils.h"
#include "Tensors.h"
#include "Versions.h"
#include "Windows.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {

static bool startsFromIdentity(Value init) {
  return !uniformValue(init) && !Layout(init).isDense();
}

Value startOf(ImplicitLocOpBuilder &builder, Combiner combiner, Value init) {
  if (!startsFromIdentity(init))
    return uniformValue(init) ? uniformValue(init) : init;
  // A sparse sum starts from +0, the usual fill, so that what nothing is added to stays a gap.
  bool keepsGaps = combiner == Combiner::Add && Layout(init).hasFill();
  Type type = Layout(init).elementType();
  return buildConstant(builder, builder.getLoc(),
                       keepsGaps ? zeroAttr(type) : identityAttr(combiner, type));
}

Value finishWith(ImplicitLocOpBuilder &builder, Combiner combiner, Value init, Value outcome) {
  if (!startsFromIdentity(init))
    return outcome;
  Nest nest(init.getType(), shapeOf(builder, init));
  nest.reads = {{init, nest.resultSubscripts}, {outcome, nest.resultSubscripts}};
  return appendEach(builder, nest, [&](BodyArgs args) {
    return buildCombine(builder, builder.getLoc(), combiner, args.elements[0], args.elements[1]);
  });
}

Value buildScatter(ImplicitLocOpBuilder &builder, Nest nest, Type type, ValueRange shape,
                   Value start, function_ref<void(BodyArgs)> buildBody) {
  Layout layout(type);
  nest.inits = {start};
  nest.resultTypes = {layout.isDense() ? type : cooType(layout.type(), layout.dims(), start)};
  nest.resultSubscripts = llvm::map_to_vector(shape, [&](Value v) { return nest.symbol(v); });
  return convertTo(builder, nest.build(builder, buildBody).getResult(0), type);
}

Value buildDenseScatter(ImplicitLocOpBuilder &builder, const Nest &nest, Value init,
                        function_ref<void(BodyArgs)> buildBody) {
  Layout layout(init);
  if (!layout.isDense())
    emitRemark(builder.getLoc(), "these values must reach the result in order, so it passes "
                                 "through a dense temporary");
  Type dense = layout.type().dropEncoding();
  Value outcome = buildScatter(builder, nest, dense, shapeOf(builder, init),
                               convertTo(builder, init, dense), buildBody);
  return convertTo(builder, outcome, layout.type());
}

/// A nest that reads tensors of one shape, element by element.
static Nest readTogether(ImplicitLocOpBuilder &builder, Operation *op, ValueRange tensors) {
  Nest nest;
  nest.extents = shapeOf(builder, tensors.front());
  for (auto [k, tensor] : llvm::enumerate(tensors)) {
    nest.reads.push_back({tensor, loopSubscripts(op->getContext(), nest.extents.size())});
    if (k == 0)
      continue;
    for (auto [dim, extent] : llvm::enumerate(shapeOf(builder, tensor)))
      requireEqual(builder, nest.extents[dim], extent,
                   "the operands of " + op->getName().getStringRef() +
                       " have extents {} and {} in dimension " + Twine(dim));
  }
  return nest;
}

static Value formScatterReduce(ImplicitLocOpBuilder &builder, ScatterReduceOp op, bool strict) {
  Values tensors{op.getValues()};
  llvm::append_range(tensors, op.getIndices());
  Nest nest = readTogether(builder, op, tensors);
  auto body = [&](BodyArgs args) {
    Values indices = llvm::map_to_vector(args.elements.drop_front(),
                                         [&](Value index) { return asIndex(builder, index); });
    ScatterOp::create(builder, op.getCombinerAttr(), arith::ConstantIntOp::create(builder, 1, 1),
                      args.elements[0], indices);
  };
  Value init = op.getInit();
  if (strict && startsFromIdentity(init) && !op.getType().getElementType().isIntOrIndex())
    return buildDenseScatter(builder, nest, init, body);
  Value outcome = buildScatter(builder, nest, op.getType(), shapeOf(builder, init),
                               startOf(builder, op.getCombiner(), init), body);
  return finishWith(builder, op.getCombiner(), init, outcome);
}

/// Sends each element of the source to where the indices and its place in a slice say.
static Value formTensorScatter(ImplicitLocOpBuilder &builder, tensor::ScatterOp op) {
  Nest nest;
  nest.extents = shapeOf(builder, op.getSource());
  Subscripts loops = loopSubscripts(op.getContext(), nest.extents.size());
  nest.reads = {{op.getSource(), loops}};
  ArrayRef<int64_t> dims = op.getScatterDims();
  Values shape = shapeOf(builder, op.getDest()), counts = shapeOf(builder, op.getIndices());
  size_t outer = counts.size() - 1;
  for (auto [count, extent] : llvm::zip(ArrayRef(counts).drop_back(), nest.extents))
    requireEqual(builder, count, extent, "tensor.scatter has {} indices for {} slices");
  for (int64_t k : llvm::seq<int64_t>(dims.size())) {
    nest.reads.push_back({op.getIndices(), Subscripts(ArrayRef(loops).take_front(outer))});
    nest.reads.back().subscripts.push_back(builder.getAffineConstantExpr(k));
  }
  bool keepsUnitDims = loops.size() == outer + shape.size();
  Value yes = arith::ConstantIntOp::create(builder, 1, 1);
  auto send = [&](BodyArgs args, Combiner combiner, Value value) {
    Values indices;
    auto index = args.elements.begin() + 1, loop = args.loops.begin() + outer;
    for (int64_t dim : llvm::seq<int64_t>(shape.size())) {
      bool isIndexed = llvm::is_contained(dims, dim);
      indices.push_back(isIndexed ? asIndex(builder, *index++) : *loop);
      loop += !isIndexed || keepsUnitDims;
    }
    ScatterOp::create(builder, CombinerAttr::get(op.getContext(), combiner), yes, value, indices);
  };

  // A combiner that starts from its identity keeps the result well formed if an index repeats.
  auto scatter = [&](Combiner combiner, Type element, function_ref<Value(BodyArgs)> value) {
    Layout layout(op.getDest());
    Value start = buildConstant(builder, op.getLoc(), identityAttr(combiner, element));
    auto type = RankedTensorType::get(layout.type().getShape(), element);
    return buildScatter(builder, nest,
                        layout.isDense() ? type : cooType(type, layout.dims(), start), shape, start,
                        [&](BodyArgs args) { send(args, combiner, value(args)); });
  };
  Type element = op.getType().getElementType();
  Nest overlay(op.getType(), shape);
  for (Value tensor : {scatter(Combiner::Or, yes.getType(), [&](BodyArgs) { return yes; }),
                       scatter(element.isIntOrIndex() ? Combiner::Or : Combiner::Add, element,
                               [](BodyArgs args) { return args.elements[0]; }),
                       Value(op.getDest())})
    overlay.reads.push_back({tensor, overlay.resultSubscripts});
  return appendEach(builder, overlay, [&](BodyArgs args) -> Value {
    return arith::SelectOp::create(builder, args.elements[0], args.elements[1], args.elements[2]);
  });
}

/// Merges each slice into the one before it, and appends it to the result. Needs at least one.
static Value scanBySlices(ImplicitLocOpBuilder &builder, ScanOp op) {
  unsigned dim = op.getDimension();
  Layout layout(op.getType());
  SmallVector<unsigned> order(layout.dims());
  std::stable_partition(order.begin(), order.end(), [&](unsigned other) { return other == dim; });
  RankedTensorType type = withLevels(dynamicLike(op.getResult()), layout.levels(), order);
  Values shape = shapeOf(builder, op.getSource());
  Value zero = arith::ConstantIndexOp::create(builder, 0),
        one = arith::ConstantIndexOp::create(builder, 1);
  Value count = std::exchange(shape[dim], one);
  auto sliceAt = [&](Value index) {
    Nest nest(type, shape);
    nest.reads = {{op.getSource(), nest.resultSubscripts}};
    nest.reads[0].subscripts[dim] = nest.symbol(index);
    return nest;
  };
  Value first = sliceAt(zero).buildCopy(builder);
  auto step = [&](ImplicitLocOpBuilder &inner, Value index, ValueRange state) {
    Nest nest = sliceAt(index);
    nest.reads.push_back({state[1], nest.resultSubscripts});
    Value slice = appendEach(inner, nest, [&](BodyArgs args) {
      return buildCombine(inner, inner.getLoc(), op.getCombiner(), args.elements[1],
                          args.elements[0]);
    });
    return Values{ExtendOp::create(inner, state[0], slice), slice};
  };
  return convertTo(builder, buildSteps(builder, count, {first, first}, step).front(), op.getType());
}

/// Carries the total along the innermost loop, so a scan across rows needs them transposed.
static Value scanInnermost(ImplicitLocOpBuilder &builder, ScanOp op) {
  Values shape = shapeOf(builder, op.getSource());
  Nest nest(op.getType(), shape);
  // The scanned dimension becomes the innermost loop.
  unsigned dim = op.getDimension();
  std::rotate(nest.extents.begin() + dim, nest.extents.begin() + dim + 1, nest.extents.end());
  std::rotate(nest.resultSubscripts.begin() + dim, nest.resultSubscripts.end() - 1,
              nest.resultSubscripts.end());
  nest.reads = {{op.getSource(), nest.resultSubscripts}};
  nest.hasState = true;
  Type element = op.getType().getElementType();
  nest.inits = {buildConstant(builder, op.getLoc(), identityAttr(op.getCombiner(), element))};
  auto body = [&](BodyArgs args) {
    Value total =
        buildCombine(builder, op.getLoc(), op.getCombiner(), args.state[0], args.elements[0]);
    // A complex product has no identity, since (1 + 0i) * (inf + 0i) has a NaN in it.
    if (isa<ComplexType>(element) && op.getCombiner() == Combiner::Mul) {
      Value isFirst = arith::CmpIOp::create(builder, arith::CmpIPredicate::eq, args.loops.back(),
                                            arith::ConstantIndexOp::create(builder, 0));
      total = arith::SelectOp::create(builder, isFirst, args.elements[0], total);
    }
    CarryOp::create(builder, total);
  };
  return nest.build(builder, body).getResult(0);
}

static Value formScan(ImplicitLocOpBuilder &builder, ScanOp op) {
  Values shape = shapeOf(builder, op.getSource());
  requireShape(builder, op.getType(), shape);
  Value total = scanInnermost(builder, op);
  unsigned dim = op.getDimension();
  auto crossesRows = [&](const Layout &layout) {
    return layout.onlyCompressedLevel() &&
           llvm::is_contained(layout.dims().take_front(layout.denseTail() - 1), dim);
  };
  Layout layout(op.getType());
  bool crossesRuns = crossesRows(Layout(op.getSource())) && crossesRows(layout) &&
                     !layout.hasFill() && layout.canBeJoined();
  // Slices of a dense result are combined by vectors, where the carry would stride through memory.
  bool crossesMemory =
      layout.isPlain() && Layout(op.getSource()).hasIdentityOrder() && dim + 1 < layout.rank();
  if (!crossesRuns && !crossesMemory)
    return total;

  // A slice has a fixed cost, which a short one does not repay.
  constexpr double shortestSlice = 256;
  auto nest = total.getDefiningOp<CoiterateOp>();
  builder.setInsertionPoint(nest);
  Value count =
      arith::MaxSIOp::create(builder, shape[dim], arith::ConstantIndexOp::create(builder, 1));
  Value pays =
      isAtMost(builder, estimate(builder, shortestSlice, count), estimate(builder, 1, shape));
  return addVersion(nest, pays,
                    [&](ImplicitLocOpBuilder &inner) { return Values{scanBySlices(inner, op)}; })
      .front();
}

static Values formCompact(ImplicitLocOpBuilder &builder, CompactOp op) {
  Nest nest = readTogether(builder, op, op->getOperands());
  llvm::append_range(nest.resultTypes, op.getResultTypes());
  auto body = [&](BodyArgs args) {
    KeepOp::create(builder, args.elements.back(), args.elements.drop_back());
  };
  return nest.build(builder, body).getResults();
}

Values formSegmentLoops(ImplicitLocOpBuilder &builder, Operation *op, bool strict) {
  return TypeSwitch<Operation *, Values>(op)
      .Case([&](ScatterReduceOp op) { return Values{formScatterReduce(builder, op, strict)}; })
      .Case([&](tensor::ScatterOp op) { return Values{formTensorScatter(builder, op)}; })
      .Case([&](ScanOp op) { return Values{formScan(builder, op)}; })
      .Case([&](CompactOp op) { return formCompact(builder, op); })
      .Default(Values());
}

} // namespace fillz
