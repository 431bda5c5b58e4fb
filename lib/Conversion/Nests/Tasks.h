// Splits the outermost loop over threads, and puts together what the tasks compute.

#ifndef FILLZ_LIB_CONVERSION_NESTS_TASKS_H
#define FILLZ_LIB_CONVERSION_NESTS_TASKS_H

#include "Emit/Runtime.h"

namespace fillz::lowering {

struct Range {
  Val begin, end;
};

constexpr int mostTasks = 64;

/// How many tasks `work` nanoseconds over `extent` indices are worth.
Val tasksFor(Val work, Val extent);
/// The same, but whatever the number of threads, for results that depend on the split.
Val fixedTasksFor(Val work, Val extent);

/// Gives each task its number and its share of `extent`.
void forShares(Val tasks, Val extent, llvm::function_ref<void(Val, Range)> body);

// Each class below is made before the tasks start, is told of each task's part within that task,
// and gives the whole after them.

/// The parts of a compressed result, which the runtime joins.
class JoinedParts {
public:
  JoinedParts(const Layout &layout, Val tasks);
  void add(Val task, Handle part);
  Handle whole() const;

private:
  std::string layout;
  Val tasks;
  BufferRef state;
  Handle onlyPart;
};

/// The values that tasks compute, which are combined in the order of the tasks.
class CombinedParts {
public:
  CombinedParts(Combiner combiner, mlir::Type type, Val tasks);
  void add(Val task, Val part) const { parts.store(task, part); }
  Val whole(Val start) const;

private:
  Combiner combiner;
  Val tasks;
  BufferRef parts;
};

/// A dense result that tasks scatter into. Each task but the first has a table of its own.
class ScatterTables {
public:
  /// Splitting is exact only for integers, and pays only if the work outweighs the tables.
  static Val mostTasks(mlir::Type element, Val size, Val work);

  ScatterTables(Combiner combiner, const BufferRef &result, Val size, Val tasks);
  BufferRef tableOf(Val task) const;
  void finish() const;

private:
  Combiner combiner;
  BufferRef result, tables;
  Val size, tasks;
  Handle scratch;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_NESTS_TASKS_H
