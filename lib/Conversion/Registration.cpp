#include "Fillz/Conversion/Pipeline.h"
#include "Fillz/Transforms/Passes.h"
#include "Partial/Partial.h"
#include "Passes.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/Func/Extensions/InlinerExtension.h"
#include "mlir/Dialect/Index/IR/IndexDialect.h"
#include "mlir/Dialect/LLVMIR/Transforms/InlinerInterfaceImpl.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/SparseTensor/IR/SparseTensor.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Tensor/IR/TensorInferTypeOpInterfaceImpl.h"
#include "mlir/Dialect/UB/IR/UBOps.h"
#include "mlir/Pass/PassRegistry.h"

using namespace mlir;

namespace fillz {

void registerDialects(DialectRegistry &registry) {
  registry.insert<FillzDialect, affine::AffineDialect, arith::ArithDialect,
                  bufferization::BufferizationDialect, cf::ControlFlowDialect,
                  complex::ComplexDialect, func::FuncDialect, index::IndexDialect,
                  linalg::LinalgDialect, LLVM::LLVMDialect, math::MathDialect,
                  memref::MemRefDialect, scf::SCFDialect, sparse_tensor::SparseTensorDialect,
                  tensor::TensorDialect, ub::UBDialect, vector::VectorDialect>();
  func::registerInlinerExtension(registry);
  LLVM::registerInlinerInterface(registry);
  tensor::registerInferTypeOpInterfaceExternalModels(registry);
  partial::refuseBufferization(registry);
}

namespace {
struct CommandLineOptions : PassPipelineOptions<CommandLineOptions> {
  Option<bool> strict{
      *this, "strict",
      llvm::cl::desc(
          "Keep the order of floating-point reductions, and multiply by unstored zeros")};
  Option<std::string> target{*this, "target", llvm::cl::desc("host, avx512, avx2, neon or generic"),
                             llvm::cl::init("host")};
  Option<bool> countEvaluations{*this, "count-evaluations",
                                llvm::cl::desc("Count how often a body is evaluated")};
  Option<std::string> strategies{
      *this, "strategies",
      llvm::cl::desc("Strategies to force or turn off, such as +merge,-tiles")};
  Option<bool> explain{*this, "explain", llvm::cl::desc("Emit a remark for each strategy")};
};
} // namespace

static void registerPipeline(StringRef name, StringRef summary,
                             void (*build)(OpPassManager &, const PipelineOptions &)) {
  PassPipelineRegistration<CommandLineOptions>(
      name, summary, [build](OpPassManager &passes, const CommandLineOptions &options) {
        build(passes, {options.strict, options.target, options.countEvaluations, options.strategies,
                       options.explain});
      });
}

void registerPasses() {
  static const bool isRegistered = [] {
    registerTransformsPasses();
    registerConversionPasses();
    registerPipeline("fillz-lower", "From linalg on encoded tensors to scf loops",
                     buildLowerPipeline);
    registerPipeline("fillz-pipeline", "From linalg on encoded tensors to the LLVM dialect",
                     buildFullPipeline);
    registerPipeline("fillz-lower-compressed",
                     "Lowers only what touches a compressed tensor, for stock passes to finish",
                     buildLowerCompressedPipeline);
    return true;
  }();
  (void)isRegistered;
}

} // namespace fillz
