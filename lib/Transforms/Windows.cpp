// Windows of any size. A window of 2k places is two of k side by side, so log n merges of a tensor
// with itself make one of n. A box is such a window along each of its dimensions in turn. Sums
// and booleans along the runs have a better way, so they stay a fillz.window.

#include "FormLoops.h"
#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {

/// A window of up to so many static places is one nest that reads them all.
constexpr int64_t shortWindow = 8;

/// A type with the tensor's levels that holds any part of it, whatever its gaps become.
static RankedTensorType typeOfWindows(Value tensor, Type element) {
  Layout layout(tensor);
  auto type =
      RankedTensorType::get(SmallVector<int64_t>(layout.rank(), ShapedType::kDynamic), element);
  if (!layout.type().getEncoding())
    return type;
  return type.cloneWithEncoding(
      EncodingAttr::get(type.getContext(), layout.levels(), layout.dims(),
                        layout.posWidth() < 32 ? 64 : layout.posWidth(), layout.crdWidth(),
                        layout.hasFill() ? UnitAttr::get(type.getContext()) : Attribute()));
}

namespace {

class Slider {
public:
  Slider(Value source, Combiner combiner, unsigned dim, int64_t dilation)
      : source(source), type(typeOfWindows(source, Layout(source).elementType())),
        combiner(combiner), dim(dim), dilation(dilation) {}

  Value atOnce(ImplicitLocOpBuilder &builder, int64_t size) const {
    return combine(builder, llvm::map_to_vector(llvm::seq(size), [&](int64_t k) {
                     return Shifted{source, index(builder, k)};
                   }));
  }

  Value inOrder(ImplicitLocOpBuilder &builder, Value size) const {
    return repeat(builder, size, [&](ImplicitLocOpBuilder &inner, Value step, Value total) {
      return combine(inner, {{total, index(inner, 0)}, {source, step}});
    });
  }

  /// Step k makes a window of `size` halved as often as there are steps left.
  Value byDoubling(ImplicitLocOpBuilder &builder, Value size) const {
    bool overlaps = isIdempotent(combiner);
    // Halves that may overlap round up, so an odd size needs no further merge.
    Value halved = overlaps ? arith::SubIOp::create(builder, size, index(builder, 1)) : size;
    Value zeros = math::CountLeadingZerosOp::create(
        builder, Value(arith::IndexCastOp::create(builder, builder.getI64Type(), halved)));
    Value steps =
        arith::SubIOp::create(builder, index(builder, 64 + overlaps),
                              arith::IndexCastOp::create(builder, builder.getIndexType(), zeros));
    return repeat(
        builder, steps, [&](ImplicitLocOpBuilder &inner, Value step, Value half) -> Value {
          Value zero = index(inner, 0), one = index(inner, 1);
          Value left = arith::SubIOp::create(inner, steps, arith::AddIOp::create(inner, step, one));
          Value now = arith::ShRUIOp::create(inner, halved, left),
                before = arith::ShRUIOp::create(inner, now, one);
          if (overlaps)
            return combine(inner,
                           {{half, zero}, {half, arith::SubIOp::create(inner, now, before)}});
          Value even = combine(inner, {{half, zero}, {half, before}});
          auto isOdd = scf::IfOp::create(
              inner, type, arith::IndexCastOp::create(inner, inner.getI1Type(), now), true);
          OpBuilder::InsertionGuard guard(inner);
          inner.setInsertionPointToStart(isOdd.thenBlock());
          scf::YieldOp::create(
              inner,
              combine(inner, {{even, zero}, {source, arith::SubIOp::create(inner, now, one)}}));
          inner.setInsertionPointToStart(isOdd.elseBlock());
          scf::YieldOp::create(inner, even);
          return isOdd.getResult(0);
        });
  }

private:
  struct Shifted {
    Value tensor, places;
  };

  static Value index(ImplicitLocOpBuilder &builder, int64_t value) {
    return arith::ConstantIndexOp::create(builder, value);
  }

  /// Starts from the source, and takes the steps from 1 up to `end`.
  Value repeat(ImplicitLocOpBuilder &builder, Value end,
               function_ref<Value(ImplicitLocOpBuilder &, Value, Value)> takeStep) const {
    auto body = [&](ImplicitLocOpBuilder &inner, Value step, ValueRange state) {
      return Values{takeStep(inner, step, state[0])};
    };
    return buildSteps(builder, end, convertTo(builder, source, type), body).front();
  }

