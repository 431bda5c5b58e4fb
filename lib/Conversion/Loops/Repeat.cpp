#include "Loops/Repeat.h"

#include "Fillz/Dialect/Combiners.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz::lowering {

Val combine(Combiner combiner, Val a, Val b) {
  return buildCombine(builder(), builder().getLoc(), combiner, splat(a, b.lanes()),
                      splat(b, a.lanes()));
}

Val identityOf(Combiner combiner, Type type) { return constantOf(identityAttr(combiner, type)); }

/// Applies `compute` in f64, which holds any count and rounds the least.
static Val inDouble(Val value, function_ref<Val(Val)> compute) {
  Type wide = withLanes(builder().getF64Type(), value.lanes());
  if (value.getType() == wide)
    return compute(value);
  return make<arith::TruncFOp>(value.getType(), compute(make<arith::ExtFOp>(wide, value)));
}

static Val multiple(Val value, Val times) {
  if (value.elementType().isIntOrIndex())
    return value * resize(times, value.elementType());
  if (isa<ComplexType>(value.getType()))
    return make<complex::CreateOp>(value.getType(), multiple(make<complex::ReOp>(value), times),
                                   multiple(make<complex::ImOp>(value), times));
  return inDouble(splat(value, times.lanes()), [&](Val wide) {
    Val factor = make<arith::SIToFPOp>(withLanes(wide.elementType(), times.lanes()), toBits(times));
    return make<arith::MulFOp>(wide, splat(factor, wide.lanes()));
  });
}

static Val power(Val value, Val exponent) {
  Var total(value), square(value), rest(exponent - 1);
  loopWhile([&] { return rest > 0; },
            [&] {
              total = select(same(rest & 1, 0), total, combine(Combiner::Mul, total, square));
              square = combine(Combiner::Mul, square, square);
              rest = rest >> 1;
            });
  return total;
}

Val repeated(Combiner combiner, Val value, Val times) {
  if (times.constant() == 1)
    return value;
  switch (combiner) {
  case Combiner::Add:
    return multiple(value, times);
  case Combiner::Mul:
    return power(value, times);
  case Combiner::Xor:
    return select(same(times & 1, 0), zeroOf(value.elementType()), value);
  default:
    return value;
  }
}

Val repeated(Combiner combiner, Val value, ArrayRef<Val> factors) {
  for (Val times : factors)
    value = repeated(combiner, value, times);
  return value;
}

namespace {
/// How a value follows an index while the inputs stay as they are, from simple to not.
enum class Trend : uint8_t {
  Constant,
  /// The index plus a little: it rises, and is never negative.
  Rising,
  /// A floating-point multiple of that.
  Proportional,
  /// Affine in arithmetic that wraps around.
  Wrapping,
  Other
};
} // namespace

static Trend trendOf(Operation *op, ArrayRef<Trend> operands) {
  Trend highest = operands.empty() ? Trend::Constant : *llvm::max_element(operands);
  if (highest == Trend::Constant || highest == Trend::Other)
    return highest;
  bool hasConstant = llvm::is_contained(operands, Trend::Constant);
  auto onlyIf = [](bool holds, Trend trend) { return holds ? trend : Trend::Other; };
  Type type = op->getResult(0).getType();
  if (isa<arith::SelectOp>(op))
    return onlyIf(operands[0] == Trend::Constant, highest);
  if (isa<arith::IndexCastOp, arith::IndexCastUIOp, arith::TruncIOp>(op)) {
    auto isWide = [](Type type) { return type.isIndex() || type.isInteger(64); };
    if (!isWide(type))
      return Trend::Wrapping;
    return onlyIf(isWide(op->getOperand(0).getType()), highest);
  }
  if (isa<arith::AddIOp>(op) &&
      uint64_t(Val(op->getOperand(1)).constant().value_or(-1)) < UINT32_MAX)
    return highest;
  if (isa<arith::AddIOp, arith::SubIOp, arith::MulIOp>(op))
    return onlyIf(hasConstant || !isa<arith::MulIOp>(op), Trend::Wrapping);
  if (isa<arith::SIToFPOp, arith::UIToFPOp>(op))
    return onlyIf(highest == Trend::Rising && !type.isF16(), Trend::Proportional);
  return onlyIf(isa<arith::ExtFOp>(op) || (isa<arith::MulFOp>(op) && hasConstant), highest);
}

bool hasClosedForm(const Plan &plan, Combiner combiner) {
  const Body &body = plan.body;
  unsigned loop = plan.numLoops() - 1;
  if (!body.usesIndex(loop) || !body.isSpeculatable())
    return false;
  DenseMap<Value, Trend> trends{{CoiterateOp(plan.op).getIndexArgs()[loop], Trend::Rising}};
  for (Operation *op : body.ops) {
    Trend trend = trendOf(
        op, llvm::map_to_vector(op->getOperands(), [&](Value v) { return trends.lookup(v); }));
    for (Value result : op->getResults())
      trends[result] = trend;
  }
  for (auto [k, root] : llvm::enumerate(body.roots))
    if (k != size_t(body.hasCondition) && trends.lookup(root) != Trend::Constant)
      return false;
  bool picks =
      llvm::is_contained({Combiner::Min, Combiner::Max, Combiner::UMin, Combiner::UMax}, combiner);
  return (picks || combiner == Combiner::Add) &&
         trends.lookup(body.roots[body.hasCondition]) <=
             (picks ? Trend::Proportional : Trend::Wrapping);
}

Vals combineRun(const Plan &plan, Combiner combiner, const Step &step) {
  Bindings bindings = plan.bind(step.point);
  Vals roots = plan.evaluate(bindings);
  Val &value = roots[plan.body.hasCondition];
  Val first = value, length = step.length();
  if (length.constant() == 1 || !hasClosedForm(plan, combiner)) {
    value = repeated(combiner, first, length);
    return roots;
  }
  bool wraps = combiner == Combiner::Add && first.getType().isIntOrIndex();
  bindings.indices.back() = wraps ? step.begin + 1 : step.end - 1;
  Val other = Evaluation(plan.body, bindings, true)[plan.body.roots[plan.body.hasCondition]];
  if (wraps) {
    // Halving the even factor keeps n (n - 1) / 2 right modulo 2^64.
    Val triangle = (length >> 1) * ((length - 1) | 1);
    value = multiple(first, length) + multiple(other - first, triangle);
  } else if (combiner == Combiner::Add) {
    auto half = [](Val x) {
      return make<arith::MulFOp>(x, constantOf(FloatAttr::get(x.getType(), 0.5)));
    };
    value = select(same(length, 1), first,
                   multiple(combine(combiner, half(first), half(other)), length));
  } else {
    value = combine(combiner, first, other);
  }
  return roots;
}

} // namespace fillz::lowering
