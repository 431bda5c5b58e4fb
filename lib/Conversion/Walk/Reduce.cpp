#include "Walk/Reduce.h"

#include "Fillz/Dialect/Combiners.h"
#include "Nests/Repeat.h"
#include "Targets/Target.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz::lowering {

static bool hasNegativeZero(Attribute value) {
  if (auto number = dyn_cast<complex::NumberAttr>(value))
    return number.getReal().isNegZero() || number.getImag().isNegZero();
  return cast<FloatAttr>(value).getValue().isNegZero();
}

Reducer::Reducer(const OpenNest &nest) : nest(nest) {
  if (combines() && nest.combiners.front() == Combiner::Add &&
      !nest.layout.elementType().isIntOrIndex()) {
    Val init = nest.inits().front();
    Attribute start = isa<TensorType>(init.type()) ? Attribute() : constantAttr(init);
    mayBeNegativeZero = !start || hasNegativeZero(start);
  }
}

bool Reducer::needsMemory() const {
  return !llvm::all_of(llvm::seq(nest.firstReduced(), nest.numLoops()),
                       [&](unsigned loop) { return nest.isReduced(loop); });
}

/// The term that can be left out, if there is one result. A product with an unstored zero is no
/// term at all. A caller that `canMend` adds the skipped +0 afterwards.
Val Reducer::skippable(bool canMend) const {
  if (nest.combiners.size() != 1)
    return {};
  bool isProduct = isFloatProduct(nest.body.roots.front().getDefiningOp());
  if (nest.combiners.front() == Combiner::Add && (!mayBeNegativeZero || canMend || isProduct))
    return zeroOf(nest.layout.elementType());
  return identities().front();
}

Vals Reducer::identities() const {
  return llvm::map_to_vector(llvm::seq(nest.combiners.size()), [&](size_t result) {
    return identityOf(nest.combiners[result], nest.body.roots[result].getType());
  });
}

/// Combines each total with its part, taken as often as the product of `times` says.
Vals Reducer::combineAll(ArrayRef<Val> totals, ArrayRef<Val> parts, ArrayRef<Val> times) const {
  return llvm::map_to_vector(llvm::seq(totals.size()), [&](size_t result) {
    Combiner combiner = nest.combiners[result];
    return combine(combiner, totals[result], repeated(combiner, parts[result], times));
  });
}

Vals combineStep(const OpenNest &nest, const Step &step) {
  Bindings bindings = nest.bind(step.iteration);
  return combineRun(nest, step.begin, step.end, [&](Val index) {
    bindings.indices.back() = index;
    return nest.evaluate(bindings);
  });
}

Val updateState(std::deque<Var> &state, ArrayRef<Val> next) {
  Val isUnchanged = true;
  for (auto [variable, value] : llvm::zip(state, next)) {
    isUnchanged = isUnchanged & same(variable, value);
    variable = value;
  }
  return isUnchanged;
}

Vals Reducer::inRegisters(const Iteration &iteration, ArrayRef<Val> state,
                          std::optional<Range> range) const {
  unsigned depth = iteration.indices.size();
  if (depth < nest.numLoops()) {
    Range indices = range.value_or(nest.range(depth));
    return combines() ? reduce(iteration, state, indices) : fold(iteration, state, indices);
  }
  return combines() ? combineAll(state, nest.evaluate(nest.bind(iteration)))
                    : nest.evaluate(nest.bind(iteration, state));
}

/// So many small integers fit a lane of twice their width.
constexpr unsigned narrowTerms = 256;

bool suitsNarrowSums(const NestInfo &nest) {
  Operation *cast = nest.body.roots.front().getDefiningOp();
  return isa<ReduceOp>(nest.sink()) && nest.combiners.front() == Combiner::Add &&
         nest.isReduced(nest.numLoops() - 1) && nest.body.hasVectorForm() &&
         isa_and_nonnull<arith::ExtUIOp, arith::ExtSIOp>(cast) &&
         nest.body.defines(cast->getResult(0)) &&
         2 * storedBytes(cast->getOperand(0).getType()) < storedBytes(nest.layout.elementType());
}

