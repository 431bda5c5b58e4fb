#ifndef FILLZ_PYTHON_BINDINGS_ARRAY_H
#define FILLZ_PYTHON_BINDINGS_ARRAY_H

// The base of `fillz.Array`. It is written on CPython's own API, since making a pybind11 instance
// takes as long as all the rest of a small `a + b`.

#include "Errors.h"
#include "Fillz/Runtime/Tensor.h"

namespace py = pybind11;

namespace fillz::python {

/// Null unless the object is an `Array`.
const Tensor *tensorOf(py::handle object);
/// The tensor must borrow nothing.
py::object makeArray(Tensor tensor);

/// Runs the body of a CPython slot, from which no exception may escape.
template <typename Body>
PyObject *guarded(Body body) noexcept {
  try {
    return py::object(body()).release().ptr();
  } catch (...) {
    py::detail::try_translate_exceptions();
    return nullptr;
  }
}

void bindArray(py::module_ &module);

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_ARRAY_H
