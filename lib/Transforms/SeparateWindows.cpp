// A box of equal weights, as in pooling, is a window along each of its dimensions in turn.

#include "NestUtils.h"
#include "Schedule.h"
#include "Tensors.h"
#include "Versions.h"
#include "Windows.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {

namespace {
/// A subscript of the form `kept * stride + window * dilation + offset`, or just a kept loop.
struct Side {
  unsigned kept = 0;
  std::optional<unsigned> window;
  int64_t stride = 1, dilation = 1;
  AffineExpr offset;
};
} // namespace

static std::optional<Side> matchSide(AffineExpr subscript, ArrayRef<unsigned> reduced) {
  Side side;
  SmallVector<unsigned> loops = loopsOf(subscript);
  DenseMap<AffineExpr, AffineExpr> origin;
  int kept = 0;
  for (unsigned loop : loops) {
    auto factor = dyn_cast_or_null<AffineConstantExpr>(factorOf(subscript, loop));
    bool slides = llvm::is_contained(reduced, loop);
    if (!factor || factor.getValue() < 1 || (slides && side.window))
      return std::nullopt;
    (slides ? side.dilation : side.stride) = factor.getValue();
    (slides ? side.window.emplace() : side.kept) = loop;
    kept += !slides;
    origin[getAffineDimExpr(loop, subscript.getContext())] =
        getAffineConstantExpr(0, subscript.getContext());
  }
  side.offset = subscript.replace(origin);
  return kept == 1 && (side.window || isa<AffineDimExpr>(subscript)) ? std::optional(side)
                                                                     : std::nullopt;
}

/// The sides of the one input that moves, if each loop moves one of its dimensions.
static SmallVector<Side> matchBox(CoiterateOp op, const Nest &nest, const Read &read) {
  SmallVector<Side> sides;
  size_t loops = 0;
  for (AffineExpr subscript : read.subscripts) {
    std::optional<Side> side = matchSide(subscript, nest.reducedLoops());
    if (!side)
      return {};
    loops += sides.emplace_back(*side).window ? 2 : 1;
  }
  bool usesIndex = !llvm::all_of(op.getIndexArgs(), std::mem_fn(&Value::use_empty));
  if (sides.empty() || usesIndex || loops != op.getNumLoops() ||
      loopsOf(read.subscripts).size() != loops)
    return {};

  // Stretches of a vector that do not overlap, such as the rows of a reshape, are read just once.
  if (const Side &side = sides.front();
      sides.size() == 1 && side.window && Layout(op.getResult(0)).isDense() &&
      getConstantIntValue(nest.extents[*side.window]).value_or(INT64_MAX) <=
          side.stride / side.dilation)
    return {};

  // Few places are better read at once, and so are more where a stride skips most windows.
  constexpr int64_t fewPlaces = 9, fewStridedPlaces = 27;
  // Runs are merged by vectors only if they come from few enough places.
  int64_t places = 1, limit = Layout(read.tensor).isRowsOfRuns() ? mostMergedSources : fewPlaces;
  for (const Side &side : sides) {
    if (side.window)
      places *=
          std::clamp<int64_t>(getConstantIntValue(nest.extents[*side.window]).value_or(INT64_MAX),
                              0, fewStridedPlaces + 1);
    places = std::min(places, fewStridedPlaces + 1);
    limit = side.stride > 1 ? fewStridedPlaces : limit;
  }
  return places > limit ? sides : SmallVector<Side>();
}

/// The body's value at each element that some window covers.
static Value buildTerms(ImplicitLocOpBuilder &builder, CoiterateOp op, unsigned input,
                        ArrayRef<Side> sides) {
  Nest from(op);
  const Read &read = from.reads[input];
  Value term = op.getSink()->getOperand(0);
  if (term == op.getElementArgs()[input] && !read.padded &&
      llvm::all_of(sides, [](const Side &side) { return side.offset == 0; }))
    return read.tensor;
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  Value isEmpty = isAtMost(builder, estimate(builder, 1, from.extents), estimate(builder, 0));
  Values shape;
  for (const Side &side : sides) {
    AffineExpr span = builder.getAffineDimExpr(side.kept);
    if (side.window)
      span = (span - 1) * side.stride +
             (builder.getAffineDimExpr(*side.window) - 1) * side.dilation + 1;
    Value extent = expandSubscript(builder, span, from.extents, {});
    shape.push_back(side.window ? builder.createOrFold<arith::SelectOp>(isEmpty, zero, extent)
                                : extent);
  }
  // Padding may make the terms longer than their source's coordinates can be.
  Layout layout(read.tensor);
  RankedTensorType type = typeOfWindows(read.tensor, term.getType());
  if (type.getEncoding() && read.padded)
    type = withLevels(type, layout.levels(), layout.dims(), statedFill(type));
  Nest nest(type, shape);
  nest.symbols = from.symbols;
  nest.reads = from.reads;
  for (auto [subscript, side, loop] :
       llvm::zip(nest.reads[input].subscripts, sides, nest.resultSubscripts))
    subscript = side.window ? loop + side.offset + nest.symbol(zero) : loop;
  auto body = [&](BodyArgs args) {
    AppendOp::create(builder,
                     cloneBody(builder, op, {Values(op.getNumLoops(), zero), args.elements, {}}));
  };
  return nest.build(builder, body).getResult(0);
}

void separateWindows(CoiterateOp op, bool strict) {
  auto reduce = dyn_cast<ReduceOp>(op.getSink());
  Nest nest(op);
  auto moves = [](const Read &read) { return !loopsOf(read.subscripts).empty(); };
  if (!reduce || op.getNumResults() != 1 || op.getPicks() || llvm::count_if(nest.reads, moves) != 1)
    return;
  Combiner combiner = reduce.getCombiner(0);
  bool rounds = (combiner == Combiner::Add || combiner == Combiner::Mul) &&
                !reduce->getOperand(0).getType().isIntOrIndex();
  unsigned input = llvm::find_if(nest.reads, moves) - nest.reads.begin();
  SmallVector<Side> sides = matchBox(op, nest, nest.reads[input]);
  if (sides.empty() || (strict && rounds) || !llvm::all_of(*op.getBody(), runsOnAnyValues))
    return;

  // The nest stays to take the stride and the init, and the last window if that is short.
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Read rest{buildTerms(builder, op, input, sides)};
  Value one = arith::ConstantIndexOp::create(builder, 1);
  for (auto [dim, side] : llvm::enumerate(sides)) {
    rest.subscripts.push_back(builder.getAffineDimExpr(side.kept) * side.stride);
    if (!side.window)
      continue;
    rest.subscripts.back() =
        rest.subscripts.back() + builder.getAffineDimExpr(*side.window) * side.dilation;
    Value &size = nest.extents[*side.window];
    bool isLast = llvm::none_of(ArrayRef(sides).drop_front(dim + 1),
                                [](const Side &later) { return later.window; });
    if (isLast && getConstantIntValue(size).value_or(INT64_MAX) <= shortWindow)
      continue;
    rest.tensor =
        buildWindow(builder, rest.tensor, combiner, dim,
                    builder.createOrFold<arith::MaxSIOp>(size, one), side.dilation, strict);
    size = builder.createOrFold<arith::MinSIOp>(size, one);
  }
  nest.reads = {rest};
  op->replaceAllUsesWith(
      nest.build(builder, [&](BodyArgs args) { cloneSink(builder, op, args.elements); }));
  op->erase();
}

} // namespace fillz
