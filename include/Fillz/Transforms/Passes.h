#ifndef FILLZ_TRANSFORMS_PASSES_H
#define FILLZ_TRANSFORMS_PASSES_H

#include "mlir/IR/BuiltinOps.h"
#include "mlir/Pass/Pass.h"

namespace fillz {

#define GEN_PASS_DECL
#define GEN_PASS_REGISTRATION
#include "Fillz/Transforms/Passes.h.inc"

} // namespace fillz

#endif // FILLZ_TRANSFORMS_PASSES_H
