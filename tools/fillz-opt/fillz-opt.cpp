// mlir-opt, with the fillz dialect and its passes.

#include "Fillz/Conversion/GPU/Passes.h"
#include "Fillz/Conversion/Pipeline.h"

#include "mlir/InitAllDialects.h"
#include "mlir/InitAllExtensions.h"
#include "mlir/InitAllPasses.h"
#include "mlir/Tools/mlir-opt/MlirOptMain.h"

int main(int argc, char **argv) {
  mlir::DialectRegistry registry;
  mlir::registerAllDialects(registry);
  mlir::registerAllExtensions(registry);
  mlir::registerAllPasses();
  fillz::registerDialects(registry);
  fillz::registerPasses();
  fillz::registerGPUDialects(registry);
  fillz::registerGPUPasses();
  return mlir::asMainReturnCode(mlir::MlirOptMain(argc, argv, "Fillz optimiser\n", registry));
}
