// The cost rule of fillz-propagate-formats. Most ops are first described as loops over tensors, so
// that one rule serves them all.

#include "FormatFlow.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"
#include "Fillz/Runtime/DerivedFormats.h"
#include "FormLoops.h"
#include "LookUps.h"
#include "Versions.h"

#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;

namespace fillz {

/// The price of a step, in elements of a dense loop: where runs are merged by vectors, where they
/// are walked one at a time, and in a window, which takes many cursors or several passes.
constexpr double mergedStep = 6, walkedStep = 16, windowStep = 40;
/// A value that grows more than this would keep all others from being compressed.
constexpr double mostGrowth = 64;
/// A weighted window of more places takes a pass over the runs for each.
constexpr double mostWeights = 27;
/// Every row stores a run, so an op that cuts rows this short has lost the compression.
constexpr int64_t shortRow = 16;

namespace {

struct Access {
  OpOperand *operand;
  Subscripts subscripts;
  Flow flow = {};

  bool variesAlong(unsigned loop) const {
    return llvm::any_of(flow.varies.set_bits(),
                        [&](unsigned dim) { return subscripts[dim].isFunctionOfDim(loop); });
  }
  /// The subscripts of the levels that are not dense.
  Subscripts compressed() const {
    Layout layout(flow.type);
    Subscripts found;
    for (auto [level, dim] : llvm::zip(layout.levels(), layout.dims()))
      if (level != LevelType::Dense)
        found.push_back(subscripts[dim]);
    return found;
  }
  bool isShifted() const {
    return !llvm::all_of(subscripts, [](AffineExpr e) { return isa<AffineDimExpr>(e) || e == 0; });
  }
};

/// An op as loops.
struct Loops {
  Operation *op;
  SmallVector<int64_t> extents;
  /// The loop of each dimension of the results.
  SmallVector<unsigned> written;
  SmallVector<Access> reads;
  /// The loops whose indices the body uses.
  llvm::SmallDenseSet<unsigned> indexed = {};
  /// The tensors of which the body looks up whole rows.
  SmallVector<OpOperand *> tables = {};
  std::optional<Combiner> combiner = {};
  /// The reads of which the result is a product.
  SmallVector<OpOperand *> factors = {};
  bool onlyMoves = true;
  /// Whether the reads lie side by side, as in a concatenation, and so share no elements.
  bool isPatchwork = false;

