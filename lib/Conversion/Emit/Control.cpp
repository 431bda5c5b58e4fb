#include "Emit/Control.h"

#include "Emit/Runtime.h"
#include "Targets/Target.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "llvm/Support/SaveAndRestore.h"

using namespace mlir;

namespace fillz::lowering {

static thread_local Scope *currentScope = nullptr;

Scope::Scope(Operation *op, const Target *target)
    : builder(op->getLoc(), op), module(op->getParentOfType<ModuleOp>()),
      target(target ? target : targetNamed("generic")), outer(std::exchange(currentScope, this)) {
  auto function = op->getParentOfType<func::FuncOp>();
  if (function && function.getNumArguments() > 0)
    context = function.getArgument(0);
}

Scope::~Scope() { currentScope = outer; }
Scope &Scope::current() { return *currentScope; }
ImplicitLocOpBuilder &builder() { return currentScope->builder; }

Var::Var(Val initial) : Val(initial) { currentScope->variables.push_back(this); }
Var::~Var() { llvm::erase(currentScope->variables, this); }

namespace {

/// A block under construction. It takes every variable as an argument, since only afterwards is it
/// known which of them its code assigns.
class Draft {
public:
  Draft(ArrayRef<Var *> variables, ArrayRef<Value> initial, TypeRange leading = {})
      : variables(variables), initial(initial), leading(leading.size()) {
    for (Type type : leading)
      block->addArgument(type, builder().getLoc());
    for (auto [variable, value] : llvm::zip(variables, initial))
      *variable = block->addArgument(value.getType(), builder().getLoc());
  }

  void fill(Action action) {
    OpBuilder::InsertionGuard guard(builder());
    builder().setInsertionPointToEnd(block.get());
    action();
    outcome = llvm::map_to_vector(variables, [](Var *variable) { return Value(*variable); });
  }

  Value argument(size_t k) const { return block->getArgument(k); }
  bool assigns(size_t variable) const { return outcome[variable] != argument(leading + variable); }

  /// Ends the block with a `Terminator` that passes on the `carried` variables, and keeps no
  /// others.
  template <typename Terminator, typename... Leading>
  void moveInto(Region &region, const llvm::BitVector &carried, Leading... operands) {
    OpBuilder end(builder().getContext());
    end.setInsertionPointToEnd(block.get());
    Terminator::create(end, builder().getLoc(), operands..., pick(outcome, carried));
    for (size_t k = carried.size(); k-- > 0;)
      if (!carried[k]) {
        argument(leading + k).replaceAllUsesWith(initial[k]);
        block->eraseArgument(leading + k);
      }
    region.getBlocks().clear();
    region.push_back(block.release());
  }

  static SmallVector<Value> pick(ArrayRef<Value> values, const llvm::BitVector &which) {
    return llvm::map_to_vector(which.set_bits(), [&](unsigned k) { return values[k]; });
  }

private:
  std::unique_ptr<Block> block = std::make_unique<Block>();
  ArrayRef<Var *> variables;
  ArrayRef<Value> initial;
  size_t leading;
  SmallVector<Value> outcome;
};

/// The variables that have a value as a loop starts.
struct Carried {
  Carried() {
    for (Var *variable : currentScope->variables)
      if (variable->exists()) {
        variables.push_back(variable);
        initial.push_back(*variable);
      }
    assigned.resize(variables.size());
  }

  void note(const Draft &draft) {
    for (size_t k = 0; k < variables.size(); ++k)
      assigned[k] = assigned[k] || draft.assigns(k);
  }

  SmallVector<Value> inits() const { return Draft::pick(initial, assigned); }

  void leave(Operation *loop) const {
    unsigned next = 0;
    for (auto [k, variable] : llvm::enumerate(variables))
      *variable = assigned[k] ? Value(loop->getResult(next++)) : initial[k];
  }

