// What mlir-opt calls for --load-dialect-plugin and --load-pass-plugin.

#include "Fillz/Conversion/Pipeline.h"

#include "mlir/Tools/Plugins/DialectPlugin.h"
#include "mlir/Tools/Plugins/PassPlugin.h"

extern "C" mlir::DialectPluginLibraryInfo mlirGetDialectPluginInfo() {
  return {MLIR_PLUGIN_API_VERSION, "Fillz", FILLZ_VERSION,
          [](mlir::DialectRegistry *registry) { fillz::registerDialects(*registry); }};
}

extern "C" mlir::PassPluginLibraryInfo mlirGetPassPluginInfo() {
  return {MLIR_PLUGIN_API_VERSION, "Fillz", FILLZ_VERSION, fillz::registerPasses};
}
