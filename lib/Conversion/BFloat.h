#ifndef FILLZ_LIB_CONVERSION_BFLOAT_H
#define FILLZ_LIB_CONVERSION_BFLOAT_H

#include "mlir/IR/BuiltinOps.h"

namespace fillz::lowering {

/// Keeps each `bf16` as an `i16`, and computes in `f32`. External functions keep their signatures.
void emulateBFloat(mlir::ModuleOp module);

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_BFLOAT_H
