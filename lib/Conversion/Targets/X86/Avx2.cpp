#include "Emit/Runtime.h"
#include "Targets/Tables.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// Bytes are too many for a table. Each half of a register counts the bits before its 16 lanes.
void copyBytesAdvancing(const BufferRef &to, const BufferRef &from, Val word) {
  constexpr int64_t lanes = 32, half = lanes / 2;
  Type bytes = withLanes(intType(8), lanes);
  Val before = 0;
  for (int64_t first = 0; first < 64; first += lanes) {
    Val bits = (word >> first) & UINT32_MAX;
    Val copies = bitcast(splat(resize(bits, intType(32)), 8), bytes);
    Val own = bitcast(splat(integer(intType(64), int64_t(0x8040201008040201)), 4), bytes);
    Val spread = shuffle(copies, copies, lanes, [](int64_t k) { return (k & half) + k / 8; });
    Val ones = resize(same(spread & own, own), intType(8));
    Val inWords = bitcast(ones, withLanes(intType(64), 4));
    for (int shift : {8, 16, 32})
      inWords = inWords + (inWords << shift);
    Val sums = bitcast(inWords, bytes);
    sums = sums + shuffle(sums, zeroOf(bytes), lanes,
                          [](int64_t k) { return k & 8 ? (k & half) + 7 : lanes; });
    Val middle = before + countBits(bits & UINT16_MAX);
    Val values = shuffle(from.loadStored(before, {0, half}), from.loadStored(middle, {0, half}),
                         lanes, [](int64_t k) { return k; });
    to.store(first, intrinsic("llvm.x86.avx2.pshuf.b", {values, sums - ones}));
    before = before + countBits(bits);
  }
}

class Avx2 : public TableTarget {
public:
  StringRef name() const override { return "avx2"; }
  StringRef architecture() const override { return "x86_64"; }
  StringRef cpu() const override { return "x86-64-v3"; }
  StringRef features() const override { return "+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe"; }
  unsigned registerBytes() const override { return 32; }
  bool countsLanesQuickly() const override { return true; }
  bool fusesProducts() const override { return true; }

  void copyAdvancing(const BufferRef &to, const BufferRef &from, Val word) const override {
    if (storedBytes(from.element) == 1)
      return copyBytesAdvancing(to, from, word);
    TableTarget::copyAdvancing(to, from, word);
  }

  Val extractBits(Val bits, Val mask) const override {
    return toIndex(intrinsic("llvm.x86.bmi.pext.64", {toBits(bits), toBits(mask)}));
  }

  bool canSumBytes() const override { return true; }
  Val sumEightBytes(Val bytes) const override {
    return intrinsic("llvm.x86.avx2.psad.bw", {bytes, zeroOf(bytes.type())},
                     withLanes(intType(64), 4));
  }

private:
  StringRef byteShuffle() const override { return "llvm.x86.ssse3.pshuf.b.128"; }

  Val moveStored(Val stored, Val bits, Source source) const override {
    unsigned bytes = storedBytes(stored.elementType());
    if (stored.lanes() * bytes < registerBytes())
      return TableTarget::moveStored(stored, bits, source);
    Val order = resize(lookUp(bits, source, stored.lanes(), bytes / 4), intType(32));
    Val words = bitcast(stored, withLanes(intType(32), 8));
    return bitcast(intrinsic("llvm.x86.avx2.permd", {words, order}), stored.type());
  }
};

} // namespace

const Target &avx2Target() {
  static const Avx2 target;
  return target;
}

} // namespace fillz::lowering
