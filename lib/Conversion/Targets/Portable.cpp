#include "Targets/Target.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "llvm/TargetParser/Host.h"
#include "llvm/TargetParser/Triple.h"

using namespace mlir;

namespace fillz::lowering {

StringRef Target::architecture() const {
  return llvm::Triple::getArchName(llvm::Triple(llvm::sys::getProcessTriple()).getArch());
}

StringRef Target::cpu() const { return architecture() == "x86_64" ? "x86-64" : "generic"; }

void Target::storeAdding(const BufferRef &to, Val values, Val addend) {
  to.store(0, addend.exists() ? resize(values, to.element) + resize(addend, to.element) : values);
}

Val Target::storedBits(Val vector) {
  return resize(toBits(vector), intType(8 * storedBytes(vector.elementType())));
}

Val Target::firstLanes(Val count, unsigned width) const {
  return iota(intType(8), width) < resize(min(count, width), intType(8));
}

Val Target::countBefore(Val mask) const {
  int64_t width = mask.lanes();
  Val ones = resize(mask, intType(32)), sums = ones, zeros = zeroOf(ones.type());
  for (int64_t gap = 1; gap < width; gap *= 2)
    sums = sums + shuffle(zeros, sums, width, [&](int64_t k) { return k + width - gap; });
  return sums - ones;
}

static Val laneOf(Val vector, int64_t lane) { return make<vector::ExtractOp>(vector, lane); }

Val Target::loadAdvancing(const BufferRef &from, Val mask, Val) const {
  SmallVector<Value> lanes;
  Val bits = maskBits(mask), count = 0;
  for (unsigned lane = 0; lane < mask.lanes(); ++lane) {
    lanes.push_back(from.loadStored(count, {}));
    count = count + ((bits >> lane) & 1);
  }
  return make<vector::FromElementsOp>(withLanes(lanes[0].getType(), lanes.size()), lanes);
}

void Target::copyAdvancing(const BufferRef &to, const BufferRef &from, Val bits) const {
  constexpr int unrolled = 8;
  Var count(0);
  loop(0, 64, unrolled, [&](Val first) {
    for (int k = 0; k < unrolled; ++k) {
      to.store(first + k, from.loadStored(count, {}));
      count += (bits >> first >> k) & 1;
    }
  });
}

Val Target::extractBits(Val bits, Val mask) const {
  Var left(bits & mask), packed(0);
  loopWhile([&] { return differs(left, 0); },
            [&] {
              packed = packed | 1 << countBits(mask & (left - 1) & ~left);
              left = left & (left - 1);
            });
  return packed;
}

void Target::storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const {
  // Each lane is stored, and the next overwrites it unless it is set. That takes no branch.
  Val bits = maskBits(mask), count = 0;
  for (unsigned lane = 0; lane < mask.lanes(); ++lane) {
    storeAdding(to + count, laneOf(vector, lane), addend);
    count = count + ((bits >> lane) & 1);
  }
}

void Target::storeRanks(const BufferRef &to, Val some, Val all, Val addend) const {
  Val someBits = maskBits(some), allBits = maskBits(all), count = 0, rank = addend;
  for (unsigned lane = 0; lane < all.lanes(); ++lane) {
    to.store(count, rank);
    count = count + ((someBits >> lane) & 1);
    rank = rank + ((allBits >> lane) & 1);
  }
}

void Target::storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values, Val,
                         const BufferRef &source, Val mask) const {
  Var bits(maskBits(mask)), count(0);
  loopWhile([&] { return differs(bits, 0); },
            [&] {
              Val lane = lowestBit(bits);
              numbers.store(count, addend + lane);
              values.store(count, source[lane]);
              count += 1;
              bits = bits & (bits - 1);
            });
}

} // namespace fillz::lowering
