#ifndef FILLZ_FRONTEND_KERNELBUILDER_H
#define FILLZ_FRONTEND_KERNELBUILDER_H

// Turns array expressions into the text of an MLIR function. Shapes are known while building, but
// the text holds none of them: extents are dynamic, and offsets and sizes are arguments. So equal
// text, and a cached kernel, serves every shape with the same widths and broadcasting.

#include "Fillz/Frontend/Promotion.h"
#include "Fillz/Runtime/Tensor.h"

#include <algorithm>
#include <bit>
#include <memory>
#include <variant>

namespace fillz::frontend {

class Function;
struct Node;

/// An array expression; see Operations.h. Elementwise steps are only recorded, and become one
/// `linalg.generic` where their result is needed.
class Value {
public:
  explicit Value(std::shared_ptr<const Node> node) : node(std::move(node)) {}

  Type type() const;
  unsigned rank() const;
  /// An extent that depends on the data is -1.
  std::vector<int64_t> shape() const;
  /// How the value is stored if nothing else is asked for.
  const Format &format() const;

  const Node *operator->() const { return node.get(); }

private:
  std::shared_ptr<const Node> node;
};

using Literal = std::variant<__int128, double, std::complex<double>>;

/// Where an argument of the kernel comes from. `source` is a number that the caller chose.
struct Binding {
  enum class Kind : uint8_t {
    /// The tensor `source`.
    Tensor,
    /// The number `source` as a `type`. An integer that does not fit is an overflow.
    Number,
    /// The value of `type` that is nearest to the integer `source`.
    Nearest,
    /// An `Int8` that is -1 if the integer `source` is too small for `type`, 1 if too large, or 0.
    Excess,
    /// The `Int64` that `source` is.
    Constant,
  };
  Kind kind;
  int64_t source;
  ElementType type;
};

struct KernelSource {
  /// A module with one function.
  std::string mlir;
  std::vector<Binding> bindings;
  /// If not, the bindings serve all inputs whose extents are equal in the same places and have the
  /// same `extentClass`, and that have at most `largeTensor` elements.
  bool needsExactShapes;
};

/// A result of more elements than this is compressed even where the rules make it dense.
constexpr int64_t largeTensor = int64_t(1) << 26;

/// The most tensors that a kernel may read, and the most scalar operations that it may hold.
constexpr unsigned maxInputs = 256;
constexpr unsigned maxOperations = 20000;
/// The most tensors that it may make on its way, and the most results.
constexpr unsigned maxTensors = 1024;

/// A table of at most this many values is compared one by one, which vectorises unlike a search.
constexpr int64_t shortTable = 8;

/// Extents of one class broadcast alike, need the same widths and are searched in as many steps.
constexpr unsigned extentClass(int64_t extent) {
  if (extent <= shortTable)
    return std::min<int64_t>(extent, 2);
  return 2 + (std::bit_width(static_cast<uint64_t>(extent)) + 7) / 8;
}

/// Whether the tensor has gaps, and they hold +0. Such inputs have kernels of their own.
bool hasZeroFill(const Tensor &tensor);

class KernelBuilder {
public:
  KernelBuilder();

  /// An input with the type, format and shape of `example`.
  Value tensor(unsigned source, const Tensor &example);
  Value number(unsigned source, Type type);
  /// A weak constant.
  Value literal(Literal value);

  /// Results of rank 0 are scalars.
  KernelSource finish(std::span<const Value> results);

private:
  std::shared_ptr<Function> function;
};

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_KERNELBUILDER_H
