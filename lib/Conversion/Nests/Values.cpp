// The strategy `values`. A map of one compressed tensor computes on its values and shares its
// levels. So does a map of any number of dense ones, which have no levels to share. A minimum, a
// maximum and their kin over all elements need not know how often a value comes, either.

#include "Levels/RunJoiner.h"
#include "Nests/Repeat.h"
#include "Nests/Strategies.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

constexpr int blockBytes = 8192;

bool endsInEntries(const Layout &layout) {
  return layout.rank() > 0 && isSparse(layout.levels().back());
}

Val workFor(const OpenNest &nest, Val count) {
  constexpr int bytesPerNanosecond = 16, scalarNanoseconds = 2;
  return nest.body.vectorWidth() == 0
             ? count * scalarNanoseconds
             : count * storedBytes(nest.layout.elementType()) / bytesPerNanosecond;
}

/// The body's roots for the values of the inputs at some lanes from `first` on.
Vals evaluateAt(const OpenNest &nest, Bindings bindings, Val first, const Lanes &lanes) {
  for (auto [input, element] : llvm::zip(nest.inputs, bindings.elements))
    if (!input.isInvariant())
      element = {input.values.load(first, lanes)};
  return nest.evaluate(bindings, lanes);
}

class Mapper {
public:
  Mapper(const OpenNest &nest, const Input &source)
      : nest(nest), layout(nest.layout), source(source), bindings(nest.bindFills()),
        tensor(Handle::create(nest.shape, layout.numBuffers())) {}

  Handle run(Fallback fallback) {
    Var result(tensor.pointer), isDone(false);
    when(mapFill(), [&] {
      for (unsigned buffer = 0; buffer < layout.valuesBuffer(); ++buffer)
        tensor.share(buffer, source.tensor, buffer);
      Val needless = mapValues();
      isDone = true;
      if (endsInRuns())
        result = joinIfWorthwhile(Operand(tensor, layout), needless).pointer;
      else if (endsInEntries(layout) && !nest.forces(Strategies::Values))
        isDone = needless * 4 <= source.numValues();
    });
    when(~isDone, [&] {
      tensor.release();
      result = fallback().front().pointer;
    });
    return {result};
  }

private:
  bool endsInRuns() const {
    return !layout.isDense() && layout.levelFormat(layout.denseTail() - 1).listsRuns();
  }

  /// Says whether the gaps can stay gaps.
  Val mapFill() {
    if (!layout.hasFill())
      return true;
    Var wouldFail(false);
    auto mapped = [&](Val coordinate) {
      Bindings gap = bindings;
      for (auto [input, element] : llvm::zip(nest.inputs, gap.elements))
        if (&input == &source)
          element.value = source.fill.at(coordinate);
      Evaluation evaluation = nest.evaluator.speculate(gap);
      Val value = evaluation.roots().front();
      wouldFail = wouldFail | evaluation.wouldFail;
      return value;
    };
    Val period = source.fill.period;
    if (layout.hasDynamicFill()) {
      BufferRef region = tensor.resize(layout.fillBuffer(), layout.elementType(), period);
      loop(0, period, [&](Val k) { region.store(k, mapped(k)); });
      fill = {region[0], period};
      return nest.body.canFail() ? ~wouldFail : true;
    }
    fill = Fill::stated(layout);
    fill.storeIn(tensor, layout);
    Val isKept = holdsForAll(0, period, [&](Val k) { return same(mapped(k), fill.at(k)); });
    return same(period, fill.period) & isKept & (nest.body.canFail() ? ~wouldFail : true);
  }

  /// Returns about how many of the results a writer would not have stored.
  Val mapValues() {
    Val count = source.numValues();
    BufferRef values = tensor.resize(layout.valuesBuffer(), layout.elementType(), count);
    Val itemSize = endsInRuns() ? source.itemSize() : 1, divisor = max(itemSize, 1);
    Val items = count / divisor;
    // Blocks stay in the cache for the count, and are the same for any number of threads.
    Val perBlock = max(blockBytes / storedBytes(layout.elementType()) / divisor, 1);
    Val blocks = (items + perBlock - 1) / perBlock;
    Val tasks = tasksFor(workFor(nest, count), blocks);
    CombinedParts counts(Combiner::Add, indexType(), tasks);
    forShares(tasks, blocks, [&](Val task, Range range) {
      Var needless(0);
      loop(range.begin, range.end, [&](Val block) {
        Val length = min(perBlock, items - block * perBlock), first = block * perBlock * itemSize;
        needless += mapBlock(values, first, length * itemSize);
        if (endsInRuns())
          needless += countEqualNeighbours(values + first, length, itemSize);
        heartbeat(stepsFor(length * itemSize));
      });
      counts.add(task, needless);
    });
    return counts.whole(0);
  }

