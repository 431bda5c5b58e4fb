#include "Fillz/Dialect/Combiners.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;

namespace fillz {

/// The ops that combine integers, floats and complex numbers; empty where there is none.
static std::array<StringRef, 3> opNames(Combiner combiner) {
  switch (combiner) {
  case Combiner::Add:
    return {"arith.addi", "arith.addf", "complex.add"};
  case Combiner::Mul:
    return {"arith.muli", "arith.mulf", "complex.mul"};
  case Combiner::Min:
    return {"arith.minsi", "arith.minimumf"};
  case Combiner::Max:
    return {"arith.maxsi", "arith.maximumf"};
  case Combiner::UMin:
    return {"arith.minui"};
  case Combiner::UMax:
    return {"arith.maxui"};
  case Combiner::And:
    return {"arith.andi"};
  case Combiner::Or:
    return {"arith.ori"};
  case Combiner::Xor:
    return {"arith.xori"};
  }
  llvm_unreachable("unknown combiner");
}

static StringRef opName(Combiner combiner, Type type) {
  if (auto vector = dyn_cast<VectorType>(type))
    type = vector.getElementType();
  return opNames(combiner)[isa<ComplexType>(type) ? 2 : isa<FloatType>(type) ? 1 : 0];
}

bool combinerAccepts(Combiner combiner, Type type) { return !opName(combiner, type).empty(); }

std::optional<Combiner> matchCombiner(Operation *op) {
  for (unsigned k = 0; k <= getMaxEnumValForCombiner(); ++k)
    if (llvm::is_contained(opNames(Combiner(k)), op->getName().getStringRef()))
      return Combiner(k);
  return std::nullopt;
}

static APInt integerIdentity(Combiner combiner, unsigned bits) {
  switch (combiner) {
  case Combiner::Mul:
    return {bits, 1};
  case Combiner::Min:
    return APInt::getSignedMaxValue(bits);
  case Combiner::Max:
    return APInt::getSignedMinValue(bits);
  case Combiner::UMin:
  case Combiner::And:
    return APInt::getAllOnes(bits);
  default:
    return APInt::getZero(bits);
  }
}

Attribute identityAttr(Combiner combiner, Type type) {
  if (type.isIntOrIndex())
    return IntegerAttr::get(
        type, integerIdentity(combiner, type.isIndex() ? 64 : type.getIntOrFloatBitWidth()));
  double value = combiner == Combiner::Add ? -0.0 : 1.0;
  if (auto complex = dyn_cast<ComplexType>(type))
    return complex::NumberAttr::get(complex, value, combiner == Combiner::Add ? -0.0 : 0.0);
  if (combiner == Combiner::Min || combiner == Combiner::Max)
    value = combiner == Combiner::Min ? HUGE_VAL : -HUGE_VAL;
  return FloatAttr::get(type, value);
}

Value buildCombine(OpBuilder &builder, Location loc, Combiner combiner, Value left, Value right) {
  OperationState state(loc, opName(combiner, left.getType()), {left, right}, left.getType());
  return builder.create(state)->getResult(0);
}

Value buildConstant(OpBuilder &builder, Location loc, Attribute value) {
  auto number = dyn_cast<complex::NumberAttr>(value);
  if (!number)
    return arith::ConstantOp::create(builder, loc, cast<TypedAttr>(value));
  Type part = cast<ComplexType>(number.getType()).getElementType();
  return complex::ConstantOp::create(
      builder, loc, number.getType(),
      builder.getArrayAttr(
          {FloatAttr::get(part, number.getReal()), FloatAttr::get(part, number.getImag())}));
}

Attribute constantAttr(Value value) {
  Attribute attribute;
  if (!matchPattern(value, m_Constant(&attribute)))
    return {};
  auto parts = dyn_cast<ArrayAttr>(attribute);
  if (!parts)
    return attribute;
  return complex::NumberAttr::get(cast<ComplexType>(value.getType()),
                                  cast<FloatAttr>(parts[0]).getValueAsDouble(),
                                  cast<FloatAttr>(parts[1]).getValueAsDouble());
}

Value buildDiffers(OpBuilder &builder, Location loc, Value left, Value right) {
  Type type = left.getType();
  if (isa<ComplexType>(type)) {
    auto real = [&](Value value) -> Value { return complex::ReOp::create(builder, loc, value); };
    auto imag = [&](Value value) -> Value { return complex::ImOp::create(builder, loc, value); };
    Value realDiffers = buildDiffers(builder, loc, real(left), real(right));
    Value imagDiffers = buildDiffers(builder, loc, imag(left), imag(right));
    return arith::OrIOp::create(builder, loc, realDiffers, imagDiffers);
  }
  auto vector = dyn_cast<VectorType>(type);
  if (auto element = dyn_cast<FloatType>(vector ? vector.getElementType() : type)) {
    Type bits = builder.getIntegerType(element.getWidth());
    if (vector)
      bits = vector.clone(bits);
    left = builder.createOrFold<arith::BitcastOp>(loc, bits, left);
    right = builder.createOrFold<arith::BitcastOp>(loc, bits, right);
  }
  return builder.createOrFold<arith::CmpIOp>(loc, arith::CmpIPredicate::ne, left, right);
}

bool isIdempotent(Combiner combiner) {
  return !llvm::is_contained({Combiner::Add, Combiner::Mul, Combiner::Xor}, combiner);
}

} // namespace fillz
