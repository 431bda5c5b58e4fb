#include "Loops/Tasks.h"

#include "Fillz/Runtime/KernelSupport.h"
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
  constexpr int words = sizeof(FillzJoin) / sizeof(int64_t);
  static_assert(offsetof(FillzJoin, whole) == 0 &&
                std::extent_v<decltype(FillzJoin::parts)> == mostTasks);
  BufferRef state = BufferRef::onStack(intType(64), words);
  when(tasks > 1, [&] { state.fill(words, 0); });
  forShares(tasks, extent, [&](Val task, Range range) {
    Val part = write(range).pointer;
    callRuntime("join", {}, {state.address(), task, tasks, part, constantText(layout.str())});
  });
  return {make<LLVM::LoadOp>(pointerType(), state.address())};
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
