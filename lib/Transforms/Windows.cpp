// A window of 2k places is two of k side by side, so log n merges of a tensor with itself make one
// of n. Sums and booleans along the runs have a better way, so they stay a fillz.window.

#include "Windows.h"

#include "NestUtils.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;

namespace fillz {

RankedTensorType typeOfWindows(Value tensor, Type element) {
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
    return appendEach(builder, nest, [&](BodyArgs args) {
      Value total = args.elements.front();
      for (Value element : args.elements.drop_front())
        total = buildCombine(builder, builder.getLoc(), combiner, total, element);
      return total;
    });
  }

  Value source;
  RankedTensorType type;
  Combiner combiner;
  unsigned dim;
  int64_t dilation;
};

} // namespace

// This is an scf.while because `--canonicalize` folds a cast that feeds an scf.for into the type
// that the loop carries, which would fix the shape of the first step for all.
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

} // namespace fillz
