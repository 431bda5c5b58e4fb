// fillz._core: arrays, tracing and kernels. The modules in python/fillz are its public face.

#include "Arguments.h"
#include "Bindings.h"
#include "Dispatcher.h"

PYBIND11_MODULE(_core, module) {
  using namespace fillz::python;
  registerErrors();
  module.attr("version") = FILLZ_VERSION;
  bindArray(module);
  bindStorage(module);
  bindFiles(module);
  bindSlabs(module);
  bindFrontend(module);
  bindSymbol(module);
  bindDispatcher(module);
  bindKernels(module);
  bindMasks(module);
}
