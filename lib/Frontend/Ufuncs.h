#ifndef FILLZ_FRONTEND_UFUNCS_H
#define FILLZ_FRONTEND_UFUNCS_H

#include "Term.h"

#include <functional>

namespace fillz::frontend {

using Terms = std::vector<Term>;

/// An elementwise function.
struct Ufunc {
  enum class Operands : uint8_t {
    /// The first of `types` to which every operand casts safely.
    Search,
    /// The same, but bool is an error.
    SearchRefusingBool,
    /// The same, but integers become `Float64`.
    Divide,
    /// The same, but integers compare exactly whatever their types.
    Compare,
    Truth,
    /// A truth value, then a search.
    Select,
  };
  enum class Result : uint8_t { Same, Bool, Real, UInt8 };

  unsigned arity;
  /// A bit for each element type that `emit` takes.
  unsigned types;
  std::function<Term(const Terms &)> emit;
  Result result = Result::Same;
  Operands operands = Operands::Search;
  /// Whether a short float is computed as `Float32` and rounded, as NumPy does for arithmetic.
  bool widensHalves = true;

  /// The type that each operand is cast to. Throws a `Type` error if there is none.
  std::vector<ElementType> operandTypes(std::string_view name, std::span<const Type> given) const;
  ElementType resultType(ElementType lastOperand) const;
  Term operator()(Terms terms) const;
};

/// Null if there is none of that name.
const Ufunc *findUfunc(std::string_view name);

} // namespace fillz::frontend

#endif // FILLZ_FRONTEND_UFUNCS_H
