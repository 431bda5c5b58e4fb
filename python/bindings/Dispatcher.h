#ifndef FILLZ_PYTHON_BINDINGS_DISPATCHER_H
#define FILLZ_PYTHON_BINDINGS_DISPATCHER_H

// A callable that finds the kernel for its arguments and runs it without entering Python. Its
// subclass in python/fillz/_tracing.py traces the calls that it has not seen.

#include "Array.h"
#include "Fillz/ExecutionEngine/Kernel.h"

namespace fillz::python {

/// Calls a dispatcher if every operand is an array or a number as it stands. Else gives null.
py::object dispatchPlain(py::handle dispatcher, std::span<PyObject *const> operands);

/// Warns if a call on compressed operands has made a buffer far larger than all of them.
void warnOfExpansion(int64_t bytes, std::span<const KernelValue> arguments);

void bindDispatcher(py::module_ &module);

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_DISPATCHER_H
