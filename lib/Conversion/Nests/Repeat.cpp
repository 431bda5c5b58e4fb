#include "Nests/Repeat.h"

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
  if (value.type() == wide)
    return compute(value);
  return make<arith::TruncFOp>(value.type(), compute(make<arith::ExtFOp>(wide, value)));
}

static Val multiple(Val value, Val times) {
  if (value.elementType().isIntOrIndex())
    return value * resize(times, value.elementType());
  if (isa<ComplexType>(value.type()))
    return make<complex::CreateOp>(value.type(), multiple(make<complex::ReOp>(value), times),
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
  if (isIdempotent(combiner))
    return value;
  if (combiner == Combiner::Xor)
    return select(same(times & 1, 0), zeroOf(value.elementType()), value);
  return combiner == Combiner::Add ? multiple(value, times) : power(value, times);
}

Val repeated(Combiner combiner, Val value, ArrayRef<Val> factors) {
  for (Val times : factors)
    value = repeated(combiner, value, times);
  return value;
}

Totals::Totals(ArrayRef<Combiner> combiners, TypeRange types, unsigned width)
    : combiners(combiners) {
  for (auto [combiner, type] : llvm::zip(combiners, types)) {
    scalars.emplace_back(identityOf(combiner, type));
    vectors.emplace_back(splat(scalars.back(), width));
  }
}

void Totals::add(ArrayRef<Val> terms, const Lanes &lanes) {
  for (auto [combiner, total, term] :
       llvm::zip(combiners, lanes.width == 0 ? scalars : vectors, terms)) {
    Val next = combine(combiner, total, term);
    total = lanes.mask.exists() ? select(lanes.mask, next, total) : next;
  }
}

Vals Totals::finish() const {
  return llvm::map_to_vector(llvm::seq(combiners.size()), [&](size_t result) {
    auto pair = [&](Val a, Val b) { return combine(combiners[result], a, b); };
    return pair(foldLanes(vectors[result], pair), scalars[result]);
  });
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
    return onlyIf(highest == Trend::Rising && (type.isF32() || type.isF64()), Trend::Proportional);
  return onlyIf(isa<arith::ExtFOp>(op) || (isa<arith::MulFOp>(op) && hasConstant), highest);
}

/// How each root follows the index of the innermost loop.
static SmallVector<Trend> trendsOfRoots(const Body &body) {
  DenseMap<Value, Trend> trends{{body.index(body.numLoops - 1), Trend::Rising}};
  for (Operation *op : body.ops) {
    Trend trend = trendOf(
        op, llvm::map_to_vector(op->getOperands(), [&](Value v) { return trends.lookup(v); }));
    for (Value result : op->getResults())
      trends[result] = trend;
  }
  return llvm::map_to_vector(body.roots, [&](Value root) { return trends.lookup(root); });
}

/// The least simple trend whose values a combiner can combine from the ends of a run alone.
static Trend mostAllowedBy(Combiner combiner) {
  if (llvm::is_contained({Combiner::Min, Combiner::Max, Combiner::UMin, Combiner::UMax}, combiner))
    return Trend::Proportional;
  return combiner == Combiner::Add ? Trend::Wrapping : Trend::Constant;
}

bool hasClosedForm(const NestInfo &nest) {
  const Body &body = nest.body;
  if (nest.combiners.empty() || body.numLoops == 0 || !body.usesIndex(body.numLoops - 1) ||
      !body.isSpeculatable() || nest.combinesInOrder())
    return false;
  return llvm::all_of(llvm::enumerate(trendsOfRoots(body)), [&](auto root) {
    size_t result = root.index() - body.hasCondition;
    return root.value() <= (result < nest.combiners.size() ? mostAllowedBy(nest.combiners[result])
                                                           : Trend::Constant);
  });
}

/// The sum of `length` floats that go evenly from `first` to `last`.
static Val sumOfLine(Val first, Val last, Val length) {
  auto half = [](Val x) {
    return make<arith::MulFOp>(x, constantOf(FloatAttr::get(x.type(), 0.5)));
  };
  return select(same(length, 1), first,
                multiple(combine(Combiner::Add, half(first), half(last)), length));
}

Vals combineRun(const NestInfo &nest, Val begin, Val end, function_ref<Vals(Val)> evaluateAt) {
  Vals roots = evaluateAt(begin), atSecond, atLast;
  Val length = end - begin;
  SmallVector<Trend> trends(roots.size());
  if (nest.uses(Strategies::ClosedForm) && length.constant() != 1)
    trends = trendsOfRoots(nest.body);
  for (auto [result, combiner] : llvm::enumerate(nest.combiners)) {
    size_t root = nest.body.hasCondition + result;
    Val first = roots[root];
    bool wraps = combiner == Combiner::Add && first.type().isIntOrIndex();
    Vals &others = wraps ? atSecond : atLast;
    if (trends[root] != Trend::Constant && others.empty())
      others = evaluateAt(wraps ? begin + 1 : end - 1);
    if (trends[root] == Trend::Constant) {
      roots[root] = repeated(combiner, first, length);
    } else if (wraps) {
      // Halving the even factor keeps n (n - 1) / 2 right modulo 2^64.
      Val triangle = (length >> 1) * ((length - 1) | 1);
      roots[root] = multiple(first, length) + multiple(others[root] - first, triangle);
    } else {
      roots[root] = combiner == Combiner::Add ? sumOfLine(first, others[root], length)
                                              : combine(combiner, first, others[root]);
    }
  }
  return roots;
}

} // namespace fillz::lowering
