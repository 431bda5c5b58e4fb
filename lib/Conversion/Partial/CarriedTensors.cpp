// One-shot bufferization refuses a loop that does not update its dense tensors in place. A kernel's
// result is a new buffer, so within such a loop it is copied back to the `outs` that it came from.

#include "Partial/Partial.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz::partial {

/// The operand of the same shape that an op updates to give `result`, or null.
static Value updatedOperand(OpResult result) {
  Operation *op = result.getOwner();
  if (auto withOuts = dyn_cast<DestinationStyleOpInterface>(op))
    return withOuts.getTiedOpOperand(result)->get();
  if (auto scatter = dyn_cast<ScatterReduceOp>(op))
    return scatter.getInit();
  auto loop = dyn_cast<scf::ForOp>(op);
  return loop && cast<ShapedType>(result.getType()).hasStaticShape()
             ? loop.getTiedLoopInit(result)->get()
             : Value();
}

/// The tensor of the host's that a kernel updates to give `tensor`, or null.
static Value hostOrigin(Value tensor) {
  while (auto result = dyn_cast_if_present<OpResult>(tensor)) {
    if (!belongsInKernel(result.getOwner()) && !isRepeatable(result.getOwner()))
      break;
    tensor = updatedOperand(result);
  }
  return tensor;
}

static void copyBack(Operation *op, const SetVector<Operation *> &kernelOps) {
  auto isTheHosts = [&](OpOperand *use) {
    for (Operation *user = use->getOwner(); user; user = user->getParentOp())
      if (kernelOps.contains(user))
        return false;
    return !isa<tensor::DimOp, bufferization::MaterializeInDestinationOp>(use->getOwner());
  };
  for (Value result : op->getResults()) {
    Value origin = isDense(result.getType()) ? hostOrigin(result) : Value();
    auto uses = llvm::filter_to_vector(llvm::make_pointer_range(result.getUses()), isTheHosts);
    if (!origin || uses.empty())
      continue;
    OpBuilder builder(op->getNextNode());
    Value copy = linalg::CopyOp::create(builder, op->getLoc(), result, origin).getResult(0);
    for (OpOperand *use : uses)
      use->set(copy);
  }
}

void keepCarriedTensorsInPlace(ModuleOp module, const SymbolTable &symbols) {
  // Such loops, and the functions from which they get dense tensors.
  SetVector<Operation *> scopes;
  module.walk<WalkOrder::PreOrder>([&](Operation *op) {
    if (op != module && (isa<ModuleOp>(op) || belongsInKernel(op)))
      return WalkResult::skip();
    if (isa<LoopLikeOpInterface>(op) && llvm::any_of(op->getOperandTypes(), isDense))
      scopes.insert(op);
    return WalkResult::advance();
  });
  SetVector<Operation *> due;
  for (size_t next = 0; next < scopes.size(); ++next) {
    due.insert_range(kernelOpsIn(scopes[next]));
    scopes[next]->walk([&](func::CallOp call) {
      Operation *callee = symbols.lookup(call.getCallee());
      if (callee && llvm::any_of(call.getResultTypes(), isDense))
        scopes.insert(callee);
    });
  }
  for (Operation *op : due)
    copyBack(op, due);
}

} // namespace fillz::partial
