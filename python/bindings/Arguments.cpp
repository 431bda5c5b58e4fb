#include "Arguments.h"

#include "Conversions.h"
#include "Fillz/Frontend/KernelBuilder.h"

namespace fillz::python {
namespace {

constexpr unsigned maxNesting = 32;
/// Lists that share their sublists may hold far more items than they take memory.
constexpr unsigned maxItems = 1'000'000;

PyTypeObject *symbolType = nullptr;

/// A letter for each type of number; 0 for any other object.
char numberKind(PyObject *object) {
  if (PyLong_CheckExact(object))
    return 'i';
  if (PyFloat_CheckExact(object))
    return 'f';
  if (PyComplex_CheckExact(object))
    return 'j';
  std::optional<ElementType> type = scalarType(object);
  return type ? 'A' + static_cast<char>(*type) : 0;
}

} // namespace

void Arguments::addTensor(const Tensor &tensor) {
  const Format &format = tensor.format();
  append(std::array<uint8_t, 7>{
      't', static_cast<uint8_t>(tensor.elementType()), static_cast<uint8_t>(format.rank()),
      static_cast<uint8_t>(format.posWidth()), static_cast<uint8_t>(format.crdWidth()),
      frontend::hasZeroFill(tensor), elementCount(tensor.shape()) > frontend::largeTensor});
  for (unsigned k = 0; k < format.rank(); ++k) {
    int64_t extent = tensor.shape()[k];
    size_t firstEqual = std::ranges::find(extents, extent) - extents.begin();
    if (firstEqual == extents.size())
      extents.push_back(extent);
    append(std::array<char, 5>{static_cast<char>(format.level(k)),
                               static_cast<char>(format.dimension(k)),
                               static_cast<char>(frontend::extentClass(extent)),
                               static_cast<char>(firstEqual), static_cast<char>(firstEqual >> 8)});
  }
}

bool Arguments::addOperand(py::handle given, py::handle object) {
  const Tensor *own = tensorOf(object);
  char kind = own ? 0 : numberKind(object.ptr());
  Tensor tensor = own ? *own : kind ? Tensor() : borrowTensor(object);
  if (tensor)
    addTensor(tensor);
  else if (kind)
    text += kind;
  else
    return false;
  // A matrix and an array are converted to the same tensor, but `*` tells them apart.
  if (!given.is(object))
    append(reinterpret_cast<uintptr_t>(Py_TYPE(given.ptr())));
  operands.push_back({given, py::reinterpret_borrow<py::object>(object), std::move(tensor)});
  return true;
}

/// By its bits, since 0.0 equals -0.0.
void Arguments::addNumberValue(py::handle number) {
  if (std::optional<ElementType> type = scalarType(number)) {
    append(toScalar(number, *type).bytes);
  } else if (!PyLong_CheckExact(number.ptr())) {
    append(PyComplex_AsCComplex(number.ptr()));
  } else if (excess(number, ElementType::Int64)) {
    text.append("L").append(std::string(py::str(number))) += ';';
  } else {
    text += 'l';
    append(PyLong_AsLongLong(number.ptr()));
  }
}

void Arguments::addOption(py::handle object, unsigned depth) {
  // Named tuples are equal even if one holds 1 where the other holds 1.0. Their nesting is also
  // checked here, since hashing them recurses without a limit.
  if (PyTuple_Check(object.ptr()))
    add(py::tuple(py::list(py::reinterpret_borrow<py::object>(object))), true, depth);
  PyObject *number = PyDict_SetDefault(options.ptr(), object.ptr(), py::int_(options.size()).ptr());
  if (!number) {
    py::raise_from(PyExc_TypeError,
                   (std::string("an argument must be an array, a number, a list of those or "
                                "hashable, not ") +
                    Py_TYPE(object.ptr())->tp_name)
                       .c_str());
    throw py::error_already_set();
  }
  text += 'o';
  append(reinterpret_cast<uintptr_t>(Py_TYPE(object.ptr())));
  append(PyLong_AsLong(number));
}

void Arguments::add(py::handle object, bool isOption, unsigned depth) {
  PyObject *raw = object.ptr();
  if (++itemCount > maxItems)
    throw Error(ErrorKind::Value, "the arguments exceed the limit of " + std::to_string(maxItems) +
                                      " items; pass a long list as an array");
  if (raw == Py_None || PyBool_Check(raw)) {
    text += raw == Py_None ? 'n' : raw == Py_True ? '1' : '0';
  } else if (PyTuple_CheckExact(raw) || PyList_CheckExact(raw)) {
    if (depth == maxNesting)
      throw Error(ErrorKind::Value, "the nesting of the arguments exceeds the limit of " +
                                        std::to_string(maxNesting));
    text += PyTuple_CheckExact(raw) ? '(' : '[';
    for (Py_ssize_t k = 0; k < PySequence_Fast_GET_SIZE(raw); ++k)
      add(PySequence_Fast_GET_ITEM(raw, k), isOption, depth + 1);
    text += ')';
  } else if (PyObject_TypeCheck(raw, symbolType)) {
    hasSymbols = true;
  } else if (isOption && numberKind(raw)) {
    text.append({'=', numberKind(raw)});
    addNumberValue(object);
  } else if (isOption || PyUnicode_CheckExact(raw) ||
             !(addOperand(object, object) ||
               addOperand(object, dispatcher.attr("_convert")(object)))) {
    addOption(object, depth);
  }
}

std::string_view Arguments::key(unsigned specializations) {
  commonLength = commonLength.value_or(text.size());
  text.resize(*commonLength);
  text.append({'|', static_cast<char>(specializations)});
  if (specializations & OnShapes)
    for (int64_t extent : extents)
      append(extent);
  if (specializations & OnNumbers)
    for (const Operand &operand : operands)
      if (!operand.tensor)
        addNumberValue(operand.object);
  return text;
}

void bindSymbol(py::module_ &module) {
  PyType_Slot slots[] = {{}};
  PyType_Spec spec{"fillz._core.Symbol", 0, 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
  PyObject *type = PyType_FromSpec(&spec);
  if (!type)
    throw py::error_already_set();
  symbolType = reinterpret_cast<PyTypeObject *>(type);
  module.attr("Symbol") = py::handle(type);
  module.attr("max_nesting") = maxNesting;
  module.attr("max_items") = maxItems;
}

} // namespace fillz::python
