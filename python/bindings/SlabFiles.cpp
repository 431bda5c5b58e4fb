// .fz files a slab at a time.

#include "Bindings.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/IO/SlabFile.h"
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

static py::tuple toTuple(std::span<const int64_t> numbers) {
  return py::cast(std::vector(numbers.begin(), numbers.end()));
}

void bindSlabFiles(py::module_ &module) {
  using io::SlabFile;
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
