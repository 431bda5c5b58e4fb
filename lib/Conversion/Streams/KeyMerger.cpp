#include "Streams/KeyMerger.h"

namespace fillz::lowering {

constexpr int stepKeys = KeyMerger::stepKeys;

static Val padding() { return splat(integer(intType(32), INT32_MAX), stepKeys); }

KeyMerger::KeyMerger(unsigned count) : width(target().wordLanes()), counts(count) {
  for (unsigned list = 0; list < count; ++list)
    lists.push_back(BufferRef::onStack(intType(32), longestList + 2 * slack) + slack);
  for (unsigned list = 2; list < count && merged.size() < 2; ++list)
    merged.push_back(BufferRef::onStack(intType(32), count * longestList + slack));
}

void KeyMerger::store(unsigned list, Val offset, Val keys) const {
  if (list == 0)
    return lists[0].store(offset, keys);
  if (int64_t lanes = keys.lanes())
    keys = shuffle(keys, keys, lanes, [&](int64_t k) { return lanes - 1 - k; });
  lists[list].store(longestList - std::max(keys.lanes(), 1U) - offset, keys);
}

void KeyMerger::endList(unsigned list, Val count) {
  counts[list] = count;
  store(list, count, padding());
}

static Val sortInOneRegister(Val keys) {
  for (int64_t gap = stepKeys / 2; gap > 0; gap /= 2) {
    Val partners = shuffle(keys, keys, stepKeys, [&](int64_t k) { return k ^ gap; });
    keys = select(same(iota(keys.elementType(), stepKeys) & gap, 0), min(keys, partners),
                  max(keys, partners));
  }
  return keys;
}

/// Moves partners to the same lane of two registers, so that no minimum or maximum is wasted.
static Val sortInTwoRegisters(Val keys) {
  constexpr int64_t lanes = stepKeys / 2, half = lanes / 2;
  Val low = slice(keys, 0, lanes), high = slice(keys, lanes, lanes);
  auto exchangeAndMove = [&](int64_t (*source)(int64_t), int64_t toHigh) {
    Val least = min(low, high), most = max(low, high);
    low = shuffle(least, most, lanes, source);
    high = shuffle(least, most, lanes, [&](int64_t k) { return source(k) + toHigh; });
  };
  auto lowHalves = [](int64_t k) { return k + (k & half); };
  auto interleaved = [](int64_t k) { return (k & half) + k % half / 2 + k % 2 * lanes; };
  exchangeAndMove(lowHalves, half);
  for (int round = 0; round < 3; ++round)
    exchangeAndMove(interleaved, half / 2);
  return shuffle(low, high, stepKeys,
                 [&](int64_t k) { return lowHalves(k % lanes) + k / lanes * half; });
}

/// The lane-wise minimum of a rising and a falling vector holds the smaller half of both, and first
/// rises and then falls, which log2(stepKeys) exchanges sort.
void KeyMerger::mergeTwo(const BufferRef &rising, const BufferRef &falling, Val count,
                         llvm::function_ref<void(Val, Val)> take) const {
  Lanes whole{0, stepKeys};
  Var taken(0);
  auto mergeAt = [&](Val offset) {
    Val first = rising.load(taken, whole);
    Val second = falling.load(taken + (longestList - stepKeys - offset), whole);
    taken += countLanes(first < second);
    Val keys = min(first, second);
    return width == stepKeys ? sortInOneRegister(keys) : sortInTwoRegisters(keys);
  };
  // The network runs a step ahead, so that `take` does not wait for it.
  Var ahead(mergeAt(0));
  loop(0, count, stepKeys, [&](Val offset) {
    Val keys = ahead;
    ahead = mergeAt(offset + stepKeys);
    for (unsigned lane = 0; lane < stepKeys; lane += width)
      take(offset + lane, slice(keys, lane, width));
  });
}

void KeyMerger::merge(llvm::function_ref<void(Val, Val)> take) const {
  BufferRef keys = lists.front();
  Val count = counts.front();
  if (lists.size() == 1)
    return loop(0, count, width, [&](Val offset) { take(offset, keys.load(offset, {0, width})); });
  for (size_t list = 1; list + 1 < lists.size(); ++list) {
    count = count + counts[list];
    const BufferRef &to = merged[(list - 1) % 2];
    mergeTwo(keys, lists[list], count, [&](Val offset, Val sorted) { to.store(offset, sorted); });
    to.store(count, padding());
    keys = to;
  }
  mergeTwo(keys, lists.back(), count + counts.back(), take);
}

} // namespace fillz::lowering
