#include "Loops/CombineRuns.h"

#include "Loops/Repeat.h"
#include "Loops/RowBlocks.h"
#include "Loops/Strategies.h"

using namespace mlir;

namespace fillz::lowering {

bool canCombineRuns(const Plan &plan, Combiner combiner) {
  return RowBlocks::countRows(plan, LevelType::Rle) > 0 && plan.body.vectorWidth() != 0 &&
         combiner != Combiner::Mul;
}

Val reduceRuns(const Plan &plan, Combiner combiner, Range range) {
  Val identity = identityOf(combiner, plan.layout.elementType());
  auto pair = [&](Val a, Val b) { return combine(combiner, a, b); };
  RowBlocks blocks(plan, range);
  Var total(identity);
  blocks.forEachBlock([&] {
    Var totals(splat(identity, wordLanes()));
    blocks.forEachVector([&](const Aligned &runs) {
      Val part = repeated(combiner, runs.evaluate(plan).front(), runs.lengths);
      totals = select(runs.isUsed, pair(totals, part), totals);
    });
    total = pair(total, repeated(combiner, foldLanes(totals, pair), blocks.unit));
  });
  return total;
}

void scatterRuns(const Plan &plan, Combiner combiner, Range range, const BufferRef &result) {
  bool scatters = plan.body.hasCondition;
  RowBlocks blocks(plan, range);
  Vals strides = denseStrides(plan.layout, plan.shape);
  BufferRef places = BufferRef::onStack(scatters ? indexType() : intType(32), blocks.mostInBlock());
  BufferRef parts = BufferRef::onStack(result.element, blocks.mostInBlock());
  blocks.forEachBlock([&] {
    Var count(0);
    blocks.forEachVector([&](const Aligned &runs) {
      Vals roots = runs.evaluate(plan);
      Val isSent = scatters ? runs.isUsed & roots[0] : runs.isUsed;
      Val place = scatters ? splat(0, wordLanes()) : runs.rows;
      for (auto [index, extent, stride] :
           llvm::zip(llvm::drop_begin(roots, 1 + scatters), plan.shape, strides)) {
        isSent = isSent & within(index, extent);
        place = place + index * stride;
      }
      storeSet(places + count, place, isSent);
      storeSet(parts + count, repeated(combiner, roots[scatters], runs.lengths), isSent);
      count += countLanes(isSent);
    });
    // A block with another unit is a single run.
    when(rarely((blocks.unit > 1) & (count > 0)),
         [&] { parts.store(0, repeated(combiner, parts[0], blocks.unit)); });
    BufferRef table = scatters ? result : result + blocks.row;
    loop(0, count, [&](Val run) {
      Val place = places.index(run);
      table.store(place, combine(combiner, table[place], parts[run]));
    });
  });
}

} // namespace fillz::lowering
