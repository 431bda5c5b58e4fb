#include "Checks.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz {

void require(ImplicitLocOpBuilder &builder, Value condition, const Twine &message,
             ValueRange values) {
  if (!matchPattern(condition, m_One()))
    RequireOp::create(builder, condition, message.str(), values);
}

void requireEqual(ImplicitLocOpBuilder &builder, Value first, Value second, const Twine &message) {
  require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::eq, first, second), message,
          {first, second});
}

void requireShape(ImplicitLocOpBuilder &builder, Type type, ValueRange shape) {
  for (auto [stated, extent] : llvm::zip(cast<RankedTensorType>(type).getShape(), shape)) {
    bool isDynamic = ShapedType::isDynamic(stated);
    Value bound = arith::ConstantIndexOp::create(builder, isDynamic ? 0 : stated);
    if (!isDynamic)
      requireEqual(builder, extent, bound, "an extent is {} where the type says {}");
    else if (!extent.getDefiningOp<tensor::DimOp>())
      require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::sge, extent, bound),
              "an extent is {}, but none can be negative", extent);
  }
}

bool isExtentOf(Value extent, Value tensor, unsigned dim) {
  if (auto query = extent.getDefiningOp<tensor::DimOp>())
    return query.getSource() == tensor && query.getConstantIndex() == dim;
  return getConstantIntValue(extent) == Layout(tensor).type().getDimSize(dim);
}

void requireInRange(ImplicitLocOpBuilder &builder, Value index, Value extent, Value isEmpty,
                    const Twine &what) {
  Value fits = builder.createOrFold<arith::CmpIOp>(Predicate::ult, index, extent);
  require(builder, builder.createOrFold<arith::OrIOp>(isEmpty, fits),
          what + " reaches index {}, but the extent is {}", {index, extent});
}

namespace {
/// Interval arithmetic on a subscript, whose factors and divisors are constants.
struct Intervals {
  using Bounds = std::array<Value, 2>;

  Value index(int64_t value) { return arith::ConstantIndexOp::create(builder, value); }

  template <typename Op>
  Value exact(Value a, Value b) {
    Type wide = builder.getIntegerType(128);
    auto widen = [&](Value value) -> Value {
      std::optional<int64_t> constant = getConstantIntValue(value);
      if (constant)
        return arith::ConstantOp::create(
            builder, IntegerAttr::get(wide, APInt(128, *constant, /*isSigned=*/true)));
      return arith::IndexCastOp::create(builder, wide, value);
    };
    Value result = builder.createOrFold<Op>(a, b);
    Value fits = builder.createOrFold<arith::CmpIOp>(Predicate::eq, widen(result),
                                                     builder.createOrFold<Op>(widen(a), widen(b)));
    require(builder, builder.createOrFold<arith::OrIOp>(isEmpty, fits),
            what + " has an index that does not fit 64 bits", {});
    return result;
  }

  Bounds of(AffineExpr subscript) {
    if (auto loop = dyn_cast<AffineDimExpr>(subscript))
      return {index(0), builder.createOrFold<arith::SubIOp>(loops[loop.getPosition()], index(1))};
    auto binary = dyn_cast<AffineBinaryOpExpr>(subscript);
    if (!binary) {
      Value constant = expandSubscript(builder, subscript, {}, {});
      return {constant, constant};
    }
    Bounds left = of(binary.getLHS()), right = of(binary.getRHS());
    if (subscript.getKind() == AffineExprKind::Add)
      return {exact<arith::AddIOp>(left[0], right[0]), exact<arith::AddIOp>(left[1], right[1])};
    if (getConstantIntValue(right[0]) < 0)
      std::swap(left[0], left[1]);
    if (subscript.getKind() == AffineExprKind::Mul)
      return {exact<arith::MulIOp>(left[0], right[0]), exact<arith::MulIOp>(left[1], right[0])};
    auto apply = [&](AffineExprKind kind, Value value) {
      return expandSubscript(
          builder, getAffineBinaryOpExpr(kind, builder.getAffineDimExpr(0), binary.getRHS()), value,
          {});
    };
    Bounds ends{apply(subscript.getKind(), left[0]), apply(subscript.getKind(), left[1])};
    if (subscript.getKind() != AffineExprKind::Mod)
      return ends;
    Value wraps =
        builder.createOrFold<arith::CmpIOp>(Predicate::ne, apply(AffineExprKind::FloorDiv, left[0]),
                                            apply(AffineExprKind::FloorDiv, left[1]));
    return {builder.createOrFold<arith::SelectOp>(wraps, index(0), ends[0]),
            builder.createOrFold<arith::SelectOp>(
                wraps, builder.createOrFold<arith::SubIOp>(right[0], index(1)), ends[1])};
  }

  ImplicitLocOpBuilder &builder;
  ValueRange loops;
  Value isEmpty;
  const Twine &what;
};
} // namespace

void requireSubscript(ImplicitLocOpBuilder &builder, AffineExpr subscript, ValueRange loops,
                      Value extent, const Twine &what) {
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  Value isEmpty = arith::ConstantIntOp::create(builder, 0, 1);
  for (Value loop : loops)
    isEmpty = builder.createOrFold<arith::OrIOp>(
        isEmpty, builder.createOrFold<arith::CmpIOp>(Predicate::eq, loop, zero));
  for (Value bound : Intervals{builder, loops, isEmpty, what}.of(subscript))
    requireInRange(builder, bound, extent, isEmpty, what);
}

Value checkedAdd(ImplicitLocOpBuilder &builder, Value a, Value b) {
  Value sum = builder.createOrFold<arith::AddIOp>(a, b);
  Value falls = builder.createOrFold<arith::CmpIOp>(Predicate::slt, sum, a);
  Value shouldFall = builder.createOrFold<arith::CmpIOp>(
      Predicate::slt, b, arith::ConstantIndexOp::create(builder, 0));
  require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::eq, falls, shouldFall),
          "an extent of {} plus {} does not fit 64 bits", {a, b});
  return sum;
}

Value checkedMul(ImplicitLocOpBuilder &builder, Value a, Value b, const Twine &what) {
  if (!isOneInteger(a) && !isOneInteger(b)) {
    auto product = arith::MulSIExtendedOp::create(builder, a, b);
    Value sign = arith::ShRSIOp::create(builder, product.getLow(),
                                        arith::ConstantIndexOp::create(builder, 63));
    require(builder, builder.createOrFold<arith::CmpIOp>(Predicate::eq, product.getHigh(), sign),
            what + ", {} times {}, does not fit 64 bits", {a, b});
  }
  return builder.createOrFold<arith::MulIOp>(a, b);
}

} // namespace fillz
