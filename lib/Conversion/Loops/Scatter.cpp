// Nests that end with fillz.scatter. A run that goes to one element takes one step.

#include "Loops/CombineRuns.h"
#include "Loops/Repeat.h"
#include "Loops/SortedEntries.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"

using namespace mlir;

namespace fillz::lowering {
/// Whether the order of the values shows in the result, which no reassociation may change.
static bool goesInOrder(const Plan &plan) {
  std::optional<Combiner> combiner = cast<ScatterOp>(plan.sink()).getCombiner();
  Type type = plan.layout.elementType();
  bool rounds = !type.isIntOrIndex() && (combiner == Combiner::Add || combiner == Combiner::Mul);
  return (rounds && plan.options.strict) || (isa<ComplexType>(type) && combiner == Combiner::Mul);
}

namespace {

class Scatterer {
public:
  /// Is given values whose indices are in range.
  using Send = function_ref<void(Val value, ArrayRef<Val> indices)>;

  Scatterer(const Plan &plan, Send send)
      : plan(plan), send(send), combiner(cast<ScatterOp>(plan.sink()).getCombiner()) {}

  void sendBelow(const Point &point, ArrayRef<Val> times, std::optional<Range> range = {}) const {
    unsigned depth = point.indices.size();
    if (depth == plan.numLoops())
      return deliver(plan.evaluate(plan.bind(point)), times);
    bool combinesRuns = combiner && !goesInOrder(plan), isInnermost = depth + 1 == plan.numLoops();
    WalkOptions options;
    options.takesRuns = !goesInOrder(plan);
    options.takesSpans = isInnermost;
    options.cycles = combinesRuns ? Cycles::Whole : Cycles::None;
    options.ignoresIndex = combinesRuns && isInnermost && hasClosedForm(plan, *combiner);
    options.nothing = false;
    walk(plan, point, range.value_or(plan.range(depth)), options, [&](const Step &step) {
      Vals factors(times);
      factors.push_back(step.repeats());
      auto sendRun = [&] {
        if (isInnermost && combinesRuns)
          return deliver(combineRun(plan, *combiner, step), factors);
        Vals withLength = factors;
        withLength.push_back(step.length());
        sendBelow(step.point, combinesRuns ? withLength : Vals());
      };
      when(step.isRun, sendRun, [&] {
        loop(0, step.length(),
             [&](Val offset) { deliver(plan.evaluate(step.bind(plan, {offset})), factors); });
      });
      return step.end;
    });
  }

private:
  void deliver(ArrayRef<Val> roots, ArrayRef<Val> times) const {
    Val isSent = roots[0];
    for (auto [index, extent] : llvm::zip(roots.drop_front(2), plan.shape))
      isSent = isSent & within(index, extent);
    when(isSent, [&] {
      send(combiner ? repeated(*combiner, roots[1], times) : roots[1], roots.drop_front(2));
    });
  }

  const Plan &plan;
  Send send;
  std::optional<Combiner> combiner;
};

} // namespace

static void scatterInto(const Plan &plan, const BufferRef &values, std::optional<Range> range) {
  std::optional<Combiner> combiner = cast<ScatterOp>(plan.sink()).getCombiner();
  if (combiner && !goesInOrder(plan) && canCombineRuns(plan, *combiner))
    return scatterRuns(plan, *combiner, range.value_or(plan.range(0)), values);
  Vals strides = denseStrides(plan.layout, plan.shape);
  auto send = [&](Val value, ArrayRef<Val> indices) {
    Val place = 0;
    for (auto [index, stride] : llvm::zip(indices, strides))
      place = place + index * stride;
    values.store(place, combiner ? combine(*combiner, values[place], value) : value);
  };
  Scatterer(plan, send).sendBelow(plan.start(), {}, range);
}

/// Each task but the first has a table of its own, which only integers can be split over exactly.
static void scatterInParts(const Plan &plan, Combiner combiner, const BufferRef &values) {
  constexpr int nanosecondsPerStep = 3, stepsPerCell = 16;
  Val size = product(plan.shape), work = plan.work(nanosecondsPerStep);
  Val tasks = tasksFor(work, min(plan.extents[0], work / stepsPerCell / max(size, 1)));
  Handle scratch = Handle::scratch();
  BufferRef tables = scratch.resize(0, values.element, (tasks - 1) * size);
  forShares(tasks, plan.extents[0], [&](Val task, Range range) {
    Val isFirst = same(task, 0);
    BufferRef table{select(isFirst, values.memory, tables.memory), max(task - 1, 0) * size,
                    values.element};
    table.fill(select(isFirst, 0, size), identityOf(combiner, values.element));
    scatterInto(plan, table, range);
  });
  loop(0, tasks - 1, [&](Val task) {
    forLanes(size, widthFor(values.element), [&](const Lanes &lanes) {
      values.store(0, combine(combiner, values.load(0, lanes), tables.load(task * size, lanes)),
                   lanes);
    });
  });
  scratch.release();
}

Handle scatter(const Plan &plan) {
  const Layout &layout = plan.layout;
  std::optional<Combiner> combiner = cast<ScatterOp>(plan.sink()).getCombiner();
  if (!layout.isDense()) {
    SortedEntries entries(layout, plan.shape, combiner, plan.inits().front());
    auto send = [&](Val value, ArrayRef<Val> indices) { entries.add(value, indices); };
    when(~plan.isEmpty, [&] { Scatterer(plan, send).sendBelow(plan.start(), {}); });
    return entries.finish();
  }
  Handle tensor = createFrom(plan, layout, plan.inits().front());
  BufferRef values = tensor.buffer(layout.valuesBuffer(), layout.elementType());
  when(~plan.isEmpty, [&] {
    if (combiner && layout.elementType().isIntOrIndex() && plan.numLoops() > 0 &&
        plan.body.isSpeculatable())
      scatterInParts(plan, *combiner, values);
    else
      scatterInto(plan, values, {});
  });
  return tensor;
}

} // namespace fillz::lowering
