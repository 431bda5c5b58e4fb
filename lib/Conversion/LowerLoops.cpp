#include "Fillz/Transforms/Nest.h"
#include "Functions.h"
#include "ManageMemory.h"
#include "Nests/Strategies.h"
#include "Passes.h"
#include "Rows/Rows.h"
#include "Strategies/Choose.h"
#include "Streams/Sweep.h"
#include "Targets/Cpu.h"
#include "Targets/Target.h"
#include "Walk/Sinks.h"

#include "mlir/Pass/PassManager.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_LOWERLOOPS
#include "Fillz/Conversion/Passes.h.inc"

static Results lowerResults(CoiterateOp op, ArrayRef<unsigned> results, LoweringOptions options,
                            Operation *owner) {
  OpenNest nest(op, results, options, owner);
  // Another pass may have changed the nest since its strategies were chosen.
  nest.strategies = possibleOf(nest.strategies, nest);
  auto walkSegments = [&] { return walkNest(nest); };
  if (nest.uses(Strategies::Values))
    return computeOnValues(nest, walkSegments);
  if (nest.uses(Strategies::OwnMerge))
    return mergeByFormat(nest, walkSegments);
  if (nest.uses(Strategies::PrefixSums))
    return multiplyByPrefixSums(nest, walkSegments);
  if (nest.uses(Strategies::Panels))
    return multiplyByPanels(nest, walkSegments);
  return walkSegments();
}

static bool isUsed(Value tensor) {
  return !llvm::all_of(tensor.getUsers(), llvm::IsaPred<ReleaseOp>);
}

/// Leaves the handle of a result that nothing uses absent.
static Results lowerNest(CoiterateOp op, LoweringOptions options, Operation *owner) {
  auto all = llvm::to_vector(llvm::seq(op.getNumResults()));
  bool isPlainReduction = isa<ReduceOp>(op.getSink()) && op.getNumResults() <= mostResults &&
                          llvm::none_of(op.getResults(), [](Value result) {
                            return Layout(result).type().getEncoding();
                          });
  if (isPlainReduction && bitEnumContainsAny(*op.getStrategies(), Strategies::Together))
    return lowerResults(op, all, options, owner);
  return llvm::map_to_vector<1>(all, [&](unsigned result) {
    return isUsed(op.getResult(result)) ? lowerResults(op, result, options, owner).front()
                                        : Handle();
  });
}

static LogicalResult lower(Operation *op, const Target &target, LoweringOptions options) {
  if (!op->getParentOfType<func::FuncOp>())
    return op->emitOpError("must stand in a func.func");
  auto sweep = dyn_cast<SweepOp>(op);
  auto isInOrder = [](CoiterateOp nest) -> WalkResult { return checkScheduled(nest); };
  if (op->walk(isInOrder).wasInterrupted() || (sweep && failed(checkSweep(sweep))) ||
      (isRowOp(op) && failed(checkRowOp(op))))
    return failure();

  Scope scope(op, &target);
  startHeartbeat();
  if (isRowOp(op)) {
    for (auto [result, value] : llvm::zip(op->getResults(), lowerRowOp(op)))
      result.replaceAllUsesWith(isa<TensorType>(result.getType()) ? viewAs(value, result.getType())
                                                                  : value);
    op->erase();
    return success();
  }
  auto otherwise = [&] {
    return lowerNest(cast<CoiterateOp>(sweep.getOtherwise().front().front()), options, op);
  };
  Results results =
      sweep ? lowerSweep(sweep, options, otherwise) : lowerNest(cast<CoiterateOp>(op), options, op);
  for (auto [result, tensor] : llvm::zip(op->getResults(), results))
    if (tensor.pointer.exists())
      result.replaceAllUsesWith(viewAs(tensor.pointer, result.getType()));
    else
      for (Operation *release : llvm::make_early_inc_range(result.getUsers()))
        release->erase();
  op->erase();
  return success();
}

namespace {
struct LowerLoopsPass : impl::LowerLoopsBase<LowerLoopsPass> {
  using Base::Base;

  /// Pipelines that name only this pass still get every strategy.
  LogicalResult chooseMissingStrategies() {
    auto isReady = [](CoiterateOp op) -> WalkResult {
      return success(op.getStrategies() &&
                     !bitEnumContainsAny(*op.getStrategies(), Strategies::Merge));
    };
    if (!getOperation().walk(isReady).wasInterrupted())
      return success();
    OpPassManager passes(ModuleOp::getOperationName());
    passes.addPass(createChooseStrategies({.strict = strict, .explain = false}));
    passes.addPass(createFormStreams({strict}));
    return runPipeline(passes, getOperation());
  }

  void runOnOperation() override {
    ModuleOp module = getOperation();
    const Target *chosen = targetNamed(target);
    if (!chosen) {
      emitError(module.getLoc()) << "no target '" << target << "'; write " << targetNames();
      return signalPassFailure();
    }
    if (failed(chooseMissingStrategies()) || failed(passContext(module)))
      return signalPassFailure();
    auto makesLoops = [](Operation *op) { return isa<CoiterateOp, SweepOp>(op) || isRowOp(op); };
    dissolveOwnOps(module, [&](OwnOp own) {
      return llvm::any_of(llvm::make_pointer_range(*own.getBody()), makesLoops);
    });
    // A nest in another's body is lowered first.
    SmallVector<Operation *> ops;
    module.walk([&](Operation *op) {
      if (makesLoops(op) && !isFallback(op))
        ops.push_back(op);
    });
    for (Operation *op : ops)
      if (failed(lower(op, *chosen, {strict, countEvaluations})))
        return signalPassFailure();
    tidy(module);
  }
};
} // namespace

} // namespace fillz
