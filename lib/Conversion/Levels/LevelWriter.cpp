#include "Levels/LevelWriter.h"

#include "Levels/Output.h"
#include "Targets/Target.h"

using namespace mlir;

namespace fillz::lowering {

bool LevelWriter::isLeaf() const { return level == output.leafLevel(); }

void LevelWriter::addColumn(Columns &columns, unsigned buffer) {
  unsigned index = output.layout.firstBufferOf(level) + buffer;
  columns.add(index, output.layout.bufferElement(index));
}

void LevelWriter::addValues(Columns &columns) {
  columns.add(output.layout.valuesBuffer(), output.layout.elementType(), output.itemSize);
}

void LevelWriter::checkPosition(Val position) const { checkPosWidth(output.layout, position); }

BufferRef LevelWriter::stage(Val count) { return output.stagingArea(count); }

void LevelWriter::addSpan(const BufferRef &values, Val begin, Val end) {
  BufferRef items = values;
  if (!takesAnyItems()) {
    items = stage(end - begin);
    items.copyFrom(values, end - begin);
  }
  commit(items, {begin, end - begin, end, /*mayRepeat=*/false});
}

void LevelWriter::addRun(Val value, Val begin, Val end) {
  BufferRef item = stage(1);
  item.store(0, value);
  commit(item, {begin, 1, end});
}

unsigned LevelWriter::itemLanes() const { return widthFor(output.layout.elementType()); }

Val LevelWriter::appendItem(const BufferRef &item) {
  Val size = output.itemSize;
  Val isEqual = item.equals(items() + (entries - 1) * size, select(fiberHasEntries(), size, 0));
  (items() + entries * size).copyItemFrom(item, size);
  return isEqual & fiberHasEntries();
}

void LevelWriter::forPeriods(const Pattern &pattern, function_ref<void(Val, Val)> add,
                             function_ref<Val(Val)> isIdle) {
  if (!pattern.mayRepeat)
    return add(pattern.begin, pattern.period);
  Var begin(pattern.begin);
  repeatWhile([&] {
    Val before = entries, length = min(pattern.period, pattern.end - begin);
    add(begin, length);
    heartbeat(stepsFor(length));
    begin = select(same(entries, before) & isIdle(begin), pattern.end, begin + length);
    return begin < pattern.end;
  });
}

ListWriter::ListWriter(Output &output, unsigned level)
    : LevelWriter(output, level), positions(output.tensor, output.expectedFibers(level) + 1),
      rows(output.tensor, output.expectedEntries(level)),
      hasPositions(!isSingleton(output.layout.level(level))) {
  if (hasPositions) {
    addColumn(positions, 0);
    positions[0].store(0, 0);
  }
  addColumn(rows, hasPositions);
}

void ListWriter::endFiber() {
  fiberBegin = entries;
  if (!hasPositions)
    return;
  fibers += 1;
  if (!output.knowsFibers(level))
    positions.reserve(fibers + 1);
  positions[0].store(fibers, entries);
}

void ListWriter::finish() {
  if (hasPositions)
    checkPosition(entries);
  if (!output.knowsFibers(level))
    positions.trim(fibers + 1);
  rows.trim(entries);
}

void ListWriter::rewind(const Mark &mark) {
  fibers = mark.fibers;
  fiberBegin = entries = mark.entries;
}

Val ListWriter::repeats(const Mark &first, const Mark &second) const {
  Val count = second.entries - first.entries, fiberCount = second.fibers - first.fibers;
  auto compare = [&] {
    Val sameCoordinates = (crd() + first.entries).equals(crd() + second.entries, count);
    if (!hasPositions)
      return sameCoordinates;
    return sameCoordinates & holdsForAll(first.fibers, second.fibers, [&](Val fiber) {
             return same(positions[0].index(fiber) + count, positions[0].index(fiber + fiberCount));
           });
  };
  return choose(same(entries - second.entries, count) & same(fibers - second.fibers, fiberCount),
                compare, [] { return Val(false); });
}

void ListWriter::addLanes(const Lanes &lanes, Val mask, Val values, const BufferRef &source,
                          Val coordinate) {
  Val first = coordinate + lanes.offset;
  mask = lanes.where(mask);
  if (lanes.width == 0) {
    crd().store(entries, first);
    items().store(entries, values);
  } else {
    target().storeFewSet(crd() + entries, first, items() + entries, values, source + lanes.offset,
                         mask);
  }
  entries += countLanes(mask);
}

} // namespace fillz::lowering
