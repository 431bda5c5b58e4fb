// Elementwise results and full reductions of rows of runs, computed on vectors of aligned runs.

#include "Levels/Output.h"
#include "Loops/JoinRuns.h"
#include "Loops/Reach.h"
#include "Loops/Repeat.h"
#include "Loops/RunBlocks.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"

using namespace mlir;

namespace fillz::lowering {

/// Computes a block's runs into `values`, their `ends` beside them, and returns their number.
static Val computeBlock(const Plan &plan, RunBlocks &blocks, const BufferRef &ends,
                        const BufferRef &values) {
  bool isVectorised = plan.body.vectorWidth() != 0;
  SmallVector<BufferRef> columns;
  for (const Input &input : plan.inputs)
    columns.push_back(
        isVectorised || input.isInvariant()
            ? BufferRef()
            : BufferRef::onStack(input.layout.elementType(), blocks.mostRunsInBlock()));
  Var count(0);
  Bindings bindings = plan.bindFills();
  blocks.forEachVector([&](const AlignedRuns &runs) {
    auto keep = [&](const BufferRef &to, Val lanes) {
      to.store(count, compress(splat(lanes, wordLanes()), runs.isRun));
    };
    keep(ends, runs.ends);
    if (isVectorised)
      keep(values, plan.evaluate(runs.bindings, {0, wordLanes(), runs.isRun}).front());
    for (auto [column, element] : llvm::zip(columns, runs.bindings.elements))
      if (column.memory)
        keep(column, element.value);
    count += countLanes(runs.isRun);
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
  RunBlocks blocks(plan, range);
  RunJoiner joiner(tensor, plan.layout, plan.extents.back(), 1, blocks.numRows(),
                   blocks.mostRuns());
  BufferRef ends = BufferRef::onStack(intType(32), blocks.mostRunsInBlock());
  BufferRef values = BufferRef::onStack(plan.layout.elementType(), blocks.mostRunsInBlock());
  blocks.forEachBlock([&] {
    Val count = computeBlock(plan, blocks, ends, values);
    joiner.append(ends, blocks.base, values, count);
  });
  joiner.finish();
  return tensor;
}

static Val reduceRuns(const Plan &plan, Combiner combiner, Range range) {
  Val identity = identityOf(combiner, plan.layout.elementType());
  auto pair = [&](Val a, Val b) { return combine(combiner, a, b); };
  RunBlocks blocks(plan, range);
  Var total(identity);
  blocks.forEachBlock([&] {
    Var totals(splat(identity, wordLanes()));
    blocks.forEachVector([&](const AlignedRuns &runs) {
      Val values = plan.evaluate(runs.bindings, {0, wordLanes(), runs.isRun}).front();
      totals = select(runs.isRun, pair(totals, repeated(combiner, values, runs.lengths)), totals);
    });
    total = pair(total, repeated(combiner, foldLanes(totals, pair), blocks.unit));
  });
  return total;
}

/// Rows of no runs, of which there may still be many.
static Handle emptyRows(const Plan &plan) {
  const Layout &layout = plan.layout;
  Handle tensor = Handle::create(plan.shape, layout.numBuffers());
  Val count = min(product(ArrayRef(plan.extents).drop_back()), INT64_MAX - 1) + 1;
  BufferRef pos = tensor.resize(0, layout.bufferElement(BufferKind::Pos), count);
  loop(0, count, [&](Val row) { pos.store(row, 0); });
  return tensor;
}

static Handle merge(const Plan &plan, std::optional<Combiner> combiner) {
  Val work = plan.work(1), extent = plan.extents[0];
  if (!combiner) {
    checkCrdWidth(plan.layout, plan.shape);
    auto write = [&] {
      return writeInParts(plan.layout, tasksFor(work, extent), extent,
                          [&](Range range) { return appendRuns(plan, range); })
          .pointer;
    };
    return {choose(rarely(plan.isEmpty), [&] { return emptyRows(plan).pointer; }, write)};
  }
  Handle tensor = createFrom(plan, plan.layout, plan.inits().front());
  BufferRef total = tensor.buffer(0, plan.layout.elementType());
  when(~plan.isEmpty, [&] {
    total.store(0, reduceInParts(*combiner, total[0], fixedTasksFor(work, extent), extent,
                                 [&](Range range) { return reduceRuns(plan, *combiner, range); }));
  });
  return tensor;
}

std::optional<Handle> mergeRuns(const Plan &plan, Fallback fallback) {
  std::optional<Combiner> combiner;
  if (auto reduce = dyn_cast<ReduceOp>(plan.sink()))
    combiner = reduce.getCombiner(plan.result);
  bool suits = combiner ? plan.layout.rank() == 0 && combiner != Combiner::Mul &&
                              plan.body.vectorWidth() != 0
                        : isa<AppendOp>(plan.sink()) && plan.layout.isRunsInRows();
  if (!suits || !RunBlocks::suits(plan))
    return std::nullopt;

  // An input with far fewer runs than another may decide most of that one, which galloping skips.
  auto changes = [](const Input &input) { return !input.isInvariant(); };
  if (!hasAnnihilator(plan.body) || llvm::count_if(plan.inputs, changes) == 1)
    return merge(plan, combiner);
  constexpr int lopsided = 32;
  Val fewest = INT64_MAX, most = 0;
  for (const Input &input : llvm::make_filter_range(plan.inputs, changes)) {
    fewest = min(fewest, input.numValues());
    most = max(most, input.numValues());
  }
  return Handle{choose(
      fewest < most / lopsided, [&] { return fallback().pointer; },
      [&] { return merge(plan, combiner).pointer; })};
}

} // namespace fillz::lowering
