#ifndef FILLZ_PYTHON_BINDINGS_BINDINGS_H
#define FILLZ_PYTHON_BINDINGS_BINDINGS_H

// The parts of fillz._core that only define functions. python/fillz/_core.pyi lists them.

#include "Conversions.h"

namespace fillz::python {

void bindStorage(py::module_ &module);
void bindFiles(py::module_ &module);
void bindSlabs(py::module_ &module);
void bindFrontend(py::module_ &module);
void bindKernels(py::module_ &module);
void bindMasks(py::module_ &module);

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_BINDINGS_H
