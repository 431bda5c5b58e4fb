#include "Targets/Tables.h"

#include "Emit/Runtime.h"

#include <bit>

using namespace mlir;

namespace fillz::lowering {
namespace {

unsigned setBefore(unsigned bits, unsigned lane) {
  return std::popcount(bits & ((1U << lane) - 1));
}

unsigned nthSet(unsigned bits, unsigned lane) {
  for (; lane > 0; --lane)
    bits &= bits - 1;
  return bits == 0 ? 0 : std::countr_zero(bits);
}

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

} // namespace

/// A register's worth, and few enough for a table.
unsigned TableTarget::partLanes(Type element, unsigned width) const {
  return std::min({registerBytes() / unsigned(storedBytes(element)), width, 8U});
}

Val TableTarget::lookUp(Val bits, Source source, unsigned lanes, unsigned units) {
  unsigned width = lanes * units;
  std::string rows;
  for (unsigned row = 0; row < 1U << lanes; ++row)
    for (unsigned unit = 0; unit < width; ++unit)
      rows += char(source(row, unit / units) * units + unit % units);
  return BufferRef::at(constantBytes(rows), intType(8)).load(bits * width, {0, width});
}

Val TableTarget::moveStored(Val stored, Val bits, Source source) const {
  unsigned lanes = stored.lanes(), bytes = storedBytes(stored.elementType());
  int64_t used = lanes * bytes;
  auto padded = [&](Val some) {
    return shuffle(some, some, 16, [&](int64_t k) { return k < used ? k : -1; });
  };
  Val moved = intrinsic(byteShuffle(), {padded(bitcast(stored, withLanes(intType(8), used))),
                                        padded(lookUp(bits, source, lanes, bytes))});
  return bitcast(slice(moved, 0, used), stored.type());
}

Val TableTarget::move(Val part, Val bits, Source source) const {
  Val moved = moveStored(storedBits(part), bits, source);
  return part.elementType().isInteger(1) ? moved : fromBits(moved, part.elementType());
}

Val TableTarget::countBefore(Val mask) const {
  return resize(lookUp(maskBits(mask), setBefore, mask.lanes()), intType(32));
}

Val TableTarget::loadAdvancing(const BufferRef &from, Val mask, Val) const {
  unsigned lanes = partLanes(from.element, mask.lanes());
  Val all;
  forParts(mask, lanes, [&](unsigned, Val bits, Val before) {
    Val part = move(from.loadStored(before, {0, lanes}), bits, setBefore);
    all = all.exists() ? shuffle(all, part, 2 * lanes, [](int64_t k) { return k; }) : part;
  });
  return all;
}

void TableTarget::copyAdvancing(const BufferRef &to, const BufferRef &from, Val word) const {
  unsigned lanes = partLanes(from.element, 64);
  forParts(word, 64, lanes, [&](unsigned first, Val bits, Val before) {
    to.store(first, move(from.loadStored(before, {0, lanes}), bits, setBefore));
  });
}

void TableTarget::storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const {
  if (vector.elementType().isIntOrIndex() &&
      storedBytes(to.element) < storedBytes(vector.elementType()))
    vector = resize(vector, to.element);
  unsigned lanes = partLanes(vector.elementType(), mask.lanes());
  forParts(mask, lanes, [&](unsigned first, Val bits, Val before) {
    storeAdding(to + before, move(slice(vector, first, lanes), bits, nthSet), addend);
  });
}

void TableTarget::storeRanks(const BufferRef &to, Val some, Val all, Val addend) const {
  auto storeAll = [&] {
    unsigned lanes = partLanes(intType(8), all.lanes());
    Vals ranks, addends;
    forParts(all, lanes, [&](unsigned, Val bits, Val before) {
      ranks.push_back(lookUp(bits, setBefore, lanes));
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

void TableTarget::storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values,
                              Val vector, const BufferRef &source, Val mask) const {
  auto storeMany = [&] {
    storeSet(numbers, iota(numbers.element, mask.lanes()), mask, addend);
    storeSet(values, vector, mask, {});
  };
  when(rarely(mask.lanes() >= 8 ? countLanes(mask) > mask.lanes() / 4 + 1 : false), storeMany,
       [&] { Target::storeFewSet(numbers, addend, values, vector, source, mask); });
}

} // namespace fillz::lowering
