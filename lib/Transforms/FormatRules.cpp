// Describes each op to the cost rule, mostly as loops over tensors, so that one rule serves all.

#include "CostRule.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Runtime/DerivedFormats.h"
#include "FormLoops.h"
#include "LookUps.h"
#include "NestUtils.h"
#include "Tensors.h"

#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {

/// Adds what the results are computed from: operands, indices and look-ups.
static void traceBody(linalg::LinalgOp op, OpLoops &loops, const FormatFlow &flows) {
  SetVector<Value> reached;
  reached.insert_range(op.getBlock()->getTerminator()->getOperands());
  for (size_t k = 0; k < reached.size(); ++k) {
    Operation *source = reached[k].getDefiningOp();
    if (!source || !op->isProperAncestor(source))
      continue;
    auto lookUp = dyn_cast<tensor::ExtractOp>(source);
    if (std::optional<Subscripts> subscripts = lookUp ? linearSubscripts(lookUp) : std::nullopt) {
      loops.reads.push_back({&lookUp.getTensorMutable(), *subscripts});
      continue;
    }
    loops.onlyMoves = false;
    if (std::optional<unsigned> loop = asLoop(reached[k], op))
      loops.indexed.insert(*loop);
    if (RankedTensorType table = lookUp ? flows.of(lookUp.getTensor()).type : nullptr;
        table && asLoop(lookUp.getIndices()[Layout(table).dim(Layout(table).denseTail() - 1)], op))
      loops.tables.push_back(&lookUp.getTensorMutable());
    reached.insert_range(source->getOperands());
    getUsedValuesDefinedAbove(source->getRegions(), reached);
  }
  Operation *last = reached.front().getDefiningOp();
  loops.combiner = last && op->getNumResults() == 1 ? matchCombiner(last) : std::nullopt;
  for (OpOperand *operand : op.getOpOperandsMatchingBBargs()) {
    Value element = op.getMatchingBlockArgument(operand);
    AffineMap map = op.getMatchingIndexingMap(operand);
    bool isOperandOfLast = last && llvm::is_contained(last->getOperands(), element);
    if (op.isDpsInit(operand) && !map.isPermutation() && !isOperandOfLast)
      loops.combiner.reset();
    if (!reached.contains(element) || flows.of(operand->get()).varies.none())
      continue;
    loops.reads.push_back({operand, Subscripts(map.getResults())});
    if (isOperandOfLast && loops.combiner == Combiner::Mul &&
        loops.written.size() == loops.extents.size())
      loops.factors.push_back(operand);
  }
}

static Plan planLinalg(linalg::LinalgOp op, const FormatFlow &flows) {
  if (!op.hasPureTensorSemantics() || op->getNumResults() == 0)
    return {};
  AffineMap written = op.getMatchingIndexingMap(op.getDpsInitOperand(0));
  if (!written.isProjectedPermutation() ||
      llvm::any_of(op.getDpsInitsMutable(),
                   [&](OpOperand &init) { return op.getMatchingIndexingMap(&init) != written; }))
    return {};
  OpLoops loops{op, op.getStaticLoopRanges(), loopsOf(written.getResults())};
  traceBody(op, loops, flows);
  Plan plan = planLoops(loops, flows);
  for (auto [flow, result] : llvm::zip(plan.results, op->getResults()))
    if (flow.type)
      flow.type =
          cast<RankedTensorType>(result.getType()).cloneWithEncoding(flow.type.getEncoding());
  return plan;
}

/// OpLoops over the result of an op that moves elements.
static OpLoops overResult(Operation *op) {
  auto type = cast<RankedTensorType>(op->getResult(0).getType());
  return {op, llvm::to_vector(type.getShape()),
          llvm::to_vector(llvm::seq<unsigned>(type.getRank()))};
}

static Plan planCopy(Operation *op, AffineMap map, const FormatFlow &flows) {
  OpLoops loops = overResult(op);
  loops.reads = {{&op->getOpOperand(0), Subscripts(map.getResults())}};
  return planLoops(loops, flows);
}

static Plan planSlice(tensor::ExtractSliceOp op, const FormatFlow &flows) {
  Subscripts subscripts;
  unsigned loop = 0;
  for (auto [dim, size, stride] : llvm::enumerate(op.getMixedSizes(), op.getStaticStrides())) {
    AffineExpr unknown = getAffineSymbolExpr(0, op.getContext());
    // Even a part that starts at 0 counts as shifted, since a pad may move it.
    bool isWhole = getConstantIntValue(size) == op.getSourceType().getDimSize(dim);
    subscripts.push_back(isWhole ? getAffineConstantExpr(0, op.getContext()) : unknown);
    if (AffineExpr index = getAffineDimExpr(loop, op.getContext()); !op.getDroppedDims()[dim]) {
      subscripts.back() =
          (ShapedType::isDynamic(stride) ? index * unknown : index * stride) + subscripts.back();
      ++loop;
    }
  }
  return planCopy(op, AffineMap::get(loop, 1, subscripts, op.getContext()), flows);
}

/// For pads, concatenations and inserted slices. A small dense patch adds few runs.
static Plan planPatchwork(Operation *op, const FormatFlow &flows) {
  constexpr int64_t smallShare = 64;
  OpLoops loops = overResult(op);
  loops.isPatchwork = true;
  RankedTensorType whole = loops.resultType();
  for (OpOperand &operand : op->getOpOperands()) {
    auto type = dyn_cast<RankedTensorType>(operand.get().getType());
    if (!type || flows.of(operand.get()).varies.none())
      continue;
    bool isSmall = type.hasStaticShape() && whole.hasStaticShape() &&
                   elementCount(type.getShape()) <= elementCount(whole.getShape()) / smallShare;
    if (isSmall && !flows.of(operand.get()).type && !op->getParentOfType<LoopLikeOpInterface>())
      continue;
    if (type.getRank() != whole.getRank())
      return {};
    loops.reads.push_back({&operand, loopSubscripts(op->getContext(), type.getRank())});
  }
  return planLoops(loops, flows);
}

