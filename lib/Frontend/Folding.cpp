#include "Folding.h"

#include "Fillz/Support/Error.h"
#include "Node.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using Integer = __int128;

Integer checked(Integer value) {
  constexpr Integer limit = Integer(1) << 64;
  if (value > limit || value < -limit)
    throw Error(ErrorKind::Overflow, "the number does not fit 64 bits");
  return value;
}

Integer multiply(Integer a, Integer b) {
  Integer product;
  return checked(__builtin_mul_overflow(a, b, &product) ? Integer(1) << 100 : product);
}

Integer power(Integer base, Integer exponent) {
  if (exponent == 0)
    return 1;
  Integer half = power(base, exponent / 2);
  return multiply(multiply(half, half), exponent % 2 ? base : 1);
}

/// Exact, so that a result which does not fit its partner's type is noticed.
std::optional<Integer> fold(std::string_view ufunc, Integer a, Integer b) {
  if (ufunc == "positive")
    return a;
  if (ufunc == "negative")
    return -a;
  if (ufunc == "invert")
    return ~a;
  if (ufunc == "add")
    return a + b;
  if (ufunc == "subtract")
    return a - b;
  if (ufunc == "multiply")
    return multiply(a, b);
  if (ufunc == "bitwise_and")
    return a & b;
  if (ufunc == "bitwise_or")
    return a | b;
  if (ufunc == "bitwise_xor")
    return a ^ b;
  if (ufunc == "floor_divide" || ufunc == "remainder") {
    if (b == 0)
      return 0;
    Integer quotient = a / b - (a % b != 0 && (a < 0) != (b < 0));
    return ufunc == "remainder" ? a - quotient * b : quotient;
  }
  if (b < 0)
    return std::nullopt;
  if (ufunc == "power")
    return power(a, b);
  if (ufunc == "left_shift")
    return multiply(a, power(2, b));
  if (ufunc == "right_shift")
    return a >> std::min<Integer>(b, 100);
  return std::nullopt;
}

const Integer *integerOf(const Value &value) {
  return value->literal ? std::get_if<Integer>(&*value->literal) : nullptr;
}

} // namespace

Value applyOperator(KernelBuilder &builder, std::string_view ufunc, const Values &operands) {
  if (!std::ranges::all_of(operands, [](const Value &operand) { return operand->type.weak; }))
    return applyUfunc(ufunc, operands);
  const Integer *a = integerOf(operands.front()), *b = integerOf(operands.back());
  if (a && b) {
    if (std::optional<Integer> folded = fold(ufunc, *a, *b))
      return builder.literal(checked(*folded));
    if (ufunc == "power")
      return applyOperator(builder, ufunc, {builder.literal(static_cast<double>(*a)), operands[1]});
  }
  Value result = applyUfunc(ufunc, operands);
  return fromTerm(result->function, termOf(result), result->type.element != ElementType::Bool);
}

} // namespace fillz::frontend
