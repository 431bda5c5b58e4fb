#include "Loops/Reduce.h"

#include "Emit/Packing.h"
#include "Fillz/Dialect/Combiners.h"
#include "Loops/Repeat.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz::lowering {

static bool hasNegativeZero(Attribute value) {
  if (auto number = dyn_cast<complex::NumberAttr>(value))
    return number.getReal().isNegZero() || number.getImag().isNegZero();
  return cast<FloatAttr>(value).getValue().isNegZero();
}

Reducer::Reducer(const Plan &plan) : plan(plan) {
  if (auto reduce = dyn_cast<ReduceOp>(plan.sink()))
    combiner = reduce.getCombiner(plan.result);
  if (combiner == Combiner::Add && !plan.layout.elementType().isIntOrIndex()) {
    Val init = plan.inits().front();
    Attribute start = isa<TensorType>(init.getType()) ? Attribute() : constantAttr(init);
    mayBeNegativeZero = !start || hasNegativeZero(start);
  }
}

bool Reducer::needsMemory() const {
  return !llvm::all_of(llvm::seq(plan.firstReduced(), plan.numLoops()),
                       [&](unsigned loop) { return plan.isReduced(loop); });
}

/// The contribution that can be left out. A product with an unstored zero is no term at all.
Val Reducer::skippable(bool canMend) const {
  Type type = plan.layout.elementType();
  bool isProduct = isFloatProduct(plan.body.roots.front().getDefiningOp());
  if (combiner == Combiner::Add && (!mayBeNegativeZero || canMend || isProduct))
    return zeroOf(type);
  return identityOf(*combiner, type);
}

Val updateState(std::deque<Var> &state, ArrayRef<Val> next) {
  Val isUnchanged = true;
  for (auto [variable, value] : llvm::zip(state, next)) {
    isUnchanged = isUnchanged & same(variable, value);
    variable = value;
  }
  return isUnchanged;
}

Vals Reducer::inRegisters(const Point &point, ArrayRef<Val> state,
                          std::optional<Range> range) const {
  unsigned depth = point.indices.size();
  if (depth < plan.numLoops()) {
    Range indices = range.value_or(plan.range(depth));
    return combiner ? Vals{reduce(point, state.front(), indices)} : fold(point, state, indices);
  }
  Vals next = plan.evaluate(plan.bind(point, state));
  return combiner ? Vals{combine(*combiner, state.front(), next.front())} : next;
}

Vals Reducer::fold(const Point &point, ArrayRef<Val> start, Range range) const {
  std::deque<Var> state(start.begin(), start.end());
  WalkOptions options;
  options.state = &state;
  walk(plan, point, range, options, [&](const Step &step) {
    Vals before(state.begin(), state.end());
    Val isUnchanged = updateState(state, inRegisters(step.point, before));
    return step.length().constant() == 1 ? step.end : select(isUnchanged, step.end, step.begin + 1);
  });
  return {state.begin(), state.end()};
}

/// Of an integer product, the operand that stays the same over a span; else null.
static OpOperand *steadyFactor(const Plan &plan, const Step &step) {
  auto product = plan.body.roots.front().getDefiningOp<arith::MulIOp>();
  if (!product || !llvm::is_contained(plan.body.ops, product) || !plan.body.isSpeculatable())
    return nullptr;
  llvm::BitVector changing = plan.body.argumentsOf({});
  changing.set(plan.numLoops() - 1);
  for (auto [input, piece] : llvm::enumerate(step.pieces))
    changing[plan.body.argumentOfInput(input)] = !piece.isSpan.isNever();
  for (OpOperand &operand : product->getOpOperands())
    if (!plan.body.argumentsOf(operand.get()).anyCommon(changing))
      return &operand;
  return nullptr;
}

/// A sum of small integers that are widened: so many fit a lane of twice their width.
constexpr unsigned narrowTerms = 256;

