#include "Levels/LevelWriter.h"

#include "Emit/Packing.h"
#include "Levels/Output.h"

#include "mlir/Dialect/Math/IR/Math.h"

using namespace mlir;

namespace fillz::lowering {

LevelWriter::LevelWriter(Output &output, unsigned level)
    : output(output), level(level), positions(output.tensor, output.expectedFibers(level) + 1),
      rows(output.tensor, output.expectedEntries(level)) {
  LevelType type = output.layout.level(level);
  hasPositions = type != LevelType::Dense && !isSingleton(type);
  if (hasPositions) {
    addColumn(positions, BufferKind::Pos);
    positions[0].store(0, 0);
  }
  if (type != LevelType::Dense)
    addColumn(rows, BufferKind::Crd);
}

bool LevelWriter::isLeaf() const { return level == output.leafLevel(); }

void LevelWriter::addColumn(Columns &columns, BufferKind kind) {
  columns.add(output.layout.buffer(level, kind), output.layout.bufferElement(kind));
}

void LevelWriter::addValues(Columns &columns) {
  columns.add(output.layout.valuesBuffer(), output.layout.elementType(), output.itemSize);
}

void LevelWriter::checkPosition(Val position) const { checkPosWidth(output.layout, position); }

void LevelWriter::endFiber() {
  fiberBegin = entries;
  if (!hasPositions)
    return;
  fibers += 1;
  if (!output.knowsFibers(level))
    positions.reserve(fibers + 1);
  positions[0].store(fibers, entries);
}

void LevelWriter::finish() {
  if (hasPositions)
    checkPosition(entries);
  if (!output.knowsFibers(level))
    positions.trim(fibers + 1);
  rows.trim(entries);
}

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

void LevelWriter::rewind(const Mark &mark) {
  fibers = mark.fibers;
  fiberBegin = entries = mark.entries;
}

Val LevelWriter::repeats(const Mark &first, const Mark &second) const {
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

unsigned LevelWriter::itemLanes() const { return widthFor(output.layout.elementType()); }

void LevelWriter::addLanes(const Lanes &lanes, Val mask, Val values, const BufferRef &source,
                           Val coordinate) {
  Val first = coordinate + lanes.offset;
  if (lanes.width == 0) {
    crd().store(entries, first);
    items().store(entries, values);
    entries += toIndex(mask);
    return;
  }
  mask = lanes.where(mask);
  if (!lanes.mask) {
    Var bits(maskBits(mask));
    loopWhile([&] { return differs(bits, 0); },
              [&] {
                Val lane = toIndex(make<math::CountTrailingZerosOp>(toBits(bits)));
                crd().store(entries, first + lane);
                items().store(entries, source[lanes.offset + lane]);
                entries += 1;
                bits = bits & (bits - 1);
              });
    return;
  }
  Val count = countLanes(mask);
  items().store(entries, compress(values, mask));
  Val places = compress(iota(intType(8 * registerBytes() / lanes.width), lanes.width), mask);
  auto storePlaces = [&](unsigned width) {
    Val some = slice(places, 0, width);
    crd().store(entries, resize(some, crd().element) + resize(first, crd().element));
  };
  // Compressible data sets few lanes, whose coordinates fit half a register.
  unsigned few = std::min(lanes.width, registerBytes() / 2 / storedBytes(crd().element));
  when(
      few == lanes.width ? Val(true) : count <= few, [&] { storePlaces(few); },
      [&] { storePlaces(lanes.width); });
  entries += count;
}

void LevelWriter::forPeriods(const Group &group, function_ref<void(Val, Val)> add,
                             function_ref<Val(Val)> isIdle) {
  if (!group.mayRepeat)
    return add(group.begin, group.period);
  Var begin(group.begin);
  repeatWhile([&] {
    Val before = entries, length = min(group.period, group.end - begin);
    add(begin, length);
    begin = select(same(entries, before) & isIdle(begin), group.end, begin + length);
    return begin < group.end;
  });
}

} // namespace fillz::lowering
