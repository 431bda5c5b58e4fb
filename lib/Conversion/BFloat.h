#ifndef FILLZ_LIB_CONVERSION_BFLOAT_H
#define FILLZ_LIB_CONVERSION_BFLOAT_H

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Leaves no `bf16` in the module: values become `i16`, and arithmetic is done in `f32`.
void emulateBFloat(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_BFLOAT_H
