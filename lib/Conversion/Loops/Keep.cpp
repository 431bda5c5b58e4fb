// Nests that end with fillz.keep: a vector of the values whose condition holds.

#include "Levels/Output.h"
#include "Loops/JoinRuns.h"
#include "Loops/RowBlocks.h"
#include "Loops/Strategies.h"
#include "Loops/Walk.h"

using namespace mlir;

namespace fillz::lowering {
constexpr llvm::StringLiteral tooLong = "a vector's length does not fit 64 bits";

namespace {

class Keeper {
public:
  explicit Keeper(const Plan &plan)
      : plan(plan), output(plan.layout, {Val(0)}, resultFill(plan), 0, 64) {}

  Handle run() {
    when(~plan.isEmpty, [&] { keepBelow(plan.start()); });
    output.leaf().endFiber();
    checkCrdWidth(plan.layout, Val(length));
    output.tensor.shape().store(0, length);
    return output.finish();
  }

private:
  void addRun(ArrayRef<Val> roots, Val count) {
    when(roots[0], [&] {
      failIf(count >= INT64_MAX - length, ErrorKind::Overflow, tooLong);
      output.leaf().addRun(roots[1], length, length + count);
      length += count;
    });
  }

  void addSpan(const Step &step) {
    BufferRef items = output.leaf().stage(step.length());
    bool keepsAll = Val(plan.body.roots[0]).isAlways();
    Var kept(0);
    forLanes(step.length(), keepsAll ? step.vectorWidth(plan) : 0, [&](const Lanes &lanes) {
      Vals roots = plan.evaluate(step.bind(plan, lanes), lanes);
      items.store(kept, roots[1], {0, lanes.width, lanes.mask});
      kept += keepsAll ? lanes.count() : toIndex(roots[0]);
    });
    when(kept > 0, [&] { output.leaf().commit(items, {length, kept, length + kept, false}); });
    length += kept;
  }

  void keepBelow(const Point &point) {
    unsigned depth = point.indices.size();
    if (depth == plan.numLoops())
      return addRun(plan.evaluate(plan.bind(point)), 1);
    WalkOptions options;
    options.takesSpans = depth + 1 == plan.numLoops();
    options.longestSpan = 2048;
    options.nothing = false;
    walk(plan, point, plan.range(depth), options, [&](const Step &step) {
      if (options.takesSpans) {
        when(
            step.isRun, [&] { addRun(plan.evaluate(plan.bind(step.point)), step.length()); },
            [&] { addSpan(step); });
        return step.end;
      }
      auto addBlock = [&] {
        Val count =
            saturatingProduct(step.length(), product(ArrayRef(plan.extents).drop_front(depth + 1)));
        addRun(Evaluation(plan.body, plan.bind(step.point), /*isSpeculative=*/true).roots(), count);
        return step.end;
      };
      return choose(step.isKnown & !plan.body.canFail, addBlock, [&] {
        Val before = length;
        keepBelow(step.point);
        return select(same(length, before), step.end, step.begin + 1);
      });
    });
  }

  const Plan &plan;
  Output output;
  Var length{0};
};

} // namespace

/// Rows of runs keep their runs when they are laid end to end.
static Handle flattenRuns(const Plan &plan) {
  const Layout &layout = plan.layout;
  Val length = product(plan.extents), extent = plan.extents.back();
  failIf(same(length, INT64_MAX), ErrorKind::Overflow, tooLong);
  checkCrdWidth(layout, length);
  Handle tensor = Handle::create(length, layout.numBuffers());
  RowBlocks blocks(plan, plan.range(0));
  RunJoiner joiner(tensor, layout, length, 1, 1, blocks.mostEntries());
  BufferRef ends = BufferRef::onStack(intType(64), blocks.mostInBlock());
  BufferRef values = BufferRef::onStack(layout.elementType(), blocks.mostInBlock());
  blocks.forEachBlock([&] {
    Var count(0);
    blocks.forEachVector([&](const Aligned &runs) {
      storeSet(ends + count, toIndex(runs.rows) * extent + toIndex(runs.ends), runs.isUsed);
      storeSet(values + count, runs.evaluate(plan).back(), runs.isUsed);
      count += countLanes(runs.isUsed);
    });
    joiner.append(ends, blocks.row * extent + blocks.base, values, count, /*isPadded=*/true);
  });
  joiner.finish();
  return tensor;
}

Handle keep(const Plan &plan) {
  bool flattens = Val(plan.body.roots[0]).isAlways() && plan.layout.isRowsOf(LevelType::Rle) &&
                  plan.body.vectorWidth() != 0 && RowBlocks::countRows(plan, LevelType::Rle) > 0;
  return {choose(
      flattens ? ~plan.isEmpty : false, [&] { return flattenRuns(plan).pointer; },
      [&] { return Keeper(plan).run().pointer; })};
}

} // namespace fillz::lowering
