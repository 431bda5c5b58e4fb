#include "Array.h"

#include "Conversions.h"
#include "Dispatcher.h"

namespace fillz::python {
namespace {

struct ArrayObject {
  PyObject base;
  Tensor tensor;
};

/// The ufuncs of the binary operators, the comparisons first and in CPython's order.
constexpr std::array<std::string_view, 18> operatorNames{
    "less",       "less_equal",  "equal",       "not_equal",  "greater",      "greater_equal",
    "add",        "subtract",    "multiply",    "divide",     "floor_divide", "remainder",
    "left_shift", "right_shift", "bitwise_and", "bitwise_or", "bitwise_xor",  "matmul"};

consteval size_t operatorIndex(std::string_view name) {
  return std::ranges::find(operatorNames, name) - operatorNames.begin();
}

PyTypeObject *arrayType = nullptr;
std::array<py::handle, operatorNames.size()> operatorDispatchers;
/// Takes the name of the ufunc and two operands of any kind.
py::handle generalOperator;

PyObject *applyOperator(size_t index, PyObject *left, PyObject *right) {
  return guarded([&] {
    PyObject *operands[] = {left, right};
    py::object result = dispatchPlain(operatorDispatchers[index], operands);
    return result ? result
                  : generalOperator(operatorNames[index], py::handle(left), py::handle(right));
  });
}

template <size_t index>
PyType_Slot operatorSlot(int slot) {
  binaryfunc function = [](PyObject *a, PyObject *b) { return applyOperator(index, a, b); };
  return {slot, reinterpret_cast<void *>(function)};
}

PyObject *compare(PyObject *left, PyObject *right, int comparison) {
  return applyOperator(comparison, left, right);
}

/// Whether only the running statement refers to the object, as to `a[0]` in `a[0][1] = 5`.
bool isTemporary(PyObject *object) {
#if PY_VERSION_HEX >= 0x030E0000
  return PyUnstable_Object_IsUniqueReferencedTemporary(object);
#else
  return Py_REFCNT(object) == 1;
#endif
}

/// A method in Python would see references of its own, whose number depends on the interpreter.
int assign(PyObject *self, PyObject *key, PyObject *value) {
  constexpr const char *lost = "this assignment changes only a temporary array, since Fillz arrays "
                               "have no views; write a[i, j] = v rather than a[i][j] = v";
  if (!value) {
    PyErr_SetString(PyExc_ValueError, "cannot delete the elements of an array");
    return -1;
  }
  if (isTemporary(self) && PyErr_WarnEx(PyExc_UserWarning, lost, 1) < 0)
    return -1;
  PyObject *result = PyObject_CallMethod(self, "_assign", "OO", key, value);
  Py_XDECREF(result);
  return result ? 0 : -1;
}

PyObject *refuseCreation(PyTypeObject *, PyObject *, PyObject *) {
  return PyErr_Format(PyExc_TypeError, "make an Array with fillz.asarray");
}

void destroy(PyObject *object) {
  PyTypeObject *type = Py_TYPE(object);
  std::destroy_at(&reinterpret_cast<ArrayObject *>(object)->tensor);
  type->tp_free(object);
  Py_DECREF(type);
}

template <auto read>
PyGetSetDef property(const char *name, const char *documentation) {
  getter get = [](PyObject *self, void *) {
    return guarded([&] { return read(*tensorOf(self)); });
  };
  return {name, get, nullptr, documentation};
}

py::object shapeOf(const Tensor &tensor) {
  py::tuple shape(tensor.rank());
  for (unsigned k = 0; k < tensor.rank(); ++k)
    shape[k] = tensor.shape()[k];
  return std::move(shape);
}
py::object dtypeOf(const Tensor &tensor) { return toDtype(tensor.elementType()); }
py::object rankOf(const Tensor &tensor) { return py::int_(tensor.rank()); }
py::object formatOf(const Tensor &tensor) { return py::str(tensor.format().str()); }
py::object bytesOf(const Tensor &tensor) { return py::int_(tensor.storedBytes()); }
py::object storedOf(const Tensor &tensor) { return py::int_(tensor.storedCount()); }

/// Another `Array` over the same storage, which an assignment to the first does not reach. Any
/// other object stays as it is.
py::object share(py::object object) {
  const Tensor *tensor = tensorOf(object);
  return tensor ? makeArray(*tensor) : std::move(object);
}

/// Gives `array` the storage of `after`, unless another thread has replaced that of `before`.
bool replaceStorage(py::handle array, const Tensor &before, const Tensor &after) {
  if (!tensorOf(array))
    throw py::type_error("only an Array has storage to replace");
  Tensor &tensor = reinterpret_cast<ArrayObject *>(array.ptr())->tensor;
  if (tensor.forKernel() != before.forKernel())
    return false;
  tensor = after.owned();
  return true;
}

} // namespace

const Tensor *tensorOf(py::handle object) {
  if (Py_TYPE(object.ptr()) != arrayType)
    return nullptr;
  return &reinterpret_cast<ArrayObject *>(object.ptr())->tensor;
}

py::object makeArray(Tensor tensor) {
  PyObject *object = arrayType->tp_alloc(arrayType, 0);
  if (!object)
    throw py::error_already_set();
  std::construct_at(&reinterpret_cast<ArrayObject *>(object)->tensor, std::move(tensor));
  return py::reinterpret_steal<py::object>(object);
}

void bindArray(py::module_ &module) {
  static PyGetSetDef properties[] = {
      property<shapeOf>("shape", "The extent of each dimension."),
      property<dtypeOf>("dtype", "The type of the elements."),
      property<rankOf>("ndim", "The number of dimensions."),
      property<formatOf>("format", "The levels, such as 'dense,rle'."),
      property<bytesOf>("nbytes", "The bytes that the array takes as it is stored."),
      property<storedOf>("stored", "How many values the array holds."),
      {}};
  PyType_Slot slots[] = {{Py_tp_new, reinterpret_cast<void *>(refuseCreation)},
                         {Py_tp_dealloc, reinterpret_cast<void *>(destroy)},
                         {Py_mp_ass_subscript, reinterpret_cast<void *>(assign)},
                         {Py_tp_getset, properties},
                         {Py_tp_richcompare, reinterpret_cast<void *>(compare)},
                         operatorSlot<operatorIndex("add")>(Py_nb_add),
                         operatorSlot<operatorIndex("subtract")>(Py_nb_subtract),
                         operatorSlot<operatorIndex("multiply")>(Py_nb_multiply),
                         operatorSlot<operatorIndex("divide")>(Py_nb_true_divide),
                         operatorSlot<operatorIndex("floor_divide")>(Py_nb_floor_divide),
                         operatorSlot<operatorIndex("remainder")>(Py_nb_remainder),
                         operatorSlot<operatorIndex("left_shift")>(Py_nb_lshift),
                         operatorSlot<operatorIndex("right_shift")>(Py_nb_rshift),
                         operatorSlot<operatorIndex("bitwise_and")>(Py_nb_and),
                         operatorSlot<operatorIndex("bitwise_or")>(Py_nb_or),
                         operatorSlot<operatorIndex("bitwise_xor")>(Py_nb_xor),
                         operatorSlot<operatorIndex("matmul")>(Py_nb_matrix_multiply),
                         {}};
  PyType_Spec spec{"fillz._core.ArrayBase", sizeof(ArrayObject), 0,
                   Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
  PyObject *baseType = PyType_FromSpec(&spec);
  if (!baseType)
    throw py::error_already_set();
  module.attr("ArrayBase") = py::handle(baseType);

  module.def("share", share);
  module.def("replace_storage", replaceStorage);
  module.def("storage_address",
             [](const Tensor &tensor) { return reinterpret_cast<uintptr_t>(tensor.forKernel()); });
  module.def("register_array", [](py::type type, const py::dict &dispatchers, py::object general) {
    for (size_t k = 0; k < operatorNames.size(); ++k)
      operatorDispatchers[k] = py::object(dispatchers[py::str(operatorNames[k])]).release();
    generalOperator = general.release();
    arrayType = reinterpret_cast<PyTypeObject *>(type.release().ptr());
  });
}

} // namespace fillz::python
