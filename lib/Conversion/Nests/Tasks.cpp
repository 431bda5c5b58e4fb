#include "Nests/Tasks.h"

#include "Fillz/Runtime/KernelSupport.h"
#include "Nests/Repeat.h"

#include "mlir/Dialect/LLVMIR/LLVMDialect.h"

using namespace mlir;

namespace fillz::lowering {

Val tasksFor(Val work, Val extent) {
  if (extent.constant().value_or(2) <= 1)
    return 1;
  return min(callRuntime("tasks", indexType(), work), max(extent, 1));
}

Val fixedTasksFor(Val work, Val extent) {
  constexpr int grain = 100'000;
  if (extent.constant().value_or(2) <= 1)
    return 1;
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

JoinedParts::JoinedParts(const Layout &layout, Val tasks) : layout(layout.str()), tasks(tasks) {
  if (tasks.constant() == 1)
    return;
  constexpr int words = sizeof(FillzJoin) / sizeof(int64_t);
  static_assert(offsetof(FillzJoin, whole) == 0 &&
                std::extent_v<decltype(FillzJoin::parts)> == mostTasks);
  state = BufferRef::onStack(intType(64), words);
  when(tasks > 1, [&] { state.fill(words, 0); });
}

void JoinedParts::add(Val task, Handle part) {
  if (tasks.constant() == 1)
    onlyPart = part;
  else
    callRuntime("join", {}, {state.address(), task, tasks, part.pointer, constantText(layout)});
}

Handle JoinedParts::whole() const {
  return tasks.constant() == 1 ? onlyPart
                               : Handle{make<LLVM::LoadOp>(pointerType(), state.address())};
}

CombinedParts::CombinedParts(Combiner combiner, Type type, Val tasks)
    : combiner(combiner), tasks(tasks), parts(BufferRef::onStack(type, mostTasks)) {}

Val CombinedParts::whole(Val start) const {
  Var total(start);
  loop(0, tasks, [&](Val task) { total = combine(combiner, total, parts[task]); });
  return total;
}

Val ScatterTables::mostTasks(Type element, Val size, Val work) {
  constexpr int nanosecondsPerCell = 16;
  return element.isIntOrIndex() ? work / nanosecondsPerCell / max(size, 1) : Val(1);
}

ScatterTables::ScatterTables(Combiner combiner, const BufferRef &result, Val size, Val tasks)
    : combiner(combiner), result(result), size(size), tasks(tasks) {
  if (tasks.constant() == 1)
    return;
  scratch = Handle::scratch();
  tables = scratch.resize(0, result.element, (tasks - 1) * size);
}

BufferRef ScatterTables::tableOf(Val task) const {
  if (tasks.constant() == 1)
    return result;
  Val isFirst = same(task, 0);
  BufferRef table{select(isFirst, result.memory, tables.memory), max(task - 1, 0) * size,
                  result.element};
  table.fillMany(select(isFirst, 0, size), identityOf(combiner, result.element));
  return table;
}

void ScatterTables::finish() const {
  if (tasks.constant() == 1)
    return;
  loop(0, tasks - 1, [&](Val task) {
    forLanes(size, widthFor(result.element), [&](const Lanes &lanes) {
      result.store(0, combine(combiner, result.load(0, lanes), tables.load(task * size, lanes)),
                   lanes);
    });
    heartbeat(stepsFor(size));
  });
  scratch.release();
}

} // namespace fillz::lowering
