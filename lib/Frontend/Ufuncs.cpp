#include "Ufuncs.h"

#include "Arithmetic.h"
#include "Complex.h"
#include "Fillz/Support/Error.h"

#include <algorithm>
#include <map>
#include <numbers>

namespace fillz::frontend {
namespace {

using enum ElementType;
using enum Ufunc::Operands;
using Result = Ufunc::Result;
using Table = std::map<std::string, Ufunc, std::less<>>;
using X = const Terms &;

constexpr unsigned bit(ElementType type) { return 1u << static_cast<unsigned>(type); }
constexpr unsigned bools = bit(Bool);
constexpr unsigned integers = bit(Float16) - bit(Int8);
constexpr unsigned floats = bit(Float16) | bit(BFloat16) | bit(Float32) | bit(Float64);
constexpr unsigned complexes = bit(Complex64) | bit(Complex128);
constexpr unsigned reals = integers | floats;
constexpr unsigned inexact = floats | complexes;
constexpr unsigned numbers = integers | inexact;
constexpr unsigned all = bools | numbers;

Ufunc binary(unsigned types, Term (*function)(const Term &, const Term &)) {
  return {2, types, [function](X x) { return function(x[0], x[1]); }};
}

void addArithmetic(Table &table) {
  table["add"] = {2, all, [](X x) { return x[0].type == Bool ? x[0] | x[1] : x[0] + x[1]; }};
  table["multiply"] = {2, all, [](X x) { return x[0].type == Bool ? x[0] & x[1] : x[0] * x[1]; }};
  table["subtract"] = binary(numbers, operator-);
  table["negative"] = {1, numbers, [](X x) { return -x[0]; }};
  table["positive"] = {1, numbers, [](X x) { return x[0]; }};
  table["sign"] = {1, numbers, [](X x) {
                     return isComplex(x[0].type) ? complexFunction("sign", x[0]) : sign(x[0]);
                   }};
  for (const char *name : {"subtract", "negative", "positive", "sign"})
    table[name].operands = SearchRefusingBool;
  table["divide"] = binary(inexact, divide);
  table["divide"].operands = Divide;
  table["floor_divide"] = binary(reals, floorDivide);
  table["remainder"] = binary(reals, floorRemainder);
  table["fmod"] = binary(reals, truncatedRemainder);
  table["power"] = binary(numbers, power);
  table["float_power"] = binary(bit(Float64) | bit(Complex128), power);
  table["gcd"] = binary(integers, greatestCommonDivisor);
  table["lcm"] = binary(integers, leastCommonMultiple);
  table["gcd"].operands = table["lcm"].operands = SearchRefusingBool;
  table["square"] = {1, numbers, [](X x) { return x[0] * x[0]; }};
  table["reciprocal"] = {1, numbers, [](X x) {
                           const Term &a = x[0];
                           return isInteger(a.type) ? select(equal(absolute(a), a(1)), a, a(0))
                                                    : divide(a(1), a);
                         }};
  table["absolute"] = {1, all, [](X x) { return absolute(x[0]); }, Result::Real};
  table["real"] = {1, all, [](X x) { return real(x[0]); }, Result::Real};
  table["imag"] = {1, all, [](X x) { return imag(x[0]); }, Result::Real};
  table["conjugate"] = {1, numbers, [](X x) {
                          return isComplex(x[0].type) ? makeComplex(real(x[0]), -imag(x[0])) : x[0];
                        }};
}

void addLogic(Table &table) {
  table["bitwise_and"] = binary(bools | integers, operator&);
  table["bitwise_or"] = binary(bools | integers, operator|);
  table["bitwise_xor"] = binary(bools | integers, operator^);
  table["invert"] = {1, bools | integers, [](X x) { return ~x[0]; }};
  for (auto [logical, bitwise] : {std::pair{"logical_and", "bitwise_and"},
                                  {"logical_or", "bitwise_or"},
                                  {"logical_xor", "bitwise_xor"},
                                  {"logical_not", "invert"}}) {
    table[logical] = table[bitwise];
    table[logical].operands = Truth;
  }
  table["left_shift"] = binary(integers, shiftLeft);
  table["right_shift"] = binary(integers, shiftRight);
  table["bitwise_count"] = {1, integers,
                            [](X x) { return convert(call("math.ctpop", absolute(x[0])), UInt8); },
                            Result::UInt8};
  table["where"] = {3,      all,  [](X x) { return select(x[0], x[1], x[2]); }, Result::Same,
                    Select, false};
}

void addComparisons(Table &table) {
  auto add = [&](const char *name, unsigned types, Term (*holds)(const Term &, const Term &)) {
    auto emit = [holds](X x) {
      if (x[0].type == x[1].type)
        return holds(x[0], x[1]);
      // An int64 and a uint64: a negative one decides alone.
      bool firstIsSigned = isSigned(x[0].type);
      const Term &signedOne = x[firstIsSigned ? 0 : 1];
      Term zero = signedOne(0);
      return select(signedOne < zero,
                    firstIsSigned ? holds(signedOne, zero) : holds(zero, signedOne),
                    holds(convert(x[0], UInt64), convert(x[1], UInt64)));
    };
    table[name] = {2, types, emit, Result::Bool, Compare};
  };
  add("equal", all, equal);
  add("not_equal", all, unequal);
  add("less", bools | reals, operator<);
  add("less_equal", bools | reals, operator<=);
  add("greater", bools | reals, operator>);
  add("greater_equal", bools | reals, operator>=);

  table["minimum"] = binary(bools | reals, minimum);
  table["maximum"] = binary(bools | reals, maximum);
  table["fmin"] = {2, bools | reals,
                   [](X x) { return select((x[0] < x[1]) | isNan(x[1]), x[0], x[1]); }};
  table["fmax"] = {2, bools | reals,
                   [](X x) { return select((x[0] > x[1]) | isNan(x[1]), x[0], x[1]); }};
  table["clip"] = {3, bools | reals, [](X x) { return minimum(maximum(x[0], x[1]), x[2]); }};

  table["isnan"] = {1, all, [](X x) { return isNan(x[0]); }, Result::Bool};
  table["isinf"] = {1, all, [](X x) { return isInfinite(x[0]); }, Result::Bool};
  table["isfinite"] = {1, all, [](X x) { return ~(isNan(x[0]) | isInfinite(x[0])); }, Result::Bool};
  table["signbit"] = {1, floats, [](X x) { return call("math.copysign", x[0](1), x[0]) < x[0](0); },
                      Result::Bool};
}

void addMathematics(Table &table) {
  auto add = [&](const std::string &name, const char *op, unsigned types) {
    table[name] = {1, types, [name, op](X x) {
                     return isComplex(x[0].type) ? complexFunction(name, x[0])
                                                 : call(cat("math.", op), x[0]);
                   }};
  };
  for (const char *name : {"sqrt", "exp", "expm1", "log", "log2", "log10", "log1p", "sin", "cos",
                           "tan", "sinh", "cosh", "tanh"})
    add(name, name, inexact);
  for (const char *name : {"cbrt", "exp2"})
    add(name, name, floats);
  for (const char *op : {"asin", "acos", "atan", "asinh", "acosh", "atanh"})
    add(cat("arc", op + 1), op, inexact);
  add("fabs", "absf", floats);
  add("rint", "roundeven", inexact);
  for (const char *name : {"floor", "ceil", "trunc"})
    table[name] = {1, bools | reals, [name](X x) {
                     return isFloat(x[0].type) ? call(cat("math.", name), x[0]) : x[0];
                   }};
  table["deg2rad"] = {1, floats, [](X x) { return x[0] * (x[0](std::numbers::pi) / x[0](180)); }};
  table["rad2deg"] = {1, floats, [](X x) { return x[0] * (x[0](180) / x[0](std::numbers::pi)); }};
  table["arctan2"] = {2, floats, [](X x) { return call("math.atan2", x[0], x[1]); }};
  table["copysign"] = {2, floats, [](X x) { return call("math.copysign", x[0], x[1]); }};
  table["hypot"] = binary(floats, hypotenuse);
  table["nextafter"] = binary(floats, nextAfter);
  table["nextafter"].widensHalves = false;
  table["logaddexp"] = {2, floats, [](X x) { return logAddExp(x[0], x[1], false); }};
  table["logaddexp2"] = {2, floats, [](X x) { return logAddExp(x[0], x[1], true); }};
  table["heaviside"] = {2, floats, [](X x) {
                          Term zero = x[0](0);
                          return select(equal(x[0], zero), x[1], maximum(sign(x[0]), zero));
                        }};
}

Table makeTable() {
  Table table;
  addArithmetic(table);
  addLogic(table);
  addComparisons(table);
  addMathematics(table);
  for (auto [alias, name] : {std::pair{"abs", "absolute"},
                             {"conj", "conjugate"},
                             {"mod", "remainder"},
                             {"pow", "power"},
                             {"true_divide", "divide"},
                             {"bitwise_not", "invert"},
                             {"radians", "deg2rad"},
                             {"degrees", "rad2deg"}})
    table[alias] = table[name];
  return table;
}

[[noreturn]] void refuse(std::string_view name, std::span<const Type> given) {
  Strings names;
  for (Type type : given)
    names.emplace_back(typeName(type.element));
  throw Error(ErrorKind::Type, cat(name, " is not defined for operands of type ", names));
}

} // namespace

std::vector<ElementType> Ufunc::operandTypes(std::string_view name,
                                             std::span<const Type> given) const {
  std::vector<ElementType> result(given.size(), Bool);
  if (operands == Truth)
    return result;
  size_t first = operands == Select;
  std::span<const Type> searched = given.subspan(first);
  ElementType common = promote(searched);
  if (operands == SearchRefusingBool && common == Bool)
    refuse(name, given);
  if (operands == Divide && (common == Bool || isInteger(common)))
    return {Float64, Float64};
  if (operands == Compare && isFloat(common) && isInteger(given[0].element) &&
      isInteger(given[1].element))
    return {sumType(given[0].element), sumType(given[1].element)};
  for (ElementType candidate : {Bool, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64,
                                Float16, BFloat16, Float32, Float64, Complex64, Complex128}) {
    auto fits = [&](Type type) {
      return canCastSafely(type.weak ? common : type.element, candidate);
    };
    if ((types & bit(candidate)) && std::ranges::all_of(searched, fits)) {
      std::fill(result.begin() + first, result.end(), candidate);
      return result;
    }
  }
  refuse(name, given);
}

ElementType Ufunc::resultType(ElementType lastOperand) const {
  if (result == Result::Same)
    return lastOperand;
  return result == Result::Real ? realType(lastOperand) : result == Result::Bool ? Bool : UInt8;
}

Term Ufunc::operator()(Terms terms) const {
  ElementType type = resultType(terms.back().type);
  for (Term &term : terms)
    if (widensHalves && isShortFloat(term.type))
      term = convert(term, Float32);
  return convert(emit(terms), type);
}

const Ufunc *findUfunc(std::string_view name) {
  static const Table table = makeTable();
  auto found = table.find(name);
  return found == table.end() ? nullptr : &found->second;
}

} // namespace fillz::frontend
