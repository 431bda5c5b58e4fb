#include "Nests/Results.h"

#include "Nests/Repeat.h"

#include <numeric>

using namespace mlir;

namespace fillz::lowering {

Results chooseResults(Val condition, Fallback then, Fallback otherwise) {
  // A variable must exist before the branch, and a set of loops has at most this many results.
  std::deque<Var> chosen(mostResults);
  size_t count = 0;
  auto take = [&](Fallback compute) {
    Results results = compute();
    count = results.size();
    for (auto [variable, result] : llvm::zip(chosen, results))
      variable = result.pointer;
  };
  when(condition, [&] { take(then); }, [&] { take(otherwise); });
  return llvm::map_to_vector(llvm::make_range(chosen.begin(), chosen.begin() + count),
                             [](Val pointer) { return Handle{pointer}; });
}

Handle createDense(const Layout &layout, ArrayRef<Val> shape) {
  Handle tensor = Handle::create(shape, layout.numBuffers());
  tensor.resize(layout.valuesBuffer(), layout.elementType(), saturatingProduct(shape));
  return tensor;
}

bool isLastUse(Operation *op, Value tensor) {
  // Of a sweep's two regions only one runs, and they use the same tensors.
  auto sweep = dyn_cast<SweepOp>(op);
  unsigned uses = llvm::count_if(tensor.getUsers(), [&](Operation *user) {
    return sweep ? sweep.getBody().findAncestorOpInRegion(*user) != nullptr : op->isAncestor(user);
  });
  for (Operation *next = op->getNextNode(); isa<ReleaseOp>(next); next = next->getNextNode())
    if (next->getOperand(0) == tensor)
      return uses == 1;
  return false;
}

Handle createFrom(const Layout &layout, ArrayRef<Val> shape, Val init, Operation *owner) {
  if (isa<TensorType>(init.type()))
    return Handle::of(init).writable(owner->getNumResults() == 1 && isLastUse(owner, init));
  Handle tensor = createDense(layout, shape);
  tensor.buffer(layout.valuesBuffer(), layout.elementType())
      .fillMany(saturatingProduct(shape), init);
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
static std::optional<Fill> regionOfFills(const OpenNest &nest) {
  constexpr int64_t longestRegion = 1024;
  AffineExpr last = builder().getAffineDimExpr(nest.loopOfLevel(nest.layout.rank() - 1));
  auto tiles = [&](const Input &input) {
    return input.fill.period.constant() > 1 && input.subscripts.back() == last;
  };
  int64_t period = 1;
  for (const Input &input : llvm::make_filter_range(nest.inputs, tiles))
    period = std::min(std::lcm(period, *input.fill.period.constant()), longestRegion + 1);
  if (period == 1 || period > longestRegion)
    return std::nullopt;
  BufferRef region = BufferRef::onStack(nest.layout.elementType(), period);
  loop(0, period, [&](Val coordinate) {
    Bindings fills = nest.bindFills();
    for (auto [input, element] : llvm::zip(nest.inputs, fills.elements))
      if (tiles(input))
        element.value = input.fill.at(coordinate);
    region.store(coordinate, nest.evaluator.speculate(fills).roots().front());
  });
  return Fill{region[0], period, region};
}

/// Whether an input's fill says nothing of it: it has none, or is broadcast and mostly stored.
static Val lacksGaps(const OpenNest &nest, const Input &input) {
  if (input.isInvariant())
    return false;
  if (!input.layout.hasFill())
    return true;
  auto isRead = [&](unsigned loop) { return input.dependsOn(loop); };
  if (llvm::all_of(llvm::seq(nest.numLoops()), isRead))
    return false;
  return input.numValues() > saturatingProduct(input.shape) >> 1;
}

/// Where the fills give NaN, as in a quotient, inputs that lack gaps count as 1.
static Val valueInGaps(const OpenNest &nest) {
  Bindings fills = nest.bindFills();
  auto evaluate = [&] {
    Evaluation gap = nest.evaluator.speculate(fills);
    return gap[nest.body.roots[nest.body.hasCondition]];
  };
  Val value = evaluate(), anyLacks = false;
  for (auto [input, element] : llvm::zip(nest.inputs, fills.elements)) {
    Val lacks = lacksGaps(nest, input), one = identityOf(Combiner::Mul, input.layout.elementType());
    element = {select(lacks, one, element.value), true, element.isUnstoredZero & ~lacks};
    anyLacks = anyLacks | lacks;
  }
  return choose(anyLacks & isNan(value), evaluate, [&] { return value; });
}

Fill resultFill(const OpenNest &nest) {
  if (!nest.layout.hasDynamicFill())
    return Fill::stated(nest.layout);
  Vals inits = nest.inits();
  if (!inits.empty() && !isa<ReduceOp>(nest.sink()))
    return {inits.front()};
  if (std::optional<Fill> region = isa<AppendOp>(nest.sink()) ? regionOfFills(nest) : std::nullopt)
    return *region;
  Val value = valueInGaps(nest);
  if (!isa<ReduceOp>(nest.sink()))
    return {value};
  Combiner combiner = nest.combiners.front();
  if (combiner == Combiner::Add && same(value, zeroOf(value.type())).isAlways() &&
      same(value, inits.front()).isAlways())
    return {value};
  for (unsigned loop = 0; loop < nest.numLoops(); ++loop)
    if (nest.isReduced(loop))
      value = repeated(combiner, value, max(nest.extents[loop], 1));
  return {combine(combiner, inits.front(), value)};
}

} // namespace fillz::lowering
