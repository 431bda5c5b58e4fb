// A compiler that has Fillz as a guest. It runs the @main of a file, which returns an i32:
//   example-compiler module.mlir libFillzRuntime.so

#include "Fillz/Conversion/Pipeline.h"

#include "mlir/Conversion/AffineToStandard/AffineToStandard.h"
#include "mlir/Conversion/ConvertToLLVM/ToLLVMPass.h"
#include "mlir/Conversion/ReconcileUnrealizedCasts/ReconcileUnrealizedCasts.h"
#include "mlir/Conversion/SCFToControlFlow/SCFToControlFlow.h"
#include "mlir/Dialect/Bufferization/Pipelines/Passes.h"
#include "mlir/Dialect/Bufferization/Transforms/Passes.h"
#include "mlir/Dialect/Linalg/Passes.h"
#include "mlir/Dialect/MemRef/Transforms/Passes.h"
#include "mlir/ExecutionEngine/ExecutionEngine.h"
#include "mlir/ExecutionEngine/OptUtils.h"
#include "mlir/InitAllDialects.h"
#include "mlir/InitAllExtensions.h"
#include "mlir/Parser/Parser.h"
#include "mlir/Target/LLVMIR/Dialect/Builtin/BuiltinToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/LLVMIR/LLVMToLLVMIRTranslation.h"
#include "llvm/Support/TargetSelect.h"

using namespace mlir;

static void addHostPasses(PassManager &passes) {
  passes.addPass(bufferization::createOneShotBufferizePass({.bufferizeFunctionBoundaries = true}));
  bufferization::buildBufferDeallocationPipeline(passes, {});
  passes.addPass(createConvertLinalgToLoopsPass());
  passes.addPass(memref::createExpandStridedMetadataPass());
  passes.addPass(createLowerAffinePass());
  passes.addPass(createSCFToControlFlowPass());
  passes.addPass(createConvertToLLVMPass());
  passes.addPass(createReconcileUnrealizedCastsPass());
}

static int32_t runMain(ModuleOp module, StringRef runtime) {
  llvm::ExitOnError check;
  llvm::InitializeNativeTarget();
  llvm::InitializeNativeTargetAsmPrinter();
  auto optimise = makeOptimizingTransformer(/*optLevel=*/2, /*sizeLevel=*/0, nullptr);
  auto jit =
      check(ExecutionEngine::create(module, {.transformer = optimise, .sharedLibPaths = runtime}));
  return reinterpret_cast<int32_t (*)()>(check(jit->lookup("main")))();
}

int main(int argc, char **argv) {
  if (argc != 3) {
    llvm::errs() << "usage: example-compiler module.mlir libFillzRuntime.so\n";
    return 2;
  }
  DialectRegistry registry;
  registerAllDialects(registry);
  registerAllExtensions(registry);
  registerBuiltinDialectTranslation(registry);
  registerLLVMDialectTranslation(registry);
  fillz::registerDialects(registry);
  MLIRContext context(registry);
  OwningOpRef<ModuleOp> module = parseSourceFile<ModuleOp>(argv[1], &context);

  PassManager passes(&context);
  fillz::buildLowerCompressedPipeline(passes, {});
  addHostPasses(passes);
  if (!module || failed(passes.run(*module)))
    return 1;
  llvm::outs() << runMain(*module, argv[2]) << '\n';
}
