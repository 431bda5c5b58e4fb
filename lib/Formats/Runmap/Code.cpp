// Runmap levels: a bit for each coordinate, set where a run starts. Storage.cpp has a picture.

#include "Formats/Runmap/Code.h"

#include "Levels/Output.h"
#include "Targets/Target.h"

using namespace mlir;

namespace fillz::lowering {

using namespace runmap;

void runmap::expandWord(const BufferRef &to, const BufferRef &values, Val numValues, Val first,
                        Val bits) {
  Var memory(values.memory), offset(values.offset + first);
  BufferRef spare = BufferRef::onStack(values.element, 64);
  when(rarely(first + 64 > numValues), [&] {
    spare.copyFrom(values + first, numValues - first);
    memory = spare.memory;
    offset = 0;
  });
  BufferRef from{memory, offset, values.element};
  if (widthFor(from.element) == 0)
    Target().copyAdvancing(to, from, bits);
  else
    target().copyAdvancing(to, from, bits);
}

void runmap::appendBits(const BufferRef &words, Val length, Var &pending, Val bits, Val count) {
  Val used = length & 63, filled = pending | bits << used;
  words.store(length >> 6, filled);
  pending = select(used + count >= 64, bits >> 1 >> (63 - used), filled);
}

namespace {

Val lowBits(Val count) { return (1 << count) - 1; }

/// The 64 bits from `bit` on. `lastWord` is read in place of any word after it.
Val windowAt(const BufferRef &words, Val bit, Val lastWord) {
  Val low = words[min(bit >> 6, lastWord)], high = words[min((bit >> 6) + 1, lastWord)];
  return toIndex(intrinsic("llvm.fshr", {high, low, toBits(bit & 63)}));
}

/// A fiber's `begin` is its first bit.
class RunmapReader : public LevelReader {
public:
  RunmapReader(Handle tensor, const Layout &layout, unsigned level, Val extent)
      : LevelReader(tensor, layout, level, extent),
        starts(levelBuffer(tensor, layout, level, startsBuffer)),
        ranks(levelBuffer(tensor, layout, level, ranksBuffer)),
        lastWord(tensor.size(layout.firstBufferOf(level), starts.element) - 1) {}

  Fiber open(const Position &parent) const override { return {parent.index * extent, {}}; }

  /// The search for the run's end gives up after a block, so that no segment takes long to find.
  LevelSegment segment(const Fiber &fiber, Val, Val coordinate) const override {
    Val bit = fiber.begin + coordinate, word = bit >> 6;
    Val earlier = starts.index(word) & (lowBits(bit & 63) << 1 | 1);
    Var last(word), later(starts.index(word) ^ earlier);
    loopWhile([&] { return same(later, 0) & (last < word + blockWords); },
              [&] {
                last += 1;
                later = starts.index(last);
              });
    return {(word << 6) + max(bitWidth(earlier) - 1, 0) - fiber.begin,
            (last << 6) + lowestBit(later) - fiber.begin,
            {childAt(bit), {}, true},
            false};
  }

  Val expand(const Fiber &fiber, Val, Val begin, Val end, const Expansion &to) const override {
    Val first = fiber.begin + begin;
    Var child(childAt(first));
    loop(0, end - begin, 64, [&](Val done) {
      // Past the last coordinate come only the final bit and zeros, or copies of its word.
      Val advances = windowAt(starts, first + done + 1, lastWord);
      expandWord(to.tile + done, to.values, to.numValues, child, advances);
      child += countBits(advances);
    });
    return end;
  }

private:
  Val childAt(Val bit) const {
    Val word = bit >> 6, firstWord = word & -blockWords;
    unsigned width = target().hasMasks() ? blockWords : 0;
    Var counts(splat(zeroOf(starts.element), width));
    forLanes(word - firstWord, width,
             [&](const Lanes &lanes) { counts += popcount(starts.load(firstWord, lanes)); });
    return ranks.index(word / blockWords) + toIndex(foldLanes(counts, std::plus<>())) +
           countBits(starts.index(word) << (63 - (bit & 63))) - 1;
  }

