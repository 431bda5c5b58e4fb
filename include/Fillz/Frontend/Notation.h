#ifndef FILLZ_FRONTEND_NOTATION_H
#define FILLZ_FRONTEND_NOTATION_H

#include "Fillz/ExecutionEngine/Kernel.h"
#include "Fillz/Frontend/KernelBuilder.h"

namespace fillz::frontend {

struct Statement;

/// A statement of index notation, such as `y[i] += A[i,j] * x[j]` (docs/expressions.md). An error
/// about a part of it quotes the text and points at the column.
class Notation {
public:
  /// Throws a `Value` error for bad syntax.
  explicit Notation(std::string text);

  const std::string &resultName() const;
  /// In the order of their first use.
  const std::vector<std::string> &inputNames() const;

  /// `inputs` follow `inputNames`. `format` is a format string other than `auto`, or empty for
  /// that of the first compressed input of the result's rank, else dense.
  Value build(KernelBuilder &builder, const std::vector<Value> &inputs,
              std::string_view format = {}) const;

  /// A module of one function with one result, and what to call it with.
  struct Call {
    std::string mlir;
    std::vector<KernelValue> arguments;
  };
  Call lower(std::span<const Tensor> inputs, std::string_view format = {}) const;

private:
  std::shared_ptr<const Statement> statement;
};

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_NOTATION_H
