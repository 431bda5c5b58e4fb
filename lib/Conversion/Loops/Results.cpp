// What the strategies share in starting a result.

#include "Loops/Repeat.h"
#include "Loops/Strategies.h"

#include <numeric>

using namespace mlir;

namespace fillz::lowering {

Handle createDense(const Layout &layout, ArrayRef<Val> shape) {
  Handle tensor = Handle::create(shape, layout.numBuffers());
  tensor.resize(layout.valuesBuffer(), layout.elementType(), product(shape));
  return tensor;
}

Handle createFrom(const Plan &plan, const Layout &layout, Val init) {
  if (isa<TensorType>(init.getType()))
    return Handle::of(init).writable(plan.endsLifeOf(init));
  Handle tensor = createDense(layout, plan.shape);
  tensor.buffer(layout.valuesBuffer(), layout.elementType()).fill(product(plan.shape), init);
  return tensor;
}

Vals denseStrides(const Layout &layout, ArrayRef<Val> shape) {
  Vals strides(layout.rank());
  Val stride = 1;
  for (unsigned dim : llvm::reverse(layout.dims())) {
    strides[dim] = stride;
    stride = stride * shape[dim];
  }
  return strides;
}

/// Where inputs have stated regions along the result's last level, so has the result.
static std::optional<Fill> regionOfFills(const Plan &plan) {
  constexpr int64_t longestRegion = 1024;
  AffineExpr last = builder().getAffineDimExpr(plan.loopOfLevel(plan.layout.rank() - 1));
  auto tiles = [&](const Input &input) {
    return input.fill.period.constant() > 1 && input.subscripts.back() == last;
  };
  int64_t period = 1;
  for (const Input &input : llvm::make_filter_range(plan.inputs, tiles))
    period = std::min(std::lcm(period, *input.fill.period.constant()), longestRegion + 1);
  if (period == 1 || period > longestRegion)
    return std::nullopt;
  BufferRef region = BufferRef::onStack(plan.layout.elementType(), period);
  loop(0, period, [&](Val coordinate) {
    Bindings fills = plan.bindFills();
    for (auto [input, element] : llvm::zip(plan.inputs, fills.elements))
      if (tiles(input))
        element.value = input.fill.at(coordinate);
    region.store(coordinate, Evaluation(plan.body, fills, /*isSpeculative=*/true).roots().front());
  });
  return Fill{region[0], period, region};
}

/// Whether an input's fill says nothing of it: it has none, or is broadcast and mostly stored.
static Val lacksGaps(const Plan &plan, const Input &input) {
  if (input.isInvariant())
    return false;
  if (!input.layout.hasFill())
    return true;
  auto isRead = [&](unsigned loop) { return input.dependsOn(loop); };
  if (llvm::all_of(llvm::seq(plan.numLoops()), isRead))
    return false;
  return input.numValues() > product(input.shape) >> 1;
}

/// Where the fills give NaN, as in a quotient, inputs that lack gaps count as 1.
static Val valueInGaps(const Plan &plan) {
  Bindings fills = plan.bindFills();
  auto evaluate = [&] {
    Evaluation gap(plan.body, fills, /*isSpeculative=*/true);
    return gap[plan.body.roots[plan.body.hasCondition]];
  };
  Val value = evaluate(), anyLacks = false;
  for (auto [input, element] : llvm::zip(plan.inputs, fills.elements)) {
    Val lacks = lacksGaps(plan, input), one = identityOf(Combiner::Mul, input.layout.elementType());
    element = {select(lacks, one, element.value), true, element.isUnstoredZero & ~lacks};
    anyLacks = anyLacks | lacks;
  }
  return choose(anyLacks & isNan(value), evaluate, [&] { return value; });
}

Fill resultFill(const Plan &plan) {
  if (!plan.layout.hasDynamicFill())
    return Fill::stated(plan.layout);
  Vals inits = plan.inits();
  if (!inits.empty() && !isa<ReduceOp>(plan.sink()))
    return {inits.front()};
  if (std::optional<Fill> region = isa<AppendOp>(plan.sink()) ? regionOfFills(plan) : std::nullopt)
    return *region;
  Val value = valueInGaps(plan);
  auto reduce = dyn_cast<ReduceOp>(plan.sink());
  if (!reduce)
    return {value};
  Combiner combiner = reduce.getCombiner(plan.result);
  if (combiner == Combiner::Add && same(value, zeroOf(value.getType())).isAlways() &&
      same(value, inits.front()).isAlways())
    return {value};
  for (unsigned loop = 0; loop < plan.numLoops(); ++loop)
    if (plan.isReduced(loop))
      value = repeated(combiner, value, max(plan.extents[loop], 1));
  return {combine(combiner, inits.front(), value)};
}

} // namespace fillz::lowering
