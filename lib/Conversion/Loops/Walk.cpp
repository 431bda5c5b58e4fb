#include "Loops/Walk.h"

#include "Loops/Reach.h"

#include <numeric>

using namespace mlir;

namespace fillz::lowering {

std::deque<Cursor> openCursors(const Plan &plan, const Point &outer, Jumps jumps) {
  std::deque<Cursor> cursors;
  for (auto [input, place] : llvm::zip(plan.inputs, outer.places))
    cursors.emplace_back(plan, input, outer, place, jumps);
  return cursors;
}

Val Step::repeats() const {
  return choose(
      inCycle, [&] { return (cycle.end - cycle.begin) / cycle.period; }, [] { return Val(1); });
}

unsigned Step::vectorWidth(const Plan &plan) const {
  auto isLoadable = [](const Piece &piece) {
    return piece.isSpan.isNever() || piece.values.memory;
  };
  return llvm::all_of(pieces, isLoadable) ? plan.body.vectorWidth() : 0;
}

Bindings Step::bind(const Plan &plan, const Lanes &lanes) const {
  Bindings bindings = plan.bind(point);
  bindings.indices.back() = begin + lanes.offset + iota(indexType(), lanes.width);
  for (auto [cursor, piece, element] : llvm::zip(*cursors, pieces, bindings.elements)) {
    if (piece.isSpan.isNever())
      continue;
    if (!piece.values.memory) {
      element = plan.elementAt(cursor.input, cursor.placeAt(piece, begin, lanes.offset));
      continue;
    }
    element.value = choose(
        piece.isSpan, [&] { return piece.values.load(0, lanes); },
        [&] { return splat(element.value, lanes.width); });
  }
  return bindings;
}

/// Saturates.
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
  Walker(const Plan &plan, const Point &outer, Range range, const WalkOptions &options)
      : plan(plan), outer(outer), range(range), options(options), loop(outer.indices.size()),
        isInnermost(loop + 1 == plan.numLoops()),
        cursors(openCursors(plan, outer, canJump() ? Jumps::Sometimes : Jumps::Never)) {}

  void run(Visitor visit) {
    loopWhile([&] { return index < range.end; },
              [&] {
                Step step = nextStep();
                Val reached = visit(step);
                index = reached;
                when(rarely(step.endsPeriod(reached)),
                     [&] { index = max(reached, step.cycle.end); });
                // Other loops end in about the time that it takes to read their inputs.
                if (!isInnermost || options.state || plan.body.usesIndex(loop))
                  heartbeat.beat(
                      options.takesSpans ? select(step.isRun, 1, (step.length() >> 6) + 1) : 1);
              });
  }

private:
  /// A cycle ends within the entry that each input is at, so it is no jump.
  bool canJump() const {
    return !range.begin.isNever() || options.canOverrun ||
           (options.takesRuns && hasAnnihilator(plan.body));
  }

  Fact factOf(const Input &input, const Piece &piece) const {
    const Place &place = piece.place;
    Val isKnown = place.value ? Val(true)
                              : ~place.isInside |
                                    (~place.at.isStored & input.fill.isScalar() & !input.isPadded);
    if (piece.isSpan.isAlways())
      return {{}, isKnown};
    return {select(piece.isSpan, index, piece.end ? piece.end : range.end), isKnown};
  }

  Fact reach(const Step &step) const {
    Facts facts{index, range.end};
    for (unsigned other = 0; other < plan.numLoops(); ++other)
      facts.indices.push_back(
          {other == loop && !options.ignoresIndex ? Val() : range.end, other < loop});
    for (auto [input, piece] : llvm::zip(plan.inputs, step.pieces))
      facts.inputs.push_back(factOf(input, piece));
    facts.state = {range.end, options.state && isInnermost};
    Vals state = options.state ? Vals(options.state->begin(), options.state->end()) : Vals();
    return reachOf(plan.body, plan.bind(step.point, state), facts);
  }

