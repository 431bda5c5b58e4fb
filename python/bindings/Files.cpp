// Tensor files, pickles and genomic tracks.

#include "Bindings.h"
#include "Bytes.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "Fillz/IO/TensorFile.h"
#include "IO/BedGraph.h"
#include "IO/Png.h"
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

void saveWithPalette(const std::string &path, const Tensor &indices,
                     const std::vector<io::Colour> &palette) {
  WithoutGil released;
  FormatChoice choice = io::formatForSaving(path, indices);
  io::savePngWithPalette(path, convert(released.context, indices, choice.format, choice.fill),
                         palette);
}

py::bytes serialize(const Tensor &tensor, const std::string &codec) {
  std::vector<uint8_t> content;
  {
    WithoutGil released;
    content = io::serialize(tensor, codec);
  }
  return toBytes(content);
}

/// File names and what is quoted from files need not be UTF-8.
py::list toList(const io::Warnings &warnings) {
  py::list texts;
  for (const std::string &warning : warnings)
    texts.append(py::bytes(warning).attr("decode")("utf-8", "backslashreplace"));
  return texts;
}

py::tuple load(const std::string &path) {
  io::Warnings warnings;
  Tensor tensor;
  {
    WithoutGil released;
    tensor = io::load(path, &warnings);
  }
  return py::make_tuple(tensor, toList(warnings));
}

template <io::BedKind Kind>
py::tuple readBed(const std::string &path, size_t valueColumn) {
  io::Warnings warnings;
  std::vector<io::Intervals> chromosomes;
  {
    WithoutGil released;
    chromosomes = io::loadBed(path, Kind, &warnings, valueColumn);
  }
  return py::make_tuple(std::move(chromosomes), toList(warnings));
}

/// An `ndarray` that keeps its intervals alive.
template <auto Column>
py::array viewColumn(const py::object &intervals) {
  const auto &column = intervals.cast<const io::Intervals &>().*Column;
  return py::array(column.size(), column.data(), intervals);
}

/// The parts from `first` to `last` of records (start, end, value), counted from `first`.
io::Intervals collectIntervals(const std::string &name, const py::iterator &records, int64_t first,
                               int64_t last) {
  io::Intervals intervals{name};
  Interruption interruption = interruptBySignals();
  Pacer pacer;
  // pybind11's iterator and casts would take as long as pybigtools does to make a record.
  while (PyObject *record = PyIter_Next(records.ptr())) {
    int64_t start = 0, end = 0;
    double value = 0;
    if (PyTuple_Check(record) && PyTuple_GET_SIZE(record) == 3) {
      start = PyLong_AsLongLong(PyTuple_GET_ITEM(record, 0));
      end = PyLong_AsLongLong(PyTuple_GET_ITEM(record, 1));
      value = PyFloat_AsDouble(PyTuple_GET_ITEM(record, 2));
    } else {
      PyErr_SetString(PyExc_TypeError, "a record is a start, an end and a value");
    }
    Py_DECREF(record);
    if (PyErr_Occurred())
      break;
    if (end < start)
      throw Error(ErrorKind::Value, "a record of " + name + " ends before it starts");
    intervals.starts.push_back(std::clamp(start, first, last) - first);
    intervals.ends.push_back(std::clamp(end, first, last) - first);
    intervals.values.push_back(value);
    pacer.step();
  }
  if (PyErr_Occurred())
    throw py::error_already_set();
  return intervals;
}

void writeBedGraph(const std::string &path,
                   const std::vector<std::pair<std::string, Tensor>> &tracks) {
  WithoutGil released;
  io::saveBedGraph(path, tracks);
}

} // namespace

void bindFiles(py::module_ &module) {
  using Released = py::call_guard<WithoutGil>;
  module.def("load", load);
  module.def("save", save);
  module.def("save_with_palette", saveWithPalette);
  module.def("serialize", serialize);
  module.def(
      "deserialize", [](std::string_view content) { return io::parse(bytesOf(content), "pickle"); },
      Released());

  py::class_<io::Intervals>(module, "Intervals")
      .def_property_readonly("name",
                             [](const io::Intervals &self) { return py::bytes(self.chromosome); })
      .def_property_readonly("starts", viewColumn<&io::Intervals::starts>)
      .def_property_readonly("ends", viewColumn<&io::Intervals::ends>)
      .def_property_readonly("values", viewColumn<&io::Intervals::values>)
      .def_property_readonly("lines", viewColumn<&io::Intervals::lines>)
      .def("to_track", io::toTrack, Released());
  module.def("read_bed", readBed<io::BedKind::Bed>, py::arg(), py::arg("column") = 0);
  module.def("read_bedgraph", readBed<io::BedKind::BedGraph>, py::arg(), py::arg("column") = 0);
  module.def("read_sizes", readBed<io::BedKind::Sizes>, py::arg(), py::arg("column") = 0);
  module.def("collect_intervals", collectIntervals);
  module.def("write_bedgraph", writeBedGraph);
}

} // namespace fillz::python
