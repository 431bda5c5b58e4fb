#include "Emit/Lanes.h"

#include "Fillz/Dialect/Layout.h"
#include "Targets/Target.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"

using namespace mlir;

namespace fillz::lowering {

Val intrinsic(StringRef name, ArrayRef<Value> operands, Type result) {
  return LLVM::CallIntrinsicOp::create(builder(), result ? result : operands.front().getType(),
                                       builder().getStringAttr(name), operands)
      .getResult(0);
}

Val bitcast(Val value, Type type) { return make<LLVM::BitcastOp>(type, value); }

Val Lanes::count() const { return mask.exists() ? countLanes(mask) : Val(std::max(width, 1U)); }

bool hasVectors(Type element) { return isSupportedElement(element) && !isa<ComplexType>(element); }

unsigned widthFor(TypeRange types) {
  unsigned narrowest = 8, widest = 1;
  for (Type type : types) {
    if (!hasVectors(type))
      return 0;
    narrowest = std::min(narrowest, storedBytes(type));
    widest = std::max(widest, storedBytes(type));
  }
  constexpr unsigned mostRegisters = 4;
  return std::min(target().registerBytes() / narrowest,
                  mostRegisters * target().registerBytes() / widest);
}

void forLanes(Val count, unsigned width, function_ref<void(const Lanes &)> body) {
  if (count.constant().value_or(INT64_MAX) <= fewElements)
    width = 0;
  if (width != 0 && target().hasMasks())
    return loop(0, count, width, [&](Val offset) {
      body({offset, width, target().firstLanes(count - offset, width)});
    });
  Val whole = width == 0 ? 0 : count & -int64_t(width);
  loop(0, whole, width, [&](Val offset) { body({offset, width}); });
  loop(whole, count, [&](Val offset) { body({offset}); });
}

Val iota(Type element, unsigned width) {
  if (width == 0)
    return integer(element, 0);
  auto values = llvm::map_to_vector(
      llvm::seq(width), [&](unsigned k) -> Attribute { return IntegerAttr::get(element, k); });
  return constantOf(DenseElementsAttr::get(VectorType::get({width}, element), values));
}

Val shuffle(Val first, Val second, unsigned width, function_ref<int64_t(int64_t)> source) {
  return make<vector::ShuffleOp>(first, second,
                                 llvm::map_to_vector(llvm::seq<int64_t>(width), source));
}

Val slice(Val vector, unsigned first, unsigned width) {
  return shuffle(vector, vector, width, [&](int64_t k) { return k + first; });
}

Val maskBits(Val mask) {
  return toIndex(mask.lanes() ? bitcast(mask, intType(mask.lanes())) : mask);
}

Val countLanes(Val mask) {
  if (mask.lanes() == 0)
    return toIndex(mask);
  // One constant holds the number of set bits of every four.
  if (mask.lanes() <= 4 && !target().countsLanesQuickly())
    return (0x4332'3221'3221'2110 >> maskBits(mask) * 4) & 7;
  return countBits(maskBits(mask));
}

Val foldLanes(Val vector, function_ref<Val(Val, Val)> combine) {
  if (vector.lanes() == 0)
    return vector;
  for (unsigned half = vector.lanes() / 2; half > 0; half /= 2)
    vector = combine(slice(vector, 0, half), slice(vector, half, half));
  return make<vector::ExtractOp>(vector, 0);
}

} // namespace fillz::lowering
