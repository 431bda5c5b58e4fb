#include "Streams/KeyList.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

constexpr int room = KeyMerger::longestList + KeyMerger::slack;

Vals indicesOfRow(Val row, ArrayRef<Val> extents) {
  Vals indices(extents.size() - 1);
  for (size_t loop = indices.size(); loop-- > 0; row = row / extents[loop])
    indices[loop] = loop == 0 ? row : row % extents[loop];
  return indices;
}

KeyList::KeyList(const Source &source, const KeyBlock &block, ArrayRef<Val> extents, Val lastRow,
                 Val lastEnd, bool fillsGaps)
    : source(source), block(block), extents(extents),
      level(source.input->list(source.input->layout.denseTail() - 1)),
      isSparse(source.kind == SourceKind::Entries), keysPerEntry(isSparse && fillsGaps ? 2 : 1) {
  if (source.cuts.columns)
    firstColumn = source.input->coordinate(source.input->layout.denseTail() - 1,
                                           Vals(extents.size(), Val(0)));
  pos = positionsAround(block.row);
  crd = level.crd;
  spareCrd = BufferRef::onStack(crd.element, room);
  if (source.kind != SourceKind::Items)
    spareValues = BufferRef::onStack(source.elementType(), room);
  if (isSparse)
    entryKeys = BufferRef::onStack(intType(32), room);
  if (keysPerEntry == 2)
    withFill = BufferRef::onStack(source.elementType(), room);
  first = pos.index(block.row);
  if (!block.coordinate.isNever())
    first = entriesUpTo(block.row, block.coordinate);
  end = block.hasRows || isSparse ? positionsAround(lastRow).index(lastRow + 1)
                                  : entriesUpTo(0, lastEnd - 1) + 1;
}

BufferRef KeyList::positionsAround(Val row) const {
  Val known = source.cuts.rows ? row : 0;
  return level.pos + (source.input->nodeAt(indicesOfRow(known, extents)).at.index - known);
}

void KeyList::beginBlock() {
  if (source.cuts.rows)
    pos = positionsAround(block.row);
  if (source.cuts.any())
    first = entriesUpTo(block.row, block.coordinate);
}

Val KeyList::endOf(Val entry) const {
  Val stored = crd.index(entry) + int(isSparse);
  return source.cuts.columns ? min(max(stored - firstColumn, 0), block.extent) : stored;
}

/// The first entry of a row that ends after `coordinate`.
Val KeyList::entriesUpTo(Val row, Val coordinate) const {
  return crd.firstAbove(max(pos.index(row), first), pos.index(row + 1),
                        coordinate + firstColumn - int(isSparse));
}

void KeyList::limitBlock(function_ref<void(Val, Val)> limit) const {
  Val last = first + (KeyMerger::longestList / keysPerEntry - 1);
  when(last < (block.hasRows ? pos.index(block.slabEnd + 1) : end), [&] {
    Val row = block.hasRows ? pos.firstAbove(block.row + 1, block.slabEnd + 1, last) - 1 : 0;
    // A run that ends before the first column leaves nothing of its row.
    Val isBefore = source.cuts.columns ? same(endOf(last), 0) : false;
    limit(row - toIndex(isBefore), select(isBefore, block.extent, endOf(last)));
  });
}

Val KeyList::nextChange(Val otherwise) const {
  auto change = [&] {
    // A gap that is a run ends where the entry starts.
    return keysPerEntry == 2 ? max(crd.index(first), block.coordinate + 1) : endOf(first);
  };
  return choose(isSparse ? first < pos.index(block.row + 1) : true, change,
                [&] { return otherwise; });
}

/// Vectors reach past the block, so the last entries of all are read from a copy.
BufferRef KeyList::padded(const BufferRef &stored, const BufferRef &spare) const {
  when(isNearEnd, [&] { spare.copyFrom(stored + first, stop - first); });
  return {select(isNearEnd, spare.memory, stored.memory), select(isNearEnd, 0, first),
          stored.element};
}

/// Gives each sparse entry the key of its row. What a row writes too much, the next overwrites.
void KeyList::markRows() const {
  loop(block.row, block.limitRow + 1, [&](Val row) {
    Val key = resize(((row - block.row) << block.rowShift) + 1 - block.base, intType(32));
    Val rowEnd = min(pos.index(row + 1), stop) - first;
    Var entry(max(pos.index(row) - first, 0));
    repeatWhile([&] {
      entryKeys.store(entry, key, {0, target().wordLanes()});
      entry += target().wordLanes();
      return entry < rowEnd;
    });
  });
}

