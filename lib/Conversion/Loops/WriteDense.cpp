// Dense results of nests that append, reduce, fold or carry.

#include "Loops/Elements.h"
#include "Loops/Repeat.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"

using namespace mlir;

namespace fillz::lowering {

constexpr int nanosecondsPerStep = 2;

static Vals loopStrides(const Plan &plan, const Layout &layout) {
  Vals strides(plan.numLoops(), Val(0));
  for (auto [dim, stride] : llvm::enumerate(denseStrides(layout, plan.shape)))
    strides[CoiterateOp(plan.op).getResultMap().getDimPosition(dim)] = stride;
  return strides;
}

static void splitFirstLoop(const Plan &plan, function_ref<void(std::optional<Range>)> body) {
  bool carriesAlongIt = isa<CarryOp>(plan.sink()) && plan.numLoops() == 1;
  if (plan.firstReduced() == 0 || carriesAlongIt || !plan.body.isSpeculatable())
    return body({});
  forShares(tasksFor(plan.work(nanosecondsPerStep), plan.extents[0]), plan.extents[0],
            [&](Val, Range range) { body(range); });
}

static Handle accumulate(const Plan &plan, const Reducer &reducer) {
  SmallVector<Handle> tensors;
  Accumulators memory;
  for (Val init : plan.inits()) {
    Type type = init.getType();
    Layout layout(isa<TensorType>(type) ? type : plan.layout.type().clone(type));
    tensors.push_back(createFrom(plan, layout, init));
    memory.places.push_back(tensors.back().buffer(layout.valuesBuffer(), layout.elementType()));
    memory.strides.push_back(loopStrides(plan, layout));
  }
  when(~plan.isEmpty, [&] {
    splitFirstLoop(
        plan, [&](std::optional<Range> range) { reducer.inMemory(plan.start(), memory, range); });
  });
  for (Handle other : llvm::drop_begin(tensors))
    other.release();
  return tensors.front();
}

static Val reduceAll(const Plan &plan, Elements &elements) {
  Combiner combiner = *elements.reducer.combiner;
  Val start = elements.start(0, {}), identity = identityOf(combiner, start.getType());
  Val tasks = fixedTasksFor(plan.work(nanosecondsPerStep), plan.extents[0]);
  return reduceInParts(combiner, start, tasks, plan.extents[0], [&](Range range) {
    return elements.reducer.inRegisters(plan.start(), identity, range).front();
  });
}

Handle writeDense(const Plan &plan) {
  const Layout &layout = plan.layout;
  if (Reducer reducer(plan); reducer.needsMemory())
    return accumulate(plan, reducer);
  Handle tensor = createDense(layout, plan.shape);
  BufferRef values = tensor.buffer(layout.valuesBuffer(), layout.elementType());
  auto compute = [&] {
    Elements elements(plan);
    if (layout.rank() == 0 && plan.numLoops() > 0 && elements.reducer.combiner &&
        plan.body.isSpeculatable())
      return values.store(0, reduceAll(plan, elements));
    Vals strides = loopStrides(plan, layout);
    splitFirstLoop(plan, [&](std::optional<Range> range) {
      Elements(plan).store(plan.start(), values, strides, range);
    });
  };
  when(~plan.isEmpty, compute, [&] {
    if (plan.firstReduced() == plan.numLoops())
      return;
    Val init = plan.inits().front();
    if (isa<TensorType>(init.getType()))
      values.copyFrom(Operand(init).values, product(plan.shape));
    else
      loop(0, product(plan.shape), [&](Val k) { values.store(k, init); });
  });
  return tensor;
}

} // namespace fillz::lowering
