#include "Walk/Elements.h"

using namespace mlir;

namespace fillz::lowering {

Elements::Elements(const OpenNest &nest) : nest(nest), reducer(nest), inits(nest.inits()) {
  for (Val init : inits) {
    initTensors.push_back(isa<TensorType>(init.type()) ? std::make_unique<Operand>(init) : nullptr);
    if (isa<CarryOp>(nest.sink()))
      carried.emplace_back(init);
  }
}

Val Elements::start(unsigned state, ArrayRef<Val> indices) const {
  if (!initTensors[state])
    return inits[state];
  return initTensors[state]->element(llvm::map_to_vector(
      nest.resultMap.getResults(), [&](AffineExpr loop) { return nest.subscript(loop, indices); }));
}

WalkOptions Elements::prepare(unsigned depth) {
  WalkOptions options;
  options.takesRuns = llvm::none_of(initTensors, [](const auto &tensor) { return bool(tensor); });
  bool isInnermost = depth + 1 == nest.numLoops();
  options.takesSpans = isInnermost && isa<AppendOp, CarryOp>(nest.sink());
  options.cycles = options.takesRuns ? Cycles::Any : Cycles::None;
  if (isInnermost && !carried.empty()) {
    updateState(carried, inits);
    options.state = &carried;
    options.longestSpan = 2048;
    options.cycles = Cycles::None;
  }
  return options;
}

Val Elements::only(const Iteration &iteration) {
  if (isa<AppendOp>(nest.sink()))
    return nest.evaluate(nest.bind(iteration)).front();
  Vals state = llvm::map_to_vector(llvm::seq<unsigned>(inits.size()),
                                   [&](unsigned k) { return start(k, iteration.indices); });
  return reducer.inRegisters(iteration, state).front();
}

Elements::Run Elements::run(const Step &step) {
  if (carried.empty())
    return {only(step.iteration), step.end};
  Vals next = nest.evaluate(nest.bind(step.iteration, Vals(carried.begin(), carried.end())));
  Val isUnchanged = updateState(carried, next);
  return {next.front(),
          step.length().constant() == 1 ? step.end : select(isUnchanged, step.end, step.begin + 1)};
}

void Elements::storeSpan(const Step &step, const BufferRef &to) {
  forLanes(step.length(), carried.empty() ? step.vectorWidth(nest) : 0, [&](const Lanes &lanes) {
    Bindings bindings = step.bind(nest, lanes);
    bindings.state.assign(carried.begin(), carried.end());
    Vals roots = nest.evaluate(bindings, lanes);
    updateState(carried, roots);
    to.store(0, roots.front(), lanes);
  });
}

/// Whether the loops from `depth` on write one block of memory from start to end.
bool Elements::isBlock(unsigned depth) const {
  return llvm::all_of(llvm::seq(depth, numLoops()),
                      [&](unsigned level) { return nest.loopOfLevel(level) == level; });
}

void Elements::store(const Iteration &iteration, const BufferRef &to, ArrayRef<Val> strides,
                     std::optional<Range> range) {
  unsigned depth = iteration.indices.size();
  if (depth == numLoops())
    return to.store(0, only(iteration));
  if (!isLastChannels(depth, iteration))
    return storeLoop(iteration, to, strides, range);
  Val extent = nest.extents[depth];
  auto storeEach = [&] {
    loop(0, extent, [&](Val index) {
      Iteration inner = iteration;
      inner.indices.push_back(index);
      for (auto [input, node] : llvm::zip(nest.inputs, inner.nodes))
        input.descend(node, inner.indices);
      to.store(index * strides[depth], only(inner));
    });
  };
  when(extent <= fewElements, storeEach, [&] { storeLoop(iteration, to, strides, range); });
}

/// Whether the innermost loop, at `depth`, goes over dense items of compressed inputs, such as
/// pixels.
bool Elements::isLastChannels(unsigned depth, const Iteration &iteration) const {
  auto hasOnlyDenseLeft = [&](auto pair) {
    const auto &[input, node] = pair;
    return node.level >= input.layout.denseTail();
  };
  return depth > 0 && depth + 1 == nest.numLoops() && isa<AppendOp>(nest.sink()) &&
         llvm::all_of(llvm::zip(nest.inputs, iteration.nodes), hasOnlyDenseLeft) &&
         (!nest.layout.isDense() ||
          llvm::any_of(nest.inputs, [](const Input &input) { return !input.layout.isDense(); }));
}

void Elements::storeLoop(const Iteration &iteration, const BufferRef &to, ArrayRef<Val> strides,
                         std::optional<Range> range) {
  unsigned depth = iteration.indices.size();
  Val stride = strides[depth];
  WalkOptions options = prepare(depth);
  options.expandsRuns = depth + 1 == numLoops();
  bool isLast = depth + 1 == numLoops(), isContiguous = isBlock(depth);
  if (!isContiguous) {
    options.takesRuns &= isLast;
    options.takesSpans = false;
    options.cycles = Cycles::None;
  }
  Range indices = range.value_or(nest.range(depth));
  walk(nest, iteration, indices, options, [&](const Step &step) {
    BufferRef at = to + step.begin * stride;
    Var reached(step.end);
    auto storeRun = [&] {
      if (!isLast) {
        store(step.iteration, at, strides);
        if (step.length().constant() != 1)
          at.tile(stride, step.length() * stride);
        return;
      }
      auto [value, end] = run(step);
      reached = end;
      if (isContiguous)
        at.fillAtLeast(end - step.begin, indices.end - step.begin, value);
      else
        loop(0, end - step.begin, [&, value = value](Val k) { at.store(k * stride, value); });
    };
    when(step.isRun, storeRun, [&] { storeSpan(step, at); });
    when(step.endsPeriod(reached), [&] {
      const Pattern &cycle = step.cycle;
      (to + cycle.begin * stride).tile(cycle.period * stride, (cycle.end - cycle.begin) * stride);
    });
    return Val(reached);
  });
}

} // namespace fillz::lowering