  /// The result ends where the last of the tensors does.
  Value combine(ImplicitLocOpBuilder &builder, ArrayRef<Shifted> parts) const {
    Nest nest(type, shapeOf(builder, parts.back().tensor));
    Value shift;
    for (auto [tensor, places] : parts) {
      shift = builder.createOrFold<arith::MulIOp>(places, index(builder, dilation));
      nest.reads.push_back({tensor, nest.resultSubscripts});
      nest.reads.back().subscripts[dim] = nest.resultSubscripts[dim] + nest.symbol(shift);
    }
    nest.extents[dim] = builder.createOrFold<arith::MaxSIOp>(
        builder.createOrFold<arith::SubIOp>(nest.extents[dim], shift), index(builder, 0));
    auto body = [&](BodyArgs args) {
      Value total = args.elements.front();
      for (Value element : args.elements.drop_front())
        total = buildCombine(builder, builder.getLoc(), combiner, total, element);
      AppendOp::create(builder, total);
    };
    return nest.build(builder, body).getResult(0);
  }

  Value source;
  RankedTensorType type;
  Combiner combiner;
  unsigned dim;
  int64_t dilation;
};

/// A subscript of the form `kept * stride + window * dilation + offset`, or just a kept loop.
struct Side {
  unsigned kept = 0;
  std::optional<unsigned> window;
  int64_t stride = 1, dilation = 1;
  AffineExpr offset;
};

} // namespace

// An scf.for will not do: where a cast feeds one, `--canonicalize` takes the first shape for all.
Values buildSteps(ImplicitLocOpBuilder &builder, Value end, ValueRange start,
                  function_ref<Values(ImplicitLocOpBuilder &, Value, ValueRange)> step) {
  Value one = arith::ConstantIndexOp::create(builder, 1);
  Values state(start);
  state.push_back(one);
  auto test = [&](OpBuilder &inner, Location loc, ValueRange now) {
    Value goesOn = arith::CmpIOp::create(inner, loc, arith::CmpIPredicate::slt, now.back(), end);
    scf::ConditionOp::create(inner, loc, goesOn, now);
  };
  auto body = [&](OpBuilder &given, Location loc, ValueRange now) {
    ImplicitLocOpBuilder inner(loc, given);
    Values next = step(inner, now.back(), now.drop_back());
    next.push_back(arith::AddIOp::create(inner, now.back(), one));
    scf::YieldOp::create(inner, next);
  };
  auto loop = scf::WhileOp::create(builder, ValueRange(state).getTypes(), state, test, body);
  return llvm::to_vector_of<Value>(loop.getResults().drop_back());
}

Value buildWindow(ImplicitLocOpBuilder &builder, Value tensor, Combiner combiner, unsigned dim,
                  Value size, int64_t dilation, bool strict) {
  Slider slider(tensor, combiner, dim, dilation);
  Layout layout(tensor);
  Type element = layout.elementType();
  int64_t places = getConstantIntValue(size).value_or(INT64_MAX);
  // A merge costs more for each further input, so halves that may overlap soon win on runs.
  bool isShort =
      places >= 1 && places <= (layout.isRowsOfRuns() && isIdempotent(combiner) ? 3 : shortWindow);
  bool keepsOrder =
      strict && !element.isIntOrIndex() && (combiner == Combiner::Add || combiner == Combiner::Mul);
  bool takesOnePass = element.isInteger(1) ? isIdempotent(combiner)
                                           : combiner == Combiner::Add && !isShort && !keepsOrder;
  if (takesOnePass && dilation == 1 && layout.isRowsOfRuns() && layout.dims().back() == dim)
    return WindowOp::create(builder, typeOfWindows(tensor, element), combiner, tensor, dim, size);
  if (isShort)
    return slider.atOnce(builder, places);
  return keepsOrder ? slider.inOrder(builder, size) : slider.byDoubling(builder, size);
}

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
  if (auto encoding = dyn_cast_or_null<EncodingAttr>(type.getEncoding()); encoding && read.padded)
    type = type.cloneWithEncoding(EncodingAttr::get(op.getContext(), layout.levels(), layout.dims(),
                                                    64U, 64U, encoding.getFill()));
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
  auto isPlain = [](Operation &inner) {
    return inner.getNumRegions() == 0 && !isa<tensor::ExtractOp>(inner) &&
           isMemoryEffectFree(&inner);
  };
  unsigned input = llvm::find_if(nest.reads, moves) - nest.reads.begin();
  SmallVector<Side> sides = matchBox(op, nest, nest.reads[input]);
  if (sides.empty() || (strict && rounds) || !llvm::all_of(*op.getBody(), isPlain))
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
