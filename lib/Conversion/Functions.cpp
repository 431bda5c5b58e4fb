#include "Functions.h"

#include "Fillz/Transforms/Nest.h"
#include "Polls.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "llvm/ADT/StringSet.h"

using namespace mlir;

namespace fillz::lowering {

/// The functions that the lowering itself adds.
static bool isHelper(func::FuncOp function) {
  return function.getName().starts_with("fillz.gallop.");
}

static LogicalResult checkOp(Operation *op, ModuleOp module) {
  if (isa<func::FuncOp>(op) && op->getParentOp() != module)
    return op->emitError("Fillz takes functions only at the top of the module; flatten it");
  if (isa<func::ConstantOp, func::CallIndirectOp>(op))
    return op->emitError("Fillz cannot take a function as a value; call it by name");
  return success();
}

LogicalResult passContext(ModuleOp module) {
  if (failed(checkTensorTypes(module)) ||
      module.walk([&](Operation *op) -> WalkResult { return checkOp(op, module); })
          .wasInterrupted())
    return failure();
  Builder attributes(module.getContext());
  llvm::StringSet<> changed;
  SmallVector<func::FuncOp> functions;
  for (auto function : module.getOps<func::FuncOp>()) {
    if (function.isExternal() || isLowered(function) || isHelper(function))
      continue;
    DictionaryAttr mark = attributes.getDictionaryAttr({{contextAttr, attributes.getUnitAttr()}});
    if (succeeded(function.insertArgument(0, LLVM::LLVMPointerType::get(module.getContext()), mark,
                                          function.getLoc())))
      changed.insert(functions.emplace_back(function).getName());
  }
  module.walk([&](func::CallOp call) {
    if (changed.contains(call.getCallee()))
      call->insertOperands(0, call->getParentOfType<func::FuncOp>().getArgument(0));
  });
  addPolls(module, functions);
  return success();
}

void retypeAsPointers(Operation *root, function_ref<bool(Type)> isDue) {
  AttrTypeReplacer replacer;
  replacer.addReplacement([&](TensorType type) -> Type {
    return isDue(type) ? Type(LLVM::LLVMPointerType::get(type.getContext())) : type;
  });
  auto retype = [&](ValueRange values) {
    for (Value value : values)
      if (isa<TensorType, FunctionType>(value.getType()))
        value.setType(replacer.replace(value.getType()));
  };
  root->walk([&](Operation *op) {
    retype(op->getResults());
    for (Region &region : op->getRegions())
      for (Block &block : region)
        retype(block.getArguments());
    if (auto function = dyn_cast<func::FuncOp>(op))
      function.setType(cast<FunctionType>(replacer.replace(function.getFunctionType())));
  });
}

void tidy(ModuleOp module) {
  eraseDeadOps(module);
  for (auto function : module.getOps<func::FuncOp>()) {
    DenseMap<Attribute, Operation *> constants;
    function.walk([&](arith::ConstantOp constant) {
      if (isa<TensorType>(constant.getType()))
        return;
      auto [known, isNew] = constants.try_emplace(constant.getValue(), constant);
      if (isNew)
        return constant->moveBefore(&function.front(), function.front().begin());
      constant->replaceAllUsesWith(known->second);
      constant.erase();
    });
  }
}

} // namespace fillz::lowering
