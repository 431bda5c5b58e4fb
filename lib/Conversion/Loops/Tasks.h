// Splits a nest's outermost loop over threads.

#ifndef FILLZ_LIB_CONVERSION_LOOPS_TASKS_H
#define FILLZ_LIB_CONVERSION_LOOPS_TASKS_H

#include "Loops/Plan.h"

namespace fillz::lowering {

constexpr int mostTasks = 64;

/// How many tasks `work` nanoseconds over `extent` indices are worth.
Val tasksFor(Val work, Val extent);
/// The same, but whatever the number of threads, for results that depend on the split.
Val fixedTasksFor(Val work, Val extent);

/// Gives each task its number and its share of `extent`.
void forShares(Val tasks, Val extent, llvm::function_ref<void(Val, Range)> body);

/// Joins the parts of a compressed result that tasks write.
Handle writeInParts(const Layout &layout, Val tasks, Val extent,
                    llvm::function_ref<Handle(Range)> write);

/// Combines the values that tasks compute into `start`, in order.
Val reduceInParts(Combiner combiner, Val start, Val tasks, Val extent,
                  llvm::function_ref<Val(Range)> compute);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LOOPS_TASKS_H