Val Reducer::sumNarrowSpan(const Step &step) const {
  Operation *cast = nest.body.roots.front().getDefiningOp();
  Value term = cast->getOperand(0);
  auto widen = [&](Val value, Type element) {
    Type type = withLanes(element, value.lanes());
    return isa<arith::ExtSIOp>(cast) ? make<arith::ExtSIOp>(type, value)
                                     : make<arith::ExtUIOp>(type, value);
  };
  Type partial = intType(16 * storedBytes(term.getType())), full = nest.layout.elementType();
  unsigned width = step.vectorWidth(nest) == 0 ? 0 : widthFor(term.getType());
  bool sumsBytes =
      target().canSumBytes() && width == target().registerBytes() && isa<arith::ExtUIOp>(cast);
  Var totals(zeroOf(sumsBytes ? withLanes(intType(64), width / 8) : withLanes(partial, width))),
      rest(zeroOf(full));
  forLanes(step.length(), width, [&](const Lanes &lanes) {
    Val terms = nest.evaluator.at(step.bind(nest, lanes), lanes)[term];
    if (lanes.width == 0) {
      rest += widen(terms, full);
      return;
    }
    terms = select(lanes.where(true), terms, zeroOf(term.getType()));
    totals += sumsBytes ? target().sumEightBytes(resize(terms, intType(8))) : widen(terms, partial);
  });
  return rest + foldLanes(sumsBytes ? resize(totals, full) : widen(totals, full), std::plus<>());
}

Vals Reducer::reduceSpan(const Step &step) const {
  if (nest.uses(Strategies::NarrowSums))
    return {sumNarrowSpan(step)};
  Totals totals(nest, step.vectorWidth(nest));
  forLanes(step.length(), step.vectorWidth(nest), [&](const Lanes &lanes) {
    totals.add(nest.evaluate(step.bind(nest, lanes), lanes), lanes);
  });
  return totals.finish();
}

Vals Reducer::reduce(const Iteration &iteration, ArrayRef<Val> start, Range range) const {
  bool isInnermost = iteration.indices.size() + 1 == nest.numLoops();
  std::deque<Var> totals(start.begin(), start.end());
  auto current = [&] { return Vals(totals.begin(), totals.end()); };
  auto add = [&](ArrayRef<Val> parts, ArrayRef<Val> times) {
    llvm::copy(combineAll(current(), parts, times), totals.begin());
  };
  auto mend = [&](Val skipped) {
    Var &total = totals.front();
    total = select(skipped, combine(Combiner::Add, total, zeroOf(total.type())), total);
  };
  // The terms of unrolled entries are combined apart, so that they do not wait for the total.
  auto combineApart = [&](Action visitEntries) {
    Vals before = current();
    llvm::copy(identities(), totals.begin());
    visitEntries();
    llvm::copy(combineAll(before, current()), totals.begin());
  };
  WalkOptions options;
  options.unrolled = combineApart;
  options.takesSpans = isInnermost;
  options.cycles = Cycles::Whole;
  options.ignoresIndex = isInnermost && nest.uses(Strategies::ClosedForm);
  options.nothing = skippable(/*canMend=*/true);
  if (nest.uses(Strategies::NarrowSums))
    options.longestSpan = int64_t(narrowTerms) * nest.body.vectorWidth();
  if (mayBeNegativeZero)
    options.noteSkipped = mend;
  walk(nest, iteration, range, options, [&](const Step &step) {
    if (isInnermost)
      when(
          step.isRun, [&] { add(combineStep(nest, step), step.repeats()); },
          [&] { add(reduceSpan(step), step.repeats()); });
    else
      add(inRegisters(step.iteration, identities()), {step.length(), step.repeats()});
    return step.end;
  });
  return current();
}

