#ifndef FILLZ_PYTHON_BINDINGS_CONVERSIONS_H
#define FILLZ_PYTHON_BINDINGS_CONVERSIONS_H

// Between Python's and NumPy's values and ours.

#include "Array.h"
#include "Fillz/ExecutionEngine/Kernel.h"

#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace fillz::python {

py::dtype toDtype(ElementType type);
/// Nothing for a dtype that Fillz lacks, or one whose bytes are swapped.
std::optional<ElementType> fromDtype(const py::dtype &dtype);
/// The type of a NumPy scalar; nothing for any other object.
std::optional<ElementType> scalarType(py::handle object);

/// A dense tensor over the memory of a row-major `ndarray`; no tensor for any other object.
Tensor borrowTensor(py::handle object);

/// A Python number as `type`, or a NumPy scalar of that type. An integer that does not fit is an
/// overflow.
Scalar toScalar(py::handle number, ElementType type);
/// -1 if a Python integer is too small for `type`, 1 if it is too large, else 0.
int excess(py::handle integer, ElementType type);
/// The value of `type` that is nearest to a Python integer.
Scalar nearest(py::handle integer, ElementType type);

/// An `Array`, or a NumPy scalar for rank 0.
py::object toPython(KernelValue value);
/// An `ndarray` that keeps the buffer alive.
py::array viewBuffer(Buffer buffer, ElementType type, Shape shape, bool writable);

} // namespace fillz::python

namespace pybind11::detail {

template <>
struct type_caster<fillz::ElementType> {
  PYBIND11_TYPE_CASTER(fillz::ElementType, const_name("numpy.dtype"));

  bool load(handle source, bool) {
    auto asked = dtype::from_args(reinterpret_borrow<object>(source));
    std::optional<fillz::ElementType> type = fillz::python::fromDtype(asked);
    if (!type)
      throw type_error("Fillz does not hold the dtype " + std::string(str(asked)));
    value = *type;
    return true;
  }
  static handle cast(fillz::ElementType type, return_value_policy, handle) {
    return fillz::python::toDtype(type).release();
  }
};

template <>
struct type_caster<fillz::Tensor> {
  PYBIND11_TYPE_CASTER(fillz::Tensor, const_name("Array"));

  bool load(handle source, bool) {
    const fillz::Tensor *own = fillz::python::tensorOf(source);
    value = own ? *own : fillz::python::borrowTensor(source);
    return static_cast<bool>(value);
  }
  static handle cast(const fillz::Tensor &tensor, return_value_policy, handle) {
    return fillz::python::makeArray(tensor.owned()).release();
  }
};

} // namespace pybind11::detail

#endif // FILLZ_PYTHON_BINDINGS_CONVERSIONS_H
