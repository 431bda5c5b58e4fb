// AVX2 cannot move lanes by a mask. So the mask is cut into parts of up to eight lanes, and the
// shuffle for each part is looked up in a table.

#include "Emit/Runtime.h"
#include "Targets/Target.h"

#include <bit>

using namespace mlir;

namespace fillz::lowering {
namespace {

/// Says which lane another takes its value from, given a part of a mask.
using Source = unsigned (*)(unsigned bits, unsigned lane);

unsigned setBefore(unsigned bits, unsigned lane) {
  return std::popcount(bits & ((1U << lane) - 1));
}

unsigned nthSet(unsigned bits, unsigned lane) {
  for (; lane > 0; --lane)
    bits &= bits - 1;
  return bits == 0 ? 0 : std::countr_zero(bits);
}

/// The lanes in a part: a register's worth, and few enough for a table.
unsigned partLanes(Type element) { return storedBytes(element) == 8 ? 4 : 8; }

/// Calls `body` with the first lane of each part, its bits, and how many are set before it.
void forParts(Val all, unsigned width, unsigned lanes,
              function_ref<void(unsigned, Val, Val)> body) {
  Val before = 0;
  for (unsigned first = 0; first < width; first += lanes) {
    Val bits = (all >> first) & ((1 << lanes) - 1);
    body(first, bits, before);
    before = before + countBits(bits);
  }
}

void forParts(Val mask, unsigned lanes, function_ref<void(unsigned, Val, Val)> body) {
  forParts(maskBits(mask), mask.lanes(), lanes, body);
}

/// The shuffle for `bits`, with a byte for each of the `units` of each lane.
Val lookUp(Val bits, Source source, unsigned lanes = 8, unsigned units = 1) {
  unsigned width = lanes * units;
  std::string rows;
  for (unsigned row = 0; row < 1U << lanes; ++row)
    for (unsigned unit = 0; unit < width; ++unit)
      rows += char(source(row, unit / units) * units + unit % units);
  return BufferRef::at(constantBytes(rows), intType(8)).load(bits * width, {0, width});
}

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

class Avx2 : public Target {
public:
  StringRef name() const override { return "avx2"; }
  StringRef cpu() const override { return "x86-64-v3"; }
  StringRef features() const override { return "+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe"; }
  unsigned registerBytes() const override { return 32; }
  bool countsLanesQuickly() const override { return true; }
  bool fusesProducts() const override { return true; }

  Val countBefore(Val mask) const override {
    return resize(lookUp(maskBits(mask), setBefore), intType(32));
  }

  Val loadAdvancing(const BufferRef &from, Val mask, Val) const override {
    unsigned lanes = partLanes(from.element);
    Val all;
    forParts(mask, lanes, [&](unsigned, Val bits, Val before) {
      Val part = move(from.loadStored(before, {0, lanes}), bits, setBefore);
      all = all.exists() ? shuffle(all, part, 2 * lanes, [](int64_t k) { return k; }) : part;
    });
    return all;
  }

  void copyAdvancing(const BufferRef &to, const BufferRef &from, Val word) const override {
    if (storedBytes(from.element) == 1)
      return copyBytesAdvancing(to, from, word);
    unsigned lanes = partLanes(from.element);
    forParts(word, 64, lanes, [&](unsigned first, Val bits, Val before) {
      to.store(first, move(from.loadStored(before, {0, lanes}), bits, setBefore));
    });
  }

  void storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const override {
    if (vector.elementType().isIntOrIndex() &&
        storedBytes(to.element) < storedBytes(vector.elementType()))
      vector = resize(vector, to.element);
    unsigned lanes = partLanes(vector.elementType());
    forParts(mask, lanes, [&](unsigned first, Val bits, Val before) {
      storeAdding(to + before, move(slice(vector, first, lanes), bits, nthSet), addend);
    });
  }

  void storeRanks(const BufferRef &to, Val some, Val all, Val addend) const override {
    auto storeAll = [&] {
      constexpr unsigned lanes = 8;
      Vals ranks, addends;
      forParts(all, lanes, [&](unsigned, Val bits, Val before) {
        ranks.push_back(lookUp(bits, setBefore));
        addends.push_back(addend + before);
      });
      forParts(some, lanes, [&](unsigned first, Val bits, Val before) {
        storeAdding(to + before, move(ranks[first / lanes], bits, nthSet), addends[first / lanes]);
      });
    };
    // Mostly few lanes are set, and the scalar units are idle.
    constexpr int few = 2;
    when(rarely(countLanes(some) > few), storeAll, [&] {
      Val left = maskBits(some);
      for (int k = 0; k < few; ++k) {
        to.store(k, addend + countBits(maskBits(all) & (left - 1) & ~left));
        left = left & (left - 1);
      }
    });
  }

  void storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values, Val vector,
                   const BufferRef &source, Val mask) const override {
    auto storeMany = [&] {
      storeSet(numbers, iota(numbers.element, mask.lanes()), mask, addend);
      storeSet(values, vector, mask, {});
    };
    when(rarely(mask.lanes() >= 8 ? countLanes(mask) > mask.lanes() / 4 + 1 : false), storeMany,
         [&] { Target::storeFewSet(numbers, addend, values, vector, source, mask); });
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
  static Val move(Val part, Val bits, Source source) {
    Val stored = storedBits(part), moved;
    unsigned lanes = part.lanes(), bytes = storedBytes(part.elementType());
    if (bytes >= 4) {
      moved = intrinsic("llvm.x86.avx2.permd",
                        {bitcast(stored, withLanes(intType(32), 8)),
                         resize(lookUp(bits, source, lanes, bytes / 4), intType(32))});
    } else {
      int64_t used = lanes * bytes;
      auto padded = [&](Val some) {
        return shuffle(some, some, 16, [&](int64_t k) { return k < used ? k : -1; });
      };
      moved = slice(intrinsic("llvm.x86.ssse3.pshuf.b.128",
                              {padded(bitcast(stored, withLanes(intType(8), used))),
                               padded(lookUp(bits, source, lanes, bytes))}),
                    0, used);
    }
    moved = bitcast(moved, stored.type());
    return part.elementType().isInteger(1) ? moved : fromBits(moved, part.elementType());
  }
};

} // namespace

const Target &avx2Target() {
  static const Avx2 target;
  return target;
}

} // namespace fillz::lowering
