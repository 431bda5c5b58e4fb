// AVX-512 with VBMI2 has masks, and instructions that compress and permute lanes of any size.

#include "Fillz/Dialect/Layout.h"
#include "Targets/Target.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// Applies `move` to the 32-bit words of each lane.
Val byWords(Val vector, function_ref<Val(Val)> move) {
  Val bits = toBits(vector);
  Val moved = move(resize(bits, intType(32)));
  if (bits.elementType().isInteger(64)) {
    Val high = move(resize(bits >> 32, intType(32)));
    int64_t width = vector.lanes();
    Val pairs = shuffle(moved, high, 2 * width, [&](int64_t k) { return k / 2 + k % 2 * width; });
    moved = bitcast(pairs, bits.type());
  }
  return fromBits(moved, vector.elementType());
}

/// For each of 64 bits, in a byte, how many bits before it are set.
Val countBeforeEachBit(Val bits) {
  Type bytes = withLanes(intType(8), 64);
  auto spread = [&](Val word) {
    Val copies = bitcast(splat(toBits(word), 8), bytes);
    return shuffle(copies, copies, 64, [](int64_t k) { return k / 16 * 16 + k / 8; });
  };
  Val lowerBits = bitcast(splat(integer(intType(64), 0x7f3f1f0f07030100), 8), bytes);
  // Each 64-bit lane counts the bits that precede its eight, and gives that to all its bytes.
  Val earlier = popcount(toBits(bits) & ((1 << iota(intType(64), 8) * 8) - 1));
  Val inBytes = bitcast(earlier, bytes);
  return popcount(spread(bits) & lowerBits) +
         shuffle(inBytes, inBytes, 64, [](int64_t k) { return k / 8 * 8; });
}

class Avx512 : public Target {
public:
  StringRef name() const override { return "avx512"; }
  StringRef architecture() const override { return "x86_64"; }
  StringRef cpu() const override { return "x86-64-v4"; }
  StringRef features() const override {
    return "+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+avx512f,+avx512bw,+avx512cd,+avx512dq,"
           "+avx512vl,+avx512vbmi,+avx512vbmi2,+avx512vpopcntdq,+avx512bitalg";
  }
  unsigned registerBytes() const override { return 64; }
  unsigned registers() const override { return 32; }
  bool hasMasks() const override { return true; }
  bool countsLanesQuickly() const override { return true; }
  bool fusesProducts() const override { return true; }

  Val firstLanes(Val count, unsigned width) const override {
    Val bits =
        intrinsic("llvm.x86.bmi.bzhi.64", {integer(intType(64), -1), toBits(min(count, 64))});
    return maskOf(bits, width);
  }

  Val countBefore(Val mask) const override {
    Type word = intType(32);
    return popcount(resize(maskBits(mask), word) & ((1 << iota(word, mask.lanes())) - 1));
  }

  Val loadAdvancing(const BufferRef &from, Val mask, Val counts) const override {
    return byWords(from.loadStored(0, {0, mask.lanes()}), [&](Val words) {
      return intrinsic("llvm.x86.avx512.permvar.si.512", {words, counts});
    });
  }

  void copyAdvancing(const BufferRef &to, const BufferRef &from, Val word) const override {
    unsigned bytes = storedBytes(from.element), lanes = 64 / bytes;
    Type laneBits = intType(8 * bytes);
    StringRef size = bytes == 1 ? "qi" : bytes == 2 ? "hi" : bytes == 4 ? "si" : "di";
    Val before = 0;
    for (unsigned first = 0; first < 64; first += lanes) {
      Val bits = (word >> first) & llvm::maskTrailingOnes<uint64_t>(lanes);
      Val counts = bytes <= 2
                       ? resize(slice(countBeforeEachBit(bits), 0, lanes), laneBits)
                       : popcount(resize(bits, laneBits) & ((1 << iota(laneBits, lanes)) - 1));
      Val values = from.loadStored(before, {0, lanes});
      Val moved =
          intrinsic(("llvm.x86.avx512.permvar." + size + ".512").str(), {toBits(values), counts});
      to.store(first, fromBits(moved, values.elementType()));
      before = before + countBits(bits);
    }
  }

  void storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const override {
    storeAdding(to, compress(vector, mask), addend);
  }

  void storeRanks(const BufferRef &to, Val some, Val all, Val addend) const override {
    Val ranks = intrinsic("llvm.x86.bmi.pext.64", {toBits(maskBits(some)), toBits(maskBits(all))});
    storeSet(to, laneNumbers(all.lanes()), maskOf(ranks, all.lanes()), addend);
  }

  void storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values, Val vector,
                   const BufferRef &, Val mask) const override {
    unsigned width = mask.lanes();
    values.store(0, compress(vector, mask));
    Val set = compress(laneNumbers(width), mask);
    // The numbers of few lanes fit half a register.
    unsigned few = std::min(width, registerBytes() / 2 / storedBytes(numbers.element));
    when(
        few == width ? Val(true) : countLanes(mask) <= few,
        [&] { storeAdding(numbers, slice(set, 0, few), addend); },
        [&] { storeAdding(numbers, set, addend); });
  }

  Val extractBits(Val bits, Val mask) const override {
    return toIndex(intrinsic("llvm.x86.bmi.pext.64", {toBits(bits), toBits(mask)}));
  }

  bool canSumBytes() const override { return true; }
  Val sumEightBytes(Val bytes) const override {
    return intrinsic("llvm.x86.avx512.psad.bw.512", {bytes, zeroOf(bytes.type())},
                     withLanes(intType(64), 8));
  }

private:
  static Val maskOf(Val bits, unsigned width) {
    return bitcast(resize(bits, intType(width)), withLanes(intType(1), width));
  }

  Val laneNumbers(unsigned width) const {
    return iota(intType(8 * registerBytes() / width), width);
  }

  /// Moves the set lanes to the front, of `wordLanes()` or of a vector that fits a register.
  Val compress(Val vector, Val mask) const {
    // Merging into the source, and not into zeros, avoids a false dependency on AMD's cores.
    auto move = [&](Val lanes) {
      return intrinsic("llvm.x86.avx512.mask.compress", {lanes, lanes, mask});
    };
    Type element = vector.elementType();
    if (storedBytes(element) * vector.lanes() > registerBytes())
      return byWords(vector, move);
    return fromBits(move(storedBits(vector)), element);
  }
};

} // namespace

const Target &avx512Target() {
  static const Avx512 target;
  return target;
}

} // namespace fillz::lowering
