// fillz._codecs: the codecs, with no LLVM. python/fillz/codecs.py is its public face.

#include "Bytes.h"
#include "Errors.h"
#include "Fillz/Codec/Container.h"
#include "Fillz/Codec/DedupeObj.h"
#include "Fillz/Codec/SparseColumn.h"
#include "Fillz/GPU/Devices.h"
#include "WithoutGil.h"

namespace py = pybind11;
using namespace py::literals;
using namespace fillz::codec;
using fillz::python::toBytes;

namespace {

/// Calls `work` on the bytes of a contiguous buffer, without the GIL.
template <typename Work>
auto withBytes(const py::buffer &data, Work work) {
  Py_buffer view;
  if (PyObject_GetBuffer(data.ptr(), &view, PyBUF_C_CONTIGUOUS) != 0)
    throw py::error_already_set();
  std::unique_ptr<Py_buffer, decltype(&PyBuffer_Release)> owner(&view, PyBuffer_Release);
  fillz::python::WithoutGil released;
  return work(ByteView(static_cast<const uint8_t *>(view.buf), view.len));
}

std::unique_ptr<Accelerator> openDevices(const std::string &choice, const std::string &codec) {
  py::gil_scoped_release release;
  return fillz::vulkan::openDevices(choice, getCodec(codec));
}

py::bytes compressBuffer(const py::buffer &data, const std::string &name, int level,
                         unsigned threads, Accelerator *devices, bool raw, uint8_t delimiter,
                         bool dedupe) {
  const Codec &codec = getCodec(name);
  Options options = {
      .level = level, .threads = threads, .delimiter = delimiter, .accelerator = devices};
  return toBytes(withBytes(data, [&](ByteView input) {
    Bytes deduplicated;
    if (dedupe)
      input = deduplicated = dedupeObj(input);
    return raw ? compressRaw(codec, input, options) : compress(input, codec, options);
  }));
}

py::bytes decompressFile(const py::buffer &blob, size_t limit, unsigned threads) {
  return toBytes(withBytes(
      blob, [&](ByteView file) { return decompress(file, {.limit = limit, .threads = threads}); }));
}

py::bytes decompressBlock(const py::buffer &blob, const std::string &name, size_t limit) {
  const Codec &codec = getCodec(name);
  return toBytes(
      withBytes(blob, [&](ByteView block) { return decompressRaw(codec, block, limit); }));
}

SparseColumn openColumn(const py::buffer &blob, const std::string &name) {
  const Codec &codec = getCodec(name);
  return withBytes(blob, [&](ByteView block) {
    Bytes copy(block.size());
    fillz::copyInPieces(block.data(), block.size(), copy.data());
    return SparseColumn(codec, std::move(copy));
  });
}

} // namespace

PYBIND11_MODULE(_codecs, module) {
  fillz::python::registerErrors();
  py::class_<Accelerator>(module, "Devices").def(py::init(&openDevices), "choice"_a, "codec"_a);
  module.def("compress", compressBuffer, "data"_a, "codec"_a, "level"_a, "threads"_a, "devices"_a,
             "raw"_a, "delimiter"_a, "dedupe"_a);
  module.def("decompress", decompressFile, "blob"_a, "limit"_a, "threads"_a);
  module.def("decompress_raw", decompressBlock, "blob"_a, "codec"_a, "limit"_a);

  py::class_<SparseColumn>(module, "SparseColumn")
      .def(py::init(&openColumn), "block"_a, "codec"_a)
      .def_property_readonly("field_count", &SparseColumn::fieldCount)
      .def_property_readonly("empty_count", &SparseColumn::emptyCount)
      .def_property_readonly("delimiter", &SparseColumn::delimiter)
      .def_property_readonly("nbytes", &SparseColumn::memorySize)
      .def("block", [](const SparseColumn &column) { return toBytes(column.block()); })
      .def("field",
           [](const SparseColumn &column, uint64_t index) { return toBytes(column.field(index)); });
}
