// Nests that end with fillz.scatter. A run that goes to one element takes one step.

#include "Nests/Repeat.h"
#include "Walk/Reduce.h"
#include "Walk/Sinks.h"
#include "Walk/SortedEntries.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Scatterer {
public:
  /// Is given values whose indices are in range.
  using Send = function_ref<void(Val value, ArrayRef<Val> indices)>;

  Scatterer(const OpenNest &nest, Send send)
      : nest(nest), send(send), combiner(cast<ScatterOp>(nest.sink()).getCombiner()) {}

  void sendBelow(const Iteration &iteration, ArrayRef<Val> times,
                 std::optional<Range> range = {}) const {
    unsigned depth = iteration.indices.size();
    if (depth == nest.numLoops())
      return deliver(nest.evaluate(nest.bind(iteration)), times);
    bool combinesRuns = combiner && !nest.combinesInOrder(),
         isInnermost = depth + 1 == nest.numLoops();
    WalkOptions options;
    options.takesRuns = !nest.combinesInOrder();
    options.takesSpans = isInnermost;
    options.cycles = combinesRuns ? Cycles::Whole : Cycles::None;
    options.ignoresIndex = isInnermost && nest.uses(Strategies::ClosedForm);
    options.nothing = false;
    walk(nest, iteration, range.value_or(nest.range(depth)), options, [&](const Step &step) {
      Vals factors(times);
      factors.push_back(step.repeats());
      auto sendRun = [&] {
        if (isInnermost && combinesRuns)
          return deliver(combineStep(nest, step), factors);
        Vals withLength = factors;
        withLength.push_back(step.length());
        sendBelow(step.iteration, combinesRuns ? withLength : Vals());
      };
      when(step.isRun, sendRun, [&] {
        loop(0, step.length(),
             [&](Val offset) { deliver(nest.evaluate(step.bind(nest, {offset})), factors); });
      });
      return step.end;
    });
  }

private:
  void deliver(ArrayRef<Val> roots, ArrayRef<Val> times) const {
    Val isSent = roots[0];
    for (auto [index, extent] : llvm::zip(roots.drop_front(2), nest.shape))
      isSent = isSent & within(index, extent);
    when(isSent, [&] {
      send(combiner ? repeated(*combiner, roots[1], times) : roots[1], roots.drop_front(2));
    });
  }

  const OpenNest &nest;
  Send send;
  std::optional<Combiner> combiner;
};

} // namespace

static void scatterInto(const OpenNest &nest, const BufferRef &values, std::optional<Range> range) {
  std::optional<Combiner> combiner = cast<ScatterOp>(nest.sink()).getCombiner();
  Vals strides = denseStrides(nest.layout, nest.shape);
  auto send = [&](Val value, ArrayRef<Val> indices) {
    Val place = 0;
    for (auto [index, stride] : llvm::zip(indices, strides))
      place = place + index * stride;
    values.store(place, combiner ? combine(*combiner, values[place], value) : value);
  };
  Scatterer(nest, send).sendBelow(nest.start(), {}, range);
}

static void scatterInParts(const OpenNest &nest, Combiner combiner, const BufferRef &values) {
  constexpr int nanosecondsPerStep = 3;
  Val size = saturatingProduct(nest.shape), work = nest.work(nanosecondsPerStep);
  Val tasks =
      tasksFor(work, min(nest.extents[0], ScatterTables::mostTasks(values.element, size, work)));
  ScatterTables tables(combiner, values, size, tasks);
  forShares(tasks, nest.extents[0],
            [&](Val task, Range range) { scatterInto(nest, tables.tableOf(task), range); });
  tables.finish();
}

Handle scatter(const OpenNest &nest) {
  const Layout &layout = nest.layout;
  std::optional<Combiner> combiner = cast<ScatterOp>(nest.sink()).getCombiner();
  if (!layout.isDense()) {
    SortedEntries entries(layout, nest.shape, combiner, nest.inits().front());
    auto send = [&](Val value, ArrayRef<Val> indices) { entries.add(value, indices); };
    when(~nest.isEmpty, [&] { Scatterer(nest, send).sendBelow(nest.start(), {}); });
    return entries.finish();
  }
  Handle tensor = createFrom(layout, nest.shape, nest.inits().front(), nest.owner);
  BufferRef values = tensor.buffer(layout.valuesBuffer(), layout.elementType());
  when(~nest.isEmpty, [&] {
    if (combiner && layout.elementType().isIntOrIndex() && nest.numLoops() > 0 &&
        nest.body.isSpeculatable())
      scatterInParts(nest, *combiner, values);
    else
      scatterInto(nest, values, {});
  });
  return tensor;
}

} // namespace fillz::lowering
