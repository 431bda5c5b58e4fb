#include "Streams/Aligner.h"

using namespace mlir;

namespace fillz::lowering {

constexpr unsigned keyBits = 30;

static unsigned countMerged(const std::deque<Source> &sources) {
  return llvm::count_if(sources, [](const Source &source) { return isMerged(source.kind); });
}

Aligner::Aligner(ArrayRef<Val> extents, const std::deque<Source> &sources, Range range)
    : extents(extents), sources(sources), merger(countMerged(sources)),
      tagBits(llvm::Log2_32_Ceil(countMerged(sources))) {
  auto has = [&](SourceKind kind) {
    return llvm::any_of(sources, [&](const Source &source) { return source.kind == kind; });
  };
  fillsGaps = has(SourceKind::Entries) && (has(SourceKind::Runs) || has(SourceKind::Items));
  block.extent = extents.back();
  block.hasRows = extents.size() > 1;
  Val rowsPerIndex = block.hasRows ? saturatingProduct(extents.drop_front().drop_back()) : 0;
  block.row = firstRow = range.begin * rowsPerIndex;
  block.coordinate = block.hasRows ? 0 : range.begin;
  lastRow = block.hasRows ? range.end * rowsPerIndex - 1 : 0;
  lastEnd = block.hasRows ? block.extent : range.end;
  isWide = bitWidth(block.extent) > keyBits - tagBits;
  block.rowShift = min(bitWidth(block.extent), keyBits - tagBits);

  // Each row has a run, so a block has no more rows than a list has keys.
  constexpr int mostRows = KeyMerger::longestList + KeyMerger::slack;
  for (const Source &source : sources) {
    if (isMerged(source.kind))
      lists.emplace_back(source, block, extents, lastRow, lastEnd, fillsGaps);
    if (source.kind == SourceKind::PerRow)
      rowValues[&source] = {BufferRef::onStack(source.elementType(), mostRows),
                            source.input && source.input->layout.hasFill()
                                ? BufferRef::onStack(intType(1), mostRows)
                                : BufferRef()};
  }
}

const KeyList &Aligner::listOf(const Source &source) const {
  return *llvm::find_if(lists, [&](const KeyList &list) { return &list.source == &source; });
}

Val Aligner::mostRuns() const {
  Val total = 0;
  for (const KeyList &list : lists)
    total = total + list.mostKeys();
  return total;
}

/// A block goes as far as every list has room, and keys have bits.
void Aligner::chooseLimit() {
  block.slabEnd = lastRow;
  if (llvm::any_of(sources, [](const Source &source) { return source.cuts.rows; })) {
    Val slab = extents.end()[-2];
    block.slabEnd = block.row - block.row % slab + (slab - 1);
  }
  Val furthestRow =
      min(block.slabEnd, block.row + ((1 << (keyBits - tagBits - block.rowShift)) - 1));
  Var endRow(furthestRow), end(select(same(furthestRow, lastRow), lastEnd, block.extent));
  Val nearest = lastEnd;
  for (KeyList &list : lists) {
    list.beginBlock();
    list.limitBlock([&](Val itsRow, Val itsEnd) {
      end = select(itsRow < endRow, itsEnd, select(same(itsRow, endRow), min(end, itsEnd), end));
      endRow = min(endRow, itsRow);
    });
    nearest = min(nearest, list.nextChange(lastEnd));
  }
  // In a row too long for the keys, they count from the block's start. A run that is too long even
  // so is a block of its own, with one key.
  Val reach = (int64_t(1) << (keyBits - tagBits)) - 1, begin = block.coordinate;
  Val isOneRun = nearest - begin > reach;
  block.limitRow = endRow;
  block.limitEnd = select(isOneRun, nearest, select(isWide, begin + min(end - begin, reach), end));
  block.base = select(isOneRun, block.limitEnd - 1, select(isWide, begin, 0));
  unit = select(isOneRun, block.limitEnd - begin, 1);
  block.limitKey = ((block.limitRow - block.row) << block.rowShift) + (block.limitEnd - block.base);
}

void Aligner::readRows() const {
  if (rowValues.empty())
    return;
  loop(block.row, block.limitRow + 1, [&](Val row) {
    Vals indices = indicesOfRow(row, extents);
    for (const Source &source : sources) {
      if (source.kind != SourceKind::PerRow)
        continue;
      auto [values, zeros] = rowValues.at(&source);
      Element element = source.input ? source.input->elementAt(source.input->nodeAt(indices))
                                     : Element{indices[source.indexLoop]};
      values.store(row - block.row, element.value);
      if (zeros.memory.exists())
        zeros.store(row - block.row, element.isUnstoredZero);
    }
  });
}

void Aligner::forEachBlock(Action body) {
  repeatWhile([&] {
    chooseLimit();
    for (auto [tag, list] : llvm::enumerate(lists))
      list.makeKeys(merger, tag, tagBits);
    readRows();
    body();
    for (KeyList &list : lists)
      list.endBlock();
    heartbeat(KeyMerger::longestList / 8);
    Val endsRow = same(block.limitEnd, block.extent);
    block.row = block.limitRow + toIndex(endsRow);
    block.coordinate = select(endsRow, 0, block.limitEnd);
    return (block.limitRow < lastRow) | (block.limitEnd < lastEnd);
  });
}

void Aligner::forEachVector(function_ref<void(const Runs &, ArrayRef<Element>)> body) const {
  Type word = intType(32);
  unsigned width = target().wordLanes();
  std::deque<Var> used;
  for (size_t tag = 0; tag < lists.size(); ++tag)
    used.emplace_back(0);
  Var previous(splat(resize(max(block.coordinate - block.base, 0), word), width)), rowsDone(0);
  Val endMask = resize((1 << block.rowShift) - 1, word), lastKey = resize(block.limitKey, word);
  Val rowEnd = resize(min(block.extent - block.base, INT32_MAX), word);
  merger.merge([&](Val offset, Val tagged) {
    Val keys = min(tagged >> tagBits, lastKey);
    Val before = shuffle(previous, keys, width, [&](int64_t k) { return k + width - 1; });
    previous = keys;
    Val lengths = keys - max(before, keys & ~endMask);
    // A gap or a cut run at the start of a row has a key of its own, but no length.
    bool cutsRuns = llvm::any_of(sources, [](const Source &source) { return source.cuts.columns; });
    Runs runs{fillsGaps || cutsRuns ? differs(lengths, 0) : differs(keys, before),
              keys >> resize(block.rowShift, word), keys & endMask, lengths};

    // The keys that belong to no other list belong to the first.
    DenseMap<const Source *, Element> elements;
    Val firstCounts = iota(word, width), firstStart = offset;
    for (size_t tag = lists.size(); tag-- > 0;) {
      Val start = tag == 0 ? firstStart : used[tag], counts = firstCounts;
      Val isOwn = same(tagged & ((1 << tagBits) - 1), tag);
      if (tag > 0) {
        counts = target().countBefore(isOwn);
        firstCounts = firstCounts - counts;
        firstStart = firstStart - start;
        used[tag] += countLanes(isOwn);
      }
      elements[&lists[tag].source] =
          lists[tag].elementAt(keys, start, isOwn, counts, /*isAlone=*/lists.size() == 1);
    }

    Val endsRow = runs.isUsed & same(runs.ends, rowEnd);
    auto ofRow = [&](const BufferRef &values) {
      Val stored =
          target().loadAdvancing(values + rowsDone, endsRow, target().countBefore(endsRow));
      return values.element.isInteger(1) ? resize(stored, values.element) : stored;
    };
    auto elementOf = [&](const Source &source) -> Element {
      if (source.kind != SourceKind::PerRow)
        return isMerged(source.kind) ? elements[&source] : source.background;
      auto [values, zeros] = rowValues.at(&source);
      return {ofRow(values), true, zeros.memory.exists() ? ofRow(zeros) : false};
    };
    body(runs, llvm::map_to_vector(sources, elementOf));
    if (!rowValues.empty())
      rowsDone += countLanes(endsRow);
  });
}

} // namespace fillz::lowering
