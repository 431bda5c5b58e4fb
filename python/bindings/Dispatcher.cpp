#include "Dispatcher.h"

#include "Arguments.h"
#include "Conversions.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/Frontend/KernelBuilder.h"
#include "WithoutGil.h"

#include <unordered_map>

namespace fillz::python {
namespace {

using frontend::Binding;
using namespace py::literals;

/// A dispatcher that has more plans or options than this forgets them. The kernels stay cached.
constexpr size_t maxPlans = 1024;

/// A kernel, and how to call it.
struct Plan {
  std::shared_ptr<const Kernel> kernel;
  std::vector<Binding> bindings;
  unsigned specializations;
  /// None, or a function that extends a list of the operands by the other sources of bindings.
  py::object extend;
  /// None for a single result, or a function that makes the return value from a list of them.
  py::object assemble;
  /// Whether the user has named a dense format.
  bool asksToExpand;
};

struct TextHash {
  using is_transparent = void;
  size_t operator()(std::string_view text) const { return std::hash<std::string_view>()(text); }
};

struct Cache {
  std::unordered_map<std::string, std::shared_ptr<const Plan>, TextHash, std::equal_to<>> plans;
  py::dict options;
};

struct DispatcherObject {
  PyObject base;
  /// Shared with running calls, whose keys refer to its options.
  std::shared_ptr<Cache> cache;
};

std::shared_ptr<Cache> cacheOf(py::handle dispatcher) {
  std::shared_ptr<Cache> &cache = reinterpret_cast<DispatcherObject *>(dispatcher.ptr())->cache;
  if (cache->plans.size() > maxPlans || cache->options.size() > maxPlans)
    std::exchange(cache, std::make_shared<Cache>()).reset();
  return cache;
}

std::shared_ptr<const Plan> findPlan(const Cache &cache, Arguments &arguments) {
  for (unsigned specializations = 0; specializations <= (OnShapes | OnNumbers); ++specializations)
    if (auto found = cache.plans.find(arguments.key(specializations)); found != cache.plans.end())
      return found->second;
  return nullptr;
}

std::shared_ptr<const Plan> tracePlan(py::handle dispatcher, Cache &cache, Arguments &arguments,
                                      py::handle positional, py::handle keywords) {
  auto plan = dispatcher.attr("_plan")(positional, keywords).cast<std::shared_ptr<Plan>>();
  cache.plans.emplace(arguments.key(plan->specializations), plan);
  return plan;
}

KernelValue argumentFor(const Binding &binding, std::span<const Operand> operands,
                        py::handle extended) {
  if (binding.kind == Binding::Kind::Constant)
    return Scalar::fromBytes(binding.type, &binding.source);
  bool isOperand = static_cast<size_t>(binding.source) < operands.size();
  py::handle object = isOperand ? operands[binding.source].object.ptr()
                                : PyList_GET_ITEM(extended.ptr(), binding.source);
  if (binding.kind == Binding::Kind::Tensor)
    return isOperand ? operands[binding.source].tensor : object.cast<Tensor>();
  if (binding.kind == Binding::Kind::Number)
    return toScalar(object, binding.type);
  if (binding.kind == Binding::Kind::Nearest)
    return nearest(object, binding.type);
  auto side = static_cast<int8_t>(excess(object, binding.type));
  return Scalar::fromBytes(ElementType::Int8, &side);
}

/// A check of the front end may name its exception; see `frontend::require`.
void raiseNamedException(std::string_view message) {
  for (PyObject *type :
       {PyExc_IndexError, PyExc_MemoryError, PyExc_OverflowError, PyExc_ZeroDivisionError}) {
    std::string prefix = std::string(PyExceptionClass_Name(type)) + ": ";
    if (message.starts_with(prefix)) {
      py::set_error(type, py::str(message.substr(prefix.size())));
      throw py::error_already_set();
    }
  }
}

py::object run(const Plan &plan, std::span<const Operand> operands) {
  py::object extended;
  if (!plan.extend.is_none()) {
    py::list sources;
    for (const Operand &operand : operands)
      sources.append(operand.object);
    plan.extend(sources);
    extended = sources;
  }
  std::array<std::byte, 1024> stack;
  std::pmr::monotonic_buffer_resource memory(stack.data(), stack.size());
  std::pmr::vector<KernelValue> results(plan.kernel->signature().results.size(), &memory);
  std::pmr::vector<KernelValue> values(&memory);
  values.reserve(plan.bindings.size());
  for (const Binding &binding : plan.bindings)
    values.push_back(argumentFor(binding, operands, extended));
  int64_t largestBuffer = 0;
  try {
    WithoutGil released;
    plan.kernel->call(released.context, values, results);
    largestBuffer = released.context.largestBuffer;
  } catch (const Error &error) {
    raiseNamedException(error.what());
    throw;
  }
  if (largestBuffer > 0 && !plan.asksToExpand)
    warnOfExpansion(largestBuffer, values);
  if (plan.assemble.is_none())
    return toPython(std::move(results.front()));
  py::list objects;
  for (KernelValue &result : results)
    objects.append(toPython(std::move(result)));
  return plan.assemble(objects);
}

void collect(Arguments &arguments, py::handle dispatcher, py::handle positional,
             py::handle keywords) {
  for (Py_ssize_t k = 0; k < PyTuple_GET_SIZE(positional.ptr()); ++k)
    arguments.add(PyTuple_GET_ITEM(positional.ptr(), k), false);
  if (!keywords || PyDict_GET_SIZE(keywords.ptr()) == 0)
    return;
  bool areOptions = dispatcher.attr("_keywords_are_options").ptr() == Py_True;
  // Keeps f("a", 1) apart from f(a=1).
  arguments.add(Py_Ellipsis, true);
  for (auto [name, value] : py::reinterpret_borrow<py::dict>(keywords)) {
    arguments.add(name, true);
    arguments.add(value, areOptions);
  }
}

PyObject *call(PyObject *self, PyObject *positional, PyObject *keywords) {
  return guarded([&] {
    py::handle dispatcher(self);
    auto named = [&] { return keywords ? py::reinterpret_borrow<py::dict>(keywords) : py::dict(); };
    std::shared_ptr<Cache> cache = cacheOf(dispatcher);
    Arguments arguments(dispatcher, cache->options);
    collect(arguments, dispatcher, positional, keywords);
    if (arguments.hasSymbols)
      return dispatcher.attr("_inline")(py::handle(positional), named());
    std::shared_ptr<const Plan> plan = findPlan(*cache, arguments);
    if (!plan)
      plan = tracePlan(dispatcher, *cache, arguments, positional, named());
    return run(*plan, arguments.operands);
  });
}

PyObject *create(PyTypeObject *type, PyObject *, PyObject *) {
  return guarded([&] {
    auto cache = std::make_shared<Cache>();
    auto object = py::reinterpret_steal<py::object>(type->tp_alloc(type, 0));
    if (!object)
      throw py::error_already_set();
    std::construct_at(&reinterpret_cast<DispatcherObject *>(object.ptr())->cache, std::move(cache));
    return object;
  });
}

void destroy(PyObject *object) {
  PyTypeObject *type = Py_TYPE(object);
  std::destroy_at(&reinterpret_cast<DispatcherObject *>(object)->cache);
  type->tp_free(object);
  Py_DECREF(type);
}

std::shared_ptr<Plan> makePlan(const frontend::KernelSource &source, bool strict, bool onShapes,
                               bool onNumbers, py::object extend, py::object assemble,
                               bool asksToExpand) {
  std::shared_ptr<const Kernel> kernel;
  {
    WithoutGil released;
    kernel = compile(Program::fromText(source.mlir), {.strict = strict});
  }
  unsigned specializations =
      (onShapes || source.needsExactShapes ? OnShapes : 0) | (onNumbers ? OnNumbers : 0);
  return std::make_shared<Plan>(Plan{std::move(kernel), source.bindings, specializations,
                                     std::move(extend), std::move(assemble), asksToExpand});
}

py::list listOperands(py::handle dispatcher, const py::tuple &positional,
                      const py::dict &keywords) {
  py::dict options;
  Arguments arguments(dispatcher, options);
  collect(arguments, dispatcher, positional, keywords);
  py::list pairs;
  for (const Operand &operand : arguments.operands)
    pairs.append(py::make_tuple(operand.given, operand.object));
  return pairs;
}

/// Whether making `made` bytes of arrays that take `given` bytes deserves a warning.
bool isExpansion(size_t given, int64_t made) {
  constexpr size_t leastGrowth = 8;
  return made > Context::largeBuffer && static_cast<size_t>(made) / leastGrowth > given;
}

} // namespace

void warnOfExpansion(int64_t bytes, std::span<const KernelValue> arguments) {
  size_t given = 0;
  bool isCompressed = false;
  for (const KernelValue &argument : arguments)
    if (const auto *tensor = std::get_if<Tensor>(&argument)) {
      given += tensor->storedBytes();
      isCompressed |= !tensor->format().isAllDense();
    }
  if (isCompressed && isExpansion(given, bytes))
    py::module_::import("fillz._protocol").attr("warn_of_expansion")(given, bytes);
}

py::object dispatchPlain(py::handle dispatcher, std::span<PyObject *const> operands) {
  std::shared_ptr<Cache> cache = cacheOf(dispatcher);
  Arguments arguments(dispatcher, cache->options);
  for (PyObject *operand : operands)
    if (!arguments.addOperand(operand, operand))
      return {};
  std::shared_ptr<const Plan> plan = findPlan(*cache, arguments);
  if (!plan) {
    py::tuple positional(operands.size());
    for (size_t k = 0; k < operands.size(); ++k)
      positional[k] = py::handle(operands[k]);
    plan = tracePlan(dispatcher, *cache, arguments, positional, py::dict());
  }
  return run(*plan, arguments.operands);
}

void bindDispatcher(py::module_ &module) {
  PyType_Slot slots[] = {{Py_tp_new, reinterpret_cast<void *>(create)},
                         {Py_tp_dealloc, reinterpret_cast<void *>(destroy)},
                         {Py_tp_call, reinterpret_cast<void *>(call)},
                         {}};
  PyType_Spec spec{"fillz._core.Dispatcher", sizeof(DispatcherObject), 0,
                   Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
  PyObject *type = PyType_FromSpec(&spec);
  if (!type)
    throw py::error_already_set();
  module.attr("Dispatcher") = py::handle(type);

  py::class_<Plan, std::shared_ptr<Plan>>(module, "Plan")
      .def(py::init(&makePlan), "source"_a, "strict"_a, "on_shapes"_a, "on_numbers"_a, "extend"_a,
           "assemble"_a, "asks_to_expand"_a);
  module.def("dispatch_plain", [](py::handle dispatcher, const py::tuple &operands) {
    py::object result =
        dispatchPlain(dispatcher, {PySequence_Fast_ITEMS(operands.ptr()), operands.size()});
    return result ? result : py::none();
  });
  module.def("list_operands", listOperands);
  module.def("is_expansion", isExpansion);
}

} // namespace fillz::python