  SmallVector<Var *> variables;
  SmallVector<Value> initial;
  llvm::BitVector assigned;
};

} // namespace

void when(Val condition, Action then, Action otherwise) {
  if (condition.constant()) {
    if (Action taken = condition.isAlways() ? then : otherwise)
      taken();
    return;
  }
  const SmallVector<Var *> variables = currentScope->variables;
  auto snapshot = [&] { return llvm::map_to_vector(variables, [](Var *v) { return Value(*v); }); };
  const SmallVector<Value> before = snapshot();
  std::array<std::unique_ptr<Block>, 2> blocks;
  std::array<SmallVector<Value>, 2> after;
  for (auto [block, values, action] : llvm::zip(blocks, after, std::array{then, otherwise})) {
    OpBuilder::InsertionGuard guard(builder());
    block = std::make_unique<Block>();
    builder().setInsertionPointToEnd(block.get());
    if (action)
      action();
    values = snapshot();
    for (auto [variable, value] : llvm::zip(variables, before))
      *variable = value;
  }
  llvm::BitVector assigned(variables.size());
  for (auto [k, first, second] : llvm::enumerate(after[0], after[1]))
    if (first == second)
      *variables[k] = first;
    else
      assigned[k] = first && second;

  SmallVector<Value> results = Draft::pick(after[0], assigned);
  auto op = scf::IfOp::create(builder(), ValueRange(results).getTypes(), condition,
                              /*addThenBlock=*/false, /*addElseBlock=*/false);
  for (auto [region, block, values] : llvm::zip(op->getRegions(), blocks, after)) {
    if (&region == &op.getElseRegion() && results.empty() && block->empty())
      continue;
    OpBuilder end(op.getContext());
    end.setInsertionPointToEnd(block.get());
    scf::YieldOp::create(end, op.getLoc(), Draft::pick(values, assigned));
    region.push_back(block.release());
  }
  for (auto [k, result] : llvm::zip(assigned.set_bits(), op.getResults()))
    *variables[k] = result;
}

Val choose(Val condition, function_ref<Val()> then, function_ref<Val()> otherwise) {
  Var chosen;
  when(condition, [&] { chosen = then(); }, [&] { chosen = otherwise(); });
  return chosen;
}

void loopWhile(function_ref<Val()> condition, Action body) {
  Carried carried;
  Val goesOn;
  Draft before(carried.variables, carried.initial);
  before.fill([&] { goesOn = condition(); });
  Draft after(carried.variables, carried.initial);
  after.fill(body);
  carried.note(before);
  carried.note(after);
  SmallVector<Value> inits = carried.inits();
  auto op = scf::WhileOp::create(builder(), ValueRange(inits).getTypes(), inits);
  before.moveInto<scf::ConditionOp>(op.getBefore(), carried.assigned, goesOn);
  after.moveInto<scf::YieldOp>(op.getAfter(), carried.assigned);
  carried.leave(op);
}

void repeatWhile(function_ref<Val()> body) {
  loopWhile(body, [] {});
}

void loop(Val begin, Val end, function_ref<void(Val)> body) { loop(begin, end, 1, body); }

void loop(Val begin, Val end, Val step, function_ref<void(Val)> body) {
  if (std::optional<int64_t> length = (end - begin).constant()) {
    if (*length <= 0)
      return;
    if (*length <= step.constant().value_or(1))
      return body(begin);
  }
  Carried carried;
  Draft draft(carried.variables, carried.initial, indexType());
  draft.fill([&] { body(draft.argument(0)); });
  carried.note(draft);
  auto op = scf::ForOp::create(builder(), begin, end, step, carried.inits());
  draft.moveInto<scf::YieldOp>(op.getRegion(), carried.assigned);
  carried.leave(op);
}

Val holdsForAll(Val begin, Val end, function_ref<Val(Val)> holds) {
  if ((end - begin).constant() == 1)
    return holds(begin);
  Var index(begin), all(true);
  loopWhile([&] { return all & (index < end); },
            [&] {
              all = holds(index);
              index += 1;
            });
  return all;
}

void inParallel(Val tasks, function_ref<void(Val)> body) {
  if (tasks.constant() == 1)
    return body(0);
  auto op = scf::ForallOp::create(builder(), ArrayRef<OpFoldResult>{Value(tasks)}, ValueRange(),
                                  std::nullopt);
  Carried outside;
  OpBuilder::InsertionGuard guard(builder());
  builder().setInsertionPointToStart(op.getBody());
  llvm::SaveAndRestore outerHeartbeat(currentScope->heartbeat);
  startHeartbeat();
  body(op.getInductionVar(0));
  assert(llvm::equal(outside.initial, Carried().initial) && "a task assigns a shared variable");
}

} // namespace fillz::lowering
