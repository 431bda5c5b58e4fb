// mlir-opt, with the fillz dialect and its passes.

#include "Fillz/Conversion/GPU/Passes.h"
#include "Fillz/Conversion/Pipeline.h"
#include "Fillz/Transforms/TextLimits.h"

#include "mlir/Bytecode/BytecodeReader.h"
#include "mlir/InitAllDialects.h"
#include "mlir/InitAllExtensions.h"
#include "mlir/InitAllPasses.h"
#include "mlir/Support/FileUtilities.h"
#include "mlir/Tools/mlir-opt/MlirOptMain.h"
#include "llvm/Support/InitLLVM.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/ToolOutputFile.h"

static int refuse(const std::string &message) {
  llvm::errs() << message << '\n';
  return EXIT_FAILURE;
}

extern "C" int fillz_opt_main(int argc, char **argv) {
  mlir::DialectRegistry registry;
  mlir::registerAllDialects(registry);
  mlir::registerAllExtensions(registry);
  mlir::registerAllPasses();
  fillz::registerDialects(registry);
  fillz::registerPasses();
  fillz::registerGPUDialects(registry);
  fillz::registerGPUPasses();
  auto [inputName, outputName] =
      mlir::registerAndParseCLIOptions(argc, argv, "Fillz optimiser\n", registry);
  auto config = mlir::MlirOptMainConfig::createFromCLOptions();
  if (config.shouldShowDialects() || config.shouldListPasses())
    return mlir::asMainReturnCode(mlir::MlirOptMain(argc, argv, inputName, outputName, registry));

  // The text is read here, so that it is measured before MLIR's parser sees it.
  llvm::InitLLVM llvm(argc, argv);
  std::string error;
  std::unique_ptr<llvm::MemoryBuffer> input = mlir::openInputFile(inputName, &error);
  if (!input)
    return refuse(error);
  if (auto excess = mlir::isBytecode(*input)
                        ? std::nullopt
                        : fillz::checkTextLimits(input->getBuffer(), input->getBufferIdentifier()))
    return refuse(*excess);
  std::unique_ptr<llvm::ToolOutputFile> output = mlir::openOutputFile(outputName, &error);
  if (!output)
    return refuse(error);
  if (failed(mlir::MlirOptMain(output->os(), std::move(input), registry, config)))
    return EXIT_FAILURE;
  output->keep();
  return EXIT_SUCCESS;
}
