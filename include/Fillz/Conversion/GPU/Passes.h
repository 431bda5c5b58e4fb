#ifndef FILLZ_CONVERSION_GPU_PASSES_H
#define FILLZ_CONVERSION_GPU_PASSES_H

// The lowerings of the codec ops. They are a library of their own, so that compiling a tensor
// kernel loads no GPU dialect.

#include "mlir/Pass/Pass.h"

namespace fillz {

#define GEN_PASS_DECL
#include "Fillz/Conversion/GPU/Passes.h.inc"

/// Adds the dialects and translations that `fillz-gpu-pipeline` needs.
void registerGPUDialects(mlir::DialectRegistry &registry);

/// Registers the passes above and `fillz-gpu-pipeline`.
void registerGPUPasses();

} // namespace fillz

#endif // FILLZ_CONVERSION_GPU_PASSES_H
