// The functions that are called from outside the module: by its user, or by the runtime.

#ifndef FILLZ_LIB_CONVERSION_ENTRYPOINTS_H
#define FILLZ_LIB_CONVERSION_ENTRYPOINTS_H

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Makes a function of the body of each `scf.forall`, which the runtime calls for each task.
void outlineTasks(mlir::ModuleOp module);

/// Hides each function under a name that no C symbol has, and gives the public ones an entry point.
mlir::LogicalResult addEntryPoints(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_ENTRYPOINTS_H
