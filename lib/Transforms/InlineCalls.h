#ifndef FILLZ_LIB_TRANSFORMS_INLINECALLS_H
#define FILLZ_LIB_TRANSFORMS_INLINECALLS_H

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"

namespace fillz {

using FunctionFilter = llvm::function_ref<bool(mlir::func::FuncOp)>;

/// Inlines the private functions that take or give dense tensors, up to a limit on the code that it
/// adds, and erases those that nothing calls any more. `canInline` must refuse several blocks.
void inlineDenseCalls(mlir::ModuleOp module, FunctionFilter inlinesInto, FunctionFilter canInline);

} // namespace fillz

#endif // FILLZ_LIB_TRANSFORMS_INLINECALLS_H