  RankedTensorType resultType() const { return cast<RankedTensorType>(op->getResult(0).getType()); }
  bool isReduced(unsigned loop) const {
    return !llvm::is_contained(written, loop) && extents[loop] != 1;
  }
};

} // namespace

static RankedTensorType encoded(RankedTensorType type, const Format &format, Attribute fill) {
  auto dims = llvm::map_to_vector(llvm::seq(format.rank()),
                                  [&](unsigned k) { return format.dimension(k); });
  return type.cloneWithEncoding(EncodingAttr::get(
      type.getContext(), ArrayRef(format.levels().data(), format.rank()), ArrayRef(dims),
      format.posWidth(), format.crdWidth(), format.hasFill() ? fill : Attribute()));
}

static RankedTensorType withRoom(RankedTensorType type, const Format &format, Attribute fill) {
  return encoded(type,
                 type.hasStaticShape() ? format.withWidthsFor(type.getShape())
                                       : format.withWidths(64, 64),
                 fill);
}

RankedTensorType withRoom(RankedTensorType type, RankedTensorType like) {
  return withRoom(type, Layout(like), UnitAttr::get(type.getContext()));
}

static Attribute statedFill(RankedTensorType type) {
  return cast<EncodingAttr>(type.getEncoding()).getFill();
}

static bool hasShortRows(RankedTensorType type, RankedTensorType source) {
  auto rowOf = [](const Layout &layout) {
    int64_t extent = layout.type().getDimSize(layout.dim(layout.denseTail() - 1));
    return layout.hasFill() || ShapedType::isDynamic(extent) ? shortRow
                                                             : std::min(extent, shortRow);
  };
  return 2 * rowOf(Layout(type)) <= rowOf(Layout(source));
}

/// Whether the levels can be walked with these subscripts, rather than searched for each element.
static bool canWalk(const Access &read) {
  size_t loops = 0;
  for (AffineExpr subscript : read.subscripts)
    for (unsigned loop : loopsOf(subscript))
      if (++loops; !factorOf(subscript, loop))
        return false;
  return loops == loopsOf(read.subscripts).size();
}

/// Whether `a` moves between the runs of `b` as `b` moves along them, in a loop that is not its
/// own.
static bool liesAcross(const Access &a, const Access &b) {
  SmallVector<unsigned> own = loopsOf(a.compressed().back());
  return llvm::any_of(loopsOf(b.compressed().back()), [&](unsigned loop) {
    return !llvm::is_contained(own, loop) && a.variesAlong(loop);
  });
}

/// Whether the result changes along the compressed levels of `lead` only where compressed reads do.
static bool keepsSegments(const Loops &loops, const Access &lead) {
  Layout layout(lead.flow.type);
  // Gaps stay gaps only if all hold one value, so nothing dense may vary in any loop.
  SmallVector<unsigned> along = layout.hasFill()
                                    ? llvm::to_vector(llvm::seq<unsigned>(loops.extents.size()))
                                    : loopsOf(lead.compressed());
  llvm::erase_if(along,
                 [&](unsigned loop) { return loops.extents[loop] == 1 || loops.isReduced(loop); });
  return llvm::all_of(along, [&](unsigned loop) {
    return !loops.indexed.contains(loop) && llvm::all_of(loops.reads, [&](const Access &read) {
      if (!read.variesAlong(loop) || &read == &lead)
        return true;
      if (!read.flow.type)
        return false;
      Layout other(read.flow.type);
      if (layout.count(&LevelFormat::prefersTiles) + other.count(&LevelFormat::prefersTiles) > 0)
        return other.levels() == layout.levels() && read.subscripts == lead.subscripts &&
               !layout.sharesChildren();
      return layout.hasFill()
                 ? other.hasFill() && read.flow.varies.count() == lead.flow.varies.count()
                 : llvm::is_contained(loopsOf(read.compressed()), loop);
    });
  });
}

/// The result, if it takes its format from `lead`.
static Flow follow(const Loops &loops, const Access &lead, bool strict) {
  Layout layout(lead.flow.type);
  RankedTensorType type = loops.resultType();
  std::vector<int> targets;
  double spread = 1;
  for (auto [dim, subscript] : llvm::enumerate(lead.subscripts)) {
    targets.push_back(-1);
    for (unsigned loop : loopsOf(subscript))
      if (const unsigned *place = llvm::find(loops.written, loop); place != loops.written.end()) {
        targets.back() = int(place - loops.written.begin());
        auto stride = dyn_cast<AffineConstantExpr>(factorOf(subscript, loop));
        if (stride && dim == layout.dim(layout.denseTail() - 1) && !layout.hasFill())
          spread = std::abs(double(stride.getValue()));
      }
  }
  bool hasZeroFill =
      layout.staticFill().size() == 1 && layout.staticFill()[0] == zeroAttr(layout.elementType());
  bool annihilates = hasZeroFill && !layout.hasRepeats() &&
                     llvm::is_contained(loops.factors, lead.operand) &&
                     (!strict || layout.elementType().isIntOrIndex());
  if (targets[layout.dim(layout.denseTail() - 1)] < 0 || layout.staticFill().size() > 1 ||
      !(annihilates || keepsSegments(loops, lead)))
    return {};

  double places = 1;
  for (auto [loop, extent] : llvm::enumerate(loops.extents))
    if (loops.isReduced(loop))
      places *= ShapedType::isDynamic(extent) ? HUGE_VAL : double(std::max<int64_t>(extent, 1));
  if (places > 1 && (!loops.combiner || (loops.reads.size() > 1 && places > mostWeights)))
    return {};
  bool isAligned = places == 1 && !lead.isShifted() && type.getShape() == layout.type().getShape();
  if (layout.count(&LevelFormat::prefersTiles) > 0 && !isAligned &&
      (places > 1 || lead.isShifted() || loops.isPatchwork))
    return {};

  Flow result;
  // The extreme of a window changes about as often as its input does.
  bool keepsChanges =
      loops.isPatchwork || (places > 1 && loops.reads.size() == 1 && isIdempotent(*loops.combiner));
  double moved = 0;
  for (const Access &read : loops.reads)
    if (read.flow.type && (!annihilates || &read == &lead)) {
      if (keepsChanges || (places == 1 && !read.isShifted()))
        result.include(read.flow);
      else
        moved += read.flow.growth() * places * spread;
    }
  if (moved > 0)
    result.origins[loops.op->getResult(0)] = moved;

  Format format = rearrangedFormat(layout, targets, type.getRank());
  bool isCopy = loops.onlyMoves && !loops.isPatchwork;
  Attribute fill = isCopy        ? statedFill(lead.flow.type)
                   : annihilates ? Attribute()
                                 : UnitAttr::get(type.getContext());
  // A map of one tensor shares its structure, if the widths are the same.
  bool sharesStructure = isAligned && loops.reads.size() == 1 && !loops.isPatchwork &&
                         loops.indexed.empty() && llvm::is_sorted(targets) &&
                         !llvm::is_contained(targets, -1) && layout.posWidth() >= 32;
  result.type = sharesStructure ? encoded(type, layout, fill) : withRoom(type, format, fill);
  return result.growth() > mostGrowth || hasShortRows(result.type, lead.flow.type) ? Flow()
                                                                                   : result;
}

static Plan planLoops(Loops loops, const FormatFlow &flows) {
  for (Access &read : loops.reads)
    read.flow = flows.of(read.operand->get());
  auto isCompressed = [](const Access &read) { return read.flow.type && read.flow.varies.any(); };
  bool conflicts = llvm::any_of(loops.reads, [&](const Access &a) {
    return isCompressed(a) && llvm::any_of(loops.reads, [&](const Access &b) {
             return isCompressed(b) && liesAcross(a, b) && liesAcross(b, a);
           });
  });
  for (Access &read : loops.reads)
    if (conflicts || !canWalk(read))
      read.flow.type = nullptr;

  auto leads =
      llvm::to_vector(llvm::make_pointer_range(llvm::make_filter_range(loops.reads, isCompressed)));
  Flow result;
  for (const Access *lead : leads)
    if (!result.type)
      result = follow(loops, *lead, flows.strict);
  for (unsigned loop : loops.written)
    result.varies.push_back(
        loops.indexed.contains(loop) || loops.isPatchwork ||
        llvm::any_of(loops.reads, [&](const Access &read) { return read.variesAlong(loop); }));

  auto slides = [&](const Access *read) {
    return llvm::any_of(read->subscripts, [&](AffineExpr subscript) {
      return llvm::count_if(loopsOf(subscript),
                            [&](unsigned loop) { return loops.extents[loop] != 1; }) > 1;
    });
  };
  bool isWindow = llvm::any_of(leads, slides);
  bool reduces = llvm::any_of(llvm::seq<unsigned>(loops.extents.size()),
                              [&](unsigned loop) { return loops.isReduced(loop); });
  Plan plan{.takes = loops.tables,
            .results = SmallVector<Flow, 1>(loops.op->getNumResults(), result),
            .onlyMoves = loops.onlyMoves && loops.tables.empty(),
            .absorbs = !isWindow && !loops.isPatchwork,
            .dissolves = !reduces};
  if (isWindow && !result.type)
    return plan;
  Flow inputs;
  for (const Access *read : leads) {
    plan.takes.push_back(read->operand);
    inputs.include(read->flow);
  }
  plan.cost = isWindow ? result.growth() * windowStep
                       : std::max(result.growth(), inputs.growth()) * mergedStep;
  // A format that is read through tiles runs at about dense speed, however short its runs are.
  if (result.type && Layout(result.type).count(&LevelFormat::prefersTiles) > 0)
    plan.cost = result.growth();
  return plan;
}

/// Adds what the results are computed from: operands, indices and look-ups.
static void traceBody(linalg::LinalgOp op, Loops &loops, const FormatFlow &flows) {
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
  Loops loops{op, op.getStaticLoopRanges(), loopsOf(written.getResults())};
  traceBody(op, loops, flows);
  Plan plan = planLoops(loops, flows);
  for (auto [flow, result] : llvm::zip(plan.results, op->getResults()))
    if (flow.type)
      flow.type =
          cast<RankedTensorType>(result.getType()).cloneWithEncoding(flow.type.getEncoding());
  return plan;
}

/// Loops over the result of an op that moves elements.
static Loops overResult(Operation *op) {
  auto type = cast<RankedTensorType>(op->getResult(0).getType());
  return {op, llvm::to_vector(type.getShape()),
          llvm::to_vector(llvm::seq<unsigned>(type.getRank()))};
}

static Plan planCopy(Operation *op, AffineMap map, const FormatFlow &flows) {
  Loops loops = overResult(op);
  loops.reads = {{&op->getOpOperand(0), Subscripts(map.getResults())}};
  return planLoops(loops, flows);
}

static Plan planSlice(tensor::ExtractSliceOp op, const FormatFlow &flows) {
  Subscripts subscripts;
  unsigned loop = 0;
  for (auto [dim, offset, stride] : llvm::enumerate(op.getStaticOffsets(), op.getStaticStrides())) {
    AffineExpr unknown = getAffineSymbolExpr(0, op.getContext());
    subscripts.push_back(offset == 0 ? getAffineConstantExpr(0, op.getContext()) : unknown);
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
  Loops loops = overResult(op);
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
  return {{&op->getOpOperand(0)}, {result}, source.growth() * walkedStep, /*onlyMoves=*/true};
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
