// Registers the dialect, runs the pipeline on a file and prints the module in the LLVM dialect.

#include "Fillz/Conversion/Pipeline.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/Parser/Parser.h"

int main(int argc, char **argv) {
  mlir::DialectRegistry registry;
  fillz::registerDialects(registry);
  mlir::MLIRContext context(registry);
  auto module = mlir::parseSourceFile<mlir::ModuleOp>(argc > 1 ? argv[1] : "-", &context);

  mlir::PassManager passes(&context);
  fillz::buildFullPipeline(passes, {.target = "generic"});
  if (!module || mlir::failed(passes.run(*module)))
    return 1;
  module->print(llvm::outs());
}
