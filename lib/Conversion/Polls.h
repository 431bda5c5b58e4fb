#ifndef FILLZ_LIB_CONVERSION_POLLS_H
#define FILLZ_LIB_CONVERSION_POLLS_H

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Lets the functions' own loops be interrupted, and their recursion end in an error.
void addPolls(mlir::ModuleOp module, llvm::ArrayRef<mlir::func::FuncOp> functions);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_POLLS_H
