#include "Emit/Lanes.h"

#include "Emit/Runtime.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"

#include <bit>

using namespace mlir;

namespace fillz::lowering {

bool hasMasks() { return Scope::current().target == Target::Avx512; }

/// Gives the type of its first operand, unless told otherwise.
static Val intrinsic(StringRef name, ArrayRef<Value> operands, Type result = {}) {
  return LLVM::CallIntrinsicOp::create(builder(), result ? result : operands.front().getType(),
                                       builder().getStringAttr(name), operands)
      .getResult(0);
}

static Val bitcast(Val value, Type type) { return make<LLVM::BitcastOp>(type, value); }

Val Lanes::count() const { return mask ? countLanes(mask) : Val(std::max(width, 1U)); }

unsigned registerBytes() { return 16U << unsigned(Scope::current().target); }

unsigned widthFor(TypeRange types) {
  unsigned narrowest = 8, widest = 1;
  for (Type type : types) {
    if (!isSupportedElement(type) || isa<ComplexType>(type))
      return 0;
    narrowest = std::min(narrowest, storedBytes(type));
    widest = std::max(widest, storedBytes(type));
  }
  constexpr unsigned mostRegisters = 4;
  return std::min(registerBytes() / narrowest, mostRegisters * registerBytes() / widest);
}

Lanes firstLanes(Val count, unsigned width) {
  Val bits = intrinsic("llvm.x86.bmi.bzhi.64", {integer(intType(64), -1), toBits(min(count, 64))});
  return {0, width, bitcast(resize(bits, intType(width)), withLanes(intType(1), width))};
}

void forLanes(Val count, unsigned width, function_ref<void(const Lanes &)> body) {
  if (count.constant().value_or(INT64_MAX) <= fewElements)
    width = 0;
  if (width != 0 && hasMasks())
    return loop(0, count, width,
                [&](Val offset) { body({offset, width, firstLanes(count - offset, width).mask}); });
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

Val maskBits(Val mask) {
  return toIndex(mask.lanes() ? bitcast(mask, intType(mask.lanes())) : mask);
}

Val countLanes(Val mask) {
  return mask.lanes() ? toIndex(popcount(toBits(maskBits(mask)))) : toIndex(mask);
}

Val foldLanes(Val vector, function_ref<Val(Val, Val)> combine) {
  if (vector.lanes() == 0)
    return vector;
  for (unsigned half = vector.lanes() / 2; half > 0; half /= 2)
    vector = combine(shuffle(vector, vector, half, [](int64_t k) { return k; }),
                     shuffle(vector, vector, half, [&](int64_t k) { return k + half; }));
  return make<vector::ExtractOp>(vector, 0);
}

unsigned wordLanes() {
  return Scope::current().target == Target::Generic ? 0 : registerBytes() / 4;
}

/// Looks a mask of 8 lanes up in a table with a byte for each lane, which `fillRow` makes.
static Val lookUp(Val mask, function_ref<void(unsigned, char *)> fillRow) {
  constexpr unsigned lanes = 8;
  std::string rows(lanes << lanes, '\0');
  for (unsigned bits = 0; bits < 1U << lanes; ++bits)
    fillRow(bits, &rows[bits * lanes]);
  return BufferRef::at(constantBytes(rows), intType(8)).load(maskBits(mask) * lanes, {0, lanes});
}

Val countBefore(Val mask) {
  Type word = intType(32);
  unsigned width = mask.lanes();
  if (width == 0)
    return integer(word, 0);
  if (hasMasks())
    return popcount(resize(maskBits(mask), word) & ((1 << iota(word, width)) - 1));
  auto fillRow = [](unsigned bits, char *row) {
    for (unsigned lane = 0; lane < 8; ++lane)
      row[lane] = char(std::popcount(bits & ((1U << lane) - 1)));
  };
  return resize(lookUp(mask, fillRow), word);
}

Val ranksAmong(Val some, Val all) {
  unsigned width = all.lanes();
  if (width == 0 || !hasMasks())
    return compress(countBefore(all), some);
  Val ranks = intrinsic("llvm.x86.bmi.pext.64", {toBits(maskBits(some)), toBits(maskBits(all))});
  return compress(iota(intType(8 * registerBytes() / width), width),
                  bitcast(resize(ranks, intType(width)), all.getType()));
}

/// Applies `move` to the 32-bit words of each lane.
static Val byWords(Val vector, function_ref<Val(Val)> move) {
  Val bits = toBits(vector);
  Val moved = move(resize(bits, intType(32)));
  if (bits.elementType().isInteger(64)) {
    Val high = move(resize(bits >> 32, intType(32)));
    int64_t width = vector.lanes();
    Val pairs = shuffle(moved, high, 2 * width, [&](int64_t k) { return k / 2 + k % 2 * width; });
    moved = bitcast(pairs, bits.getType());
  }
  return fromBits(moved, vector.elementType());
}

Val sumEightBytes(Val bytes) {
  StringRef name = hasMasks() ? "llvm.x86.avx512.psad.bw.512" : "llvm.x86.avx2.psad.bw";
  return intrinsic(name, {bytes, zeroOf(bytes.getType())},
                   withLanes(intType(64), bytes.lanes() / 8));
}

Val permute(Val vector, Val indices) {
  StringRef name = hasMasks() ? "llvm.x86.avx512.permvar.si.512" : "llvm.x86.avx2.permd";
  return byWords(vector, [&](Val words) { return intrinsic(name, {words, indices}); });
}

Val compress(Val vector, Val mask) {
  unsigned width = vector.lanes();
  if (width == 0)
    return vector;
  if (!hasMasks()) {
    Val row = lookUp(mask, [](unsigned bits, char *place) {
      for (; bits != 0; bits &= bits - 1)
        *place++ = char(std::countr_zero(bits));
    });
    if (!vector.elementType().isInteger(8))
      return permute(vector, resize(row, intType(32)));
    auto widen = [&](Val bytes) {
      return shuffle(bytes, bytes, 2 * width, [&](int64_t k) { return k < width ? k : -1; });
    };
    Val moved = intrinsic("llvm.x86.ssse3.pshuf.b.128", {widen(vector), widen(row)});
    return shuffle(moved, moved, width, [](int64_t k) { return k; });
  }
  // Merging into the source, and not into zeros, avoids a false dependency on AMD's cores.
  auto move = [&](Val lanes) {
    return intrinsic("llvm.x86.avx512.mask.compress", {lanes, lanes, mask});
  };
  Type element = vector.elementType();
  unsigned bytes = storedBytes(element);
  if (bytes * width > registerBytes())
    return byWords(vector, move);
  return fromBits(move(resize(toBits(vector), intType(8 * bytes))), element);
}

} // namespace fillz::lowering
