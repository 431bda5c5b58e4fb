// What the passes do to whole functions.

#ifndef FILLZ_LIB_CONVERSION_FUNCTIONS_H
#define FILLZ_LIB_CONVERSION_FUNCTIONS_H

#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Gives each function that lacks it the context as its first argument, and each call passes it on.
/// Fails, with a diagnostic, on a module that the lowering cannot take.
mlir::LogicalResult passContext(mlir::ModuleOp module);

/// The part of that which lets the loops and the recursion of some functions be stopped.
void addPolls(mlir::ModuleOp module, llvm::ArrayRef<mlir::func::FuncOp> functions);

/// Counts the references to the values under `root` whose type `isManaged`, as the pass
/// fillz-manage-memory describes.
mlir::LogicalResult manageMemory(mlir::Operation *root,
                                 llvm::function_ref<bool(mlir::Type)> isManaged);

/// Puts a pointer in the place of each tensor type that `isDue`, in values and in signatures.
void retypeAsPointers(mlir::Operation *root, llvm::function_ref<bool(mlir::Type)> isDue);

/// Replaces each `fillz.own` by its content, and a `fillz.retain` of what that only passes on.
/// `isDue` picks the ops.
void dissolveOwnOps(mlir::ModuleOp module, llvm::function_ref<bool(OwnOp)> isDue);

/// Moves constants to the start of their function, and erases the ops that nothing uses.
void tidy(mlir::ModuleOp module);

/// Makes a function of the body of each `scf.forall`, which the runtime calls for each task.
void outlineTasks(mlir::ModuleOp module);

/// Hides each function under a name that no C symbol has, and gives the public ones an entry point.
mlir::LogicalResult addEntryPoints(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_FUNCTIONS_H
