// The strategy `prefix_sums`, for rows of runs times a vector. Each run is multiplied by the sum of
// the vector over its span, which is the difference of two prefix sums. That is exact only for
// integers.

#include "Levels/Output.h"
#include "Nests/Strategies.h"
#include "Walk/Cursor.h"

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

static std::optional<Factors> factorise(const NestInfo &nest) {
  auto product = nest.body.roots.front().getDefiningOp<arith::MulIOp>();
  unsigned last = nest.numLoops() - 1;
  if (!isa<ReduceOp>(nest.sink()) || nest.combiners.front() != Combiner::Add || !product ||
      nest.numLoops() < 2 || (!nest.layout.isDense() && last > 1) || nest.layout.rank() != last ||
      !nest.resultFollowsLoops() || !nest.body.hasVectorForm() || nest.body.usesIndices() ||
      nest.accesses.size() != 2)
    return std::nullopt;
  for (unsigned runs : {0, 1}) {
    const Access &matrix = nest.accesses[runs], &vector = nest.accesses[1 - runs];
    if (!matrix.followsLoops() || matrix.layout.rank() != nest.numLoops() ||
        !matrix.layout.isRowsOfRuns() ||
        llvm::any_of(llvm::seq(last), [&](unsigned loop) { return vector.dependsOn(loop); }))
      continue;
    auto uses = [&](Value value, unsigned input) {
      return nest.body.argumentsOf(value).test(nest.body.element(input).getArgNumber());
    };
    for (unsigned side : {0, 1})
      if (!uses(product->getOperand(side), 1 - runs) && !uses(product->getOperand(1 - side), runs))
        return Factors{runs, product->getOperand(side), product->getOperand(1 - side)};
  }
  return std::nullopt;
}

static void sumUp(const OpenNest &nest, const Factors &factors, const BufferRef &sums) {
  const Input &vector = nest.inputs[1 - factors.runs];
  Iteration row{Vals(nest.numLoops() - 1, Val(0))};
  Cursor cursor(nest, vector, row, vector.nodeAt(row.indices), Jumps::Never);
  Var total(zeroOf(sums.element));
  sums.store(0, total);
  loop(0, nest.extents.back(), [&](Val index) {
    Bindings bindings{{}, SmallVector<Element>(2, vector.elementAt(cursor.segmentAt(index).node))};
    total += nest.evaluator.at(bindings)[factors.ofLastLoop];
    sums.store(index + 1, total);
    heartbeat(1);
  });
}

/// Keeps a running total over all runs of a block of rows, which is then cut at the rows' ends. So
/// no branch depends on the length of a row.
static void multiplyRows(const OpenNest &nest, const Factors &factors, const BufferRef &sums,
                         const BufferRef &results, Range rows) {
  constexpr int blockRuns = 2048;
  const Input &matrix = nest.inputs[factors.runs];
  const ListReader &level = matrix.list(nest.numLoops() - 1);
  BufferRef totals = BufferRef::onStack(sums.element, blockRuns);
  Val zero = zeroOf(sums.element), extent = nest.extents.back(), end = level.pos.index(rows.end);
  Var row(rows.begin), total(zero), counted(zero), sumBefore(zero);
  loop(level.pos.index(rows.begin), end, blockRuns, [&](Val first) {
    Val count = min(end - first, blockRuns);
    heartbeat(count);
    loop(0, count, [&](Val run) {
      Val runEnd = level.crd.index(first + run), sum = sums[runEnd];
      Bindings bindings{{}, SmallVector<Element>(2, Element{matrix.values[first + run]})};
      total += nest.evaluator.at(bindings)[factors.ofRuns] * (sum - sumBefore);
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
static Handle compressVector(const OpenNest &nest, const BufferRef &values) {
  checkCrdWidth(nest.layout, nest.shape);
  Output output(nest.layout, nest.shape, resultFill(nest), 0, 0);
  output.leaf().addSpan(values, 0, nest.shape.front());
  output.leaf().endFiber();
  return output.finish();
}

bool suitsPrefixSums(const NestInfo &nest) { return factorise(nest).has_value(); }

Results multiplyByPrefixSums(const OpenNest &nest, Fallback fallback) {
  std::optional<Factors> factors = factorise(nest);
  auto multiply = [&] {
    Type element = nest.layout.elementType();
    Layout dense = nest.layout.isDense() ? nest.layout : Layout(nest.layout.type().dropEncoding());
    Handle tensor = createFrom(dense, nest.shape, nest.inits().front(), nest.owner),
           scratch = Handle::scratch();
    BufferRef results = tensor.buffer(0, element),
              sums = scratch.resize(0, element, nest.extents.back() + 1);
    sumUp(nest, *factors, sums);
    Val rows = saturatingProduct(nest.shape);
    forShares(tasksFor(nest.inputs[factors->runs].numValues(), rows), rows,
              [&](Val, Range range) { multiplyRows(nest, *factors, sums, results, range); });
    scratch.release();
    if (nest.layout.isDense())
      return Results{tensor};
    Handle compressed = compressVector(nest, results);
    tensor.release();
    return Results{compressed};
  };
  // The sums must not outweigh the runs.
  Val pays = nest.extents.back() <= nest.inputs[factors->runs].numValues();
  return chooseResults(~nest.isEmpty & (pays | nest.forces(Strategies::PrefixSums)), multiply,
                       fallback);
}

} // namespace fillz::lowering
