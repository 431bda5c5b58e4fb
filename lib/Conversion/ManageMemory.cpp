#include "Passes.h"

#include "Fillz/Transforms/Nest.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_MANAGEMEMORY
#include "Fillz/Conversion/Passes.h.inc"

static bool isTensor(Value value) { return isa<RankedTensorType>(value.getType()); }

/// Whether an op takes over a reference to each tensor among its operands.
static bool consumes(Operation *op) {
  return op->hasTrait<OpTrait::IsTerminator>() || isa<scf::ForOp, scf::WhileOp>(op);
}

/// Whether an op's results come from a `return` or a `yield`, and so bring their references along.
static bool receivesReferences(Operation *op) {
  return isa<OwnOp, CallOpInterface, RegionBranchOpInterface>(op);
}

static void wrapInOwn(Operation *op) {
  OpBuilder builder(op);
  auto own = OwnOp::create(builder, op->getLoc(), op->getResultTypes());
  op->replaceAllUsesWith(own);
  Block *body = builder.createBlock(&own.getRegion());
  op->moveBefore(body, body->end());
  YieldOp::create(builder, op->getLoc(), op->getResults());
}

static void manage(Block &block) {
  SmallVector<Value> owned;
  if (!isa<FunctionOpInterface>(block.getParentOp()))
    llvm::append_range(owned, llvm::make_filter_range(block.getArguments(), isTensor));
  SmallVector<Operation *> ops = llvm::to_vector(llvm::make_pointer_range(block));
  for (Operation *op : ops)
    llvm::append_range(owned, llvm::make_filter_range(op->getResults(), isTensor));

  DenseSet<OpOperand *> passedOn;
  SmallVector<std::pair<Value, Operation *>> releases;
  for (Value tensor : owned) {
    Operation *last = tensor.getDefiningOp();
    for (Operation *user : tensor.getUsers())
      if (user = block.findAncestorOpInBlock(*user); !last || last->isBeforeInBlock(user))
        last = user;
    auto isInside = [&](Operation *user) { return last->isProperAncestor(user); };
    if (last && last != tensor.getDefiningOp() && consumes(last) &&
        llvm::none_of(tensor.getUsers(), isInside))
      passedOn.insert(llvm::find_if(last->getOpOperands(),
                                    [&](OpOperand &use) { return use.get() == tensor; }));
    else
      releases.emplace_back(tensor, last);
  }

  OpBuilder builder(block.getParentOp()->getContext());
  for (auto [tensor, last] : releases) {
    builder.setInsertionPoint(last ? last->getNextNode() : &block.front());
    ReleaseOp::create(builder, tensor.getLoc(), tensor);
  }
  for (Operation *op : ops) {
    builder.setInsertionPoint(op);
    for (OpOperand &operand : op->getOpOperands())
      if (consumes(op) && isTensor(operand.get()) && !passedOn.contains(&operand))
        RetainOp::create(builder, op->getLoc(), operand.get());
    if (!receivesReferences(op) && llvm::any_of(op->getResults(), isTensor))
      wrapInOwn(op);
  }
}

namespace {
struct ManageMemoryPass : impl::ManageMemoryBase<ManageMemoryPass> {
  void runOnOperation() override {
    // The pass may run twice, and the tensors' uses may have moved in between.
    getOperation().walk([](Operation *op) {
      if (isa<RetainOp, ReleaseOp>(op) && !isLowered(op))
        op->erase();
    });
    SmallVector<Block *> blocks;
    WalkResult result = getOperation().walk([&](Operation *op) -> WalkResult {
      bool hasTensors =
          llvm::any_of(op->getOperands(), isTensor) || llvm::any_of(op->getResults(), isTensor);
      for (Operation *around = op; hasTensors && around->getParentRegion();
           around = around->getParentOp())
        if (!around->getParentRegion()->hasOneBlock())
          return op->emitError("Fillz takes tensors only in structured control flow; use scf");
      if (isa<scf::ForallOp>(op) && hasTensors)
        return op->emitError("Fillz splits kernels over threads by itself; write scf.for");
      for (Region &region : op->getRegions())
        if (region.hasOneBlock() && !isa<ModuleOp, OwnOp, SweepOp>(op) && !isLowered(op))
          blocks.push_back(&region.front());
      return success();
    });
    if (result.wasInterrupted())
      return signalPassFailure();
    // Outer blocks first, while the uses inside their ops are still the program's own.
    for (Block *block : llvm::reverse(blocks))
      manage(*block);
  }
};
} // namespace

} // namespace fillz
