#ifndef FILLZ_PYTHON_BINDINGS_ARGUMENTS_H
#define FILLZ_PYTHON_BINDINGS_ARGUMENTS_H

#include "Array.h"

#include <memory_resource>

namespace fillz::python {

/// An array or number among the arguments of a call.
struct Operand {
  py::handle given;
  /// `given`, or what it had to be converted to.
  py::object object;
  /// No tensor for a number.
  Tensor tensor;
};

/// What a traced function looked at, and so what else a call must share to use its kernel.
enum Specialization : uint8_t { OnShapes = 1, OnNumbers = 2 };

/// The operands of a call, and a key that is equal for calls which trace alike.
class Arguments {
public:
  /// `options` numbers the other objects that keys refer to. `dispatcher` converts what is foreign.
  Arguments(py::handle dispatcher, py::dict &options) : dispatcher(dispatcher), options(options) {
    text.reserve(256);
    operands.reserve(8);
  }

  /// Adds an array or a number, and tells whether it is one.
  bool addOperand(py::handle given, py::handle object);
  /// Adds anything, looking inside tuples and lists. With `isOption`, numbers are part of the key.
  void add(py::handle object, bool isOption, unsigned depth = 0);

  /// Valid until the next call. Nothing may be added afterwards.
  std::string_view key(unsigned specializations);

private:
  void addTensor(const Tensor &tensor);
  void addOption(py::handle object, unsigned depth);
  void addNumberValue(py::handle number);
  template <typename T>
  void append(const T &value) {
    text.append(reinterpret_cast<const char *>(&value), sizeof value);
  }

  py::handle dispatcher;
  py::dict &options;
  std::array<std::byte, 2048> stack;
  std::pmr::monotonic_buffer_resource memory{stack.data(), stack.size()};
  std::pmr::string text{&memory};
  std::pmr::vector<int64_t> extents{&memory};
  std::optional<size_t> commonLength;
  unsigned itemCount = 0;

public:
  std::pmr::vector<Operand> operands{&memory};
  /// Whether some argument is a value of a function that is being traced.
  bool hasSymbols = false;
};

/// The base of the values that stand for arrays and numbers while a function is traced.
void bindSymbol(py::module_ &module);

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_ARGUMENTS_H
