#include "Functions.h"
#include "Loops/Strategies.h"
#include "Passes.h"

#include "llvm/TargetParser/Host.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_LOWERLOOPS
#include "Fillz/Conversion/Passes.h.inc"

static std::optional<Target> parseTarget(StringRef name) {
  if (name == "host") {
    static const llvm::StringMap<bool> features = llvm::sys::getHostCPUFeatures();
    if (features.lookup("avx512vbmi2") && features.lookup("avx512vpopcntdq"))
      return Target::Avx512;
    return features.lookup("avx2") ? Target::Avx2 : Target::Generic;
  }
  return llvm::StringSwitch<std::optional<Target>>(name)
      .Case("avx512", Target::Avx512)
      .Case("avx2", Target::Avx2)
      .Case("generic", Target::Generic)
      .Default(std::nullopt);
}

static Handle compute(const Plan &plan) {
  if (isa<KeepOp>(plan.sink()))
    return keep(plan);
  if (isa<ScatterOp>(plan.sink()))
    return scatter(plan);
  auto walkSegments = [&] {
    return plan.layout.isDense() ? writeDense(plan) : writeCompressed(plan);
  };
  for (auto strategy : {mapValues, mergeRows, multiplyByPrefixSums})
    if (std::optional<Handle> tensor = strategy(plan, walkSegments))
      return *tensor;
  return walkSegments();
}

/// Whether a compressed result's levels can be appended to in the order of the loops.
static bool isScheduled(CoiterateOp op, const Layout &layout) {
  if (layout.isDense() || isa<KeepOp>(op.getSink()))
    return true;
  if (isa<ScatterOp>(op.getSink()))
    return layout.isRowsOf(LevelType::Rle) ||
           (!layout.hasRepeats() && !layout.hasLevel(LevelType::Dense));
  return llvm::all_of(llvm::seq(std::max(layout.rank(), 2U) - 1), [&](unsigned level) {
    return op.getResultMap().getDimPosition(layout.dim(level)) == level;
  });
}

static bool isUsed(Value tensor) {
  return !llvm::all_of(tensor.getUsers(), llvm::IsaPred<ReleaseOp>);
}

namespace {
struct LowerLoopsPass : impl::LowerLoopsBase<LowerLoopsPass> {
  using Base::Base;

  /// Each result has loops of its own, which hold only what it needs.
  LogicalResult lower(CoiterateOp op, Target instructions) {
    if (!op->getParentOfType<func::FuncOp>())
      return op.emitOpError("must stand in a func.func");
    for (OpResult result : op->getResults())
      if (!isScheduled(op, Layout(result)))
        return op.emitOpError("writes a compressed result out of order; run fillz-schedule first");
    Scope scope(op, instructions);
    for (OpResult result : op->getResults()) {
      if (!isUsed(result)) {
        for (Operation *release : llvm::make_early_inc_range(result.getUsers()))
          release->erase();
        continue;
      }
      Plan plan(op, result.getResultNumber(), {strict, countEvaluations});
      result.replaceAllUsesWith(viewAs(compute(plan).pointer, result.getType()));
    }
    op.erase();
    return success();
  }

  void runOnOperation() override {
    std::optional<Target> instructions = parseTarget(target);
    if (!instructions) {
      emitError(getOperation().getLoc())
          << "no target '" << target << "'; write host, avx512, avx2 or generic";
      return signalPassFailure();
    }
    if (failed(passContext(getOperation())))
      return signalPassFailure();
    dissolveOwnOps(getOperation(), [](OwnOp own) { return !own.getOps<CoiterateOp>().empty(); });
    SmallVector<CoiterateOp> nests;
    getOperation().walk([&](CoiterateOp op) { nests.push_back(op); });
    for (CoiterateOp op : nests)
      if (failed(lower(op, *instructions)))
        return signalPassFailure();
    tidy(getOperation());
  }
};
} // namespace

} // namespace fillz
