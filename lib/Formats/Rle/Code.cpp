// Run-length levels: a child for each run.

#include "Levels/LevelCode.h"
#include "Levels/Output.h"

namespace fillz::lowering {
namespace {

class RleReader : public EndsReader {
public:
  using EndsReader::EndsReader;

  LevelSegment segment(const Fiber &fiber, Val entry, Val) const override {
    return {beginOf(fiber, entry), crd.index(entry), {entry, {}, true}, false};
  }

private:
  void expandEntry(Val entry, Val, Val count, const Expansion &to) const override {
    to.tile.fillVectors(count, to.values[entry]);
  }
};

class RleWriter : public ListWriter {
public:
  RleWriter(Output &output, unsigned level) : ListWriter(output, level) {
    if (isLeaf())
      addValues(rows);
    if (isLeaf() && output.hasScalarItems())
      lastValue = zeroOf(output.layout.elementType());
  }

  Val addChild(Val, Val end, Action write) override {
    Val joins = output.writeUnlessRepeated(level, fiberHasEntries(), write);
    rows.reserve(entries + 1);
    endRun(joins, end);
    return end;
  }

  void addRun(Val value, Val, Val end) override {
    rows.reserve(entries + 1);
    endRun(fiberHasEntries() & same(value, lastValue), end);
    items().store(entries - 1, value);
    lastValue = value;
  }

  void commit(const BufferRef &source, const Pattern &pattern) override {
    if (pattern.period.constant() == 1)
      return addItem(source, pattern.end);
    forPeriods(
        pattern, [&](Val begin, Val count) { addItems(source, begin, count); },
        [](Val) { return Val(true); });
    crd().store(entries - 1, pattern.end);
  }

  void addEntries(const Entries &from, Val, Val end, MapItems map) override {
    Val count = from.last - from.first + 1;
    rows.reserve(entries + count);
    const BufferRef &ends = from.level.crd;
    forLanes(count, widthFor({ends.element, crd().element}), [&](const Lanes &lanes) {
      mlir::Type width = crd().element;
      crd().store(entries, resize(ends.load(from.first, lanes), width) + resize(from.shift, width),
                  lanes);
    });
    map(items() + entries * output.itemSize, from.first, count);
    entries += count;
    crd().store(entries - 1, end);
    if (output.hasScalarItems())
      lastValue = items()[entries - 1];
  }

private:
  void endRun(Val joins, Val end) {
    entries += toIndex(~joins);
    crd().store(entries - 1, end);
  }

  void addItem(const BufferRef &item, Val end) {
    if (output.hasScalarItems())
      return addRun(item[0], {}, end);
    rows.reserve(entries + 1);
    endRun(appendItem(item), end);
  }

  void addItems(const BufferRef &source, Val begin, Val count) {
    if (!output.hasScalarItems())
      return loop(0, count, [&](Val k) { addItem(source + k * output.itemSize, begin + k + 1); });
    rows.reserve(entries + count + itemLanes());
    entries = entries - toIndex(fiberHasEntries() & same(source[0], lastValue));
    forLanes(count - 1, itemLanes(), [&](const Lanes &lanes) {
      Val values = source.load(0, lanes);
      addLanes(lanes, differs(values, source.load(1, lanes)), values, source, begin + 1);
    });
    lastValue = source[count - 1];
    addLanes({}, true, lastValue, {}, begin + count);
  }

  Var lastValue;
};

} // namespace

LevelCode codeOfRle() { return LevelCode::from<RleReader, RleWriter>(); }

} // namespace fillz::lowering
