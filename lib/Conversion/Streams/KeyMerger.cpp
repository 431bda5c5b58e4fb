#include "Streams/KeyMerger.h"

namespace fillz::lowering {

constexpr int stepKeys = KeyMerger::stepKeys;

static Val padding() { return splat(integer(intType(32), INT32_MAX), stepKeys); }

KeyMerger::List::List(unsigned sources, bool isBackwards)
    : capacity(int(sources) * longestList), isBackwards(isBackwards),
      keys(BufferRef::onStack(intType(32), capacity + 2 * slack) + slack) {}

void KeyMerger::List::store(Val offset, Val some) const {
  if (!isBackwards)
    return keys.store(offset, some);
  if (int64_t lanes = some.lanes())
    some = shuffle(some, some, lanes, [&](int64_t k) { return lanes - 1 - k; });
  keys.store(capacity - std::max(some.lanes(), 1U) - offset, some);
}

KeyMerger::KeyMerger(unsigned count) : width(target().wordLanes()), counts(count) {
  plan(count, /*isBackwards=*/false);
}

unsigned KeyMerger::plan(unsigned sources, bool isBackwards) {
  if (sources == 1) {
    listOf.push_back(lists.size());
  } else {
    unsigned rising = plan(sources - sources / 2, false), falling = plan(sources / 2, true);
    merges.push_back({rising, falling, unsigned(lists.size())});
  }
  if (sources == 1 || sources < counts.size())
    lists.emplace_back(sources, isBackwards);
  return lists.size() - 1;
}

void KeyMerger::store(unsigned list, Val offset, Val keys) const {
  lists[listOf[list]].store(offset, keys);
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
void KeyMerger::mergeTwo(const List &rising, const List &falling, Val count,
                         llvm::function_ref<void(Val, Val)> take) const {
  Lanes whole{0, stepKeys};
  Var taken(0);
  auto mergeAt = [&](Val offset) {
    Val first = rising.keys.load(taken, whole);
    Val second = falling.keys.load(taken + (falling.capacity - stepKeys - offset), whole);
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
  if (merges.empty())
    return loop(0, counts[0], width,
                [&](Val offset) { take(offset, lists[0].keys.load(offset, {0, width})); });
  Vals lengths(lists.size());
  for (auto [list, count] : llvm::zip(listOf, counts))
    lengths[list] = count;
  for (auto [rising, falling, both] : merges) {
    Val count = lengths[rising] + lengths[falling];
    if (both == lists.size())
      return mergeTwo(lists[rising], lists[falling], count, take);
    const List &to = lists[both];
    mergeTwo(lists[rising], lists[falling], count,
             [&](Val offset, Val sorted) { to.store(offset, sorted); });
    to.store(count, padding());
    lengths[both] = count;
  }
}

} // namespace fillz::lowering