static Operation *widening(const Plan &plan) {
  Operation *cast = plan.body.roots.front().getDefiningOp();
  if (!isa_and_nonnull<arith::ExtUIOp, arith::ExtSIOp>(cast) || plan.body.vectorWidth() == 0 ||
      !llvm::is_contained(plan.body.ops, cast))
    return nullptr;
  return 2 * storedBytes(cast->getOperand(0).getType()) < storedBytes(plan.layout.elementType())
             ? cast
             : nullptr;
}

Val Reducer::sumNarrowSpan(const Step &step, Operation *cast) const {
  Value term = cast->getOperand(0);
  auto widen = [&](Val value, Type element) {
    Type type = withLanes(element, value.lanes());
    return isa<arith::ExtSIOp>(cast) ? make<arith::ExtSIOp>(type, value)
                                     : make<arith::ExtUIOp>(type, value);
  };
  Type partial = intType(16 * storedBytes(term.getType())), full = plan.layout.elementType();
  unsigned width = step.vectorWidth(plan) == 0 ? 0 : widthFor(term.getType());
  bool sumsBytes = wordLanes() != 0 && width == registerBytes() && isa<arith::ExtUIOp>(cast);
  Var totals(zeroOf(sumsBytes ? withLanes(intType(64), width / 8) : withLanes(partial, width))),
      rest(zeroOf(full));
  forLanes(step.length(), width, [&](const Lanes &lanes) {
    Val terms = Evaluation(plan.body, step.bind(plan, lanes))[term];
    if (lanes.width == 0) {
      rest += widen(terms, full);
      return;
    }
    terms = select(lanes.where(true), terms, zeroOf(term.getType()));
    totals += sumsBytes ? sumEightBytes(resize(terms, intType(8))) : widen(terms, partial);
  });
  plan.noteEvaluations(step.length());
  return rest + foldLanes(sumsBytes ? resize(totals, full) : widen(totals, full),
                          [](Val a, Val b) { return a + b; });
}

Val Reducer::reduceSpan(const Step &step) const {
  if (Operation *cast = combiner == Combiner::Add ? widening(plan) : nullptr)
    return sumNarrowSpan(step, cast);
  OpOperand *factor = combiner == Combiner::Add ? steadyFactor(plan, step) : nullptr;
  auto term = [&](const Lanes &lanes) {
    if (!factor)
      return plan.evaluate(step.bind(plan, lanes), lanes).front();
    Value other = factor->getOwner()->getOperand(1 - factor->getOperandNumber());
    return Evaluation(plan.body, step.bind(plan, lanes))[other];
  };
  unsigned width = step.vectorWidth(plan);
  Val identity = identityOf(*combiner, plan.layout.elementType());
  Var totals(splat(identity, width)), rest(identity);
  forLanes(step.length(), width, [&](const Lanes &lanes) {
    Var &total = lanes.width == 0 ? rest : totals;
    Val next = combine(*combiner, total, term(lanes));
    total = lanes.mask ? select(lanes.mask, next, total) : next;
  });
  auto pair = [&](Val a, Val b) { return combine(*combiner, a, b); };
  Val total = pair(foldLanes(totals, pair), rest);
  if (!factor)
    return total;
  plan.noteEvaluations(1);
  return total * Evaluation(plan.body, plan.bind(step.point))[factor->get()];
}

