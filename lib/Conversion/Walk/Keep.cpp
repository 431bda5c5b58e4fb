// Nests that end with fillz.keep: a vector of the values whose condition holds.

#include "Levels/Output.h"
#include "Targets/Target.h"
#include "Walk/Sinks.h"
#include "Walk/Walk.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Keeper {
public:
  explicit Keeper(const OpenNest &nest)
      : nest(nest), output(nest.layout, {Val(0)}, resultFill(nest), 0, 64) {}

  Handle run() {
    when(~nest.isEmpty, [&] { keepBelow(nest.start()); });
    output.leaf().endFiber();
    checkCrdWidth(nest.layout, Val(length));
    output.tensor.shape().store(0, length);
    return output.finish();
  }

private:
  void addRun(ArrayRef<Val> roots, Val count) {
    when(roots[0], [&] {
      failIf(count >= INT64_MAX - length, ErrorKind::Overflow, vectorTooLong);
      output.leaf().addRun(roots[1], length, length + count);
      runBegin = select(same(roots[1], lastValue), min(runBegin, length), length);
      lastValue = roots[1];
      length += count;
    });
  }

  void addSpan(const Step &step) {
    // The few values of an item may well be equal, as after a broadcast.
    when((step.length() <= fewElements) & ~step.inCycle,
         [&] {
           loop(0, step.length(),
                [&](Val offset) { addRun(nest.evaluate(step.bind(nest, {offset})), 1); });
         },
         [&] { addMany(step); });
  }

  /// What the first period of a cycle keeps is staged until that ends, and then repeated.
  void addMany(const Step &step) {
    bool keepsAll = Val(nest.body.roots[0]).isAlways();
    unsigned width = step.vectorWidth(nest);
    width = keepsAll || width == 0 ? width : target().wordLanes();
    BufferRef items = output.leaf().stage(staged + step.length() + width);
    forLanes(step.length(), width, [&](const Lanes &lanes) {
      Vals roots = nest.evaluate(step.bind(nest, lanes), lanes);
      Val isKept = lanes.where(roots[0]);
      if (keepsAll)
        items.store(staged, roots[1], {0, lanes.width, lanes.mask});
      else
        storeSet(items + staged, splat(roots[1], lanes.width), isKept);
      staged += keepsAll ? lanes.count() : countLanes(isKept);
    });
    when((~step.inCycle | step.endsPeriod(step.end)) & (staged > 0), [&] {
      Val count = staged * step.repeats();
      failIf(count >= INT64_MAX - length, ErrorKind::Overflow, vectorTooLong);
      output.leaf().commit(items, {length, staged, length + count, !step.inCycle.isNever()});
      length += count;
      staged = 0;
      runBegin = INT64_MAX;
    });
  }

  void keepBelow(const Iteration &iteration) {
    unsigned depth = iteration.indices.size();
    if (depth == nest.numLoops())
      return addRun(nest.evaluate(nest.bind(iteration)), 1);
    WalkOptions options;
    options.takesSpans = depth + 1 == nest.numLoops();
    options.longestSpan = 2048;
    options.nothing = false;
    options.cycles = options.takesSpans ? Cycles::Whole : Cycles::None;
    options.needsPeriod = true;
    walk(nest, iteration, nest.range(depth), options, [&](const Step &step) {
      if (options.takesSpans) {
        when(
            step.isRun & ~step.inCycle,
            [&] { addRun(nest.evaluate(nest.bind(step.iteration)), step.length()); },
            [&] { addSpan(step); });
        return step.end;
      }
      auto addBlock = [&] {
        Val count = saturatingProduct(
            step.length(), saturatingProduct(ArrayRef(nest.extents).drop_front(depth + 1)));
        addRun(nest.evaluator.speculate(nest.bind(step.iteration)).roots(), count);
        return step.end;
      };
      return choose(step.isKnown & !nest.body.canFail(), addBlock, [&] {
        Val before = length;
        keepBelow(step.iteration);
        // What one index of a run has kept, the others keep too. That is cheap if it is one value.
        Val kept = length - before, isUniform = runBegin <= before;
        when(isUniform & (kept > 0) & (step.length() > 1),
             [&] { addRun({true, lastValue}, saturatingProduct(step.length() - 1, kept)); });
        return select(isUniform | same(kept, 0), step.end, step.begin + 1);
      });
    });
  }

  const OpenNest &nest;
  Output output;
  Var length{0}, staged{0};
  /// All that was kept from `runBegin` on is `lastValue`.
  Var runBegin{INT64_MAX}, lastValue{zeroOf(nest.layout.elementType())};
};

} // namespace

Handle keep(const OpenNest &nest) { return Keeper(nest).run(); }

} // namespace fillz::lowering