static Val interleave(Val even, Val odd) {
  int64_t width = odd.lanes();
  return shuffle(splat(even, width), odd, 2 * width,
                 [&](int64_t k) { return k / 2 + k % 2 * width; });
}

/// Puts the fill before each value and after the last.
void KeyList::interleaveFill() {
  Lanes whole{0, target().wordLanes()};
  Val count = stop - first, fill = source.background.value;
  loop(0, count, whole.width, [&](Val entry) {
    withFill.store(entry * 2, interleave(fill, blockValues.load(entry, whole)));
  });
  withFill.store(count * 2, fill);
  blockValues = withFill;
}

void KeyList::makeKeys(KeyMerger &merger, unsigned tag, unsigned tagBits) {
  // A run that reaches past the limit is cut there, and starts the next block too.
  stop = isSparse ? entriesUpTo(block.limitRow, block.limitEnd)
                  : entriesUpTo(block.limitRow, block.limitEnd - 1) + 1;
  isNearEnd = stop + KeyMerger::slack > end;
  const BufferRef &values = source.input->values;
  bool hasItems = source.kind == SourceKind::Items;
  BufferRef ends = padded(crd, spareCrd);
  blockValues = hasItems ? values + first * source.input->itemSize() : padded(values, spareValues);

  constexpr unsigned rowsAhead = 128;
  if (block.hasRows)
    (pos + block.limitRow).prefetch(rowsAhead);
  if (isSparse)
    markRows();
  Type word = intType(32);
  Lanes whole{0, target().wordLanes()};
  Val count = stop - first, shift = resize(block.rowShift, word);
  Var rowKey(resize(0 - block.base - firstColumn, word));
  // The runs outside the columns keep their keys, but have no length.
  auto withinColumns = [&](Val stored) {
    auto bound = [&](Val column) { return splat(resize(column, crd.element), whole.width); };
    return source.cuts.columns
               ? make<arith::MinUIOp>(make<arith::MaxUIOp>(stored, bound(firstColumn)),
                                      bound(firstColumn + block.extent))
               : stored;
  };
  auto makeVector = [&](Val offset) {
    Val stored = ends.load(offset, whole);
    Val keys =
        resize(withinColumns(stored), word) + (isSparse ? entryKeys.load(offset, whole) : rowKey);
    if (keysPerEntry == 2) {
      keys = interleave(keys - 1, keys);
    } else if (isSparse) {
      entryKeys.store(offset, keys);
    } else if (block.hasRows) {
      Val endsRow = same(stored, resize(level.extent, crd.element));
      keys = keys + (target().countBefore(endsRow) << shift);
      rowKey += resize(countLanes(endsRow), word) << shift;
    }
    merger.store(tag, offset * keysPerEntry, (keys << tagBits) | tag);
  };
  loop(0, count, KeyMerger::stepKeys, [&](Val offset) {
    // The next block arrives while this one is computed.
    (crd + stop + offset).prefetch(KeyMerger::stepKeys);
    if (!hasItems)
      (values + stop + offset).prefetch(KeyMerger::stepKeys);
    for (unsigned lane = 0; lane < KeyMerger::stepKeys; lane += whole.width)
      makeVector(offset + lane);
  });
  if (keysPerEntry == 2)
    interleaveFill();
  else if (isSparse)
    entryKeys.store(count, integer(word, -1));
  else
    merger.store(tag, count - 1, (block.limitKey << tagBits) | tag);
  merger.endList(tag, count * keysPerEntry);
}

void KeyList::endBlock() {
  first = isSparse ? stop : stop - toIndex(endOf(stop - 1) > block.limitEnd);
}

Element KeyList::elementAt(Val keys, Val start, Val isOwn, Val counts, bool isAlone) const {
  Val numbers = counts + resize(start, counts.elementType());
  if (source.kind == SourceKind::Items)
    return {numbers};
  auto current = [&](const BufferRef &from) {
    return isAlone ? from.loadStored(start, {0, keys.lanes()})
                   : target().loadAdvancing(from + start, isOwn, counts);
  };
  Val values = current(blockValues);
  if (source.elementType().isInteger(1))
    values = resize(values, intType(1));
  if (!isSparse)
    return {values};
  const Element &gap = source.background;
  if (keysPerEntry == 2)
    return {values, true, gap.isUnstoredZero & same(numbers & 1, 0)};
  Val isStored = same(current(entryKeys), keys);
  return {select(isStored, values, gap.value), true, gap.isUnstoredZero & ~isStored};
}

} // namespace fillz::lowering