  BufferRef starts, ranks;
  Val lastWord;
};

/// An entry is a run. The word that is being filled is in `pending`, and maybe not yet in memory.
class RunmapWriter : public LevelWriter {
public:
  RunmapWriter(Output &output, unsigned level)
      : LevelWriter(output, level),
        starts(output.tensor, output.expectedCoordinates(level) / 64 + 2),
        values(output.tensor, output.expectedEntries(level)) {
    addColumn(starts, startsBuffer);
    if (isLeaf())
      addValues(values);
  }

  BufferRef items() const override { return values[0]; }

  Val addChild(Val begin, Val end, Action write) override {
    addBits(output.writeUnlessRepeated(level, fiberHasEntries(), write), end - begin);
    return end;
  }

  void commit(const BufferRef &source, const Pattern &pattern) override {
    if (pattern.period.constant() == 1)
      return addItem(source, pattern.end - pattern.begin);
    Val end = length + (pattern.end - pattern.begin);
    forPeriods(
        pattern, [&](Val, Val count) { addItems(source, count); }, [](Val) { return Val(true); });
    if (pattern.mayRepeat)
      addBits(true, end - length);
  }

  Mark mark() const override { return {length, entries, entries}; }

  void rewind(const Mark &mark) override {
    LevelWriter::rewind(mark);
    flush();
    length = mark.fibers;
    pending = words().index(length >> 6) & lowBits(length & 63);
  }

  Val repeats(const Mark &first, const Mark &second) const override {
    flush();
    Val count = second.fibers - first.fibers;
    auto sameWindow = [&](Val window) {
      Val done = window * 64;
      Val differing = windowAt(words(), first.fibers + done, length >> 6) ^
                      windowAt(words(), second.fibers + done, length >> 6);
      return same(differing << (64 - min(count - done, 64)), 0);
    };
    return choose(
        same(length - second.fibers, count),
        [&] { return holdsForAll(0, (count + 63) >> 6, sameWindow); }, [] { return Val(false); });
  }

  void finish() override {
    checkPosition(entries);
    values.trim(entries);
    Val lastWord = length >> 6;
    words().store(lastWord, pending | 1 << (length & 63));
    unsigned index = output.layout.firstBufferOf(level) + ranksBuffer;
    BufferRef ranks =
        output.tensor.resize(index, output.layout.bufferElement(index), lastWord / blockWords + 1);
    Var runs(0);
    ranks.store(0, runs);
    loop(0, lastWord / blockWords, [&](Val block) {
      Val counts = popcount(words().load(block * blockWords, {0, blockWords}));
      runs += toIndex(foldLanes(counts, std::plus<>()));
      ranks.store(block + 1, runs);
    });
    starts.trim(lastWord + 1);
  }

private:
  BufferRef words() const { return starts[0]; }
  void flush() const { words().store(length >> 6, pending); }
  void reserveBits(Val count) { starts.reserve((length >> 6) + (count >> 6) + 2); }

  /// Adds `count` coordinates that are one run, which is the last one's if it `continues`.
  void addBits(Val continues, Val count) {
    reserveBits(count);
    entries += toIndex(~continues);
    pending = pending | toIndex(~continues) << (length & 63);
    Val passed = ((length + count) >> 6) - (length >> 6);
    when(passed > 0, [&] {
      flush();
      (words() + (length >> 6) + 1).fillMany(passed - 1, 0);
      pending = 0;
    });
    length += count;
  }

  void addItem(const BufferRef &item, Val count) {
    values.reserve(entries + 1);
    addBits(appendItem(item), count);
  }

  void addItems(const BufferRef &source, Val count) {
    if (!output.hasScalarItems())
      return loop(0, count, [&](Val k) { addItem(source + k * output.itemSize, 1); });
    addItem(source, 1);
    values.reserve(entries + count + itemLanes());
    reserveBits(count);
    forLanes(count - 1, itemLanes(), [&](const Lanes &lanes) {
      Val next = source.loadStored(1, lanes);
      Val isNew = lanes.where(differs(next, source.loadStored(0, lanes)));
      storeSet(items() + entries, next, isNew);
      entries += countLanes(isNew);
      appendBits(words(), length, pending, maskBits(isNew), lanes.count());
      length += lanes.count();
    });
  }

  Columns starts, values;
  Var length{0}, pending{0};
};

} // namespace

LevelCode codeOfRunmap() {
  LevelCode code = LevelCode::from<RunmapReader, RunmapWriter>();
  code.merge = merge;
  return code;
}

} // namespace fillz::lowering