/// The last of the result's loops, each of whose terms goes to another accumulator.
void Reducer::combineRow(const Iteration &iteration, const Accumulators &memory, Range range,
                         ArrayRef<Val> times) const {
  unsigned depth = iteration.indices.size();
  Val stride = memory.strides.front()[depth];
  WalkOptions options;
  options.takesSpans = depth + 1 == nest.numLoops();
  options.expandsRuns = true;
  options.nothing = skippable(/*canMend=*/false);
  walk(nest, iteration, range, options, [&](const Step &step) {
    auto update = [&](unsigned width, function_ref<Vals(const Lanes &)> termsAt) {
      if (memory.touch)
        memory.touch({step.begin, step.end});
      forLanes(step.length(), stride.constant() == 1 ? width : 0, [&](const Lanes &lanes) {
        Lanes here{0, lanes.width, lanes.mask};
        for (auto [combiner, place, term] :
             llvm::zip(nest.combiners, memory.places, termsAt(lanes))) {
          BufferRef at = place + (step.begin + lanes.offset) * stride;
          at.store(0, combine(combiner, at.load(0, here), term), here);
        }
      });
    };
    auto repeatAll = [&](Vals terms) {
      for (auto [combiner, term] : llvm::zip(nest.combiners, terms))
        term = repeated(combiner, term, times);
      return terms;
    };
    auto addRun = [&] {
      Vals values = options.takesSpans ? nest.evaluate(nest.bind(step.iteration))
                                       : inRegisters(step.iteration, identities());
      Vals terms = repeatAll(values);
      bool maySkip = step.length().constant() != 1 && options.nothing.exists();
      when(maySkip ? differs(values.front(), options.nothing) : true, [&] {
        update(widthFor(ValueRange(nest.body.roots).getTypes()),
               [&](const Lanes &) { return terms; });
      });
    };
    when(step.isRun, addRun, [&] {
      update(step.vectorWidth(nest), [&](const Lanes &lanes) {
        return repeatAll(nest.evaluate(step.bind(nest, lanes), lanes));
      });
    });
    return step.end;
  });
}

void Reducer::inMemory(const Iteration &iteration, const Accumulators &memory,
                       std::optional<Range> range, ArrayRef<Val> times) const {
  unsigned depth = iteration.indices.size();
  auto isReduced = [&](unsigned loop) { return nest.isReduced(loop); };
  if (llvm::all_of(llvm::seq(depth, nest.numLoops()), isReduced)) {
    Vals state = llvm::map_to_vector(memory.places, [](const BufferRef &at) { return at[0]; });
    state = combines() ? combineAll(state, inRegisters(iteration, identities()), times)
                       : inRegisters(iteration, state);
    for (auto [place, value] : llvm::zip(memory.places, state))
      place.store(0, value);
    return;
  }
  Range indices = range.value_or(nest.range(depth));
  if (combines() && llvm::all_of(llvm::seq(depth + 1, nest.numLoops()), isReduced))
    return combineRow(iteration, memory, indices, times);
  if (depth + 1 == nest.numLoops())
    return foldRow(iteration, memory, indices);

  WalkOptions options;
  options.takesRuns = combines() && nest.isReduced(depth);
  options.cycles = options.takesRuns ? Cycles::Whole : Cycles::None;
  options.nothing = skippable(/*canMend=*/false);
  walk(nest, iteration, indices, options, [&](const Step &step) {
    Accumulators inner = memory;
    Vals factors(times);
    if (nest.isReduced(depth)) {
      factors.append({step.length(), step.repeats()});
    } else {
      for (auto [place, strides] : llvm::zip(inner.places, inner.strides))
        place = place + step.begin * strides[depth];
      if (memory.touch)
        memory.touch({step.begin, step.end});
    }
    inMemory(step.iteration, inner, {}, factors);
    return step.end;
  });
}

} // namespace fillz::lowering