static Plan planReshape(Operation *op, const FormatFlow &flows) {
  auto from = cast<RankedTensorType>(op->getOperand(0).getType()),
       to = cast<RankedTensorType>(op->getResult(0).getType());
  if (AffineMap map = mapOfUnitReshape(from, to))
    return planCopy(op, map, flows);
  Flow source = flows.of(op->getOperand(0)), result;
  result.varies.resize(to.getRank(), source.varies.any());
  if (source.type && to.getRank() > 0 && Layout(source.type).hasIdentityOrder() &&
      Layout(source.type).count(&LevelFormat::prefersTiles) == 0 &&
      Layout(source.type).staticFill().size() <= 1) {
    RankedTensorType type =
        withRoom(to, reshapedFormat(Layout(source.type), from.getShape(), to.getShape()),
                 statedFill(source.type));
    result.type = hasShortRows(type, source.type) ? nullptr : type;
    result.include(source);
  }
  return {{&op->getOpOperand(0)},
          {result},
          source.growth() * (to.getRank() > 1 ? reshapeStep : walkedStep),
          /*onlyMoves=*/true};
}

/// For the ops of Fillz, which take any format. If `growth` is given, rows of runs stay so.
static Plan planOwn(Operation *op, const FormatFlow &flows, std::optional<double> growth = {}) {
  Plan plan{.absorbs = isa<ScatterReduceOp, ScanOp, CompactOp>(op)};
  for (OpOperand &operand : op->getOpOperands())
    if (Flow flow = flows.of(operand.get());
        flow.type &&
        !(isa<ScatterReduceOp>(op) && &operand == &cast<ScatterReduceOp>(op).getInitMutable())) {
      plan.takes.push_back(&operand);
      plan.cost += flow.growth() * walkedStep;
    }
  Flow source = flows.of(op->getOperand(0));
  if (!growth || !source.type || !Layout(source.type).isRowsOfRuns() ||
      source.growth() * *growth > mostGrowth)
    return plan;
  plan.cost *= *growth;
  for (Value result : op->getResults()) {
    Flow &flow = plan.results.emplace_back();
    flow.type = withRoom(cast<RankedTensorType>(result.getType()), source.type);
    flow.origins[result] = source.growth() * *growth;
  }
  return plan;
}

Plan planOp(Operation *op, const FormatFlow &flows) {
  auto uniform = [&] {
    Flow flow;
    flow.varies.resize(cast<RankedTensorType>(op->getResult(0).getType()).getRank(), false);
    return Plan{.results = {flow}};
  };
  auto isAlongRuns = [&](unsigned dim) {
    RankedTensorType type = flows.of(op->getOperand(0)).type;
    return type && Layout(type).dims().back() == dim;
  };
  return TypeSwitch<Operation *, Plan>(op)
      .Case([&](linalg::LinalgOp op) { return planLinalg(op, flows); })
      .Case<tensor::EmptyOp, tensor::SplatOp>([&](auto) { return uniform(); })
      .Case([&](arith::ConstantOp op) {
        return isa<SplatElementsAttr>(op.getValue()) && isa<TensorType>(op.getType()) ? uniform()
                                                                                      : Plan();
      })
      .Case<tensor::CastOp, ConvertOp>([&](auto) {
        unsigned rank = Layout(op->getResult(0)).rank();
        return planCopy(op, AffineMap::getMultiDimIdentityMap(rank, op->getContext()), flows);
      })
      .Case([&](tensor::ExtractSliceOp op) { return planSlice(op, flows); })
      .Case([&](tensor::PadOp op) {
        return op.getConstantPaddingValue() ? planPatchwork(op, flows) : Plan();
      })
      .Case([&](tensor::InsertSliceOp op) {
        // In a loop, each insertion would copy a compressed tensor.
        return op.hasUnitStride() && !op->getParentOfType<LoopLikeOpInterface>()
                   ? planPatchwork(op, flows)
                   : Plan();
      })
      .Case([&](tensor::ConcatOp) { return planPatchwork(op, flows); })
      .Case<tensor::CollapseShapeOp, tensor::ExpandShapeOp, tensor::ReshapeOp>(
          [&](auto) { return planReshape(op, flows); })
      .Case([&](tensor::ExtractOp op) {
        return op->getParentOfType<LoopLikeOpInterface>() ? Plan() : Plan{{&op.getTensorMutable()}};
      })
      .Case([&](ScanOp op) {
        return planOwn(op, flows,
                       isIdempotent(op.getCombiner()) ? std::optional(1.0) : std::nullopt);
      })
      .Case([&](WindowOp op) {
        double size = double(getConstantIntValue(op.getSize()).value_or(INT64_MAX));
        Plan plan = planOwn(op, flows, isIdempotent(op.getCombiner()) ? 1 : size);
        return plan.results.empty() ? Plan() : plan;
      })
      .Case<SortOp, MedianOp>([&](auto op) {
        return planOwn(op, flows,
                       isAlongRuns(op.getDimension()) ? std::optional(1.0) : std::nullopt);
      })
      .Case<ScatterReduceOp, CompactOp, ComponentsOp>([&](auto) { return planOwn(op, flows); })
      .Default(Plan());
}

} // namespace fillz
