// Making arrays and taking them apart.

#include "Bindings.h"
#include "Fillz/ExecutionEngine/Engine.h"
#include "WithoutGil.h"

namespace fillz::python {
namespace {

using Integers = py::array_t<int64_t, py::array::c_style | py::array::forcecast>;

Buffer copyValues(const Tensor &dense) { return dense.owned().values(); }

Tensor convertTo(const Tensor &source, const std::string &format,
                 const std::optional<Tensor> &fill) {
  WithoutGil released;
  return convert(released.context, source, format, fill ? copyValues(*fill) : Buffer()).owned();
}

py::array toNumPy(const Tensor &source) {
  Buffer values;
  {
    WithoutGil released;
    values = convert(released.context, source, Format::dense(source.rank())).values();
    if (!values.isWritable())
      values = Buffer::copy(values.data(), values.size());
  }
  return viewBuffer(std::move(values), source.elementType(), source.shape(), true);
}

/// A dense tensor of the memory of a NumPy array, which it keeps alive.
Tensor adopt(const py::array &source) {
  Tensor tensor = borrowTensor(source);
  if (!tensor)
    throw py::type_error("Fillz cannot hold the dtype " + std::string(py::str(source.dtype())));
  if (!tensor.values().isBorrowed())
    return tensor;
  std::shared_ptr<const void> owner(source.inc_ref().ptr(), [](PyObject *object) {
    py::gil_scoped_acquire held;
    Py_DECREF(object);
  });
  return Tensor::dense(tensor.elementType(), tensor.shape(),
                       Buffer::adopt(source.data(), source.nbytes(), std::move(owner)));
}

/// NumPy has cast an unsigned entry from 2^63 on to a negative one, which `isUnsigned` undoes.
Buffer narrow(std::span<const int64_t> entries, bool isUnsigned, size_t entryBytes) {
  Buffer buffer = Buffer::allocate(entries.size(), entryBytes);
  Pacer pacer;
  for (size_t k = 0; k < entries.size(); ++k, pacer.step()) {
    int64_t entry = entries[k];
    if (entry < 0 || (entryBytes < 8 && entry >> (8 * entryBytes)))
      throw Error(ErrorKind::Value, "the position or coordinate " +
                                        (isUnsigned ? std::to_string(static_cast<uint64_t>(entry))
                                                    : std::to_string(entry)) +
                                        " is out of range");
    buffer.setEntry(k, entryBytes, entry);
  }
  return buffer;
}

/// Copies the buffers. Gaps hold zero.
Tensor assemble(const std::string &formatText, const std::vector<int64_t> &shape,
                const std::vector<py::object> &structure, const Tensor &values) {
  Format format = Format::parse(formatText, shape);
  std::vector<Buffer> buffers;
  buffers.reserve(format.bufferCount());
  for (const py::object &list : structure) {
    py::array given(list);
    Integers entries(given);
    bool isUnsigned = given.dtype().kind() == 'u';
    WithoutGil released;
    buffers.push_back(narrow({entries.data(), static_cast<size_t>(entries.size())}, isUnsigned,
                             format.entryBytes(buffers.size(), 1)));
  }
  WithoutGil released;
  buffers.push_back(copyValues(values));
  if (format.hasFill())
    buffers.push_back(Buffer::copy(Scalar().bytes.data(), byteSize(values.elementType())));
  return Tensor::assemble(values.elementType(), format, shape, std::move(buffers));
}

py::array viewVector(const Buffer &buffer, ElementType type) {
  auto count = static_cast<int64_t>(buffer.size() / byteSize(type));
  return viewBuffer(buffer, type, {&count, 1}, false);
}

py::list viewStructure(const Tensor &tensor) {
  using enum ElementType;
  py::list views;
  for (unsigned k = 0; k < tensor.format().valuesIndex(); ++k) {
    size_t bytes = tensor.format().entryBytes(k, 1);
    ElementType type = bytes == 1 ? UInt8 : bytes == 2 ? UInt16 : bytes == 4 ? UInt32 : UInt64;
    views.append(viewVector(tensor.buffers()[k], type));
  }
  return views;
}

py::object join(const std::vector<Tensor> &parts, bool stacks) {
  Tensor whole;
  {
    WithoutGil released;
    whole = joinTensors(parts, stacks);
  }
  return whole ? py::cast(whole) : py::none();
}

} // namespace

void bindStorage(py::module_ &module) {
  module.def("convert", convertTo);
  module.def("convert_transposed", [](const Tensor &a, const std::vector<unsigned> &to,
                                      const std::optional<Tensor> &fill) {
    return convertTo(a.transposed(to), "auto", fill);
  });
  module.def("adopt", adopt);
  module.def("to_numpy", toNumPy);
  module.def("assemble", assemble);
  module.def("structure", viewStructure);
  module.def("values", [](const Tensor &a) { return viewVector(a.values(), a.elementType()); });
  module.def("fill", [](const Tensor &a) { return viewVector(a.fill(), a.elementType()); });
  module.def("element",
             [](const Tensor &a, const std::vector<int64_t> &at) { return toPython(a.at(at)); });
  module.def("transposed",
             [](const Tensor &a, const std::vector<unsigned> &to) { return a.transposed(to); });
  module.def("join", join);
  module.def("bytes_in_use", bytesInUse);
}

} // namespace fillz::python
