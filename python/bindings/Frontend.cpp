// The front end's operations, which python/fillz composes into NumPy's functions.

#include "Bindings.h"
#include "Fillz/Frontend/Notation.h"
#include "Fillz/Frontend/Operations.h"

namespace fillz::python {
namespace {

using namespace frontend;
using Extents = std::vector<int64_t>;
using OptionalType = std::optional<ElementType>;

Literal toLiteral(const py::object &number) {
  if (PyComplex_Check(number.ptr()))
    return toScalar(number, ElementType::Complex128).as<std::complex<double>>();
  if (PyFloat_Check(number.ptr()))
    return number.cast<double>();
  py::object high = number >> py::int_(64);
  if (excess(high, ElementType::Int32))
    return toScalar(number, ElementType::Float64).as<double>();
  return (__int128(high.cast<int64_t>()) << 64) | PyLong_AsUnsignedLongLongMask(number.ptr());
}

void bindBuilder(py::module_ &module) {
  py::class_<Value>(module, "Value")
      .def_property_readonly("dtype", [](const Value &value) { return value.type().element; })
      .def_property_readonly("shape", &Value::shape)
      .def_property_readonly("format", [](const Value &value) { return value.format().str(); });
  py::class_<KernelSource>(module, "KernelSource").def_readonly("mlir", &KernelSource::mlir);
  py::class_<KernelBuilder>(module, "KernelBuilder")
      .def(py::init())
      .def("tensor", &KernelBuilder::tensor)
      .def("number", [](KernelBuilder &builder, unsigned source, ElementType type,
                        bool weak) { return builder.number(source, {type, weak}); })
      .def("literal", [](KernelBuilder &builder,
                         const py::object &number) { return builder.literal(toLiteral(number)); })
      .def("finish",
           [](KernelBuilder &builder, const Values &results) { return builder.finish(results); });
  py::class_<Notation>(module, "Notation")
      .def(py::init<std::string>())
      .def_property_readonly("inputs", &Notation::inputNames)
      .def("build", &Notation::build);
}

void bindElementwise(py::module_ &module) {
  module.def("arity", arity);
  module.def("apply_ufunc", applyUfunc);
  module.def("has_exact_power",
             [](const py::object &exponent) { return !exactPower(toLiteral(exponent)).empty(); });
  module.def("cast", frontend::cast);
  module.def("bitcast", bitcast);
  module.def("take", take);
  module.def("search", search);
  module.def("contains", contains);
  module.attr("short_table") = shortTable;
  module.def("coordinates", coordinates);
  module.def("extent", extent);
  module.def("require", require);
  module.def("with_format", withFormat);
  module.def("stored", stored);
  module.def("result_format", [](const Values &operands, const Extents &shape) {
    return resultFormat(operands, shape).str();
  });
}

void bindMovement(py::module_ &module) {
  module.def("arrange", arrange);
  module.def("broadcast", broadcast);
  module.def("broadcast_to", [](const Value &a, const Extents &to) { return broadcastTo(a, to); });
  module.def("slice", [](const Value &a,
                         const std::vector<std::tuple<int64_t, int64_t, int64_t, bool>> &given,
                         const Values &shifts) {
    std::vector<Range> ranges;
    ranges.reserve(given.size());
    for (auto [start, size, step, drop] : given)
      ranges.push_back({start, size, step, drop});
    return slice(a, ranges, shifts);
  });
  module.def("insert_slice", insertSlice);
  module.def("reshape", [](const Value &a, const Extents &to) { return reshape(a, to); });
  module.def("pad", [](const Value &a, const Extents &before, const Extents &after,
                       const Value &constant) { return pad(a, before, after, constant); });
  module.def("concatenate", concatenate);
  module.def("compact", compact);
  module.def("keep_where", keepWhere);
}

void bindReductions(py::module_ &module) {
  module.def("reduce", [](const std::vector<std::tuple<std::string, Value, OptionalType>> &given,
                          const Axes &axes, std::string_view format) {
    std::vector<Reduction> reductions;
    reductions.reserve(given.size());
    for (const auto &[combiner, value, type] : given)
      reductions.push_back({combiner, value, type});
    return reduce(reductions, axes, format);
  });
  module.def("find_extreme", findExtreme);
  module.def("reduce_intervals", [](const std::string &combiner, const Value &a, OptionalType type,
                                    unsigned axis, const Value &starts, const Value &ends) {
    return reduceIntervals({combiner, a, type}, axis, starts, ends);
  });
  module.def("scan", [](const std::string &combiner, const Value &a, OptionalType type,
                        unsigned axis) { return scan({combiner, a, type}, axis); });
  module.def("scatter", scatter);
}

void bindOrder(py::module_ &module) {
  module.def("window", window);
  module.def("median", median);
  module.def("sort", frontend::sort);
  module.def("components", components);
  module.def("group", group);
}

} // namespace

void bindFrontend(py::module_ &module) {
  bindBuilder(module);
  bindElementwise(module);
  bindMovement(module);
  bindReductions(module);
  bindOrder(module);
}

} // namespace fillz::python
