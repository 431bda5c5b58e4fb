#include "Walk/Walk.h"

#include "Walk/Reach.h"
#include "Walk/Reduce.h"

#include <numeric>

using namespace mlir;

namespace fillz::lowering {

std::deque<Cursor> openCursors(const OpenNest &nest, const Iteration &outer, Jumps jumps) {
  std::deque<Cursor> cursors;
  for (auto [input, node] : llvm::zip(nest.inputs, outer.nodes))
    cursors.emplace_back(nest, input, outer, node, jumps);
  return cursors;
}

Val Step::repeats() const {
  return choose(
      inCycle, [&] { return (cycle.end - cycle.begin) / cycle.period; }, [] { return Val(1); });
}

unsigned Step::vectorWidth(const OpenNest &nest) const {
  auto isLoadable = [](const Segment &segment) {
    return segment.isSpan.isNever() || segment.values.memory.exists();
  };
  return llvm::all_of(segments, isLoadable) ? nest.body.vectorWidth() : 0;
}

Bindings Step::bind(const OpenNest &nest, const Lanes &lanes) const {
  Bindings bindings = nest.bind(iteration);
  bindings.indices.back() = begin + lanes.offset + iota(indexType(), lanes.width);
  for (auto [cursor, segment, element] : llvm::zip(*cursors, segments, bindings.elements)) {
    if (segment.isSpan.isNever())
      continue;
    if (!segment.values.memory.exists()) {
      element = cursor.input.elementAt(cursor.nodeAt(segment, begin, lanes.offset));
      continue;
    }
    element.value = choose(
        segment.isSpan, [&] { return segment.values.load(0, lanes); },
        [&] { return splat(element.value, lanes.width); });
  }
  return bindings;
}

bool suitsCycles(const NestInfo &nest) {
  auto mayRepeat = [](const Access &access) {
    const Layout &layout = access.layout;
    return layout.sharesChildren() || layout.hasDynamicFill() || layout.staticFill().size() > 1;
  };
  return (isa<AppendOp, KeepOp, ReduceOp, ScatterOp>(nest.sink()) || findGuard(nest)) &&
         llvm::any_of(nest.accesses, mayRepeat);
}

/// Gives the largest index if the multiple is larger.
static Val leastCommonMultiple(Val a, Val b) {
  if (a.constant() == 1 || b.constant() == 1)
    return a * b;
  if (a.constant() && b.constant())
    return saturatingProduct(*a.constant() / std::gcd(*a.constant(), *b.constant()), b);
  Var divisor(a), rest(b);
  loopWhile([&] { return rest > 0; },
            [&] {
              Val next = divisor % rest;
              divisor = rest;
              rest = next;
            });
  return saturatingProduct(a / divisor, b);
}

namespace {

class Walker {
public:
  Walker(const OpenNest &nest, const Iteration &outer, Range range, const WalkOptions &options)
      : nest(nest), outer(outer), range(range), options(options), loop(outer.indices.size()),
        isInnermost(loop + 1 == nest.numLoops()),
        cursors(openCursors(nest, outer, canJump() ? Jumps::Sometimes : Jumps::Never)) {
    for (Cursor &cursor : cursors)
      if (options.takesSpans && nest.uses(Strategies::Tiles) &&
          suitsTile(nest, cursor.input, nest.forces(Strategies::Tiles)))
        cursor.allowTiles(range.end);
  }

  void run(Visitor visit) {
    auto stepUpTo = [&](Val end, bool polls) {
      loopWhile([&] { return index < end; }, [&] { takeStep(visit, polls); });
    };
    // Where the time follows the elements, counting those keeps the count out of the steps.
    constexpr int elementsPerCount = 1 << 16;
    if (options.expandsRuns)
      loopWhile([&] { return index < range.end; },
                [&] {
                  Val begin = index;
                  stepUpTo(index + min(range.end - index, elementsPerCount), /*polls=*/false);
                  heartbeat(stepsFor(index - begin));
                });
    else
      stepUpTo(range.end, /*polls=*/true);
    for (const Cursor &cursor : cursors)
      if (cursor.pickedTile)
        cursor.pickedTile->release();
  }

private:
  /// A tile is expanded after so many steps in a row that each covered fewer indices than this.
  static constexpr int shortStepsBeforeTile = 4, shortStep = 32;

  void takeStep(Visitor visit, bool polls) {
    Step step = nextStep();
    Val reached = visit(step), covered = reached - step.begin;
    index = reached;
    Val repeats = options.changes ? same(*options.changes, changesBeforeCycle) : Val(true);
    when(rarely(step.endsPeriod(reached) & repeats), [&] { index = max(reached, step.cycle.end); });
    if (carriesSpans() ||
        llvm::any_of(cursors, [](const Cursor &one) { return one.tile || one.pickedTile; }))
      shortSteps = select((covered < shortStep) & ~(step.inCycle & (step.cycle.period < shortStep)),
                          shortSteps + 1, 0);
    if (polls)
      heartbeat(options.takesSpans ? select(step.isRun, 1, stepsFor(covered)) : Val(1));
  }

  /// A state that keeps changing along a run takes it as a span, which is a tighter loop.
  bool carriesSpans() const { return options.state && options.takesSpans; }

  /// A cycle ends within the entry that each input is at, so it is no jump.
  bool canJump() const {
    return !range.begin.isNever() || options.canOverrun ||
           (options.takesRuns && nest.uses(Strategies::Gallop));
  }

