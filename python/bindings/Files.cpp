// Outside formats.

#include "Bindings.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/IO/Bed.h"
#include "Fillz/IO/Coco.h"
#include "Fillz/IO/TensorFile.h"
#include "WithoutGil.h"

namespace fillz::python {
namespace {

std::span<const uint8_t> bytesOf(std::string_view text) {
  return {reinterpret_cast<const uint8_t *>(text.data()), text.size()};
}

void save(const std::string &path, const Tensor &tensor, const std::string &codec) {
  WithoutGil released;
  FormatChoice choice = io::formatForSaving(path, tensor);
  io::save(path, convert(released.context, tensor, choice.format, choice.fill), codec);
}

py::bytes serialize(const Tensor &tensor, const std::string &codec) {
  std::vector<uint8_t> content;
  {
    WithoutGil released;
    content = io::serialize(tensor, codec);
  }
  return {reinterpret_cast<const char *>(content.data()), content.size()};
}

template <typename T>
py::array_t<T> toArray(const std::vector<T> &values) {
  return py::array_t<T>(values.size(), values.data());
}

py::list readBed(const std::string &path, io::BedKind kind) {
  std::vector<io::Intervals> chromosomes;
  {
    WithoutGil released;
    Buffer content = io::readFile(path);
    chromosomes = io::parseBed(content.as<uint8_t>(), path, kind);
  }
  py::list result;
  for (const io::Intervals &intervals : chromosomes)
    result.append(py::make_tuple(py::bytes(intervals.chromosome), toArray(intervals.starts),
                                 toArray(intervals.ends), toArray(intervals.values),
                                 toArray(intervals.lines)));
  return result;
}

} // namespace

void bindFiles(py::module_ &module) {
  using Released = py::call_guard<WithoutGil>;
  module.def("load", io::load, Released());
  module.def("save", save);
  module.def("serialize", serialize);
  module.def(
      "deserialize", [](std::string_view content) { return io::parse(bytesOf(content), "pickle"); },
      Released());
  module.def(
      "write_file",
      [](const std::string &path, std::string_view text) { io::writeFile(path, bytesOf(text)); },
      Released());

  module.def("read_bed", [](const std::string &path) { return readBed(path, io::BedKind::Bed); });
  module.def("read_bedgraph",
             [](const std::string &path) { return readBed(path, io::BedKind::BedGraph); });
  module.def("read_sizes",
             [](const std::string &path) { return readBed(path, io::BedKind::Sizes); });

  module.attr("coco_format") = io::cocoFormat;
  module.def("from_coco", io::fromCoco, Released());
  module.def("to_coco", io::toCoco, Released());
}

} // namespace fillz::python
