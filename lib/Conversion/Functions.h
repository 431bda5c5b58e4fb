// What the passes do to whole functions.

#ifndef FILLZ_LIB_CONVERSION_FUNCTIONS_H
#define FILLZ_LIB_CONVERSION_FUNCTIONS_H

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Gives each function that lacks it the context as its first argument, which each call passes on,
/// and adds its polls. Fails, with a diagnostic, on a module that the lowering cannot take.
mlir::LogicalResult passContext(mlir::ModuleOp module);

/// Puts a pointer in the place of each tensor type that `isDue`, in values and in signatures.
void retypeAsPointers(mlir::Operation *root, llvm::function_ref<bool(mlir::Type)> isDue);

/// Moves constants to the start of their function, and erases the ops that nothing uses.
void tidy(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_FUNCTIONS_H
