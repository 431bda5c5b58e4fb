#ifndef FILLZ_LIB_EXECUTIONENGINE_COMPILATION_H
#define FILLZ_LIB_EXECUTIONENGINE_COMPILATION_H

#include "Backend.h"
#include "Fillz/ExecutionEngine/Engine.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/Diagnostics.h"
#include "mlir/Pass/PassManager.h"
#include "llvm/Support/SourceMgr.h"

namespace fillz {

/// One program on its way through the compiler. A step that fails throws the diagnostics.
class Compilation {
public:
  /// Parses and verifies the program.
  Compilation(const Program &program, const CompileOptions &options, const TargetCpu &target);

  /// Leaves the entry that the options name, or else the only one, as the one public function.
  void selectEntry();

  /// Those of the public functions. Must precede the lowering.
  std::vector<Signature> signatures();

  /// Lowers to loops, and returns what the passes have to say of their choices.
  std::string explain();
  void lowerToLoops();
  /// `trace` gets the IR after each pass that changes it.
  void lowerToLLVM(llvm::raw_ostream *trace = nullptr);

  std::string print();
  /// Must follow `lowerToLLVM`.
  std::string generate(Output output);

  const std::string &remarks() const { return remarkLines; }

private:
  void run(mlir::PassManager &passes);
  [[noreturn]] void fail() const;

  const CompileOptions &options;
  const TargetCpu &target;
  mlir::MLIRContext context{mlir::MLIRContext::Threading::DISABLED};
  llvm::SourceMgr sources;
  std::string errors, remarkLines;
  llvm::raw_string_ostream errorStream{errors};
  mlir::SourceMgrDiagnosticHandler errorHandler{sources, &context, errorStream};
  mlir::OwningOpRef<mlir::ModuleOp> module;
};

/// Gives nothing, after a diagnostic, if a caller could not pass one of the function's types.
std::optional<Signature> readSignature(mlir::func::FuncOp function);

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_COMPILATION_H
