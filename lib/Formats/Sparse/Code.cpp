// Compressed and singleton levels: stored entries, and gaps between them that hold the fill.

#include "Levels/LevelCode.h"
#include "Levels/Output.h"

namespace fillz::lowering {
namespace {

/// An entry describes its own coordinate and the gap before it; the fiber's end, the last gap.
class SparseReader : public ListReader {
public:
  SparseReader(Handle tensor, const Layout &layout, unsigned level, Val extent)
      : ListReader(tensor, layout, level, extent), type(layout.level(level)) {}

  Fiber open(const Position &parent) const override {
    if (isSingleton(type))
      return {parent.index, select(parent.isStored, parent.end, parent.index)};
    return ListReader::open(parent);
  }

  Val seek(const Fiber &fiber, Val entry, Val coordinate) const override {
    return choose(
        rarely(coordinateOf(fiber, entry) < coordinate),
        [&] { return crd.firstAbove(entry, fiber.end, coordinate - 1); }, [&] { return entry; });
  }

  Val advance(const Fiber &fiber, Val entry, Val coordinate) const override {
    if (isNonUnique(type))
      return seek(fiber, entry, coordinate);
    return entry + toIndex(coordinateOf(fiber, entry) < coordinate);
  }

  LevelSegment segment(const Fiber &fiber, Val entry, Val coordinate) const override {
    Val next = coordinateOf(fiber, entry);
    Position child{entry, {}, same(next, coordinate)};
    if (isNonUnique(type))
      child.end = crd.firstAbove(entry, fiber.end, coordinate);
    Val follows = entry > fiber.begin;
    Val gapBegin = select(follows, crd.index(select(follows, entry - 1, 0)) + 1, 0);
    return {select(child.isStored, next, gapBegin), next + toIndex(child.isStored), child, false};
  }

private:
  Val coordinateOf(const Fiber &fiber, Val entry) const {
    Val exists = entry < fiber.end;
    return select(exists, crd.index(select(exists, entry, 0)), extent);
  }

  LevelType type;
};

class SparseWriter : public ListWriter {
public:
  SparseWriter(Output &output, unsigned level) : ListWriter(output, level) {
    if (isLeaf())
      addValues(rows);
  }

  Val addChild(Val begin, Val end, Action write) override {
    Marks before = output.marksBelow(level);
    write();
    if (isNonUnique(output.layout.level(level))) {
      // The singleton level below has an entry for each of this one's.
      Val count = output.marksBelow(level).front().entries - entries;
      addCoordinates(begin, count);
      return select(same(count, 0), end, begin + 1);
    }
    Val isGap = output.holdsOnlyFill(level, before);
    when(isGap, [&] { output.rewindBelow(level, before); }, [&] { addCoordinates(begin, 1); });
    return select(isGap, end, begin + 1);
  }

  void commit(const BufferRef &source, const Pattern &pattern) override {
    Val fillPeriod = output.hasScalarItems() ? output.fill.period : Val(1);
    Val keepsPhase = same(pattern.period % fillPeriod, 0);
    forPeriods(
        pattern, [&](Val begin, Val count) { addItems(source, begin, count); },
        [&](Val) { return keepsPhase; });
  }

  void addRun(Val value, Val begin, Val end) override {
    Val mayBeStored = differs(value, output.fill.first) | (output.fill.period > 1);
    when((end - begin).constant() == 1 ? Val(true) : mayBeStored, [&] {
      rows.reserve(entries + (end - begin));
      loop(begin, end, [&](Val coordinate) {
        if ((end - begin).constant() != 1)
          heartbeat(1);
        addLanes({}, differs(value, output.fill.at(coordinate)), value, {}, coordinate);
      });
    });
  }

private:
  void addCoordinates(Val coordinate, Val count) {
    rows.reserve(entries + count);
    (crd() + entries).fill(count, coordinate);
    entries += count;
  }

  void addItems(const BufferRef &source, Val begin, Val count) {
    if (output.hasScalarItems()) {
      unsigned width = output.fill.period.constant() == 1 ? itemLanes() : 0;
      rows.reserve(entries + count + width);
      return forLanes(count, width, [&](const Lanes &lanes) {
        Val values = source.load(0, lanes);
        addLanes(lanes, differs(values, output.fill.at(begin + lanes.offset)), values, source,
                 begin);
      });
    }
    loop(0, count, [&](Val k) {
      BufferRef item = source + k * output.itemSize;
      when(~output.isFill(item, output.itemSize), [&] {
        addCoordinates(begin + k, 1);
        (items() + (entries - 1) * output.itemSize).copyItemFrom(item, output.itemSize);
      });
    });
  }
};

} // namespace

LevelCode codeOfSparse() { return LevelCode::from<SparseReader, SparseWriter>(); }

} // namespace fillz::lowering
