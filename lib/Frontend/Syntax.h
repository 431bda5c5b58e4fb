#ifndef FILLZ_FRONTEND_SYNTAX_H
#define FILLZ_FRONTEND_SYNTAX_H

#include "Fillz/Frontend/KernelBuilder.h"
#include "Fillz/Support/Error.h"
#include "Text.h"

namespace fillz::frontend {

constexpr unsigned maxNesting = 100;
constexpr unsigned maxTokens = 4096;

struct Expression {
  enum class Kind : uint8_t {
    Number,
    /// `True` or `False`, with `value` 1 or 0.
    Truth,
    /// An index, or an input of rank 0.
    Name,
    /// The input `name` at the subscripts `operands`.
    Access,
    /// The ufunc or cast `name`.
    Call,
    /// The ufunc `name` spelled as an operator, which keeps weak operands weak.
    Operator,
  };
  Kind kind;
  /// Where it is in the text.
  size_t offset;
  std::string name;
  std::vector<Expression> operands;
  Literal value;
};

struct Statement {
  std::string text;
  /// An access whose subscripts are distinct names.
  Expression result;
  /// The ufunc of `+=` and its kin; empty for `=`.
  std::string combiner;
  Expression value;
  /// Those of the result, then the others in the order of their first use.
  Strings indices;
  Strings inputs;

  /// Throws an error that quotes the text and points at `offset`.
  [[noreturn]] void fail(size_t offset, std::string_view message,
                         ErrorKind kind = ErrorKind::Value) const;
};

Statement parseStatement(std::string text);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_SYNTAX_H
