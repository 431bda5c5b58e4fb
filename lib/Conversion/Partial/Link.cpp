#include "Partial/Partial.h"

using namespace mlir;

namespace fillz::partial {

static Value castTo(ImplicitLocOpBuilder &builder, Value value, Type type) {
  return value.getType() == type
             ? value
             : UnrealizedConversionCastOp::create(builder, type, value).getResult(0);
}

/// Upstream's lowering later makes this an `llvm.call` again, and the casts cancel.
static void redirect(LLVM::CallOp call, func::FuncOp callee) {
  ImplicitLocOpBuilder builder(call.getLoc(), call);
  SmallVector<Value> operands, results;
  for (auto [operand, type] : llvm::zip(call.getArgOperands(), callee.getArgumentTypes()))
    operands.push_back(castTo(builder, operand, type));
  auto direct = func::CallOp::create(builder, callee, operands);
  direct.setNoInline(true);
  if (direct.getNumResults() == 1)
    call.getResult().replaceAllUsesWith(
        castTo(builder, direct.getResult(0), call.getResult().getType()));
  if (direct.getNumResults() > 1) {
    auto type = cast<LLVM::LLVMStructType>(call.getResult().getType());
    Value packed = LLVM::PoisonOp::create(builder, type);
    for (auto [index, field] : llvm::enumerate(type.getBody()))
      packed = LLVM::InsertValueOp::create(
          builder, packed, castTo(builder, direct.getResult(index), field), int64_t(index));
    call.getResult().replaceAllUsesWith(packed);
  }
  call.erase();
}

/// Leaves the host with one declaration of an external function. The C library's become a
/// `func.func`, which is what passes such as --convert-math-to-libm expect to find under that name.
static LogicalResult declare(LLVM::LLVMFuncOp external, SymbolTable &symbols) {
  LLVM::LLVMFunctionType type = external.getFunctionType();
  Operation *known = symbols.lookup(external.getName());
  if (!known) {
    OpBuilder builder(external.getContext());
    if (external.getName().starts_with("fillz_rt_")) {
      known = external->clone();
    } else {
      known = func::FuncOp::create(
          external.getLoc(), external.getName(),
          builder.getFunctionType(type.getParams(), external.getResultTypes()));
      SymbolTable::setSymbolVisibility(known, SymbolTable::Visibility::Private);
    }
    symbols.insert(known);
  }
  auto function = dyn_cast<func::FuncOp>(known);
  auto lowered = dyn_cast<LLVM::LLVMFuncOp>(known);
  if (function ? function.getNumArguments() != type.getNumParams() ||
                     function.getResultTypes().empty() != external.getResultTypes().empty()
               : !lowered || lowered.getFunctionType() != type)
    return emitError(known->getLoc()) << "Fillz's kernels need the name '" << external.getName()
                                      << "' for a function of type " << type << "; choose another";
  return success();
}

LogicalResult link(ModuleOp kernels, SymbolTable &symbols) {
  for (auto function : llvm::make_early_inc_range(kernels.getOps<LLVM::LLVMFuncOp>())) {
    if (!function.isExternal())
      continue;
    if (failed(declare(function, symbols)))
      return failure();
    function.erase();
  }
  kernels.walk([&](LLVM::CallOp call) {
    if (auto callee = symbols.lookup<func::FuncOp>(call.getCallee().value_or("")))
      redirect(call, callee);
  });

  // The functions that upstream's lowering adds get a prefix, since it may add them again.
  SymbolTable own(kernels);
  for (auto symbol : kernels.getOps<SymbolOpInterface>()) {
    if (!symbol.getName().starts_with("fillz") &&
        failed(own.rename(symbol, ("fillz." + symbol.getName()).str())))
      return failure();
    if (symbols.lookup(symbol.getName()) && failed(own.renameToUnique(symbol, {&symbols})))
      return failure();
  }
  for (Operation &op : llvm::make_early_inc_range(kernels.getOps())) {
    op.remove();
    symbols.insert(&op);
  }
  return success();
}

} // namespace fillz::partial
