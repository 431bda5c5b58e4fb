#ifndef FILLZ_LIB_CONVERSION_MANAGEMEMORY_H
#define FILLZ_LIB_CONVERSION_MANAGEMEMORY_H

#include "Fillz/Dialect/Fillz.h"

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Counts the references to the values under `root` whose type `isManaged`, as the pass
/// fillz-manage-memory describes.
mlir::LogicalResult manageMemory(mlir::Operation *root,
                                 llvm::function_ref<bool(mlir::Type)> isManaged);

/// Replaces each `fillz.own` that `isDue` by its content. A tensor that it gave, but did not make,
/// gets a `fillz.retain`.
void dissolveOwnOps(mlir::ModuleOp module, llvm::function_ref<bool(OwnOp)> isDue);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_MANAGEMEMORY_H
