#include "Loops/Elements.h"

using namespace mlir;

namespace fillz::lowering {

Elements::Elements(const Plan &plan) : plan(plan), reducer(plan), inits(plan.inits()) {
  for (Val init : inits) {
    initTensors.push_back(isa<TensorType>(init.getType()) ? std::make_unique<Operand>(init)
                                                          : nullptr);
    if (isa<CarryOp>(plan.sink()))
      carried.emplace_back(init);
  }
}

Val Elements::start(unsigned state, ArrayRef<Val> indices) const {
  if (!initTensors[state])
    return inits[state];
  return initTensors[state]->element(
      llvm::map_to_vector(CoiterateOp(plan.op).getResultMap().getResults(),
                          [&](AffineExpr loop) { return plan.subscript(loop, indices); }));
}

WalkOptions Elements::prepare(unsigned depth) {
  WalkOptions options;
  options.takesRuns = llvm::none_of(initTensors, [](const auto &tensor) { return bool(tensor); });
  bool isInnermost = depth + 1 == plan.numLoops();
  options.takesSpans = isInnermost && isa<AppendOp>(plan.sink());
  options.cycles = options.takesRuns ? Cycles::Any : Cycles::None;
  if (isInnermost && !carried.empty()) {
    updateState(carried, inits);
    options.state = &carried;
    options.cycles = Cycles::None;
  }
  return options;
}

Val Elements::only(const Point &point) {
  if (isa<AppendOp>(plan.sink()))
    return plan.evaluate(plan.bind(point)).front();
  Vals state = llvm::map_to_vector(llvm::seq<unsigned>(inits.size()),
                                   [&](unsigned k) { return start(k, point.indices); });
  return reducer.inRegisters(point, state).front();
}

Elements::Run Elements::run(const Step &step) {
  if (carried.empty())
    return {only(step.point), step.end};
  Vals next = plan.evaluate(plan.bind(step.point, Vals(carried.begin(), carried.end())));
  Val isUnchanged = updateState(carried, next);
  return {next.front(),
          step.length().constant() == 1 ? step.end : select(isUnchanged, step.end, step.begin + 1)};
}

void Elements::storeSpan(const Step &step, const BufferRef &to) const {
  forLanes(step.length(), step.vectorWidth(plan), [&](const Lanes &lanes) {
    to.store(0, plan.evaluate(step.bind(plan, lanes), lanes).front(), lanes);
  });
}

/// Whether the loops from `depth` on write one block of memory from start to end.
bool Elements::isBlock(unsigned depth) const {
  return llvm::all_of(llvm::seq(depth, numLoops()),
                      [&](unsigned level) { return plan.loopOfLevel(level) == level; });
}

void Elements::store(const Point &point, const BufferRef &to, ArrayRef<Val> strides,
                     std::optional<Range> range) {
  unsigned depth = point.indices.size();
  if (depth == numLoops())
    return to.store(0, only(point));
  if (!isLastChannels(depth, point))
    return storeLoop(point, to, strides, range);
  Val extent = plan.extents[depth];
  auto storeEach = [&] {
    loop(0, extent, [&](Val index) {
      Point inner = point;
      inner.indices.push_back(index);
      for (auto [input, place] : llvm::zip(plan.inputs, inner.places))
        plan.descend(input, place, inner.indices);
      to.store(index * strides[depth], only(inner));
    });
  };
  when(extent <= fewElements, storeEach, [&] { storeLoop(point, to, strides, range); });
}

/// Whether the innermost loop, at `depth`, goes over dense items of compressed inputs, such as
/// pixels.
bool Elements::isLastChannels(unsigned depth, const Point &point) const {
  auto hasOnlyDenseLeft = [&](auto pair) {
    const auto &[input, place] = pair;
    return place.level >= input.layout.denseTail();
  };
  return depth > 0 && depth + 1 == plan.numLoops() && isa<AppendOp>(plan.sink()) &&
         llvm::all_of(llvm::zip(plan.inputs, point.places), hasOnlyDenseLeft) &&
         (!plan.layout.isDense() ||
          llvm::any_of(plan.inputs, [](const Input &input) { return !input.layout.isDense(); }));
}

void Elements::storeLoop(const Point &point, const BufferRef &to, ArrayRef<Val> strides,
                         std::optional<Range> range) {
  unsigned depth = point.indices.size();
  Val stride = strides[depth];
  WalkOptions options = prepare(depth);
  bool isLast = depth + 1 == numLoops(), isContiguous = isBlock(depth);
  if (!isContiguous) {
    options.takesRuns &= isLast;
    options.takesSpans = false;
    options.cycles = Cycles::None;
  }
  Range indices = range.value_or(plan.range(depth));
  walk(plan, point, indices, options, [&](const Step &step) {
    BufferRef at = to + step.begin * stride;
    Var reached(step.end);
    auto storeRun = [&] {
      if (!isLast) {
        store(step.point, at, strides);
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
      const Group &cycle = step.cycle;
      (to + cycle.begin * stride).tile(cycle.period * stride, (cycle.end - cycle.begin) * stride);
    });
    return Val(reached);
  });
}

} // namespace fillz::lowering
