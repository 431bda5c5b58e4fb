#ifndef FILLZ_PYTHON_BINDINGS_BYTES_H
#define FILLZ_PYTHON_BINDINGS_BYTES_H

#include "WithoutGil.h"

#include <span>

namespace fillz::python {

/// pybind11's constructor could not be interrupted, and reports a lack of memory as a RuntimeError.
inline pybind11::bytes toBytes(std::span<const uint8_t> bytes) {
  auto result = pybind11::reinterpret_steal<pybind11::bytes>(
      PyBytes_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(bytes.size())));
  if (!result)
    throw pybind11::error_already_set();
  Interruption interruption = interruptBySignals();
  copyInPieces(bytes.data(), bytes.size(),
               reinterpret_cast<uint8_t *>(PyBytes_AS_STRING(result.ptr())));
  return result;
}

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_BYTES_H
