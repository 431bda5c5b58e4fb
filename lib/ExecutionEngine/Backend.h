#ifndef FILLZ_LIB_EXECUTIONENGINE_BACKEND_H
#define FILLZ_LIB_EXECUTIONENGINE_BACKEND_H

#include "Target.h"

#include "mlir/IR/BuiltinOps.h"

namespace fillz {

enum class Output : uint8_t { OptimisedIR, Assembly, Object };

/// Adds what `generateCode` needs of the module's context.
void registerTranslations(mlir::DialectRegistry &registry);

/// Takes a module of the LLVM dialect. Gives nothing, after a diagnostic, if it fails.
std::optional<std::string> generateCode(mlir::ModuleOp module, const TargetCpu &target,
                                        Output output);

/// Must precede any other use of LLVM's targets.
void initializeBackend();

} // namespace fillz

#endif // FILLZ_LIB_EXECUTIONENGINE_BACKEND_H
