#include "Conversions.h"

#include "WithoutGil.h"

namespace fillz::python {
namespace {

using enum ElementType;
using py::detail::npy_api;

/// Looked up once, and kept for the life of the process.
struct NumPyTypes {
  NumPyTypes() {
    for (unsigned k = 0; k < dtypes.size(); ++k) {
      auto type = static_cast<ElementType>(k);
      dtypes[k] = py::dtype(std::string(typeName(type))).release();
      scalars.emplace_back(py::object(dtypes[k].attr("type")).release(), type);
    }
  }
  /// NumPy's own types come before `BFloat16`.
  std::array<py::handle, static_cast<size_t>(BFloat16)> dtypes;
  std::vector<std::pair<py::handle, ElementType>> scalars;
};

const NumPyTypes &numpyTypes() {
  PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<NumPyTypes> types;
  return types.call_once_and_store_result([] { return NumPyTypes(); }).get_stored();
}

/// By name, so that ml_dtypes is not imported for those who never use it.
bool isBFloat(py::handle scalarClass) {
  return reinterpret_cast<PyTypeObject *>(scalarClass.ptr())->tp_name ==
         std::string_view("ml_dtypes.bfloat16");
}

template <typename T>
Scalar scalarOf(ElementType type, T value) {
  return Scalar::fromBytes(type, &value);
}

void checkError() {
  if (PyErr_Occurred())
    throw py::error_already_set();
}

int64_t smallest(ElementType type) {
  return isSigned(type) ? INT64_MIN >> (64 - 8 * byteSize(type)) : 0;
}

uint64_t largest(ElementType type) {
  return UINT64_MAX >> (64 - 8 * byteSize(type) + isSigned(type));
}

} // namespace

py::dtype toDtype(ElementType type) {
  if (type == BFloat16) {
    py::object require = py::module_::import("fillz._optional").attr("require");
    return py::dtype::from_args(require("ml_dtypes", "bfloat16").attr("bfloat16"));
  }
  return py::reinterpret_borrow<py::dtype>(numpyTypes().dtypes[static_cast<size_t>(type)]);
}

std::optional<ElementType> fromDtype(const py::dtype &dtype) {
  if (dtype.byteorder() == '>')
    return std::nullopt;
  if (dtype.kind() == 'V' && isBFloat(py::object(dtype.attr("type"))))
    return BFloat16;
  for (unsigned k = 0; k < elementTypeCount; ++k) {
    auto type = static_cast<ElementType>(k);
    char kind = type == Bool       ? 'b'
                : isSigned(type)   ? 'i'
                : isUnsigned(type) ? 'u'
                : isFloat(type)    ? 'f'
                                   : 'c';
    if (kind == dtype.kind() && byteSize(type) == static_cast<size_t>(dtype.itemsize()))
      return type;
  }
  return std::nullopt;
}

std::optional<ElementType> scalarType(py::handle object) {
  for (auto [scalar, type] : numpyTypes().scalars)
    if (py::type::handle_of(object).is(scalar))
      return type;
  // The class of the dtype has the same name as that of the scalars.
  if (isBFloat(py::type::handle_of(object)) && !py::isinstance<py::dtype>(object))
    return BFloat16;
  return std::nullopt;
}

Tensor borrowTensor(py::handle object) {
  if (Py_TYPE(object.ptr()) != npy_api::get().PyArray_Type_)
    return {};
  auto array = py::reinterpret_borrow<py::array>(object);
  std::optional<ElementType> type = fromDtype(array.dtype());
  if (!type || !(array.flags() & py::array::c_style))
    return {};
  // Booleans are scanned, and misaligned elements are copied.
  Interruption interruption = interruptBySignals();
  return Tensor::dense(*type, {array.shape(), static_cast<size_t>(array.ndim())},
                       array.size() ? Buffer::borrow(array.data(), array.nbytes()) : Buffer());
}

int excess(py::handle integer, ElementType type) {
  int overflow = 0;
  int64_t value = PyLong_AsLongLongAndOverflow(integer.ptr(), &overflow);
  checkError();
  if (overflow > 0 && type == UInt64)
    return integer > py::int_(UINT64_MAX);
  if (overflow)
    return overflow;
  return value < 0 ? -(value < smallest(type)) : static_cast<uint64_t>(value) > largest(type);
}

Scalar nearest(py::handle integer, ElementType type) {
  int side = excess(integer, type);
  if (side < 0)
    return scalarOf(type, smallest(type));
  return scalarOf<uint64_t>(type,
                            side ? largest(type) : PyLong_AsUnsignedLongLongMask(integer.ptr()));
}

Scalar toScalar(py::handle number, ElementType type) {
  // Of a type that is not its own, NumPy would hand over a pointer.
  if (type != BFloat16 && scalarType(number) == type) {
    Scalar scalar{.type = type};
    npy_api::get().PyArray_ScalarAsCtype_(number.ptr(), scalar.bytes.data());
    return scalar;
  }
  if (type == Bool)
    return scalarOf<bool>(type, py::bool_(py::reinterpret_borrow<py::object>(number)));
  if (isInteger(type)) {
    if (excess(number, type))
      throw Error(ErrorKind::Overflow, "the integer " + std::string(py::str(number)) +
                                           " is out of bounds for " + std::string(typeName(type)));
    return nearest(number, type);
  }
  Py_complex value = isComplex(type) ? PyComplex_AsCComplex(number.ptr())
                                     : Py_complex{PyFloat_AsDouble(number.ptr()), 0};
  checkError();
  if (type == Float16)
    return scalarOf(type, Half::fromDouble(value.real));
  if (type == BFloat16)
    return scalarOf(type, BFloat::fromDouble(value.real));
  if (type == Float32 || type == Complex64)
    return scalarOf(type, std::complex<float>(value.real, value.imag));
  return scalarOf(type, value);
}

py::object toPython(KernelValue value) {
  auto *tensor = std::get_if<Tensor>(&value);
  if (tensor && tensor->rank() != 0)
    return makeArray(std::move(*tensor));
  Scalar scalar = tensor ? tensor->at({}) : std::get<Scalar>(value);
  PyObject *result =
      npy_api::get().PyArray_Scalar_(scalar.bytes.data(), toDtype(scalar.type).ptr(), nullptr);
  if (!result)
    throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

py::array viewBuffer(Buffer buffer, ElementType type, Shape shape, bool writable) {
  auto *held = new Buffer(std::move(buffer));
  py::capsule owner(held, [](void *pointer) { delete static_cast<Buffer *>(pointer); });
  py::array array(toDtype(type), shape, held->data(), owner);
  if (!writable)
    py::detail::array_proxy(array.ptr())->flags &= ~npy_api::NPY_ARRAY_WRITEABLE_;
  return array;
}

} // namespace fillz::python
