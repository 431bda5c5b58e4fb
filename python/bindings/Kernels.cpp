// Kernels from MLIR text, and the settings that all kernels share.

#include "Bindings.h"
#include "Dispatcher.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/Frontend/KernelBuilder.h"
#include "WithoutGil.h"

namespace fillz::python {
namespace {

/// A kernel that pybind11 may hold, which it cannot do with a pointer to const.
struct Compiled {
  std::shared_ptr<const Kernel> kernel;
};

KernelValue toArgument(py::handle object, const Parameter &parameter) {
  if (tensorOf(object) || py::isinstance<py::array>(object))
    return object.cast<Tensor>();
  // MLIR's integers have no sign, so either range will do.
  ElementType type = parameter.elementType;
  if (isInteger(type) && excess(object, type))
    type = withSign(type, !isSigned(type));
  return toScalar(object, type);
}

py::list call(const Compiled &compiled, const py::list &objects, bool warnsOfExpansion) {
  const Signature &signature = compiled.kernel->signature();
  if (objects.size() != signature.arguments.size())
    throw Error(ErrorKind::Type, signature.entry + " takes " +
                                     std::to_string(signature.arguments.size()) +
                                     " arguments, not " + std::to_string(objects.size()));
  std::vector<KernelValue> values;
  for (py::handle object : objects)
    values.push_back(toArgument(object, signature.arguments[values.size()]));
  std::vector<KernelValue> outcomes;
  int64_t largestBuffer = 0;
  {
    WithoutGil released;
    outcomes = compiled.kernel->call(released.context, values);
    largestBuffer = released.context.largestBuffer;
  }
  if (warnsOfExpansion && largestBuffer > 0)
    warnOfExpansion(largestBuffer, values);
  py::list results;
  for (KernelValue &value : outcomes)
    results.append(toPython(std::move(value)));
  return results;
}

} // namespace

void bindKernels(py::module_ &module) {
  py::class_<Compiled>(module, "Kernel")
      .def(py::init([](const std::string &text, const std::string &entry, bool strict) {
        WithoutGil released;
        return Compiled{compile(Program::fromText(text), {.entry = entry, .strict = strict})};
      }))
      .def("call", call, py::arg("arguments"), py::arg("warns_of_expansion") = false)
      .def("remarks", [](const Compiled &compiled) { return compiled.kernel->remarks(); });
  module.def("print_ir", [](const std::string &text, const std::string &stage,
                            const std::string &entry, bool strict) {
    WithoutGil released;
    return printIR(Program::fromText(text), stage, {.entry = entry, .strict = strict});
  });
  module.def("explain", [](const std::string &text, const std::string &entry, bool strict) {
    WithoutGil released;
    return explain(Program::fromText(text), {.entry = entry, .strict = strict});
  });
  module.def("mlir_type", [](const Tensor &tensor) {
    Parameter parameter =
        Parameter::tensor(tensor.elementType(), tensor.format(),
                          frontend::hasZeroFill(tensor) ? tensor.fill() : Buffer());
    parameter.shape.assign(tensor.shape().begin(), tensor.shape().end());
    return parameter.mlirType();
  });
  module.def("kernels_loaded", [] {
    CacheStatistics counts = cacheStatistics();
    return std::pair(counts.compiled, counts.fromDisk);
  });
  module.def("threads", defaultThreads);
  module.def("set_threads", setDefaultThreads);
}

} // namespace fillz::python
