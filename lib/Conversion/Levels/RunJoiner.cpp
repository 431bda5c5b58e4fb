#include "Levels/RunJoiner.h"

#include "Levels/Output.h"
#include "Targets/Target.h"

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
  if (isKept.lanes() == 0)
    pos.store(fibers + 1, entries + 1);
  else
    target().storeRanks(pos + (fibers + 1), endsFiber, isKept, entries + 1);
  storeSet(crd + entries, ends, isKept, base);
  storeSet(values + entries, items, isKept);
  fibers += countLanes(endsFiber);
  entries += countLanes(isKept);
}

void RunJoiner::append(const BufferRef &ends, Val base, const BufferRef &items, Val count,
                       bool isPadded) {
  if (itemSize.constant() != 1)
    return when(
        countEqualNeighbours(items, count, itemSize) * 4 < count,
        [&] { copyItems(ends, base, items, count); },
        [&] { appendItems(ends, base, items, count, isPadded); });
  when(isOpen, [&] { entries = entries - toIndex(same(values[entries - 1], items[0])); });
  // A fiber whose end lies out of the reach of narrow ends does not end here.
  Val reach = extent - base;
  if (storedBytes(ends.element) < 8)
    reach = select(reach < int64_t(1) << 8 * storedBytes(ends.element), reach, 0);
  Val lastEnd = resize(reach, ends.element);
  bool isNarrow = std::max(storedBytes(ends.element), storedBytes(values.element)) <= 2;
  forLanes(count - 1, widthFor(values.element) == 0 ? 0 : target().wordLanes() << int(isNarrow),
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

void RunJoiner::copyItems(const BufferRef &ends, Val base, const BufferRef &items, Val count) {
  (values + entries * itemSize).copyFrom(items, count * itemSize);
  forLanes(count, target().wordLanes(), [&](const Lanes &lanes) {
    Val end = toIndex(ends.load(0, lanes)) + base, endsFiber = lanes.where(same(end, extent));
    crd.store(entries, end, lanes);
    when(differs(countLanes(endsFiber), 0), [&] {
      storeSet(pos + (fibers + 1), iota(intType(32), lanes.width), endsFiber,
               entries + lanes.offset + 1);
      fibers += countLanes(endsFiber);
    });
  });
  entries += count;
  isOpen = ends.index(count - 1) + base < extent;
}

void RunJoiner::appendItems(const BufferRef &ends, Val base, const BufferRef &items, Val count,
                            bool isPadded) {
  auto addRun = [&](Val run, Val isEqual, function_ref<void(const BufferRef &)> storeItem) {
    Val end = ends.index(run) + base;
    entries = entries - toIndex(isOpen & isEqual);
    crd.store(entries, end);
    storeItem(values + entries * itemSize);
    entries += 1;
    pos.store(fibers + 1, entries);
    isOpen = end < extent;
    fibers += toIndex(~isOpen);
  };
  auto lastItem = [&] { return values + max(entries - 1, 0) * itemSize; };

  // An item as small as a pixel is compared and copied as one word, which reaches past its end.
  Val bytes = itemSize * storedBytes(values.element);
  Val byWords = select(within(bytes - 1, 8), isPadded ? count : max(count - 8, 0), 0);
  Val ownBits = toBits(Val(-1) >> ((64 - 8 * bytes) & 63));
  Var previous(lastItem().firstWord()[0]);
  loop(0, byWords, [&](Val run) {
    Val word = (items + run * itemSize).firstWord()[0];
    addRun(run, same((word ^ previous) & ownBits, 0),
           [&](const BufferRef &to) { to.firstWord().store(0, word); });
    previous = word;
  });
  loop(byWords, count, [&](Val run) {
    BufferRef item = items + run * itemSize;
    addRun(run, item.equals(lastItem(), select(isOpen, itemSize, 0)),
           [&](const BufferRef &to) { to.copyItemFrom(item, itemSize); });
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
  const ListReader &runs = tensor.list(level);
  Val count = tensor.tensor.size(layout.buffer(level, BufferKind::Crd), runs.crd.element);
  auto join = [&] {
    Handle joined = Handle::create(tensor.shape, layout.numBuffers());
    for (unsigned buffer = 0; buffer < layout.numBuffers(); ++buffer)
      if (buffer < posBuffer || buffer > layout.valuesBuffer())
        joined.share(buffer, tensor.tensor, buffer);
    RunJoiner joiner(joined, layout, runs.extent, tensor.itemSize(),
                     tensor.tensor.size(posBuffer, runs.pos.element), count);
    constexpr int runsPerPoll = 1 << 20;
    loop(0, count, runsPerPoll, [&](Val first) {
      Val some = min(count - first, runsPerPoll);
      joiner.append(runs.crd + first, 0, tensor.values + first * tensor.itemSize(), some);
      heartbeat(some);
    });
    joiner.finish();
    tensor.tensor.release();
    return joined.pointer;
  };
  return {choose((count > 0) & (equalNeighbours * 4 >= count), join,
                 [&] { return tensor.tensor.pointer; })};
}

} // namespace fillz::lowering
