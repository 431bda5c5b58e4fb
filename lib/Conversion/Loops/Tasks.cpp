#include "Loops/Tasks.h"

#include "Loops/Repeat.h"

#include "mlir/Dialect/LLVMIR/LLVMDialect.h"

using namespace mlir;

namespace fillz::lowering {

Val tasksFor(Val work, Val extent) {
  return min(callRuntime("tasks", indexType(), work), max(extent, 1));
}

Val fixedTasksFor(Val work, Val extent) {
  constexpr int grain = 100'000;
  return max(min(min(work / grain, mostTasks), extent), 1);
}

void forShares(Val tasks, Val extent, function_ref<void(Val, Range)> body) {
  if (tasks.constant() == 1)
    return body(0, {0, extent});
  Val share = extent / tasks, rest = extent - share * tasks;
  inParallel(tasks, [&](Val task) {
    Val begin = task * share + min(task, rest);
    body(task, {begin, begin + share + toIndex(task < rest)});
  });
}

Handle writeInParts(const Layout &layout, Val tasks, Val extent,
                    function_ref<Handle(Range)> write) {
  if (tasks.constant() == 1)
    return write({0, extent});
  BufferRef parts = BufferRef::onStack(intType(64), mostTasks);
  forShares(tasks, extent, [&](Val task, Range range) {
    parts.store(task, make<LLVM::PtrToIntOp>(intType(64), write(range).pointer));
  });
  return {callRuntime("join", pointerType(), {parts.address(), tasks, constantText(layout.str())})};
}

Val reduceInParts(Combiner combiner, Val start, Val tasks, Val extent,
                  function_ref<Val(Range)> compute) {
  BufferRef parts = BufferRef::onStack(start.getType(), mostTasks);
  forShares(tasks, extent, [&](Val task, Range range) { parts.store(task, compute(range)); });
  Var total(start);
  loop(0, tasks, [&](Val task) { total = combine(combiner, total, parts[task]); });
  return total;
}

} // namespace fillz::lowering
