#include "Loops/JoinRuns.h"

#include "Emit/Packing.h"
#include "Levels/Output.h"
#include "Loops/Plan.h"

using namespace mlir;

namespace fillz::lowering {

/// Whole vectors are stored, of which only the first lanes count.
constexpr int slack = 32;

RunJoiner::RunJoiner(Handle tensor, const Layout &layout, Val extent, Val itemSize, Val numFibers,
                     Val mostRuns)
    : tensor(tensor), layout(layout), level(layout.denseTail() - 1), extent(extent),
      itemSize(itemSize) {
  auto allocate = [&](BufferKind kind, Val count) {
    return tensor.resize(layout.buffer(level, kind), layout.bufferElement(kind), count + slack);
  };
  pos = allocate(BufferKind::Pos, numFibers + 1);
  crd = allocate(BufferKind::Crd, mostRuns);
  values = tensor.resize(layout.valuesBuffer(), layout.elementType(), mostRuns * itemSize + slack);
  pos.store(0, 0);
}

void RunJoiner::addLanes(Val ends, Val base, Val items, Val isKept, Val endsFiber) {
  storeRanks(pos + (fibers + 1), endsFiber, isKept, entries + 1);
  storeSet(crd + entries, ends, isKept, base);
  storeSet(values + entries, items, isKept);
  fibers += countLanes(endsFiber);
  entries += countLanes(isKept);
}

void RunJoiner::append(const BufferRef &ends, Val base, const BufferRef &items, Val count,
                       bool isPadded) {
  if (itemSize.constant() != 1)
    return appendBlocks(ends, items, count);
  when(isOpen, [&] { entries = entries - toIndex(same(values[entries - 1], items[0])); });
  // A fiber whose end lies out of the reach of narrow ends does not end here.
  Val reach = extent - base;
  if (storedBytes(ends.element) < 8)
    reach = select(reach < int64_t(1) << 8 * storedBytes(ends.element), reach, 0);
  Val lastEnd = resize(reach, ends.element);
  bool isNarrow = std::max(storedBytes(ends.element), storedBytes(values.element)) <= 2;
  forLanes(count - 1, widthFor(values.element) == 0 ? 0 : wordLanes() << int(isNarrow),
           [&](const Lanes &lanes) {
             Lanes read{lanes.offset, lanes.width, isPadded ? Val() : lanes.mask};
             Val end = ends.load(0, read), value = items.loadStored(0, read);
             Val endsFiber = same(end, lastEnd);
             addLanes(end, base, value,
                      lanes.where(endsFiber | differs(value, items.loadStored(1, read))),
                      lanes.where(endsFiber));
           });
  isOpen = differs(ends[count - 1], lastEnd);
  addLanes(ends[count - 1], base, items[count - 1], true, ~isOpen);
}

void RunJoiner::appendBlocks(const BufferRef &ends, const BufferRef &items, Val count) {
  loop(0, count, [&](Val run) {
    BufferRef item = items + run * itemSize;
    entries =
        entries - toIndex(isOpen & item.equals(item + (0 - itemSize), select(isOpen, itemSize, 0)));
    crd.store(entries, ends[run]);
    (values + entries * itemSize).copyItemFrom(item, itemSize);
    entries += 1;
    pos.store(fibers + 1, entries);
    isOpen = ends.index(run) < extent;
    fibers += toIndex(~isOpen);
  });
}

void RunJoiner::finish() const {
  checkPosWidth(layout, entries);
  // A part of a vector ends in the middle of its one fiber.
  pos.store(fibers + 1, entries);
  tensor.resize(layout.buffer(level, BufferKind::Pos), pos.element, fibers + 1 + toIndex(isOpen));
  tensor.resize(layout.buffer(level, BufferKind::Crd), crd.element, entries);
  tensor.resize(layout.valuesBuffer(), values.element, entries * itemSize);
}

Val itemSizeOf(const Operand &tensor) {
  return product(llvm::map_to_vector(tensor.layout.dims().drop_front(tensor.layout.denseTail()),
                                     [&](unsigned dim) { return tensor.shape[dim]; }));
}

Val countEqualNeighbours(const BufferRef &items, Val count, Val itemSize) {
  unsigned width = widthFor(items.element);
  if (width == 0)
    return count;
  // A vector compares whole items; `firsts` and `lasts` have a bit at the two ends of each.
  Val perVector = width / max(itemSize, 1);
  Var firsts(itemSize.constant() == 1 ? llvm::maskTrailingOnes<uint64_t>(width) : 0);
  if (itemSize.constant() != 1)
    loop(0, perVector, [&](Val item) { firsts = firsts | (1 << item * itemSize); });
  Val lasts = firsts << ((itemSize - 1) & 63);
  Var done(0), equal(0);
  loopWhile([&] { return (perVector > 0) & ((done + 1) * itemSize + width <= count * itemSize); },
            [&] {
              BufferRef at = items + done * itemSize;
              Val bits = maskBits(same(at.load(0, {0, width}), at.load(itemSize, {0, width})));
              // Adding 1 carries into an item's last bit only if all its other bits are set.
              if (itemSize.constant() != 1)
                bits = ((bits & ~lasts) + firsts) & bits & lasts;
              equal += countBits(bits);
              done += perVector;
            });
  return equal + (count - done);
}

Handle joinIfWorthwhile(const Operand &tensor, Val equalNeighbours) {
  const Layout &layout = tensor.layout;
  unsigned level = layout.denseTail() - 1, posBuffer = layout.buffer(level, BufferKind::Pos);
  const LevelReader &runs = tensor.level(level);
  Val count = tensor.tensor.size(layout.buffer(level, BufferKind::Crd), runs.crd.element);
  auto join = [&] {
    Handle joined = Handle::create(tensor.shape, layout.numBuffers());
    for (unsigned buffer = 0; buffer < layout.numBuffers(); ++buffer)
      if (buffer < posBuffer || buffer > layout.valuesBuffer())
        joined.share(buffer, tensor.tensor, buffer);
    RunJoiner joiner(joined, layout, runs.extent, itemSizeOf(tensor),
                     tensor.tensor.size(posBuffer, runs.pos.element), count);
    joiner.append(runs.crd, 0, tensor.values, count);
    joiner.finish();
    tensor.tensor.release();
    return joined.pointer;
  };
  return {choose((count > 0) & (equalNeighbours * 4 >= count), join,
                 [&] { return tensor.tensor.pointer; })};
}

} // namespace fillz::lowering
