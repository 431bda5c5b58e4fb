#include "Loops/KeyMerger.h"

namespace fillz::lowering {

static Val padding(unsigned width) { return splat(integer(intType(32), INT32_MAX), width); }

KeyMerger::KeyMerger(unsigned count) : width(int(wordLanes())), counts(count) {
  for (unsigned list = 0; list < count; ++list)
    lists.push_back(BufferRef::onStack(intType(32), longestList + 2 * slack) + slack);
  for (unsigned list = 2; list < std::min(count, 4U); ++list)
    merged.push_back(BufferRef::onStack(intType(32), count * longestList + slack));
}

void KeyMerger::store(unsigned list, Val offset, Val keys) const {
  if (list == 0)
    return lists[0].store(offset, keys);
  if (keys.lanes() != 0)
    keys = shuffle(keys, keys, width, [&](int64_t k) { return width - 1 - k; });
  lists[list].store(longestList - std::max(keys.lanes(), 1U) - offset, keys);
}

void KeyMerger::endList(unsigned list, Val count) {
  counts[list] = count;
  store(list, count, padding(width));
}

/// The lane-wise minimum of a rising and a falling vector holds the smaller half of both, and first
/// rises and then falls, which log2(width) exchanges sort.
void KeyMerger::mergeTwo(const BufferRef &rising, const BufferRef &falling, Val count,
                         llvm::function_ref<void(Val, Val)> take) const {
  Lanes whole{0, unsigned(width)};
  Var taken(0);
  loop(0, count, width, [&](Val offset) {
    Val first = rising.load(taken, whole);
    Val second = falling.load(taken + (longestList - width - offset), whole);
    taken += countLanes(first < second);
    Val keys = min(first, second);
    for (int64_t gap = width / 2; gap > 0; gap /= 2) {
      Val partners = shuffle(keys, keys, width, [&](int64_t k) { return k ^ gap; });
      keys = select(same(iota(keys.elementType(), width) & gap, 0), min(keys, partners),
                    max(keys, partners));
    }
    take(offset, keys);
  });
}

void KeyMerger::merge(llvm::function_ref<void(Val, Val)> take) const {
  BufferRef keys = lists.front();
  Val count = counts.front();
  if (lists.size() == 1)
    return loop(0, count, width,
                [&](Val offset) { take(offset, keys.load(offset, {0, unsigned(width)})); });
  for (size_t list = 1; list + 1 < lists.size(); ++list) {
    count = count + counts[list];
    const BufferRef &to = merged[(list - 1) % 2];
    mergeTwo(keys, lists[list], count, [&](Val offset, Val sorted) { to.store(offset, sorted); });
    to.store(count, padding(width));
    keys = to;
  }
  mergeTwo(keys, lists.back(), count + counts.back(), take);
}

} // namespace fillz::lowering