  /// The LCM rule: once the inputs have gone through all their periods, the results repeat.
  void findCycle(Step &step, Val isDecided) {
    auto hasPeriod = [](const Piece &piece) { return bool(piece.period); };
    auto neverRepeats = [](const Piece &piece) { return piece.isSpan.isAlways(); };
    if (options.cycles == Cycles::None || plan.body.usesIndex(loop) ||
        llvm::none_of(step.pieces, hasPeriod) || llvm::any_of(step.pieces, neverRepeats))
      return;
    Val end = range.end, longest = 2;
    for (const Piece &piece : step.pieces) {
      end = min(end, piece.end ? piece.repeatEnd : select(piece.isSpan, index, end));
      longest = piece.period ? max(longest, piece.period) : longest;
    }
    Val half = (end - index) >> 1;
    when(rarely(~isDecided & (longest <= half) & (index >= cycleBegin + cyclePeriod)), [&] {
      Val period = options.period;
      for (const Piece &piece : llvm::make_filter_range(step.pieces, hasPeriod))
        period = leastCommonMultiple(period, piece.period);
      cycleBegin = index;
      cyclePeriod = select(period <= half, period, 0);
      cycleEnd = options.cycles == Cycles::Any ? end : end - (end - index) % period;
    });
    step.inCycle = index < cycleBegin + cyclePeriod;
    step.cycle = {cycleBegin, cyclePeriod, cycleEnd};
  }

  Step nextStep() {
    Step step{{outer.indices}, index};
    step.point.indices.push_back(index);
    step.cursors = &cursors;
    Val limit = range.end;
    for (Cursor &cursor : cursors) {
      const Piece &piece = step.pieces.emplace_back(cursor.pieceAt(index));
      step.point.places.push_back(piece.place);
      limit = piece.end ? min(limit, piece.end) : limit;
    }
    bool isSteady = llvm::all_of(step.pieces, [](const Piece &p) { return p.isSpan.isNever(); }) &&
                    (options.ignoresIndex || !plan.body.usesIndex(loop));
    Fact fact = options.takesRuns ? reach(step) : Fact();
    Val until = fact.until ? min(fact.until, range.end) : Val(index);
    Val isDecided = isSteady && fact.until ? Val(true) : until > index;
    findCycle(step, isDecided);

    Val spanEnd = options.takesSpans ? index + min(limit - index, options.longestSpan) : index + 1;
    Var end(select(isDecided, until, spanEnd));
    // The visitor of `Any` needs each element of a period, so all inputs must be at hand.
    bool needsElements = options.cycles == Cycles::Any;
    when(rarely(step.inCycle), [&] {
      if (needsElements)
        end = options.takesSpans ? limit : index + 1;
      end = min(end, step.cycle.begin + step.cycle.period);
    });
    step.end = end;
    isDecided = isDecided & ~(step.inCycle & needsElements);
    step.isRun = isDecided;
    step.isKnown = isDecided & fact.isKnown;
    bool hasShortPieces =
        llvm::any_of(step.pieces, [](const Piece &p) { return p.end && !p.isSpan.isAlways(); });
    if (!options.takesSpans || hasShortPieces)
      step.isRun = options.takesSpans ? isDecided | same(step.length(), 1) : Val(true);
    return step;
  }

  const Plan &plan;
  const Point &outer;
  Range range;
  const WalkOptions &options;
  unsigned loop;
  bool isInnermost;
  std::deque<Cursor> cursors;
  Var index{range.begin};
  Var cycleBegin{0}, cyclePeriod{0}, cycleEnd{0};
  Heartbeat heartbeat;
};

} // namespace

void walk(const Plan &plan, const Point &outer, Range range, const WalkOptions &options,
          Visitor visit) {
  walkEntries(plan, outer, range, options, visit,
              [&] { Walker(plan, outer, range, options).run(visit); });
}

} // namespace fillz::lowering
