#include "Polls.h"

#include "Emit/Runtime.h"

#include "mlir/Analysis/CallGraph.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "llvm/ADT/SCCIterator.h"

using namespace mlir;

namespace fillz::lowering {

/// Whether a region may run again and again: it is a loop's body, or it has branches.
static bool mayRepeat(Region &region) {
  return !region.empty() &&
         (isa<LoopLikeOpInterface>(region.getParentOp()) || !region.hasOneBlock());
}

/// Whether an op may take any time, where the other ops take nanoseconds.
static bool mayBeSlow(Operation &op) {
  return isa<CallOpInterface>(op) || llvm::any_of(op.getResultTypes(), llvm::IsaPred<TensorType>);
}

/// `steps` counts for the loops around `op`; it is absent if there are none.
static void addHeartbeats(Operation *op, Val steps) {
  for (Region &region : op->getRegions()) {
    Val own = steps;
    // The iterations of a parallel loop cannot share a count.
    bool isParallel = isa<scf::ForallOp, scf::ParallelOp>(op);
    if (mayRepeat(region) && (!own.exists() || isParallel)) {
      Scope scope(isa<FunctionOpInterface>(op) || isParallel ? &region.front().front() : op);
      startHeartbeat();
      own = scope.heartbeat;
    }
    for (Block &block : region) {
      for (Operation &inner : llvm::make_early_inc_range(block))
        addHeartbeats(&inner, own);
      if (!mayRepeat(region))
        continue;
      Scope scope(&block.back());
      scope.heartbeat = own;
      heartbeat(llvm::any_of(block, mayBeSlow) ? stepsPerPoll : 1);
    }
  }
}

void addPolls(ModuleOp module, ArrayRef<func::FuncOp> functions) {
  for (func::FuncOp function : functions)
    addHeartbeats(function, {});
  const CallGraph calls(module);
  for (auto component = llvm::scc_begin(&calls); !component.isAtEnd(); ++component)
    for (CallGraphNode *node : *component) {
      Region *body =
          component.hasCycle() && !node->isExternal() ? node->getCallableRegion() : nullptr;
      if (!body || !llvm::is_contained(functions, body->getParentOp()))
        continue;
      Scope scope(&body->front().front());
      callRuntime("check_stack", {});
      callRuntime("poll", {});
    }
}

} // namespace fillz::lowering
