#ifndef FILLZ_LIB_CONVERSION_LIBM_H
#define FILLZ_LIB_CONVERSION_LIBM_H

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// The C library's name for an op on doubles; empty if the processor does it.
llvm::StringRef libmName(mlir::Operation *op);

/// Replaces such ops on scalars by calls, which are as accurate as NumPy's.
void callLibm(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_LIBM_H
