#include "Emit/Val.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using Predicate = arith::CmpIPredicate;

namespace fillz::lowering {

Value Val::flag(bool value) { return integer(intType(1), value); }
Value Val::index(int64_t value) { return integer(indexType(), value); }

std::optional<int64_t> Val::constant() const {
  APInt value;
  if (!handle || !matchPattern(handle, m_ConstantInt(&value)))
    return std::nullopt;
  return value.getSExtValue();
}

Type Val::elementType() const { return getElementTypeOrSelf(type()); }

unsigned Val::lanes() const {
  auto vector = dyn_cast<VectorType>(type());
  return vector ? vector.getNumElements() : 0;
}

Type indexType() { return builder().getIndexType(); }
Type intType(unsigned bits) { return builder().getIntegerType(bits); }
Type withLanes(Type element, unsigned lanes) {
  return lanes == 0 ? element : VectorType::get({lanes}, element);
}

static unsigned bitsOf(Type type) { return type.isIndex() ? 64 : type.getIntOrFloatBitWidth(); }

Val constantOf(Attribute value) { return buildConstant(builder(), builder().getLoc(), value); }
Val zeroOf(Type type) { return constantOf(zeroAttr(type)); }

Val integer(Type type, int64_t value) {
  return constantOf(IntegerAttr::get(type, APInt(64, value).zextOrTrunc(bitsOf(type))));
}

Val splat(Val value, unsigned lanes) {
  if (lanes == 0 || value.lanes() != 0)
    return value;
  return make<vector::BroadcastOp>(withLanes(value.type(), lanes), value);
}

static void unify(Val &a, Val &b) {
  if (a.elementType() != b.elementType()) {
    if (b.type().isIndex() && b.constant())
      b = integer(a.elementType(), *b.constant());
    else if (a.constant())
      a = integer(b.elementType(), *a.constant());
  }
  assert(a.elementType() == b.elementType() && "operands of two types");
  a = splat(a, b.lanes());
  b = splat(b, a.lanes());
}

template <typename Op, typename... Leading>
static Val binary(Val a, Val b, Leading... leading) {
  unify(a, b);
  // Folders look for the constant on the right.
  if (Op::template hasTrait<OpTrait::IsCommutative>() && a.constant())
    std::swap(a, b);
  return make<Op>(leading..., a, b);
}

Val operator+(Val a, Val b) { return binary<arith::AddIOp>(a, b); }
Val operator-(Val a, Val b) { return binary<arith::SubIOp>(a, b); }
Val operator*(Val a, Val b) { return binary<arith::MulIOp>(a, b); }
Val operator/(Val a, Val b) { return binary<arith::DivUIOp>(a, b); }
Val operator%(Val a, Val b) { return binary<arith::RemUIOp>(a, b); }
Val operator<<(Val a, Val b) { return binary<arith::ShLIOp>(a, b); }
Val operator>>(Val a, Val b) { return binary<arith::ShRUIOp>(a, b); }
Val operator&(Val a, Val b) { return a.is(b) ? a : binary<arith::AndIOp>(a, b); }
Val operator|(Val a, Val b) { return a.is(b) ? a : binary<arith::OrIOp>(a, b); }
Val operator^(Val a, Val b) { return binary<arith::XOrIOp>(a, b); }
Val operator~(Val a) { return binary<arith::XOrIOp>(a, -1); }
Val operator<(Val a, Val b) { return binary<arith::CmpIOp>(a, b, Predicate::slt); }
Val operator<=(Val a, Val b) { return binary<arith::CmpIOp>(a, b, Predicate::sle); }
Val operator>(Val a, Val b) { return binary<arith::CmpIOp>(a, b, Predicate::sgt); }
Val operator>=(Val a, Val b) { return binary<arith::CmpIOp>(a, b, Predicate::sge); }
Val min(Val a, Val b) { return binary<arith::MinSIOp>(a, b); }
Val max(Val a, Val b) { return binary<arith::MaxSIOp>(a, b); }
Val within(Val index, Val extent) { return binary<arith::CmpIOp>(index, extent, Predicate::ult); }

Val select(Val condition, Val a, Val b) {
  unify(a, b);
  return make<arith::SelectOp>(condition, splat(a, condition.lanes()), splat(b, condition.lanes()));
}

Val differs(Val a, Val b) {
  unify(a, b);
  if (a.is(b) && a.lanes() == 0)
    return false;
  // Complex constants do not fold by themselves.
  if (Attribute first = constantAttr(a), second = constantAttr(b); first && second && !a.lanes())
    return first != second;
  return buildDiffers(builder(), builder().getLoc(), a, b);
}

Val same(Val a, Val b) {
  if (a.elementType().isIntOrIndex())
    return binary<arith::CmpIOp>(a, b, Predicate::eq);
  return ~differs(a, b);
}

Val isZero(Val value) {
  if (isa<ComplexType>(value.type()))
    return isZero(make<complex::ReOp>(value)) & isZero(make<complex::ImOp>(value));
  Val zero = zeroOf(value.type());
  return isa<FloatType>(value.elementType())
             ? make<arith::CmpFOp>(arith::CmpFPredicate::OEQ, value, zero)
             : same(value, zero);
}

Val isNan(Val value) {
  if (isa<ComplexType>(value.type()))
    return isNan(make<complex::ReOp>(value)) | isNan(make<complex::ImOp>(value));
  return isa<FloatType>(value.elementType())
             ? make<arith::CmpFOp>(arith::CmpFPredicate::UNO, value, value)
             : Val(false);
}

Val saturatingProduct(Val a, Val b) {
  if (a.constant() == 1 || b.constant() == 1)
    return a * b;
  if (a.constant() && b.constant())
    return std::min<uint64_t>(llvm::SaturatingMultiply<uint64_t>(*a.constant(), *b.constant()),
                              INT64_MAX);
  auto product = arith::MulUIExtendedOp::create(builder(), a, b);
  Val low = product.getLow();
  return select(same(product.getHigh(), 0) & (low >= 0), low, INT64_MAX);
}

Val saturatingProduct(ArrayRef<Val> counts) {
  Val total = 1;
  for (Val count : counts)
    total = saturatingProduct(total, count);
  return total;
}

Val resize(Val value, Type element) {
  Type from = value.elementType(), to = withLanes(element, value.lanes());
  if (from == element)
    return value;
  if (from.isIndex() || element.isIndex())
    return Value(arith::IndexCastUIOp::create(builder(), to, value));
  if (bitsOf(from) < bitsOf(element))
    return make<arith::ExtUIOp>(to, value);
  return make<arith::TruncIOp>(to, value);
}

Val toBits(Val value) {
  Type bits = intType(bitsOf(value.elementType()));
  if (value.elementType().isIntOrIndex())
    return resize(value, bits);
  return make<arith::BitcastOp>(withLanes(bits, value.lanes()), value);
}

Val fromBits(Val bits, Type element) {
  if (element.isIntOrIndex())
    return resize(bits, element);
  return make<arith::BitcastOp>(withLanes(element, bits.lanes()),
                                resize(bits, intType(bitsOf(element))));
}

Val popcount(Val value) { return make<math::CtPopOp>(value); }

Val countBits(Val index) { return toIndex(popcount(toBits(index))); }

Val lowestBit(Val index) { return toIndex(make<math::CountTrailingZerosOp>(toBits(index))); }

Val bitWidth(Val index) { return 64 - toIndex(make<math::CountLeadingZerosOp>(toBits(index))); }

Val rarely(Val condition) {
  return condition.constant() ? condition : make<LLVM::ExpectOp>(condition, Val(false));
}

} // namespace fillz::lowering
