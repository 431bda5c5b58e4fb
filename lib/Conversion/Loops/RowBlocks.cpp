#include "Loops/RowBlocks.h"

using namespace mlir;

namespace fillz::lowering {

constexpr unsigned mostInputs = 8;
constexpr unsigned keyBits = 30;
constexpr int perInput = KeyMerger::longestList, slack = KeyMerger::slack;

Vals Aligned::evaluate(const Plan &plan) const {
  return llvm::map_to_vector(plan.evaluate(bindings, {0, wordLanes(), isUsed}),
                             [](Val root) { return splat(root, wordLanes()); });
}

static bool changes(const Input &input) { return !input.isInvariant(); }

/// Whether the loops go through consecutive rows: all of them, or a slice of the first dimension.
static bool readsWholeRows(const Plan &plan, const Input &input) {
  if (input.layout.rank() < plan.numLoops())
    return false;
  unsigned fixed = input.layout.rank() - plan.numLoops();
  return llvm::all_of(llvm::enumerate(input.subscripts), [&](auto level) {
    if (level.index() < fixed)
      return level.value().isSymbolicOrConstant();
    AffineExpr loop = builder().getAffineDimExpr(level.index() - fixed);
    auto shift = dyn_cast<AffineBinaryOpExpr>(level.value());
    return level.value() == loop ||
           (level.index() == fixed && plan.numLoops() > 1 && shift &&
            shift.getKind() == AffineExprKind::Add && shift.getLHS() == loop &&
            shift.getRHS().isSymbolicOrConstant());
  });
}

unsigned RowBlocks::countRows(const Plan &plan, LevelType level) {
  unsigned count = llvm::count_if(plan.inputs, changes);
  auto suits = [&](const Input &input) {
    return !input.isPadded &&
           (!changes(input) || (input.layout.isRowsOf(level) && readsWholeRows(plan, input) &&
                                widthFor(input.layout.elementType()) != 0));
  };
  return wordLanes() != 0 && count <= mostInputs && !plan.body.usesIndices() &&
                 plan.body.isSpeculatable() && llvm::all_of(plan.inputs, suits)
             ? count
             : 0;
}

RowBlocks::RowBlocks(const Plan &plan, Range range)
    : plan(plan), fills(plan.bindFills()), extent(plan.extents.back()), width(wordLanes()),
      merger(llvm::count_if(plan.inputs, changes)),
      spareCrd(BufferRef::onStack(intType(64), perInput + slack)) {
  bool isVector = plan.numLoops() == 1;
  Val rowsPerIndex = isVector ? 0 : product(ArrayRef(plan.extents).drop_front().drop_back());
  row = firstRow = range.begin * rowsPerIndex;
  coordinate = isVector ? range.begin : 0;
  lastRow = isVector ? 0 : range.end * rowsPerIndex - 1;
  lastEnd = isVector ? range.end : extent;
  for (auto [index, input] : llvm::enumerate(plan.inputs)) {
    if (!changes(input))
      continue;
    isSparse = input.layout.hasFill();
    Place origin;
    plan.descend(input, origin, Vals(plan.numLoops() - 1, Val(0)));
    const LevelReader &level = input.level(origin.level);
    Source &source = sources.emplace_back();
    source.input = index;
    source.pos = level.pos + origin.at.index;
    source.crd = level.crd;
    source.values = input.values;
    source.spareValues = BufferRef::onStack(input.values.element, perInput + slack);
    if (isSparse)
      source.blockKeys = BufferRef::onStack(intType(32), perInput + slack);
    source.first = source.pos.index(row);
    if (!coordinate.isNever())
      source.first = entriesUpTo(source, row, coordinate);
    source.end = isVector && !isSparse ? entriesUpTo(source, 0, lastEnd - 1) + 1
                                       : source.pos.index(lastRow + 1);
  }
  tagBits = llvm::Log2_32_Ceil(sources.size());
  isWide = bitWidth(extent) > keyBits - tagBits;
  rowShift = min(bitWidth(extent), keyBits - tagBits);
}

Val RowBlocks::endOf(const Source &source, Val entry) const {
  return source.crd.index(entry) + int(isSparse);
}

/// The first entry of a row that ends after `end`.
Val RowBlocks::entriesUpTo(const Source &source, Val inRow, Val end) const {
  return source.crd.firstAbove(max(source.pos.index(inRow), source.first),
                               source.pos.index(inRow + 1), end - int(isSparse));
}

Val RowBlocks::mostEntries() const {
  Val total = 0;
  for (const Source &source : sources)
    total = total + (source.end - source.first);
  return total;
}

/// As far as every input has entries to spare, and keys have bits.
void RowBlocks::chooseLimit() {
  limitRow = min(lastRow, row + ((1 << (keyBits - tagBits - rowShift)) - 1));
  Var endRow(limitRow), end(select(same(limitRow, lastRow), lastEnd, extent)), nearest(lastEnd);
  for (const Source &source : sources) {
    Val last = source.first + (perInput - 1);
    when(last < source.end, [&] {
      Val itsRow = plan.numLoops() == 1 ? 0 : source.pos.firstAbove(row + 1, lastRow + 1, last) - 1;
      Val itsEnd = endOf(source, last);
      end = select(itsRow < endRow, itsEnd, select(same(itsRow, endRow), min(end, itsEnd), end));
      endRow = min(endRow, itsRow);
    });
    when(isSparse ? source.first < source.pos.index(row + 1) : true,
         [&] { nearest = min(nearest, endOf(source, source.first)); });
  }
  // In a row too long for the keys they count from the block's start, and a stretch that is too
  // long even so is a block of its own, with one key.
  Val reach = (int64_t(1) << (keyBits - tagBits)) - 1;
  Val isOneStretch = nearest - coordinate > reach;
  limitRow = endRow;
  limitEnd =
      select(isOneStretch, nearest, select(isWide, coordinate + min(end - coordinate, reach), end));
  base = select(isOneStretch, limitEnd - 1, select(isWide, coordinate, 0));
  unit = select(isOneStretch, limitEnd - coordinate, 1);
  limitKey = ((limitRow - row) << rowShift) + (limitEnd - base);
}

/// Gives each sparse entry the key of its row. What a row writes too much, the next overwrites.
void RowBlocks::markRows(const Source &source) const {
  loop(row, limitRow + 1, [&](Val current) {
    Val key = resize(((current - row) << rowShift) + 1 - base, intType(32));
    Val end = min(source.pos.index(current + 1), source.stop) - source.first;
    Var entry(max(source.pos.index(current) - source.first, 0));
    repeatWhile([&] {
      source.blockKeys.store(entry, key, {0, width});
      entry += width;
      return entry < end;
    });
  });
}

void RowBlocks::makeKeys(unsigned tag) {
  Source &source = sources[tag];
  Type word = intType(32);
  Val count = source.count();
  // Vectors reach past the block, so the last entries of all are read from a copy.
  Val isLast = source.stop + slack > source.end;
  auto padded = [&](const BufferRef &stored, const BufferRef &spare) {
    when(isLast, [&] { spare.copyFrom(stored + source.first, count); });
    return BufferRef{select(isLast, spare.memory, stored.memory), select(isLast, 0, source.first),
                     stored.element};
  };
  BufferRef crd = padded(source.crd, BufferRef::at(spareCrd.memory, source.crd.element));
  source.blockValues = padded(source.values, source.spareValues);

  constexpr unsigned rowsAhead = 128;
  if (plan.numLoops() > 1)
    (source.pos + limitRow).prefetch(rowsAhead);
  if (isSparse)
    markRows(source);
  Val shift = resize(rowShift, word);
  Var rowKey(resize(0 - base, word));
  auto makeVector = [&](Val offset) {
    Val stored = crd.load(offset, {0, width});
    Val keys =
        resize(stored, word) + (isSparse ? source.blockKeys.load(offset, {0, width}) : rowKey);
    if (isSparse) {
      source.blockKeys.store(offset, keys);
    } else if (plan.numLoops() > 1) {
      Val endsRow = same(stored, resize(extent, crd.element));
      keys = keys + (countBefore(endsRow) << shift);
      rowKey += resize(countLanes(endsRow), word) << shift;
    }
    merger.store(tag, offset, (keys << tagBits) | tag);
  };
  loop(0, count, KeyMerger::stepKeys, [&](Val offset) {
    // The next block arrives while this one is computed.
    for (const BufferRef &next : {source.crd, source.values})
      (next + source.stop + offset).prefetch(KeyMerger::stepKeys);
    for (unsigned lane = 0; lane < KeyMerger::stepKeys; lane += width)
      makeVector(offset + lane);
  });
  if (isSparse)
    source.blockKeys.store(count, integer(word, -1));
  else
    merger.store(tag, count - 1, (limitKey << tagBits) | tag);
  merger.endList(tag, count);
}

void RowBlocks::forEachBlock(Action body) {
  repeatWhile([&] {
    chooseLimit();
    for (auto [tag, source] : llvm::enumerate(sources)) {
      // A run that reaches past the limit is cut there, and starts the next block too.
      source.stop = isSparse ? entriesUpTo(source, limitRow, limitEnd)
                             : entriesUpTo(source, limitRow, limitEnd - 1) + 1;
      makeKeys(tag);
    }
    body();
    for (Source &source : sources)
      source.first =
          isSparse ? source.stop : source.stop - toIndex(endOf(source, source.stop - 1) > limitEnd);
    Val endsRow = same(limitEnd, extent);
    row = limitRow + toIndex(endsRow);
    coordinate = select(endsRow, 0, limitEnd);
    return (limitRow < lastRow) | (limitEnd < lastEnd);
  });
}

void RowBlocks::forEachVector(function_ref<void(const Aligned &)> body) const {
  Type word = intType(32);
  Lanes whole{0, width};
  std::deque<Var> used;
  for (size_t tag = 0; tag < sources.size(); ++tag)
    used.emplace_back(0);
  Var previous(splat(resize(max(coordinate - base, 0), word), width));
  Val endMask = resize((1 << rowShift) - 1, word), lastKey = resize(limitKey, word);
  merger.merge([&](Val offset, Val tagged) {
    Val keys = min(tagged >> tagBits, lastKey);
    Val before = shuffle(previous, keys, width, [&](int64_t k) { return k + width - 1; });
    previous = keys;
    Aligned aligned{fills, differs(keys, before), keys >> resize(rowShift, word), keys & endMask,
                    keys - max(before, keys & ~endMask)};
    // What the other inputs have not used, the first has.
    Val firstPlaces = iota(word, width), firstUsed = offset;
    for (size_t tag = sources.size(); tag-- > 0;) {
      const Source &source = sources[tag];
      Val start = tag == 0 ? firstUsed : used[tag], places = firstPlaces;
      Val isOwn = same(tagged & ((1 << tagBits) - 1), tag);
      if (tag > 0) {
        places = countBefore(isOwn);
        firstPlaces = firstPlaces - places;
        firstUsed = firstUsed - start;
        used[tag] += countLanes(isOwn);
      }

      Element &element = aligned.bindings.elements[source.input];
      auto current = [&](const BufferRef &from) {
        return sources.size() > 1 ? loadAdvancing(from + start, isOwn, places)
                                  : from.loadStored(start, whole);
      };
      Val values = current(source.blockValues);
      if (source.values.element.isInteger(1))
        values = resize(values, intType(1));
      Val isStored = isSparse ? same(current(source.blockKeys), keys) : true;
      element = {select(isStored, values, element.value), true, element.isUnstoredZero & ~isStored};
    }
    body(aligned);
  });
}

} // namespace fillz::lowering
