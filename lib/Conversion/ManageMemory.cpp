#include "ManageMemory.h"

#include "Fillz/Transforms/Nest.h"
#include "Passes.h"

#include "mlir/Analysis/Liveness.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_MANAGEMEMORY
#include "Fillz/Conversion/Passes.h.inc"

/// Whether an op takes over a reference to each tensor among its operands.
static bool consumes(Operation *op) {
  return op->getNumSuccessors() == 0 &&
         (op->hasTrait<OpTrait::IsTerminator>() || isa<RegionBranchOpInterface>(op));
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

namespace {
/// Places the retains and releases of one region, but not those of the regions within it.
class References {
public:
  References(Region &region, function_ref<bool(Type)> isManaged)
      : region(region), isManaged(isManaged), builder(region.getContext()) {}

  void place() {
    if (region.hasOneBlock())
      return place(region.front(), definedIn(region.front()));
    Liveness liveness(region.getParentOp());
    auto blocks = llvm::to_vector(llvm::make_pointer_range(region));
    Values all;
    for (Block *block : blocks)
      all.append(definedIn(*block));
    for (Block *block : blocks) {
      const LivenessBlockInfo *live = liveness.getLiveness(block);
      Operation *exit = block->getTerminator();
      Values ending, held;
      for (Value tensor : all) {
        bool isHeld = live->isLiveOut(tensor) || (exit->getNumSuccessors() > 0 &&
                                                  llvm::is_contained(exit->getOperands(), tensor));
        if (tensor.getParentBlock() == block || live->isLiveIn(tensor))
          (isHeld ? held : ending).push_back(tensor);
      }
      place(*block, ending);
      for (BlockOperand &edge : exit->getBlockOperands())
        placeOnEdge(edge, llvm::filter_to_vector(held, [&](Value tensor) {
                      return !liveness.getLiveness(edge.get())->isLiveIn(tensor);
                    }));
    }
  }

private:
  Values managed(ValueRange values) const {
    return llvm::filter_to_vector(values, [&](Value value) { return isManaged(value.getType()); });
  }

  /// The values that come with a reference. A function only borrows its arguments.
  Values definedIn(Block &block) const {
    bool borrows = block.isEntryBlock() && isa<FunctionOpInterface>(block.getParentOp());
    Values owned = borrows ? Values() : managed(block.getArguments());
    for (Operation &op : block)
      owned.append(managed(op.getResults()));
    return owned;
  }

  /// `ending` are the references that no later block needs.
  void place(Block &block, ValueRange ending) {
    DenseSet<OpOperand *> passedOn;
    SmallVector<std::pair<Value, Operation *>> releases;
    for (Value tensor : ending) {
      Operation *last = tensor.getParentBlock() == &block ? tensor.getDefiningOp() : nullptr;
      for (Operation *user : tensor.getUsers())
        if (user = block.findAncestorOpInBlock(*user);
            user && (!last || last->isBeforeInBlock(user)))
          last = user;
      auto isInside = [&](Operation *user) { return last->isProperAncestor(user); };
      if (last && last != tensor.getDefiningOp() && consumes(last) &&
          llvm::none_of(tensor.getUsers(), isInside))
        passedOn.insert(llvm::find_if(last->getOpOperands(),
                                      [&](OpOperand &use) { return use.get() == tensor; }));
      else
        releases.emplace_back(tensor, last);
    }
    for (auto [tensor, last] : releases) {
      builder.setInsertionPoint(last ? last->getNextNode() : &block.front());
      ReleaseOp::create(builder, tensor.getLoc(), tensor);
    }
    for (Operation &op : block) {
      builder.setInsertionPoint(&op);
      for (OpOperand &operand : op.getOpOperands())
        if (isManaged(operand.get().getType()) && consumes(&op) && !passedOn.contains(&operand))
          RetainOp::create(builder, op.getLoc(), operand.get());
    }
  }

  /// What a branch passes on or leaves behind depends on where it goes, so that gets a new block.
  void placeOnEdge(BlockOperand &edge, ValueRange ending) {
    Block *target = edge.get();
    if (ending.empty() && managed(target->getArguments()).empty())
      return;
    Location loc = edge.getOwner()->getLoc();
    Block *between = builder.createBlock(target, target->getArgumentTypes(),
                                         SmallVector<Location>(target->getNumArguments(), loc));
    edge.set(between);
    for (Value tensor : managed(between->getArguments()))
      RetainOp::create(builder, loc, tensor);
    for (Value tensor : ending)
      ReleaseOp::create(builder, loc, tensor);
    cf::BranchOp::create(builder, loc, target, between->getArguments());
  }

  Region &region;
  function_ref<bool(Type)> isManaged;
  OpBuilder builder;
};
} // namespace

LogicalResult lowering::manageMemory(Operation *root, function_ref<bool(Type)> isManaged) {
  SmallVector<Region *> regions;
  WalkResult result = root->walk([&](Operation *op) -> WalkResult {
    if (isa<scf::ForallOp>(op) && llvm::any_of(op->getResultTypes(), isManaged))
      return op->emitError("Fillz splits kernels over threads by itself; write scf.for");
    for (Region &region : op->getRegions())
      if (!region.empty() && !isa<ModuleOp, OwnOp, SweepOp>(op) && !isLowered(op))
        regions.push_back(&region);
    return success();
  });
  if (result.wasInterrupted())
    return failure();
  // Outer regions first, while the uses inside their ops are still the program's own.
  for (Region *region : llvm::reverse(regions)) {
    References(*region, isManaged).place();
    for (Operation &op : llvm::make_early_inc_range(region->getOps()))
      if (!receivesReferences(&op) && llvm::any_of(op.getResultTypes(), isManaged))
        wrapInOwn(&op);
  }
  return success();
}

/// Whether the lowering of the op behind `tensor` allocates it, and so brings the first reference.
static bool isMadeIn(OwnOp own, Value tensor) {
  return tensor.getParentBlock() == own.getBody() &&
         !isa<tensor::CastOp, arith::SelectOp, UnrealizedConversionCastOp>(tensor.getDefiningOp());
}

void lowering::dissolveOwnOps(ModuleOp module, function_ref<bool(OwnOp)> isDue) {
  module.walk([&](OwnOp own) {
    if (!isDue(own))
      return;
    Operation *yield = own.getBody()->getTerminator();
    OpBuilder builder(yield);
    DenseSet<Value> seen;
    for (Value given : yield->getOperands())
      if (isa<TensorType>(given.getType()) && !(isMadeIn(own, given) && seen.insert(given).second))
        RetainOp::create(builder, own.getLoc(), given);
    own->replaceAllUsesWith(yield->getOperands());
    yield->erase();
    own->getBlock()->getOperations().splice(own->getIterator(), own.getBody()->getOperations());
    own.erase();
  });
}

namespace {

struct ManageMemoryPass : impl::ManageMemoryBase<ManageMemoryPass> {
  void runOnOperation() override {
    // The pass may run twice, and the tensors' uses may have moved in between.
    getOperation().walk([](Operation *op) {
      if (isa<RetainOp, ReleaseOp>(op) && !isLowered(op))
        op->erase();
    });
    if (failed(lowering::manageMemory(getOperation(), llvm::IsaPred<RankedTensorType>)))
      signalPassFailure();
  }
};
} // namespace

} // namespace fillz
