// Nests that end with fillz.fold, whose terms must be taken in order.

#include "Walk/Reduce.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

Value findGuard(const NestInfo &nest) {
  const Body &body = nest.body;
  if (!isa<FoldOp>(nest.sink()) || !body.isSpeculatable() || body.canFail())
    return {};
  Value guard;
  for (auto [state, root] : llvm::enumerate(body.roots)) {
    auto choice = root.getDefiningOp<arith::SelectOp>();
    if (!choice || choice.getFalseValue() != body.state(state) ||
        (guard && guard != choice.getCondition()))
      return {};
    guard = choice.getCondition();
  }
  return body.argumentsOf(guard).find_first_in(0, body.numLoops) < 0 ? guard : Value();
}

static Value usedGuard(const NestInfo &nest) {
  return nest.uses(Strategies::Guard) ? findGuard(nest) : Value();
}

/// The lanes of a vector in which a guard holds, as bits.
static Val guardBits(const OpenNest &nest, Value guard, Bindings bindings, const Lanes &lanes) {
  Val holds = nest.evaluator.at(std::move(bindings), lanes)[guard];
  return maskBits(lanes.where(splat(holds, lanes.width)));
}

namespace {

/// Where the guard fails for one index of a run, or for one period of a cycle, it does for all.
class GuardedFold {
public:
  GuardedFold(const OpenNest &nest, Value guard, ArrayRef<Val> start)
      : nest(nest), guard(guard), state(start.begin(), start.end()) {}

  Vals current() const { return {state.begin(), state.end()}; }

  void foldBelow(const Iteration &iteration, Range range) {
    unsigned depth = iteration.indices.size();
    WalkOptions options;
    options.state = &state;
    options.changes = &changes;
    options.cycles = Cycles::Whole;
    options.ignoresIndex = true;
    options.takesSpans = depth + 1 == nest.numLoops();
    walk(nest, iteration, range, options, [&](const Step &step) {
      auto foldRun = [&] {
        Val before = changes;
        if (options.takesSpans)
          apply(nest.bind(step.iteration));
        else
          foldBelow(step.iteration, nest.range(depth + 1));
        return select(same(changes, before), step.end, step.begin + 1);
      };
      return choose(step.isRun, foldRun, [&] { return foldSpan(step); });
    });
  }

private:
  Bindings withState(Bindings bindings) const {
    bindings.state = current();
    return bindings;
  }

  void apply(Bindings bindings) {
    Evaluation evaluation = nest.evaluator.at(withState(std::move(bindings)));
    changes += toIndex(evaluation[guard]);
    llvm::copy(evaluation.roots(), state.begin());
  }

  /// Only the guard runs on vectors, and so has as many lanes as the elements allow.
  Val foldSpan(const Step &step) {
    auto types = llvm::map_to_vector(
        nest.accesses, [](const Access &access) { return access.layout.elementType(); });
    unsigned width = step.vectorWidth(nest) == 0 ? 0 : widthFor(types);
    forLanes(step.length(), width, [&](const Lanes &lanes) {
      Bindings bindings = step.bind(nest, lanes);
      if (lanes.width == 0)
        return apply(bindings);
      Var holding(guardBits(nest, guard, withState(bindings), lanes));
      loopWhile([&] { return rarely(differs(holding, 0)); },
                [&] {
                  Val lane = lowestBit(holding);
                  apply(step.bind(nest, {lanes.offset + lane}));
                  holding = guardBits(nest, guard, withState(bindings), lanes) & (Val(-2) << lane);
                });
    });
    return step.end;
  }

  const OpenNest &nest;
  Value guard;
  std::deque<Var> state;
  Var changes{0};
};

} // namespace

Vals Reducer::fold(const Iteration &iteration, ArrayRef<Val> start, Range range) const {
  if (Value guard = usedGuard(nest)) {
    GuardedFold guarded(nest, guard, start);
    guarded.foldBelow(iteration, range);
    return guarded.current();
  }
  std::deque<Var> state(start.begin(), start.end());
  WalkOptions options;
  options.state = &state;
  walk(nest, iteration, range, options, [&](const Step &step) {
    Vals before(state.begin(), state.end());
    Val isUnchanged = updateState(state, inRegisters(step.iteration, before));
    return step.length().constant() == 1 ? step.end : select(isUnchanged, step.end, step.begin + 1);
  });
  return {state.begin(), state.end()};
}

/// The innermost loop is one of the result's, so each lane of a vector has a state of its own.
void Reducer::foldRow(const Iteration &iteration, const Accumulators &memory, Range range) const {
  Val stride = memory.strides.front().back();
  Value guard = usedGuard(nest);
  WalkOptions options;
  options.takesRuns = false;
  options.takesSpans = options.expandsRuns = true;
  walk(nest, iteration, range, options, [&](const Step &step) {
    if (memory.touch)
      memory.touch({step.begin, step.end});
    unsigned width = stride.constant() == 1 ? step.vectorWidth(nest) : 0;
    forLanes(step.length(), width, [&](const Lanes &lanes) {
      Lanes here{0, lanes.width, lanes.mask};
      Val offset = (step.begin + lanes.offset) * stride;
      Bindings bindings = step.bind(nest, lanes);
      for (const BufferRef &place : memory.places)
        bindings.state.push_back(place.load(offset, here));
      bool isGuarded = guard && lanes.width != 0;
      when(isGuarded ? differs(guardBits(nest, guard, bindings, lanes), 0) : Val(true), [&] {
        for (auto [place, value] : llvm::zip(memory.places, nest.evaluate(bindings, lanes)))
          place.store(offset, value, here);
      });
    });
    return step.end;
  });
}

} // namespace fillz::lowering
