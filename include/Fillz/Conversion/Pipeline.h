#ifndef FILLZ_CONVERSION_PIPELINE_H
#define FILLZ_CONVERSION_PIPELINE_H

#include "mlir/IR/DialectRegistry.h"
#include "mlir/Pass/PassManager.h"

#include <string>

namespace fillz {

struct PipelineOptions {
  /// Keeps the order of floating-point reductions, and multiplies by unstored zeros.
  bool strict = false;
  /// The vector instructions to use: `host`, `avx512`, `avx2`, `neon` or `generic`.
  std::string target = "host";
  /// Makes kernels count how often they evaluate a body.
  bool countEvaluations = false;
  /// Strategies to force or to turn off, such as `+merge,-tiles`.
  std::string strategies;
  /// Emits a remark for each strategy that is chosen.
  bool explain = false;
  /// For tests: unless it is 0, draws where `cse`, `canonicalize` and `inline` run between passes.
  unsigned interleaveSeed = 0;
};

/// Adds the dialects that the pipeline reads and writes.
void registerDialects(mlir::DialectRegistry &registry);

/// Registers every pass, and the pipelines `fillz-lower`, `fillz-pipeline` and
/// `fillz-lower-compressed`.
void registerPasses();

/// From `linalg` on encoded tensors to `scf` loops over buffers.
void buildLowerPipeline(mlir::OpPassManager &passes, const PipelineOptions &options);

/// The same, and on to the LLVM dialect.
void buildFullPipeline(mlir::OpPassManager &passes, const PipelineOptions &options);

/// Lowers only what touches a compressed tensor, and leaves the rest to upstream's passes. The code
/// counts no evaluations.
void buildLowerCompressedPipeline(mlir::OpPassManager &passes, const PipelineOptions &options);

} // namespace fillz

#endif // FILLZ_CONVERSION_PIPELINE_H
