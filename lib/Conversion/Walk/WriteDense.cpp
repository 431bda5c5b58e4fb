// Dense results of nests that append, reduce, fold or carry.

#include "Nests/Repeat.h"
#include "Walk/Elements.h"
#include "Walk/Sinks.h"

using namespace mlir;

namespace fillz::lowering {

constexpr int nanosecondsPerStep = 2;

static Vals loopStrides(const OpenNest &nest, const Layout &layout) {
  Vals strides(nest.numLoops(), Val(0));
  for (auto [dim, stride] : llvm::enumerate(denseStrides(layout, nest.shape)))
    strides[nest.resultMap.getDimPosition(dim)] = stride;
  return strides;
}

static void splitFirstLoop(const OpenNest &nest, function_ref<void(std::optional<Range>)> body) {
  bool carriesAlongIt = isa<CarryOp>(nest.sink()) && nest.numLoops() == 1;
  if (nest.firstReduced() == 0 || carriesAlongIt || !nest.body.isSpeculatable())
    return body({});
  forShares(tasksFor(nest.work(nanosecondsPerStep), nest.extents[0]), nest.extents[0],
            [&](Val, Range range) { body(range); });
}

static Results accumulate(const OpenNest &nest, const Reducer &reducer) {
  Results tensors;
  Accumulators memory;
  for (Val init : nest.inits()) {
    Type type = init.type();
    Layout layout(isa<TensorType>(type) ? type : nest.layout.type().clone(type));
    tensors.push_back(createFrom(layout, nest.shape, init, nest.owner));
    memory.places.push_back(tensors.back().buffer(layout.valuesBuffer(), layout.elementType()));
    memory.strides.push_back(loopStrides(nest, layout));
  }
  when(~nest.isEmpty, [&] {
    splitFirstLoop(
        nest, [&](std::optional<Range> range) { reducer.inMemory(nest.start(), memory, range); });
  });
  // A fold may run states that are not its result.
  while (tensors.size() > nest.results.size())
    tensors.pop_back_val().release();
  return tensors;
}

/// Tasks split by the amount of work alone, so that rounding does not depend on the threads.
static Results reduceAll(const OpenNest &nest, const Reducer &reducer) {
  Results tensors;
  for (auto [result, init] : llvm::enumerate(nest.inits()))
    tensors.push_back(createFrom(nest.layoutOf(result), {}, init, nest.owner));
  when(~nest.isEmpty, [&] {
    Val tasks = fixedTasksFor(nest.work(nanosecondsPerStep), nest.extents[0]);
    SmallVector<CombinedParts> parts;
    for (auto [combiner, root] : llvm::zip(nest.combiners, nest.body.roots))
      parts.emplace_back(combiner, root.getType(), tasks);
    forShares(tasks, nest.extents[0], [&](Val task, Range range) {
      for (auto [part, total] :
           llvm::zip(parts, reducer.inRegisters(nest.start(), reducer.identities(), range)))
        part.add(task, total);
    });
    for (auto [tensor, part, root] : llvm::zip(tensors, parts, nest.body.roots)) {
      BufferRef total = tensor.buffer(0, root.getType());
      total.store(0, part.whole(total[0]));
    }
  });
  return tensors;
}

Results writeDense(const OpenNest &nest) {
  const Layout &layout = nest.layout;
  Reducer reducer(nest);
  if (layout.rank() == 0 && nest.numLoops() > 0 && reducer.combines() && nest.body.isSpeculatable())
    return reduceAll(nest, reducer);
  if (reducer.needsMemory() || nest.results.size() > 1)
    return accumulate(nest, reducer);
  Handle tensor = createDense(layout, nest.shape);
  BufferRef values = tensor.buffer(layout.valuesBuffer(), layout.elementType());
  auto compute = [&] {
    Vals strides = loopStrides(nest, layout);
    splitFirstLoop(nest, [&](std::optional<Range> range) {
      Elements(nest).store(nest.start(), values, strides, range);
    });
  };
  when(~nest.isEmpty, compute, [&] {
    if (nest.firstReduced() == nest.numLoops())
      return;
    Val init = nest.inits().front();
    if (isa<TensorType>(init.type()))
      values.copyFrom(Operand(init).values, saturatingProduct(nest.shape));
    else
      values.fillMany(saturatingProduct(nest.shape), init);
  });
  return {tensor};
}

} // namespace fillz::lowering
