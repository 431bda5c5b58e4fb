// Arrays and .fz files a slab at a time.

#include "Runtime/Slabs.h"
#include "Bindings.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/IO/SlabFile.h"
#include "Fillz/IO/TensorFile.h"
#include "WithoutGil.h"

namespace fillz::python {

/// Each part is converted to `levels`, with the widths for the whole.
static void saveSlabs(const std::string &path, const std::vector<int64_t> &shape,
                      const std::string &levels, const py::iterable &parts,
                      const std::string &codec) {
  Format format = Format::parse(levels, shape);
  py::iterator iterator = py::iter(parts);
  WithoutGil released;
  auto take = [&]() -> Tensor {
    py::gil_scoped_acquire held;
    Interruption::Scope outside(nullptr);
    auto part = py::reinterpret_steal<py::object>(PyIter_Next(iterator.ptr()));
    if (PyErr_Occurred())
      throw py::error_already_set();
    return part ? part.cast<Tensor>().owned() : Tensor();
  };
  auto next = [&] {
    Tensor part = take();
    return part ? convert(released.context, part, format, part.fill()) : part;
  };
  io::saveSlabs(path, shape, next, codec);
}

/// Saves a .fz file, and reports progress to `advance` in stored bytes.
static void saveInParts(const std::string &path, const Tensor &tensor, const std::string &codec,
                        const py::function &advance) {
  WithoutGil released;
  const Format &format = tensor.format();
  if (!canBeCut(tensor) || format != format.withWidthsFor(tensor.shape()))
    return io::save(path, tensor, codec);
  // A fixed size keeps the file the same for any number of threads.
  constexpr size_t partBytes = size_t{32} << 20;
  int64_t end = 0, bytes = 0;
  auto next = [&]() -> Tensor {
    if (end == thicknessOf(tensor))
      return {};
    int64_t begin = std::exchange(end, findSlabEnd(tensor, end, partBytes));
    Tensor part = cutSlab(tensor, begin, end);
    py::gil_scoped_acquire held;
    advance(std::exchange(bytes, part.storedBytes()));
    return part;
  };
  io::saveSlabs(path, tensor.shape(), next, codec);
}

/// Calls `function` on slabs of about `bytes`, each with `margin` more coordinates on both sides,
/// and joins the results without their margins. They must have the shapes of the slabs.
static py::object mapSlabs(const py::function &function, const Tensor &tensor, int64_t margin,
                           size_t bytes) {
  // Thinner slabs would spend much of the time on their margins.
  int64_t extent = thicknessOf(tensor), thinnest = std::max<int64_t>(16 * margin, 1);
  auto endOf = [&](int64_t begin) {
    return std::max(findSlabEnd(tensor, begin, bytes), begin + std::min(thinnest, extent - begin));
  };
  if (!canBeCut(tensor) || endOf(0) == extent)
    return function(tensor);
  SlabJoiner joiner(extent);
  for (int64_t begin = 0, end = 0; begin < extent; begin = end) {
    end = endOf(begin);
    int64_t before = std::min(margin, begin), after = std::min(margin, extent - end);
    Tensor slab = cutSlab(tensor, begin - before, end + after);
    auto result = function(slab).cast<Tensor>();
    if (!std::ranges::equal(result.shape(), slab.shape()))
      throw py::value_error("a function of slabs must keep their shape");
    WithoutGil released;
    result = convert(released.context, result, tensor.format(), result.fill());
    joiner.append(cutSlab(result, before, before + end - begin));
  }
  return py::cast(joiner.joined());
}

static py::tuple toTuple(std::span<const int64_t> numbers) {
  return py::cast(std::vector(numbers.begin(), numbers.end()));
}

void bindSlabs(py::module_ &module) {
  using io::SlabFile;
  module.def("map_slabs", mapSlabs);
  module.def("save_in_parts", saveInParts);
  module.def("save_slabs", saveSlabs);
  py::class_<SlabFile>(module, "SlabFile")
      .def(py::init([](const std::string &path) {
        WithoutGil released;
        return std::make_unique<SlabFile>(path);
      }))
      .def_property_readonly("dtype", &SlabFile::elementType)
      .def_property_readonly("format", [](const SlabFile &self) { return self.format().str(); })
      .def_property_readonly("shape", [](const SlabFile &self) { return toTuple(self.shape()); })
      .def_property_readonly("bounds", [](const SlabFile &self) { return toTuple(self.bounds()); })
      .def_property_readonly("checksum", &SlabFile::checksum)
      .def("read", &SlabFile::read, py::call_guard<WithoutGil>());
}

} // namespace fillz::python
