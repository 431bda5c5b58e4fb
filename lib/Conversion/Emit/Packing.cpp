#include "Emit/Packing.h"

#include "Emit/Runtime.h"

#include <bit>

using namespace mlir;

namespace fillz::lowering {

unsigned wordLanes() {
  return Scope::current().target == Target::Generic ? 0 : registerBytes() / 4;
}

/// An `i1` moves as its byte.
static Val storedBits(Val vector) {
  return resize(toBits(vector), intType(8 * storedBytes(vector.elementType())));
}

static void storeAdding(const BufferRef &to, Val values, Val addend) {
  to.store(0, addend ? resize(values, to.element) + resize(addend, to.element) : values);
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

Val compress(Val vector, Val mask) {
  // Merging into the source, and not into zeros, avoids a false dependency on AMD's cores.
  auto move = [&](Val lanes) {
    return intrinsic("llvm.x86.avx512.mask.compress", {lanes, lanes, mask});
  };
  Type element = vector.elementType();
  if (storedBytes(element) * vector.lanes() > registerBytes())
    return byWords(vector, move);
  return fromBits(move(storedBits(vector)), element);
}

/// Says which lane another takes its value from, given a piece of a mask.
using Source = unsigned (*)(unsigned bits, unsigned lane);

static unsigned setBefore(unsigned bits, unsigned lane) {
  return std::popcount(bits & ((1U << lane) - 1));
}

static unsigned nthSet(unsigned bits, unsigned lane) {
  for (; lane > 0; --lane)
    bits &= bits - 1;
  return bits == 0 ? 0 : std::countr_zero(bits);
}

/// The lanes in a piece: a register's worth, and few enough for a table.
static unsigned pieceLanes(Type element) { return storedBytes(element) == 8 ? 4 : 8; }

/// Calls `body` with the first lane of each piece, its bits, and how many are set before it.
static void forPieces(Val mask, unsigned lanes, function_ref<void(unsigned, Val, Val)> body) {
  Val all = maskBits(mask), before = 0;
  for (unsigned first = 0; first < mask.lanes(); first += lanes) {
    Val bits = (all >> first) & ((1 << lanes) - 1);
    body(first, bits, before);
    before = before + countBits(bits);
  }
}

/// The shuffle for `bits`, with a byte for each of the `units` of each lane.
static Val lookUp(Val bits, Source source, unsigned lanes = 8, unsigned units = 1) {
  unsigned width = lanes * units;
  std::string rows;
  for (unsigned row = 0; row < 1U << lanes; ++row)
    for (unsigned unit = 0; unit < width; ++unit)
      rows += char(source(row, unit / units) * units + unit % units);
  return BufferRef::at(constantBytes(rows), intType(8)).load(bits * width, {0, width});
}

static Val movePiece(Val piece, Val bits, Source source) {
  Val stored = storedBits(piece), moved;
  unsigned lanes = piece.lanes(), bytes = storedBytes(piece.elementType());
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
  moved = bitcast(moved, stored.getType());
  return piece.elementType().isInteger(1) ? moved : fromBits(moved, piece.elementType());
}

Val countBefore(Val mask) {
  Type word = intType(32);
  if (!hasMasks())
    return resize(lookUp(maskBits(mask), setBefore), word);
  return popcount(resize(maskBits(mask), word) & ((1 << iota(word, mask.lanes())) - 1));
}

Val loadAdvancing(const BufferRef &from, Val mask, Val counts) {
  if (hasMasks())
    return byWords(from.loadStored(0, {0, mask.lanes()}), [&](Val words) {
      return intrinsic("llvm.x86.avx512.permvar.si.512", {words, counts});
    });
  unsigned lanes = pieceLanes(from.element);
  Val all;
  forPieces(mask, lanes, [&](unsigned, Val bits, Val before) {
    Val piece = movePiece(from.loadStored(before, {0, lanes}), bits, setBefore);
    all = all ? shuffle(all, piece, 2 * lanes, [](int64_t k) { return k; }) : piece;
  });
  return all;
}

void storeSet(const BufferRef &to, Val vector, Val mask, Val addend) {
  if (vector.lanes() == 0)
    return storeAdding(to, vector, addend);
  if (hasMasks())
    return storeAdding(to, compress(vector, mask), addend);
  if (vector.elementType().isIntOrIndex() &&
      storedBytes(to.element) < storedBytes(vector.elementType()))
    vector = resize(vector, to.element);
  unsigned lanes = pieceLanes(vector.elementType());
  forPieces(mask, lanes, [&](unsigned first, Val bits, Val before) {
    storeAdding(to + before, movePiece(slice(vector, first, lanes), bits, nthSet), addend);
  });
}

void storeRanks(const BufferRef &to, Val some, Val all, Val addend) {
  unsigned width = all.lanes();
  if (width == 0)
    return to.store(0, addend);
  if (hasMasks()) {
    Val ranks = intrinsic("llvm.x86.bmi.pext.64", {toBits(maskBits(some)), toBits(maskBits(all))});
    return storeSet(to, iota(intType(8 * registerBytes() / width), width),
                    bitcast(resize(ranks, intType(width)), all.getType()), addend);
  }
  auto storeAll = [&] {
    constexpr unsigned lanes = 8;
    Vals ranks, addends;
    forPieces(all, lanes, [&](unsigned, Val bits, Val before) {
      ranks.push_back(lookUp(bits, setBefore));
      addends.push_back(addend + before);
    });
    forPieces(some, lanes, [&](unsigned first, Val bits, Val before) {
      storeAdding(to + before, movePiece(ranks[first / lanes], bits, nthSet),
                  addends[first / lanes]);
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

} // namespace fillz::lowering
