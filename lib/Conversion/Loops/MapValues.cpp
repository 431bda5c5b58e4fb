// A map of one compressed tensor computes on its values and shares its structure. So does a map of
// any number of dense ones, which have no structure.

#include "Loops/JoinRuns.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Mapper {
public:
  Mapper(const Plan &plan, const Input &source)
      : plan(plan), layout(plan.layout), source(source), bindings(plan.bindFills()),
        tensor(Handle::create(plan.shape, layout.numBuffers())) {}

  Handle run(Fallback fallback) {
    Var result(tensor.pointer), isDone(false);
    when(mapFill(), [&] {
      for (unsigned buffer = 0; buffer < layout.valuesBuffer(); ++buffer)
        tensor.share(buffer, source.tensor, buffer);
      Val needless = mapValues();
      isDone = true;
      if (endsInRuns())
        result = joinIfWorthwhile(Operand(tensor, layout), needless).pointer;
      else if (endsInEntries())
        isDone = needless * 4 <= source.numValues();
    });
    when(~isDone, [&] {
      tensor.release();
      result = fallback().pointer;
    });
    return {result};
  }

private:
  bool endsInRuns() const {
    return !layout.isDense() && layout.level(layout.denseTail() - 1) == LevelType::Rle;
  }
  bool endsInEntries() const { return layout.rank() > 0 && isSparse(layout.levels().back()); }

  /// Says whether the gaps can stay gaps.
  Val mapFill() {
    if (!layout.hasFill())
      return true;
    Var wouldFail(false);
    auto mapped = [&](Val coordinate) {
      Bindings gap = bindings;
      for (auto [input, element] : llvm::zip(plan.inputs, gap.elements))
        if (&input == &source)
          element.value = source.fill.at(coordinate);
      Evaluation evaluation(plan.body, gap, /*isSpeculative=*/true);
      Val value = evaluation.roots().front();
      wouldFail = wouldFail | evaluation.wouldFail;
      return value;
    };
    Val period = source.fill.period;
    if (layout.hasDynamicFill()) {
      BufferRef region = tensor.resize(layout.fillBuffer(), layout.elementType(), period);
      loop(0, period, [&](Val k) { region.store(k, mapped(k)); });
      fill = {region[0], period};
      return plan.body.canFail ? ~wouldFail : true;
    }
    fill = Fill::stated(layout);
    fill.storeIn(tensor, layout);
    Val isKept = holdsForAll(0, period, [&](Val k) { return same(mapped(k), fill.at(k)); });
    return same(period, fill.period) & isKept & (plan.body.canFail ? ~wouldFail : true);
  }

  /// Returns about how many of the results a writer would not have stored.
  Val mapValues() {
    Val count = source.numValues();
    BufferRef values = tensor.resize(layout.valuesBuffer(), layout.elementType(), count);
    Val itemSize = endsInRuns() ? itemSizeOf(source) : 1, divisor = max(itemSize, 1);
    Val items = count / divisor;
    constexpr int bytesPerNanosecond = 16, scalarNanoseconds = 2, blockBytes = 8192;
    int bytes = storedBytes(layout.elementType());
    Val work = plan.body.vectorWidth() == 0 ? count * scalarNanoseconds
                                            : count * bytes / bytesPerNanosecond;
    // Blocks stay in the cache for the count, and are the same for any number of threads.
    Val perBlock = max(blockBytes / bytes / divisor, 1);
    Val blocks = (items + perBlock - 1) / perBlock;
    return reduceInParts(Combiner::Add, 0, tasksFor(work, blocks), blocks, [&](Range range) {
      Var needless(0);
      loop(range.begin, range.end, [&](Val block) {
        Val length = min(perBlock, items - block * perBlock), first = block * perBlock * itemSize;
        needless += mapBlock(values, first, length * itemSize);
        if (endsInRuns())
          needless += countEqualNeighbours(values + first, length, itemSize);
      });
      return Val(needless);
    });
  }

  Val mapBlock(const BufferRef &values, Val first, Val count) const {
    Var gaps(0);
    forLanes(count, plan.body.vectorWidth(), [&](const Lanes &lanes) {
      Bindings here = bindings;
      for (auto [input, element] : llvm::zip(plan.inputs, here.elements))
        if (!input.isInvariant())
          element = {input.values.load(first, lanes)};
      Val value = plan.evaluate(here, lanes).front();
      values.store(first, value, lanes);
      if (endsInEntries())
        gaps += countLanes(lanes.where(same(value, fill.first) & fill.isScalar()));
    });
    return gaps;
  }

  const Plan &plan;
  const Layout &layout;
  const Input &source;
  Bindings bindings;
  Handle tensor;
  Fill fill;
};

} // namespace

std::optional<Handle> mapValues(const Plan &plan, Fallback fallback) {
  const Layout &layout = plan.layout;
  // An lz77 level may store values that no token refers to, on which the body must not fail.
  if (!isa<AppendOp>(plan.sink()) || plan.body.usesIndices() || !plan.body.isSpeculatable() ||
      (plan.body.canFail && layout.hasLevel(LevelType::Lz77)))
    return std::nullopt;
  SmallVector<const Input *> sources;
  for (const Input &input : plan.inputs) {
    if (input.isPadded)
      return std::nullopt;
    if (input.isInvariant())
      continue;
    if (!input.layout.hasSameLevels(layout))
      return std::nullopt;
    for (auto [level, subscript] : llvm::enumerate(input.subscripts))
      if (subscript != builder().getAffineDimExpr(plan.loopOfLevel(level)))
        return std::nullopt;
    sources.push_back(&input);
  }
  if (sources.empty() || (sources.size() > 1 && !layout.isDense()))
    return std::nullopt;
  return Mapper(plan, *sources.front()).run(fallback);
}

} // namespace fillz::lowering
