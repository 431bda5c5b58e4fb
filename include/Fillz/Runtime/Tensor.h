#ifndef FILLZ_RUNTIME_TENSOR_H
#define FILLZ_RUNTIME_TENSOR_H

#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Runtime/ElementType.h"
#include "Fillz/Runtime/Format.h"

#include <vector>

struct FillzTensor;

namespace fillz {

/// An immutable, well-formed tensor (docs/formats.md). Copies share storage, also across threads.
class Tensor {
public:
  /// No tensor: only `bool` and assignment work.
  Tensor() = default;
  Tensor(const Tensor &other);
  Tensor(Tensor &&other) noexcept
      : storage(std::exchange(other.storage, nullptr)), layout(other.layout), type(other.type) {}
  Tensor &operator=(Tensor other) noexcept {
    std::swap(storage, other.storage);
    layout = other.layout;
    type = other.type;
    return *this;
  }
  ~Tensor() {
    if (storage)
      release();
  }

  /// Row-major values. Checks the size, and rewrites a copy if a `Bool` is neither 0 nor 1.
  static Tensor dense(ElementType type, Shape shape, Buffer values);

  /// Of rank 0.
  static Tensor fromScalar(const Scalar &value);

  /// Takes the buffers of each level, the values and, if the format has one, the fill. Throws a
  /// `Value` error that names the level and the entry unless they are well formed.
  static Tensor assemble(ElementType type, const Format &format, Shape shape,
                         std::vector<Buffer> buffers);

  /// Takes over the reference that a kernel returned.
  static Tensor fromKernel(ElementType type, const Format &format, FillzTensor *storage);
  FillzTensor *forKernel() const { return storage; }

  explicit operator bool() const { return storage != nullptr; }
  ElementType elementType() const { return type; }
  const Format &format() const { return layout; }
  unsigned rank() const { return layout.rank(); }
  Shape shape() const;

  std::span<const Buffer> buffers() const;
  const Buffer &buffer(unsigned level, BufferKind kind) const {
    return buffers()[layout.bufferIndex(level, kind)];
  }
  const Buffer &values() const { return buffers()[layout.valuesIndex()]; }
  /// One value or a region of several. Empty if the format has no fill.
  Buffer fill() const { return layout.hasFill() ? buffers()[layout.fillIndex()] : Buffer(); }

  /// How many values the tensor holds.
  int64_t storedCount() const { return values().size() / byteSize(type); }
  /// The size of all buffers.
  int64_t storedBytes() const;

  /// The element at `indices`, by a binary search in each level. Throws an `Index` error.
  Scalar at(std::span<const int64_t> indices) const;

  /// The same bits as another type of the same size.
  Tensor bitcast(ElementType other) const;

  /// The transpose, in the same buffers: dimension k becomes dimension `targets[k]`.
  Tensor transposed(std::span<const unsigned> targets) const;

  /// The same tensor with a copy of each borrowed buffer.
  Tensor owned() const;

private:
  void release();

  FillzTensor *storage = nullptr;
  Format layout;
  ElementType type = ElementType::Int64;
};

/// Puts tensors end to end along their first dimension, or with `stacks` along a new first one, by
/// copying their buffers. Gives no tensor unless they are stored alike and that level is dense.
Tensor joinTensors(std::span<const Tensor> parts, bool stacks);

/// What `auto` stands for. `fill` is empty unless the format has one.
struct FormatChoice {
  Format format;
  Buffer fill;
};

/// Looks at a sample of a dense tensor. Any other tensor keeps its format and fill.
FormatChoice chooseFormat(const Tensor &tensor);

} // namespace fillz

#endif // FILLZ_RUNTIME_TENSOR_H
