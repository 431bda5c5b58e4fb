#include "Walk/SortedEntries.h"

#include "Levels/Output.h"
#include "Nests/Repeat.h"

using namespace mlir;

namespace fillz::lowering {

SortedEntries::SortedEntries(const Layout &layout, ArrayRef<Val> shape,
                             std::optional<Combiner> combiner, Val init)
    : layout(layout), shape(shape), combiner(combiner), init(init), scratch(Handle::scratch(3)),
      listed(scratch, 64) {
  listed.add(0, indexType(), layout.rank());
  listed.add(1, layout.elementType());
}

void SortedEntries::add(Val value, ArrayRef<Val> indices) {
  listed.reserve(count + 1);
  for (auto [level, dim] : llvm::enumerate(layout.dims()))
    listed[0].store(count * layout.rank() + level, indices[dim]);
  listed[1].store(count, value);
  count += 1;
}

Val SortedEntries::coordinate(Val sorted, unsigned level) const {
  return listed[0][order[sorted] * layout.rank() + level];
}

Val SortedEntries::haveSameCoordinates(Val first, Val second, unsigned levels) const {
  Val all = true;
  for (unsigned level = 0; level < levels; ++level)
    all = all & same(coordinate(first, level), coordinate(second, level));
  return all;
}

void SortedEntries::writeCoordinates(Handle tensor) const {
  Columns columns(tensor, count);
  for (unsigned level = 0; level < layout.rank(); ++level)
    columns.add(layout.buffer(level, BufferKind::Crd), layout.bufferElement(BufferKind::Crd));
  columns.add(layout.valuesBuffer(), layout.elementType());
  Var entries(0), total(init);
  loop(0, count, [&](Val k) {
    Val value = listed[1][order[k]];
    total = combiner ? combine(*combiner, total, value) : value;
    Val isLast = same(k + 1, count) | ~haveSameCoordinates(k, min(k + 1, count - 1), layout.rank());
    for (unsigned level = 0; level < layout.rank(); ++level)
      columns[level].store(entries, coordinate(k, level));
    columns[layout.rank()].store(entries, total);
    entries += toIndex(isLast & differs(total, init));
    total = select(isLast, init, total);
    heartbeat(1);
  });
  checkPosWidth(layout, entries);
  columns.trim(entries);
  BufferRef pos = tensor.resize(0, layout.bufferElement(BufferKind::Pos), 2);
  pos.store(0, 0);
  pos.store(1, entries);
  Fill{init}.storeIn(tensor, layout);
}

void SortedEntries::writeRuns(Handle tensor) const {
  unsigned last = layout.rank() - 1;
  Val rows = saturatingProduct(
      llvm::map_to_vector(layout.dims().drop_back(), [&](unsigned dim) { return shape[dim]; }));
  checkPosWidth(layout, count);
  BufferRef pos =
      tensor.resize(0, layout.bufferElement(BufferKind::Pos), min(rows, INT64_MAX - 1) + 1);
  BufferRef ends = tensor.resize(1, layout.bufferElement(BufferKind::Crd), count);
  BufferRef values = tensor.resize(2, layout.elementType(), count);
  pos.fillMany(rows + 1, 0);
  Var row(0);
  loop(0, count, [&](Val k) {
    Val next = min(k + 1, count - 1);
    Val endsRow = same(next, k) | ~haveSameCoordinates(k, next, last);
    ends.store(k, select(endsRow, shape[layout.dim(last)], coordinate(next, last)));
    values.store(k, listed[1][order[k]]);
    pos.store(row + 1, k + 1);
    row += toIndex(endsRow);
    heartbeat(1);
  });
}

Handle SortedEntries::finish() {
  checkCrdWidth(layout, shape);
  order = scratch.resize(2, indexType(), count);
  callRuntime("sort", {}, {listed[0].address(), count, layout.rank(), order.address()});
  Handle tensor = Handle::create(shape, layout.numBuffers());
  if (layout.hasFill())
    writeCoordinates(tensor);
  else
    writeRuns(tensor);
  scratch.release();
  return tensor;
}

} // namespace fillz::lowering
