// Structured control flow with mutable variables, which become the results and the iteration
// arguments of scf ops.

#ifndef FILLZ_LIB_CONVERSION_EMIT_CONTROL_H
#define FILLZ_LIB_CONVERSION_EMIT_CONTROL_H

#include "Emit/Val.h"

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

class Target;
class Var;

/// Where code goes while this object lives.
class Scope {
public:
  /// Emits before `op`, for the portable target unless it is given another.
  explicit Scope(mlir::Operation *op, const Target *target = nullptr);
  ~Scope();
  Scope(const Scope &) = delete;
  Scope &operator=(const Scope &) = delete;

  static Scope &current();

  mlir::ImplicitLocOpBuilder builder;
  mlir::ModuleOp module;
  /// The enclosing function's first argument.
  Val context;
  const Target *target;
  /// The steps that are left until the next poll, in memory. See `startHeartbeat`.
  Val heartbeat;
  llvm::SmallVector<Var *> variables;

private:
  Scope *outer;
};

/// A value that can be assigned. A copy of it is a `Val`, which keeps the value of that moment.
class Var : public Val {
public:
  explicit Var(Val initial = {});
  ~Var();
  Var(const Var &) = delete;

  Var &operator=(const Var &other) { return *this = Val(other); }
  Var &operator=(Val value) {
    Val::operator=(value);
    return *this;
  }
  Var &operator+=(Val value) { return *this = *this + value; }
};

using Action = llvm::function_ref<void()>;

void when(Val condition, Action then, Action otherwise = nullptr);
/// A `select` that computes only the value that it picks.
Val choose(Val condition, llvm::function_ref<Val()> then, llvm::function_ref<Val()> otherwise);

void loopWhile(llvm::function_ref<Val()> condition, Action body);
/// Runs `body` at least once, and again while it returns true.
void repeatWhile(llvm::function_ref<Val()> body);
void loop(Val begin, Val end, llvm::function_ref<void(Val)> body);
void loop(Val begin, Val end, Val step, llvm::function_ref<void(Val)> body);
/// Whether `holds` is true for every index, asking no further than the first where it is not.
Val holdsForAll(Val begin, Val end, llvm::function_ref<Val(Val)> holds);

/// Runs `body` for each task, on several threads. It must assign no variable from outside.
void inParallel(Val tasks, llvm::function_ref<void(Val)> body);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_CONTROL_H
