#ifndef FILLZ_PYTHON_BINDINGS_ERRORS_H
#define FILLZ_PYTHON_BINDINGS_ERRORS_H

#include "Fillz/Support/Error.h"

#include <pybind11/pybind11.h>

#include <cstring>

namespace fillz::python {

inline PyObject *exceptionType(ErrorKind kind) {
  switch (kind) {
  case ErrorKind::Value:
    return PyExc_ValueError;
  case ErrorKind::Type:
    return PyExc_TypeError;
  case ErrorKind::Index:
    return PyExc_IndexError;
  case ErrorKind::Overflow:
    return PyExc_OverflowError;
  case ErrorKind::OS:
    return PyExc_OSError;
  case ErrorKind::Memory:
    return PyExc_MemoryError;
  case ErrorKind::Interrupt:
    break;
  }
  return PyExc_KeyboardInterrupt;
}

/// Raises `error` in Python. An `OSError` gets its errno, and so its subclass.
inline void setPythonError(const Error &error) {
  // The signal handler that cancelled a kernel has raised its own exception.
  if (error.kind() == ErrorKind::Interrupt && PyErr_Occurred())
    return;
  // Messages quote file names and damaged files, which need not be UTF-8.
  auto message = pybind11::reinterpret_steal<pybind11::object>(
      PyUnicode_DecodeUTF8(error.what(), std::strlen(error.what()), "backslashreplace"));
  if (!message)
    return;
  if (const auto *system = dynamic_cast<const SystemError *>(&error))
    message = pybind11::make_tuple(system->code(), message);
  PyErr_SetObject(exceptionType(error.kind()), message.ptr());
}

/// Each module calls this first.
inline void registerErrors() {
  pybind11::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown)
        std::rethrow_exception(std::move(thrown));
    } catch (const Error &error) {
      setPythonError(error);
    }
  });
}

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_ERRORS_H
