// LLVM does no arithmetic on `bf16`. It would round by an instruction that flushes subnormals to
// zero, or by a call that libgcc has only since GCC 13. MLIR's own expansion rounds from `f32`
// alone.

#include "BFloat.h"

#include "Emit/Control.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

bool isBFloat(Type type) { return getElementTypeOrSelf(type).isBF16(); }

Type like(Val value, Type element) { return withLanes(element, value.lanes()); }

Val widen(Val value) {
  return fromBits(resize(toBits(value), intType(32)) << 16, builder().getF32Type());
}

/// Rounding to odd keeps a trace of the dropped bits, so that a later rounding to fewer bits gives
/// what one direct rounding would.
Val roundToOddFloat(Val wide) {
  Val nearest = make<arith::TruncFOp>(like(wide, builder().getF32Type()), wide);
  Val given = make<math::AbsFOp>(wide);
  Val kept = make<math::AbsFOp>(make<arith::ExtFOp>(wide.type(), nearest));
  auto oneIf = [&](arith::CmpFPredicate predicate) {
    return resize(make<arith::CmpFOp>(predicate, kept, given), intType(32));
  };
  Val towardsZero = toBits(nearest) - oneIf(arith::CmpFPredicate::OGT);
  return fromBits(towardsZero | oneIf(arith::CmpFPredicate::ONE), builder().getF32Type());
}

/// The same for an integer that may be too long for an `f64`.
Val roundToOddInteger(Val whole, bool isSigned) {
  if (whole.elementType().getIntOrFloatBitWidth() < 64)
    return whole;
  Val size = isSigned ? make<math::AbsIOp>(whole) : whole;
  constexpr int64_t dropped = 0x7FF;
  return select(isZero(size >> 53), whole, (whole | ((whole & dropped) + dropped)) & ~dropped);
}

/// To the nearest even.
Val narrow(Val value) {
  if (value.elementType().isF64())
    value = roundToOddFloat(value);
  Val bits = toBits(value), high = bits >> 16;
  Val rounded = select(isNan(value), high | 0x40, (bits + (high & 1) + 0x7FFF) >> 16);
  return fromBits(resize(rounded, intType(16)), builder().getBF16Type());
}

/// Other ops only move bits.
bool computes(Operation *op) {
  if (isa<arith::ConstantOp, arith::SelectOp, arith::BitcastOp>(op))
    return false;
  return isa<arith::ArithDialect, math::MathDialect>(op->getDialect()) ||
         isa<vector::ReductionOp, vector::FMAOp>(op);
}

void computeWider(Operation *op) {
  Scope scope(op);
  for (OpOperand &operand : op->getOpOperands())
    if (isBFloat(operand.get().getType()))
      operand.set(widen(operand.get()));
  Value result = op->getResult(0);
  bool roundsResult = isBFloat(result.getType());
  if (isa<arith::TruncFOp>(op) || (isa<arith::ExtFOp>(op) && Val(result).elementType().isF32())) {
    result.replaceAllUsesWith(roundsResult ? narrow(op->getOperand(0)) : Val(op->getOperand(0)));
    return op->erase();
  }
  if (!roundsResult)
    return;
  Type wide = builder().getF32Type();
  if (isa<arith::SIToFPOp, arith::UIToFPOp>(op)) {
    op->setOperand(0, roundToOddInteger(op->getOperand(0), isa<arith::SIToFPOp>(op)));
    if (Val(op->getOperand(0)).elementType().getIntOrFloatBitWidth() > 16)
      wide = builder().getF64Type();
  }
  for (auto [old, wider] : llvm::zip(op->getResults(), builder().clone(*op)->getResults())) {
    wider.setType(like(old, wide));
    old.replaceAllUsesWith(narrow(wider));
  }
  op->erase();
}

void storeAsIntegers(ModuleOp module) {
  Type bits = IntegerType::get(module.getContext(), 16);
  AttrTypeReplacer replacer;
  replacer.addReplacement([&](BFloat16Type) { return bits; });
  replacer.addReplacement([&](FloatAttr number) -> Attribute {
    if (!isBFloat(number.getType()))
      return number;
    return IntegerAttr::get(bits, number.getValue().bitcastToAPInt());
  });
  replacer.addReplacement([&](DenseElementsAttr numbers) {
    return isBFloat(numbers.getType()) ? numbers.bitcast(bits) : numbers;
  });
  replacer.recursivelyReplaceElementsIn(module, /*replaceAttrs=*/true, /*replaceLocs=*/false,
                                        /*replaceTypes=*/true);
}

/// Other code passes a `bf16` in other registers than an `i16`, so an external function takes and
/// gives the scalars and vectors that it was `declared` with, and each call casts them.
void restoreSignature(func::FuncOp external, FunctionType declared, ModuleOp module) {
  auto restore = [](ArrayRef<Type> before, ArrayRef<Type> now) {
    return llvm::map_to_vector(llvm::seq(now.size()), [&](size_t k) {
      return isa<BFloat16Type, VectorType>(before[k]) ? before[k] : now[k];
    });
  };
  external.setType(declared.clone(restore(declared.getInputs(), external.getArgumentTypes()),
                                  restore(declared.getResults(), external.getResultTypes())));
  module.walk([&](func::CallOp call) {
    if (call.getCallee() != external.getName())
      return;
    ImplicitLocOpBuilder casts(call.getLoc(), call);
    for (auto [operand, type] : llvm::zip(call->getOpOperands(), external.getArgumentTypes()))
      if (operand.get().getType() != type)
        operand.set(arith::BitcastOp::create(casts, type, operand.get()));
    casts.setInsertionPointAfter(call);
    for (auto [result, type] : llvm::zip(call.getResults(), external.getResultTypes())) {
      if (result.getType() == type)
        continue;
      auto bits = arith::BitcastOp::create(casts, result.getType(), result);
      result.replaceAllUsesExcept(bits, bits);
      result.setType(type);
    }
  });
}

} // namespace

void emulateBFloat(ModuleOp module) {
  bool isUsed = false;
  module.walk([&](Operation *op) {
    if (llvm::none_of(op->getOperandTypes(), isBFloat) &&
        llvm::none_of(op->getResultTypes(), isBFloat))
      return;
    isUsed = true;
    if (computes(op))
      computeWider(op);
  });
  if (!isUsed)
    return;
  SmallVector<std::pair<func::FuncOp, FunctionType>> externals;
  for (auto function : module.getOps<func::FuncOp>())
    if (function.isExternal())
      externals.emplace_back(function, function.getFunctionType());
  storeAsIntegers(module);
  for (auto [external, declared] : externals)
    if (external.getFunctionType() != declared)
      restoreSignature(external, declared, module);
}

} // namespace fillz::lowering