Val Reducer::reduce(const Point &point, Val start, Range range) const {
  bool isInnermost = point.indices.size() + 1 == plan.numLoops();
  Type type = plan.layout.elementType();
  Var total(start);
  auto mend = [&](Val skipped) {
    total = select(skipped, combine(*combiner, total, zeroOf(type)), total);
  };
  // A group's terms do not wait for the total.
  auto combineApart = [&](Action visitGroup) {
    Val before = total;
    total = identityOf(*combiner, type);
    visitGroup();
    total = combine(*combiner, before, total);
  };
  WalkOptions options;
  options.group = combineApart;
  options.takesSpans = isInnermost;
  options.cycles = Cycles::Whole;
  options.ignoresIndex = isInnermost && hasClosedForm(plan, *combiner);
  options.nothing = skippable(/*canMend=*/true);
  if (combiner == Combiner::Add && widening(plan))
    options.longestSpan = int64_t(narrowTerms) * plan.body.vectorWidth();
  if (mayBeNegativeZero)
    options.noteSkipped = mend;
  walk(plan, point, range, options, [&](const Step &step) {
    Val part;
    if (isInnermost)
      part = choose(
          step.isRun, [&] { return combineRun(plan, *combiner, step).front(); },
          [&] { return reduceSpan(step); });
    else
      part = repeated(*combiner, inRegisters(step.point, identityOf(*combiner, type)).front(),
                      step.length());
    total = combine(*combiner, total, repeated(*combiner, part, step.repeats()));
    return step.end;
  });
  return total;
}

void Reducer::combineRow(const Point &point, const Accumulators &memory, Range range,
                         ArrayRef<Val> times) const {
  Val stride = memory.strides.front().back();
  WalkOptions options;
  options.takesSpans = true;
  options.nothing = skippable(/*canMend=*/false);
  walk(plan, point, range, options, [&](const Step &step) {
    auto update = [&](unsigned width, function_ref<Val(const Lanes &)> contribution) {
      if (memory.touch)
        memory.touch({step.begin, step.end});
      forLanes(step.length(), stride.constant() == 1 ? width : 0, [&](const Lanes &lanes) {
        BufferRef at = memory.places.front() + (step.begin + lanes.offset) * stride;
        Lanes here{0, lanes.width, lanes.mask};
        at.store(0, combine(*combiner, at.load(0, here), contribution(lanes)), here);
      });
    };
    auto addRun = [&] {
      Val value = plan.evaluate(plan.bind(step.point)).front();
      Val total = repeated(*combiner, value, times);
      when(step.length().constant() == 1 ? true : differs(value, options.nothing),
           [&] { update(widthFor(value.getType()), [&](const Lanes &) { return total; }); });
    };
    when(step.isRun, addRun, [&] {
      update(step.vectorWidth(plan), [&](const Lanes &lanes) {
        return repeated(*combiner, plan.evaluate(step.bind(plan, lanes), lanes).front(), times);
      });
    });
    return step.end;
  });
}

void Reducer::inMemory(const Point &point, const Accumulators &memory, std::optional<Range> range,
                       ArrayRef<Val> times) const {
  unsigned depth = point.indices.size();
  auto isReduced = [&](unsigned loop) { return plan.isReduced(loop); };
  if (llvm::all_of(llvm::seq(depth, plan.numLoops()), isReduced)) {
    Vals state = llvm::map_to_vector(memory.places, [](const BufferRef &at) { return at[0]; });
    if (combiner) {
      Val part = inRegisters(point, identityOf(*combiner, plan.layout.elementType())).front();
      state = {combine(*combiner, state.front(), repeated(*combiner, part, times))};
    } else {
      state = inRegisters(point, state);
    }
    for (auto [place, value] : llvm::zip(memory.places, state))
      place.store(0, value);
    return;
  }
  Range indices = range.value_or(plan.range(depth));
  if (combiner && depth + 1 == plan.numLoops())
    return combineRow(point, memory, indices, times);

  WalkOptions options;
  options.takesRuns = combiner && plan.isReduced(depth);
  options.cycles = options.takesRuns ? Cycles::Whole : Cycles::None;
  options.nothing = combiner ? skippable(/*canMend=*/false) : Val();
  walk(plan, point, indices, options, [&](const Step &step) {
    Accumulators inner = memory;
    Vals factors(times);
    if (plan.isReduced(depth)) {
      factors.append({step.length(), step.repeats()});
    } else {
      for (auto [place, strides] : llvm::zip(inner.places, inner.strides))
        place = place + step.begin * strides[depth];
      if (memory.touch)
        memory.touch({step.begin, step.end});
    }
    inMemory(step.point, inner, {}, factors);
    return step.end;
  });
}

} // namespace fillz::lowering