  Val mapBlock(const BufferRef &values, Val first, Val count) const {
    Var gaps(0);
    forLanes(count, nest.body.vectorWidth(), [&](const Lanes &lanes) {
      Val value = evaluateAt(nest, bindings, first, lanes).front();
      values.store(first, value, lanes);
      if (endsInEntries(layout))
        gaps += countLanes(lanes.where(same(value, fill.first) & fill.isScalar()));
    });
    return gaps;
  }

  const OpenNest &nest;
  const Layout &layout;
  const Input &source;
  Bindings bindings;
  Handle tensor;
  Fill fill;
};

Results reduceValues(const OpenNest &nest, const Input &source) {
  Val count = select(nest.isEmpty, 0, source.numValues());
  Val blocks = (count + blockBytes - 1) / blockBytes,
      tasks = tasksFor(workFor(nest, count), blocks);
  Bindings bindings = nest.bindFills();
  SmallVector<CombinedParts> parts;
  for (auto [result, combiner] : llvm::enumerate(nest.combiners))
    parts.emplace_back(combiner, nest.layoutOf(result).elementType(), tasks);
  forShares(tasks, blocks, [&](Val task, Range range) {
    Totals totals(nest, nest.body.vectorWidth());
    loop(range.begin * blockBytes, range.end * blockBytes, blockBytes, [&](Val first) {
      forLanes(min(count - first, blockBytes), nest.body.vectorWidth(), [&](const Lanes &lanes) {
        totals.add(evaluateAt(nest, bindings, first, lanes), lanes);
      });
      heartbeat(stepsFor(blockBytes));
    });
    for (auto [part, total] : llvm::zip(parts, totals.finish()))
      part.add(task, total);
  });
  Results results;
  for (auto [result, part, init] : llvm::enumerate(parts, nest.inits())) {
    Layout layout = nest.layoutOf(result);
    results.push_back(createFrom(layout, {}, init, nest.owner));
    BufferRef total = results.back().buffer(0, layout.elementType());
    total.store(0, part.whole(total[0]));
  }
  return results;
}

SmallVector<const Access *> changingInputs(const NestInfo &nest) {
  return llvm::filter_to_vector(llvm::make_pointer_range(nest.accesses),
                                [](const Access *access) { return !access->isInvariant(); });
}

bool suitsMap(const NestInfo &nest, ArrayRef<const Access *> sources) {
  const Layout &layout = nest.layout;
  auto isStoredAlike = [&](const Access *source) {
    return source->layout.hasSameLevels(layout) &&
           llvm::all_of(llvm::enumerate(source->subscripts), [&](auto level) {
             return level.value() ==
                    getAffineDimExpr(nest.loopOfLevel(level.index()), nest.op->getContext());
           });
  };
  // The body must not fail on a value that no element has.
  return llvm::all_of(sources, isStoredAlike) && (sources.size() == 1 || layout.isDense()) &&
         !(nest.body.canFail() && layout.sharesChildren());
}

bool suitsReduction(const NestInfo &nest, ArrayRef<const Access *> sources) {
  const Access &source = *sources.front();
  return sources.size() == 1 && nest.layout.rank() == 0 &&
         llvm::all_of(nest.combiners, isIdempotent) && source.followsLoops() &&
         !source.layout.hasFill() && !source.layout.sharesChildren();
}

} // namespace

bool suitsValues(const NestInfo &nest) {
  SmallVector<const Access *> sources = changingInputs(nest);
  if (sources.empty() || nest.body.usesIndices() || !nest.body.isSpeculatable() ||
      llvm::any_of(nest.accesses, [](const Access &access) { return access.isPadded; }))
    return false;
  return isa<AppendOp>(nest.sink()) ? suitsMap(nest, sources)
                                    : isa<ReduceOp>(nest.sink()) && suitsReduction(nest, sources);
}

bool valuesMayDecline(const NestInfo &nest) { return nest.layout.hasFill(); }

Results computeOnValues(const OpenNest &nest, Fallback fallback) {
  const Input &source = *llvm::find_if_not(nest.inputs, std::mem_fn(&Input::isInvariant));
  return isa<AppendOp>(nest.sink()) ? Results{Mapper(nest, source).run(fallback)}
                                    : reduceValues(nest, source);
}

} // namespace fillz::lowering
