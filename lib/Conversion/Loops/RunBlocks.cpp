#include "Loops/RunBlocks.h"

using namespace mlir;

namespace fillz::lowering {

constexpr unsigned mostInputs = 8;
/// Keys stay below this bit, so the largest 32-bit number can pad them.
constexpr unsigned keyBits = 30;
/// Room for the vectors that start before a buffer's end, and for the padding.
constexpr int slack = 48;

bool RunBlocks::suits(const Plan &plan) {
  unsigned count = 0;
  for (const Input &input : plan.inputs) {
    if (input.isInvariant() && !input.isPadded)
      continue;
    if (!input.layout.isRunsInRows() || !input.followsLoops() ||
        input.layout.rank() != plan.numLoops() || widthFor(input.layout.elementType()) == 0)
      return false;
    ++count;
  }
  return wordLanes() != 0 && count > 0 && count <= mostInputs && !plan.body.usesIndices() &&
         plan.body.isSpeculatable();
}

RunBlocks::RunBlocks(const Plan &plan, Range range)
    : plan(plan), invariants(plan.bindFills()), extent(plan.extents.back()), width(wordLanes()) {
  bool isVector = plan.numLoops() == 1;
  Val rowsPerIndex = isVector ? 0 : product(ArrayRef(plan.extents).drop_front().drop_back());
  row = firstRow = range.begin * rowsPerIndex;
  coordinate = isVector ? range.begin : 0;
  lastRow = isVector ? 0 : range.end * rowsPerIndex - 1;
  lastEnd = isVector ? range.end : extent;
  Type word = intType(32);
  for (auto [index, input] : llvm::enumerate(plan.inputs)) {
    if (input.isInvariant())
      continue;
    Source source{unsigned(index), &input.level(plan.numLoops() - 1), input.values,
                  BufferRef::onStack(word, runsPerInput + 2 * slack) + slack,
                  BufferRef::onStack(input.layout.elementType(), runsPerInput + slack)};
    const BufferRef &pos = source.level->pos;
    source.first =
        std::make_unique<Var>(isVector ? entryAt(source, 0, coordinate) : pos.index(row));
    source.end = isVector ? entryAt(source, 0, lastEnd - 1) + 1 : pos.index(lastRow + 1);
    sources.push_back(std::move(source));
  }
  for (size_t k = 2; k < std::min<size_t>(sources.size(), 4); ++k)
    merged.push_back(BufferRef::onStack(word, mostRunsInBlock() + slack));
  blockEnds = BufferRef::onStack(intType(64), runsPerInput + slack);
  tagBits = llvm::Log2_32_Ceil(sources.size());
  isWide = bitWidth(extent) > keyBits - tagBits;
  rowShift = min(bitWidth(extent), keyBits - tagBits);
}

Val RunBlocks::entryAt(const Source &source, Val inRow, Val at) const {
  const LevelReader &level = *source.level;
  Val begin = level.pos.index(inRow);
  return level.crd.firstAbove(source.first ? max(begin, *source.first) : begin,
                              level.pos.index(inRow + 1), at);
}

Val RunBlocks::mostRuns() const {
  Val total = 0;
  for (const Source &source : sources)
    total = total + (source.end - *source.first);
  return total;
}

int RunBlocks::mostRunsInBlock() const { return int(sources.size()) * runsPerInput + slack; }

/// As far as every input has runs to spare, and keys have bits.
void RunBlocks::chooseLimit() {
  limitRow = min(lastRow, row + ((1 << (keyBits - tagBits - rowShift)) - 1));
  Var endRow(limitRow), end(select(same(limitRow, lastRow), lastEnd, extent));
  Val nearest = lastEnd;
  for (const Source &source : sources) {
    const LevelReader &level = *source.level;
    Val last = *source.first + (runsPerInput - 1);
    when(last < source.end, [&] {
      Val itsRow = plan.numLoops() == 1 ? 0 : level.pos.firstAbove(row + 1, lastRow + 1, last) - 1;
      Val itsEnd = level.crd.index(last);
      end = select(itsRow < endRow, itsEnd, select(same(itsRow, endRow), min(end, itsEnd), end));
      endRow = min(endRow, itsRow);
    });
    nearest = min(nearest, level.crd.index(*source.first));
  }
  // In a row too long for the keys they count from the block's start, and a run that is too long
  // even so is a block of its own, with one key.
  Val reach = (int64_t(1) << (keyBits - tagBits)) - 1;
  Val isOneRun = nearest - coordinate > reach;
  limitRow = endRow;
  limitEnd =
      select(isOneRun, nearest, select(isWide, coordinate + min(end - coordinate, reach), end));
  base = select(isOneRun, limitEnd - 1, select(isWide, coordinate, 0));
  unit = select(isOneRun, limitEnd - coordinate, 1);
  limitKey = ((limitRow - row) << rowShift) + (limitEnd - base);
}

/// The keys of all inputs but the first are stored backwards, as the network wants them.
void RunBlocks::makeKeys(unsigned tag) {
  const Source &source = sources[tag];
  Type word = intType(32);
  const BufferRef &crd = source.level->crd;
  Val count = source.count();
  BufferRef ends = BufferRef::at(blockEnds.memory, crd.element);
  ends.copyFrom(crd + *source.first, count);
  source.blockValues.copyFrom(source.values + *source.first, count);

  Val shift = resize(rowShift, word);
  Var rowKey(resize(0 - base, word));
  loop(0, count, width, [&](Val offset) {
    Val end = ends.load(offset, {0, width});
    Val keys = resize(end, word) + rowKey;
    if (plan.numLoops() > 1) {
      Val endsRow = same(end, resize(extent, crd.element));
      keys = keys + (countBefore(endsRow) << shift);
      rowKey += resize(countLanes(endsRow), word) << shift;
    }
    keys = (keys << tagBits) | tag;
    if (tag == 0)
      source.keys.store(offset, keys);
    else
      source.keys.store(runsPerInput - width - offset,
                        shuffle(keys, keys, width, [&](int64_t k) { return width - 1 - k; }));
  });
  Val padding = integer(word, INT32_MAX);
  source.keys.store(tag == 0 ? count - 1 : runsPerInput - count, (limitKey << tagBits) | tag);
  for (int vector = 0; vector < 2; ++vector)
    source.keys.store(tag == 0 ? count + vector * width
                               : runsPerInput - (vector + 1) * int(width) - count,
                      padding, {0, width});
}

void RunBlocks::forEachBlock(Action body) {
  repeatWhile([&] {
    chooseLimit();
    for (auto [tag, source] : llvm::enumerate(sources)) {
      source.last = entryAt(source, limitRow, limitEnd - 1);
      makeKeys(tag);
    }
    body();
    for (Source &source : sources)
      *source.first = source.last + toIndex(same(source.level->crd.index(source.last), limitEnd));
    Val endsRow = same(limitEnd, extent);
    row = limitRow + toIndex(endsRow);
    coordinate = select(endsRow, 0, limitEnd);
    return (limitRow < lastRow) | (limitEnd < lastEnd);
  });
}

/// Each step takes the smallest of the next vector of each list, and sorts them.
void RunBlocks::merge(const BufferRef &rising, const BufferRef &falling, Val count,
                      function_ref<void(Val, Val)> take) const {
  Var taken(0);
  loop(0, count, width, [&](Val offset) {
    Val first = rising.load(taken, {0, width});
    Val second = falling.load(taken + (runsPerInput - width - offset), {0, width});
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

void RunBlocks::forEachVector(function_ref<void(const AlignedRuns &)> body) {
  Type word = intType(32);
  std::deque<Var> used(sources.size());
  for (Var &count : used)
    count = 0;
  Var previous(splat(resize(max(coordinate - base, 0), word), width));
  Val endMask = resize((1 << rowShift) - 1, word), lastKey = resize(limitKey, word);
  auto align = [&](Val offset, Val tagged) {
    Val keys = min(tagged >> tagBits, lastKey);
    Val before = shuffle(previous, keys, width, [&](int64_t k) { return k + width - 1; });
    previous = keys;
    AlignedRuns runs{invariants, differs(keys, before), keys & endMask,
                     keys - max(before, keys & ~endMask)};
    // What the other inputs have not used, the first has.
    Val firstPlaces = iota(word, width), firstUsed = offset;
    for (size_t tag = sources.size(); tag-- > 0;) {
      Val values = sources[tag].blockValues.load(tag == 0 ? firstUsed : used[tag], {0, width});
      Val places = firstPlaces;
      if (tag > 0) {
        Val isOwn = same(tagged & ((1 << tagBits) - 1), tag);
        places = countBefore(isOwn);
        firstPlaces = firstPlaces - places;
        firstUsed = firstUsed - used[tag];
        used[tag] += countLanes(isOwn);
      }
      runs.bindings.elements[sources[tag].input] = {sources.size() == 1 ? values
                                                                        : permute(values, places)};
    }
    body(runs);
  };

  BufferRef keys = sources.front().keys;
  Val count = sources.front().count();
  if (sources.size() == 1)
    return loop(0, count, width, [&](Val offset) { align(offset, keys.load(offset, {0, width})); });
  for (size_t tag = 1; tag + 1 < sources.size(); ++tag) {
    count = count + sources[tag].count();
    const BufferRef &to = merged[(tag - 1) % 2];
    merge(keys, sources[tag].keys, count,
          [&](Val offset, Val sorted) { to.store(offset, sorted); });
    for (unsigned vector = 0; vector < 2; ++vector)
      to.store(count + vector * width, integer(word, INT32_MAX), {0, width});
    keys = to;
  }
  merge(keys, sources.back().keys, count + sources.back().count(), align);
}

} // namespace fillz::lowering
