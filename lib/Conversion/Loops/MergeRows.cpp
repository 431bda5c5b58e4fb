// Elementwise results and reductions of rows, computed on vectors of aligned runs or entries.

#include "Levels/Output.h"
#include "Loops/CombineRuns.h"
#include "Loops/JoinRuns.h"
#include "Loops/Reach.h"
#include "Loops/RowBlocks.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"

using namespace mlir;

namespace fillz::lowering {

/// Computes a block's runs into `values`, their `ends` beside them, and returns their number.
static Val computeBlock(const Plan &plan, const RowBlocks &blocks, const BufferRef &ends,
                        const BufferRef &values) {
  bool isVectorised = plan.body.vectorWidth() != 0;
  SmallVector<BufferRef> columns;
  for (const Input &input : plan.inputs)
    columns.push_back(isVectorised || input.isInvariant()
                          ? BufferRef()
                          : BufferRef::onStack(input.layout.elementType(), blocks.mostInBlock()));
  Var count(0);
  Bindings bindings = plan.bindFills();
  blocks.forEachVector([&](const Aligned &runs) {
    auto keep = [&](const BufferRef &to, Val lanes) { storeSet(to + count, lanes, runs.isUsed); };
    keep(ends, runs.ends);
    if (isVectorised)
      keep(values, runs.evaluate(plan).front());
    for (auto [column, element] : llvm::zip(columns, runs.bindings.elements))
      if (column.memory)
        keep(column, element.value);
    count += countLanes(runs.isUsed);
  });
  loop(0, isVectorised ? Val(0) : Val(count), [&](Val run) {
    for (auto [column, element] : llvm::zip(columns, bindings.elements))
      if (column.memory)
        element = {column[run]};
    values.store(run, plan.evaluate(bindings).front());
  });
  return count;
}

static Handle appendRuns(const Plan &plan, Range range) {
  Handle tensor = Handle::create(plan.shape, plan.layout.numBuffers());
  RowBlocks blocks(plan, range);
  RunJoiner joiner(tensor, plan.layout, plan.extents.back(), 1,
                   blocks.lastRow - blocks.firstRow + 1, blocks.mostEntries());
  BufferRef ends =
      BufferRef::onStack(intType(plan.layout.crdWidth() <= 16 ? 16 : 32), blocks.mostInBlock());
  BufferRef values = BufferRef::onStack(plan.layout.elementType(), blocks.mostInBlock());
  blocks.forEachBlock([&] {
    Val count = computeBlock(plan, blocks, ends, values);
    joiner.append(ends, blocks.base, values, count, /*isPadded=*/true);
  });
  joiner.finish();
  return tensor;
}

static Handle appendEntries(const Plan &plan, const Fill &fill, Range range) {
  const Layout &layout = plan.layout;
  Handle tensor = Handle::create(plan.shape, layout.numBuffers());
  RowBlocks blocks(plan, range);
  BufferRef pos =
      tensor.resize(0, layout.bufferElement(BufferKind::Pos), blocks.lastRow - blocks.firstRow + 2);
  Columns columns(tensor, blocks.mostEntries() + wordLanes());
  columns.add(1, layout.bufferElement(BufferKind::Crd));
  columns.add(2, layout.elementType());
  BufferRef crd = columns[0], rows = BufferRef::onStack(intType(32), blocks.mostInBlock());
  pos.fill(blocks.lastRow - blocks.firstRow + 2, 0);
  Var entries(0);
  blocks.forEachBlock([&] {
    Val before = entries;
    blocks.forEachVector([&](const Aligned &stored) {
      Val values = stored.evaluate(plan).front(),
          isKept = stored.isUsed & differs(values, fill.first);
      storeSet(crd + entries, stored.ends, isKept, blocks.base - 1);
      storeSet(columns[1] + entries, values, isKept);
      storeSet(rows + (entries - before), stored.rows, isKept);
      entries += countLanes(isKept);
    });
    // A row ends after its last entry, and an empty one where the row before it does.
    BufferRef rowEnds = pos + (blocks.row - blocks.firstRow + 1);
    loop(before, entries, [&](Val entry) { rowEnds.store(rows.index(entry - before), entry + 1); });
    Var end(before);
    loop(0, blocks.limitRow - blocks.row + 1, [&](Val row) {
      end = max(end, rowEnds.index(row));
      rowEnds.store(row, end);
    });
  });
  checkPosWidth(layout, entries);
  columns.trim(entries);
  fill.storeIn(tensor, layout);
  return tensor;
}

static Handle reduceRows(const Plan &plan, Combiner combiner) {
  Handle tensor = createFrom(plan, plan.layout, plan.inits().front());
  BufferRef total = tensor.buffer(0, plan.layout.elementType());
  when(~plan.isEmpty, [&] {
    Val extent = plan.extents[0], tasks = fixedTasksFor(plan.work(1), extent);
    if (plan.layout.rank() > 0)
      return forShares(tasks, extent,
                       [&](Val, Range range) { scatterRuns(plan, combiner, range, total); });
    total.store(0, reduceInParts(combiner, total[0], tasks, extent,
                                 [&](Range range) { return reduceRuns(plan, combiner, range); }));
  });
  return tensor;
}

static Handle appendRows(const Plan &plan, const Fill &fill) {
  const Layout &layout = plan.layout;
  checkCrdWidth(layout, plan.shape);
  auto writeEmpty = [&] {
    Handle tensor = Handle::create(plan.shape, layout.numBuffers());
    Val count = min(product(ArrayRef(plan.extents).drop_back()), INT64_MAX - 1) + 1;
    BufferRef pos = tensor.resize(0, layout.bufferElement(BufferKind::Pos), count);
    loop(0, count, [&](Val row) { pos.store(row, 0); });
    fill.storeIn(tensor, layout);
    return tensor.pointer;
  };
  auto write = [&] {
    Val extent = plan.extents[0];
    Val tasks = layout.hasFill() && layout.rank() == 1 ? 1 : tasksFor(plan.work(1), extent);
    return writeInParts(layout, tasks, extent,
                        [&](Range range) {
                          return layout.hasFill() ? appendEntries(plan, fill, range)
                                                  : appendRuns(plan, range);
                        })
        .pointer;
  };
  return {choose(rarely(plan.isEmpty), writeEmpty, write)};
}

/// An input with far fewer runs than another may decide most of that one, which galloping skips.
static Val isBetterSkipped(const Plan &plan, unsigned rowInputs) {
  if (rowInputs == 1 || !hasAnnihilator(plan.body))
    return false;
  constexpr int lopsided = 32;
  Val fewest = INT64_MAX, most = 0;
  for (const Input &input : plan.inputs)
    if (!input.isInvariant()) {
      fewest = min(fewest, input.numValues());
      most = max(most, input.numValues());
    }
  return fewest < most / lopsided;
}

static Val gapsGive(const Plan &plan, const Fill &fill) {
  Val given = Evaluation(plan.body, plan.bindFills(), /*isSpeculative=*/true).roots().front();
  Val holds = fill.isScalar() & (plan.layout.hasDynamicFill() ? true : same(given, fill.first));
  for (const Input &input : plan.inputs)
    holds = holds & input.fill.isScalar();
  return holds;
}

std::optional<Handle> mergeRows(const Plan &plan, Fallback fallback) {
  const Layout &layout = plan.layout;
  unsigned inputs =
      RowBlocks::countRows(plan, layout.hasFill() ? LevelType::Compressed : LevelType::Rle);
  bool isVectorised = plan.body.vectorWidth() != 0, appends = isa<AppendOp>(plan.sink());
  auto mergeIf = [&](Val suits, Fallback merge) {
    return Handle{choose(
        suits & ~isBetterSkipped(plan, inputs), [&] { return merge().pointer; },
        [&] { return fallback().pointer; })};
  };
  if (appends && inputs > 0 && layout.isRowsOf(LevelType::Rle))
    return mergeIf(true, [&] { return appendRows(plan, {}); });
  if (appends && inputs > 1 && layout.isRowsOf(LevelType::Compressed) && isVectorised) {
    Fill fill = resultFill(plan);
    return mergeIf(gapsGive(plan, fill), [&] { return appendRows(plan, fill); });
  }
  auto reduce = dyn_cast<ReduceOp>(plan.sink());
  if (reduce && (layout.rank() == 0 || plan.reducesEachRow()) && layout.isDense() &&
      canCombineRuns(plan, reduce.getCombiner(plan.result)))
    return mergeIf(true, [&] { return reduceRows(plan, reduce.getCombiner(plan.result)); });
  return std::nullopt;
}

} // namespace fillz::lowering
