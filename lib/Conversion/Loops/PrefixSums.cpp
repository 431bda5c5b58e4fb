// Rows of runs times a vector. Each run is multiplied by the sum of the vector over its span, which
// is the difference of two prefix sums. That is exact only for integers.

#include "Levels/Output.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"
#include "Loops/Walk.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

/// The body is the product of something of the runs and something of the last loop alone.
struct Factors {
  unsigned runs;
  Value ofRuns, ofLastLoop;
};

} // namespace

static std::optional<Factors> factorise(const Plan &plan) {
  auto reduce = dyn_cast<ReduceOp>(plan.sink());
  auto product = plan.body.roots.front().getDefiningOp<arith::MulIOp>();
  unsigned last = plan.numLoops() - 1;
  if (!reduce || reduce.getCombiner(plan.result) != Combiner::Add || !product ||
      plan.numLoops() < 2 || (!plan.layout.isDense() && last > 1) || !plan.reducesEachRow() ||
      plan.body.vectorWidth() == 0 || plan.body.usesIndices() || plan.inputs.size() != 2)
    return std::nullopt;
  for (unsigned runs : {0, 1}) {
    const Input &matrix = plan.inputs[runs], &vector = plan.inputs[1 - runs];
    if (!matrix.followsLoops() || matrix.layout.rank() != plan.numLoops() ||
        !matrix.layout.isRowsOf(LevelType::Rle) ||
        llvm::any_of(llvm::seq(last), [&](unsigned loop) { return vector.dependsOn(loop); }))
      continue;
    auto uses = [&](Value value, unsigned input) {
      return plan.body.argumentsOf(value).test(plan.body.argumentOfInput(input));
    };
    for (unsigned side : {0, 1})
      if (!uses(product->getOperand(side), 1 - runs) && !uses(product->getOperand(1 - side), runs))
        return Factors{runs, product->getOperand(side), product->getOperand(1 - side)};
  }
  return std::nullopt;
}

static void sumUp(const Plan &plan, const Factors &factors, const BufferRef &sums) {
  const Input &vector = plan.inputs[1 - factors.runs];
  Point row{Vals(plan.numLoops() - 1, Val(0))};
  Place start;
  plan.descend(vector, start, row.indices);
  Cursor cursor(plan, vector, row, start, Jumps::Never);
  Var total(zeroOf(sums.element));
  sums.store(0, total);
  loop(0, plan.extents.back(), [&](Val index) {
    Bindings bindings{{},
                      SmallVector<Element>(2, plan.elementAt(vector, cursor.pieceAt(index).place))};
    total += Evaluation(plan.body, bindings)[factors.ofLastLoop];
    sums.store(index + 1, total);
  });
}

/// Keeps a running total over all runs of a block of rows, which is then cut at the rows' ends. So
/// no branch depends on the length of a row.
static void multiplyRows(const Plan &plan, const Factors &factors, const BufferRef &sums,
                         const BufferRef &results, Range rows) {
  constexpr int blockRuns = 2048;
  const Input &matrix = plan.inputs[factors.runs];
  const LevelReader &level = matrix.level(plan.numLoops() - 1);
  BufferRef totals = BufferRef::onStack(sums.element, blockRuns);
  Val zero = zeroOf(sums.element), extent = plan.extents.back(), end = level.pos.index(rows.end);
  Var row(rows.begin), total(zero), counted(zero), sumBefore(zero);
  loop(level.pos.index(rows.begin), end, blockRuns, [&](Val first) {
    Val count = min(end - first, blockRuns);
    plan.noteEvaluations(count);
    loop(0, count, [&](Val run) {
      Val runEnd = level.crd.index(first + run), sum = sums[runEnd];
      Bindings bindings{{}, SmallVector<Element>(2, Element{matrix.values[first + run]})};
      total += Evaluation(plan.body, bindings)[factors.ofRuns] * (sum - sumBefore);
      totals.store(run, total);
      sumBefore = select(runEnd < extent, sum, zero);
    });
    loopWhile(
        [&] {
          return (row < rows.end) & (level.pos.index(min(row + 1, rows.end)) <= first + count);
        },
        [&] {
          Val upToHere = totals[level.pos.index(row + 1) - 1 - first];
          results.store(row, results[row] + (upToHere - counted));
          counted = upToHere;
          row += 1;
        });
  });
}

/// The dense vector is no larger than the positions of the matrix.
static Handle compressVector(const Plan &plan, const BufferRef &values) {
  checkCrdWidth(plan.layout, plan.shape);
  Output output(plan.layout, plan.shape, resultFill(plan), 0, 0);
  output.leaf().addSpan(values, 0, plan.shape.front());
  output.leaf().endFiber();
  return output.finish();
}

std::optional<Handle> multiplyByPrefixSums(const Plan &plan, Fallback fallback) {
  std::optional<Factors> factors = factorise(plan);
  if (!factors)
    return std::nullopt;
  auto multiply = [&] {
    Type element = plan.layout.elementType();
    Layout dense = plan.layout.isDense() ? plan.layout : Layout(plan.layout.type().dropEncoding());
    Handle tensor = createFrom(plan, dense, plan.inits().front()), scratch = Handle::scratch();
    BufferRef results = tensor.buffer(0, element),
              sums = scratch.resize(0, element, plan.extents.back() + 1);
    sumUp(plan, *factors, sums);
    Val rows = product(plan.shape);
    forShares(tasksFor(plan.inputs[factors->runs].numValues(), rows), rows,
              [&](Val, Range range) { multiplyRows(plan, *factors, sums, results, range); });
    scratch.release();
    if (plan.layout.isDense())
      return tensor.pointer;
    Handle compressed = compressVector(plan, results);
    tensor.release();
    return compressed.pointer;
  };
  // The sums must not outweigh the runs.
  Val pays = ~plan.isEmpty & (plan.extents.back() <= plan.inputs[factors->runs].numValues());
  return Handle{choose(pays, multiply, [&] { return fallback().pointer; })};
}

} // namespace fillz::lowering