  Fact factOf(const Input &input, const Segment &segment) const {
    const Node &node = segment.node;
    Val isKnown =
        node.value.exists()
            ? Val(true)
            : ~node.isInside | (~node.at.isStored & input.fill.isScalar() & !input.isPadded);
    if (segment.isSpan.isAlways())
      return {{}, isKnown};
    return {select(segment.isSpan, index, segment.end.exists() ? segment.end : range.end), isKnown};
  }

  Fact reach(const Step &step) const {
    Facts facts{index, range.end};
    for (unsigned other = 0; other < nest.numLoops(); ++other)
      facts.indices.push_back(
          {other == loop && !options.ignoresIndex ? Val() : range.end, other < loop});
    for (auto [input, segment] : llvm::zip(nest.inputs, step.segments))
      facts.inputs.push_back(factOf(input, segment));
    facts.state = {range.end, options.state && isInnermost};
    Vals state = options.state ? Vals(options.state->begin(), options.state->end()) : Vals();
    return reachOf(nest.evaluator, nest.bind(step.iteration, state), facts,
                   nest.uses(Strategies::Gallop));
  }

  /// The results repeat after the least common multiple of the inputs' periods.
  void findCycle(Step &step, Val isDecided) {
    auto hasPeriod = [](const Segment &segment) { return segment.period.exists(); };
    auto neverRepeats = [](const Segment &segment) { return segment.isSpan.isAlways(); };
    if (options.cycles == Cycles::None || !nest.uses(Strategies::Cycles) ||
        (nest.body.usesIndex(loop) && !options.changes) ||
        llvm::none_of(step.segments, hasPeriod) || llvm::any_of(step.segments, neverRepeats))
      return;
    Val end = range.end, longest = 2;
    for (const Segment &segment : step.segments) {
      end = min(end, segment.end.exists() ? segment.repeatEnd : select(segment.isSpan, index, end));
      longest = segment.period.exists() ? max(longest, segment.period) : longest;
    }
    Val half = (end - index) >> 1;
    when(rarely(~isDecided & (longest <= half) & (index >= cycleBegin + cyclePeriod)), [&] {
      Val period = options.period;
      for (const Segment &segment : llvm::make_filter_range(step.segments, hasPeriod))
        period = leastCommonMultiple(period, segment.period);
      cycleBegin = index;
      if (options.changes)
        changesBeforeCycle = *options.changes;
      cyclePeriod = select(period <= half, period, 0);
      cycleEnd = options.cycles == Cycles::Any ? end : end - (end - index) % period;
    });
    step.inCycle = index < cycleBegin + cyclePeriod;
    step.cycle = {cycleBegin, cyclePeriod, cycleEnd};
  }

  Step nextStep() {
    Step step{{outer.indices}, index};
    step.iteration.indices.push_back(index);
    step.cursors = &cursors;
    Val limit = range.end;
    Val wantsTiles = (shortSteps >= shortStepsBeforeTile) | nest.forces(Strategies::Tiles);
    for (Cursor &cursor : cursors) {
      const Segment &segment = step.segments.emplace_back(cursor.segmentAt(index, wantsTiles));
      step.iteration.nodes.push_back(segment.node);
      limit = segment.end.exists() ? min(limit, segment.end) : limit;
    }
    bool isSteady =
        llvm::all_of(step.segments, [](const Segment &p) { return p.isSpan.isNever(); }) &&
        (options.ignoresIndex || !nest.body.usesIndex(loop));
    Fact fact = options.takesRuns ? reach(step) : Fact();
    Val until = fact.until.exists() ? min(fact.until, range.end) : Val(index);
    Val isDecided = isSteady && fact.until.exists() ? Val(true) : until > index;
    if (carriesSpans())
      isDecided = isDecided & ((shortSteps < shortStepsBeforeTile) | (limit - index < shortStep));
    // A window or a stride makes a run of each index, and a cycle of those.
    findCycle(step, isSteady ? until > index + 1 : isDecided);

    Val spanEnd = options.takesSpans ? index + min(limit - index, options.longestSpan) : index + 1;
    if (options.expandsRuns)
      until = index + min(until - index, 4 * options.longestSpan);
    Var end(select(isDecided, until, spanEnd));
    bool needsElements = options.cycles == Cycles::Any || options.needsPeriod;
    when(rarely(step.inCycle), [&] {
      if (needsElements)
        end = options.takesSpans ? limit : index + 1;
      end = min(end, step.cycle.begin + step.cycle.period);
    });
    step.end = end;
    isDecided = isDecided & ~(step.inCycle & needsElements);
    step.isRun = isDecided;
    step.isKnown = isDecided & fact.isKnown;
    bool hasShortSegments = llvm::any_of(
        step.segments, [](const Segment &p) { return p.end.exists() && !p.isSpan.isAlways(); });
    if (!options.takesSpans || hasShortSegments)
      step.isRun = options.takesSpans ? isDecided | same(step.length(), 1) : Val(true);
    return step;
  }

  const OpenNest &nest;
  const Iteration &outer;
  Range range;
  const WalkOptions &options;
  unsigned loop;
  bool isInnermost;
  std::deque<Cursor> cursors;
  Var index{range.begin};
  Var cycleBegin{0}, cyclePeriod{0}, cycleEnd{0}, changesBeforeCycle{0};
  Var shortSteps{0};
};

} // namespace

void walk(const OpenNest &nest, const Iteration &outer, Range range, const WalkOptions &options,
          Visitor visit) {
  walkEntries(nest, outer, range, options, visit,
              [&] { Walker(nest, outer, range, options).run(visit); });
}

} // namespace fillz::lowering
