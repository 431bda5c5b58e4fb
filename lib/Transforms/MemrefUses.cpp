#include "MemrefUses.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/ViewLikeInterface.h"

using namespace mlir;

namespace fillz {

MemrefUses findUses(Value memref) {
  MemrefUses found;
  SetVector<Value> aliases;
  aliases.insert(memref);
  for (size_t k = 0; k < aliases.size(); ++k)
    for (OpOperand &use : aliases[k].getUses()) {
      Operation *user = use.getOwner();
      if (auto call = dyn_cast<func::CallOp>(user)) {
        auto callee =
            SymbolTable::lookupNearestSymbolFrom<func::FuncOp>(call, call.getCalleeAttr());
        if (!callee.isExternal())
          aliases.insert(callee.getArgument(use.getOperandNumber()));
      } else if (isa<ViewLikeOpInterface>(user)) {
        aliases.insert(user->getResult(0));
      } else if (isa<memref::DeallocOp>(user)) {
        found.isFreed = true;
      } else if (user->hasTrait<OpTrait::IsTerminator>() ||
                 llvm::any_of(user->getResultTypes(), llvm::IsaPred<BaseMemRefType>)) {
        found.escape = user;
      } else if (hasEffect<MemoryEffects::Write>(user, use.get())) {
        found.writer = user;
      }
    }
  return found;
}

} // namespace fillz
