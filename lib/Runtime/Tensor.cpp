#include "Fillz/Runtime/Tensor.h"

#include "Fillz/Support/Interruption.h"
#include "Storage.h"

#include <algorithm>
#include <cassert>
#include <functional>
#include <numeric>

FillzTensor *FillzTensor::create(size_t rank, size_t bufferCount) {
  void *memory = ::operator new(sizeof(FillzTensor) + rank * sizeof(int64_t) +
                                bufferCount * sizeof(fillz::Buffer));
  auto *tensor =
      new (memory) FillzTensor{static_cast<uint32_t>(rank), static_cast<uint32_t>(bufferCount)};
  std::ranges::fill(tensor->shape(), 0);
  std::ranges::uninitialized_default_construct(tensor->buffers());
  return tensor;
}

void FillzTensor::destroy() {
  std::ranges::destroy(buffers());
  ::operator delete(this);
}

namespace fillz {
namespace {

/// Kernels take a `Bool` for 0 or 1, where NumPy takes any other byte for true.
void normalizeBools(Buffer &buffer) {
  uint8_t seen = 0;
  forEachPiece(buffer.size(), [&](size_t begin, size_t end) {
    std::span<const uint8_t> piece = buffer.as<uint8_t>().subspan(begin, end - begin);
    seen |= std::accumulate(piece.begin(), piece.end(), uint8_t{0}, std::bit_or<uint8_t>());
  });
  if (seen <= 1)
    return;
  buffer.resize(buffer.size());
  forEachPiece(buffer.size(), [&](size_t begin, size_t end) {
    for (uint8_t &byte : buffer.asMutable<uint8_t>().subspan(begin, end - begin))
      byte = byte != 0;
  });
}

Tensor build(ElementType type, const Format &format, Shape shape, std::span<Buffer> buffers) {
  for (unsigned i = 0; i < buffers.size(); ++i) {
    size_t alignment = std::min<size_t>(format.entryBytes(i, byteSize(type)), 8);
    if (reinterpret_cast<uintptr_t>(buffers[i].data()) & (alignment - 1))
      buffers[i] = Buffer::copy(buffers[i].data(), buffers[i].size());
    if (type == ElementType::Bool && i >= format.valuesIndex())
      normalizeBools(buffers[i]);
  }
  validate(format, shape, buffers, byteSize(type));
  FillzTensor *storage = FillzTensor::create(shape.size(), buffers.size());
  std::ranges::copy(shape, storage->shape().begin());
  std::ranges::move(buffers, storage->buffers().begin());
  return Tensor::fromKernel(type, format, storage);
}

} // namespace

Tensor::Tensor(const Tensor &other)
    : storage(other.storage), layout(other.layout), type(other.type) {
  if (storage)
    storage->retain();
}

void Tensor::release() {
  if (storage->release())
    storage->destroy();
}

Tensor Tensor::dense(ElementType type, Shape shape, Buffer values) {
  return build(type, Format::dense(shape.size()), shape, {&values, 1});
}

Tensor Tensor::fromScalar(const Scalar &value) {
  return dense(value.type, {}, Buffer::copy(value.bytes.data(), byteSize(value.type)));
}

Tensor Tensor::assemble(ElementType type, const Format &format, Shape shape,
                        std::vector<Buffer> buffers) {
  return build(type, format, shape, buffers);
}

Tensor Tensor::fromKernel(ElementType type, const Format &format, FillzTensor *storage) {
  assert(storage->rank == format.rank() && storage->bufferCount == format.bufferCount());
  Tensor tensor;
  tensor.storage = storage;
  tensor.layout = format;
  tensor.type = type;
  return tensor;
}

Shape Tensor::shape() const { return storage->shape(); }
std::span<const Buffer> Tensor::buffers() const { return storage->buffers(); }

int64_t Tensor::storedBytes() const {
  int64_t bytes = 0;
  for (const Buffer &buffer : buffers())
    bytes += buffer.size();
  return bytes;
}

Scalar Tensor::at(std::span<const int64_t> indices) const {
  if (indices.size() != rank())
    throw Error(ErrorKind::Index,
                std::to_string(indices.size()) + " indices for the shape " + shapeString(shape()));
  for (unsigned axis = 0; axis < rank(); ++axis)
    if (indices[axis] < 0 || indices[axis] >= shape()[axis])
      throw Error(ErrorKind::Index, "index " + std::to_string(indices[axis]) +
                                        " is out of bounds for axis " + std::to_string(axis) +
                                        " with size " + std::to_string(shape()[axis]));

  auto valueIn = [&](const Buffer &buffer, uint64_t index) {
    return Scalar::fromBytes(type, buffer.data() + index * byteSize(type));
  };
  Positions found{0, 1};
  for (unsigned number = 0; number < rank(); ++number) {
    StoredLevel level = StoredLevel::of(layout, number, shape(), buffers());
    found = level.format.storage->find(level, found, indices[layout.dimension(number)]);
    if (found.begin == found.end)
      return valueIn(fill(),
                     indices[layout.dimension(rank() - 1)] % (fill().size() / byteSize(type)));
  }
  return valueIn(values(), found.begin);
}

Tensor Tensor::bitcast(ElementType other) const {
  if (byteSize(other) != byteSize(type) || (other == ElementType::Bool && type != other))
    throw Error(ErrorKind::Type, "cannot view " + std::string(typeName(type)) + " as " +
                                     std::string(typeName(other)));
  Tensor view = *this;
  view.type = other;
  return view;
}

Tensor Tensor::transposed(std::span<const unsigned> targets) const {
  if (targets.size() != rank())
    throw Error(ErrorKind::Value, "a transpose must name each dimension once");
  std::vector<unsigned> order(rank());
  for (unsigned level = 0; level < rank(); ++level)
    order[level] = targets[layout.dimension(level)];
  Format format(layout.levels(), order, layout.posWidth(), layout.crdWidth());
  Tensor view = fromKernel(type, format, FillzTensor::create(rank(), buffers().size()));
  for (unsigned k = 0; k < rank(); ++k)
    view.storage->shape()[targets[k]] = shape()[k];
  std::ranges::copy(buffers(), view.storage->buffers().begin());
  return view;
}

Tensor Tensor::owned() const {
  if (std::ranges::none_of(buffers(), &Buffer::isBorrowed))
    return *this;
  Tensor copy = fromKernel(type, layout, FillzTensor::create(rank(), buffers().size()));
  std::ranges::copy(shape(), copy.storage->shape().begin());
  std::ranges::transform(buffers(), copy.storage->buffers().begin(), [](const Buffer &buffer) {
    return buffer.isBorrowed() ? Buffer::copy(buffer.data(), buffer.size()) : buffer;
  });
  return copy;
}

} // namespace fillz
