#include "Arithmetic.h"

#include <cmath>
#include <numbers>

namespace fillz::frontend {
namespace {

using enum ElementType;

unsigned bitWidth(const Term &a) { return 8 * byteSize(a.type); }

/// 1 in place of the divisors that can trap.
Term safeDivisor(const Term &b) {
  Term traps = equal(b, b(0));
  return select(isSigned(b.type) ? traps | equal(b, b(-1)) : traps, b(1), b);
}

/// Whether rounding the quotient down differs from truncating it.
Term needsFlooring(const Term &remainder, const Term &b) {
  Term zero = b(0);
  return unequal(remainder, zero) & ((remainder < zero) ^ (b < zero));
}

Term integerPower(const Term &a, const Term &b) {
  Term one = a(1), result = one, square = a;
  for (unsigned bit = 0; bit < bitWidth(a) - isSigned(a.type); ++bit) {
    if (bit)
      square = square * square;
    Term isSet = unequal(b & b(std::ldexp(1, bit)), b(0));
    result = select(isSet, result * square, result);
  }
  if (!isSigned(a.type))
    return result;
  return select((b < b(0)) & unequal(absolute(a), one), a(0), result);
}

/// Smith's method, which does not overflow on the way.
Term complexDivide(const Term &a, const Term &b) {
  Term ar = real(a), ai = imag(a), br = real(b), bi = imag(b);
  Term realIsLarger = absolute(br) >= absolute(bi);
  Term large = select(realIsLarger, br, bi), small = select(realIsLarger, bi, br);
  Term ratio = small / large;
  Term scale = ar(1) / (large + small * ratio);
  Term re = select(realIsLarger, ar + ai * ratio, ar * ratio + ai) * scale;
  Term im = select(realIsLarger, ai - ar * ratio, ai * ratio - ar) * scale;
  Term byZero = equal(b, b(0));
  return makeComplex(select(byZero, ar / ar(0), re), select(byZero, ai / ai(0), im));
}

} // namespace

Term divide(const Term &a, const Term &b) {
  return isComplex(a.type) ? complexDivide(a, b) : a / b;
}

Term floorDivide(const Term &a, const Term &b) {
  Term zero = a(0);
  if (isFloat(a.type)) {
    Term remainder = truncatedRemainder(a, b);
    Term quotient = (a - remainder) / b;
    quotient = select(needsFlooring(remainder, b), quotient - a(1), quotient);
    Term whole = call("math.floor", quotient);
    whole = select(quotient - whole > a(0.5), whole + a(1), whole);
    whole = select(equal(quotient, zero), call("math.copysign", zero, a / b), whole);
    return select(equal(b, zero), a / b, whole);
  }
  Term divisor = safeDivisor(b);
  Term quotient = call(isSigned(a.type) ? "arith.divsi" : "arith.divui", a, divisor);
  if (isSigned(a.type)) {
    quotient = quotient - convert(needsFlooring(a - quotient * divisor, b), a.type);
    quotient = select(equal(b, b(-1)), -a, quotient);
  }
  return select(equal(b, zero), zero, quotient);
}

Term truncatedRemainder(const Term &a, const Term &b) {
  if (isFloat(a.type))
    return call("arith.remf", a, b);
  return call(isSigned(a.type) ? "arith.remsi" : "arith.remui", a, safeDivisor(b));
}

Term floorRemainder(const Term &a, const Term &b) {
  Term remainder = truncatedRemainder(a, b);
  if (isUnsigned(a.type))
    return remainder;
  Term floored = select(needsFlooring(remainder, b), remainder + b, remainder);
  if (!isFloat(a.type))
    return floored;
  return select(equal(remainder, a(0)), call("math.copysign", a(0), b), floored);
}

Term power(const Term &a, const Term &b) {
  if (isInteger(a.type))
    return integerPower(a, b);
  if (!isComplex(a.type))
    return call("math.powf", a, b);
  // Upstream makes NaN of these zeros, since their angle is undefined.
  Term rise = real(b),
       vanishes = (equal(a, a(0)) & (rise > rise(0))) | (isInfinite(a) & (rise < rise(0)));
  return select(vanishes & ~isNan(a) & ~isNan(b), a(0), call("complex.pow", a, b));
}

Term greatestCommonDivisor(const Term &a, const Term &b) {
  Block &block = *a.block;
  std::string types = cat("(", mlirName(a.type), ", ", mlirName(a.type), ")");
  auto fresh = [&] { return Term{&block, block.freshName(), withSign(a.type, false)}; };
  Term first = absolute(a), second = absolute(b), x = fresh(), y = fresh();
  Strings results =
      block.emitSeveral(2, cat("scf.while (", x.name, " = ", first.name, ", ", y.name, " = ",
                               second.name, ") : ", types, " -> ", types, " {"));
  std::string list = types.substr(1, types.size() - 2);
  block.write(
      cat("scf.condition(", unequal(y, y(0)).name, ") ", x.name, ", ", y.name, " : ", list));
  block.write(cat("} do { ^bb0(", x.name, ": ", mlirName(a.type), ", ", y.name, ": ",
                  mlirName(a.type), "):"));
  block.write(cat("scf.yield ", y.name, ", ", truncatedRemainder(x, y).name, " : ", list, " }"));
  return {&block, results[0], a.type};
}

Term leastCommonMultiple(const Term &a, const Term &b) {
  auto magnitude = [](const Term &x) { return reinterpret(x, withSign(x.type, false)); };
  Term quotient = floorDivide(magnitude(absolute(a)), magnitude(greatestCommonDivisor(a, b)));
  return reinterpret(quotient, a.type) * absolute(b);
}

Term shiftLeft(const Term &a, const Term &b) {
  Term last = b(bitWidth(a) - 1);
  return select(equal(b & last, b), call("arith.shli", a, b & last), a(0));
}

Term shiftRight(const Term &a, const Term &b) {
  Term last = b(bitWidth(a) - 1);
  if (isSigned(a.type))
    return call("arith.shrsi", a, call("arith.minui", b, last));
  return select(equal(b & last, b), call("arith.shrui", a, b & last), a(0));
}

Term absolute(const Term &a) {
  if (isComplex(a.type))
    return hypotenuse(real(a), imag(a));
  if (isFloat(a.type))
    return call("math.absf", a);
  return isSigned(a.type) ? maximum(a, -a) : a;
}

Term sign(const Term &a) {
  Term zero = a(0);
  Term otherwise = isFloat(a.type) ? select(isNan(a), a, zero) : zero;
  if (!isUnsigned(a.type))
    otherwise = select(a < zero, a(-1), otherwise);
  return select(a > zero, a(1), otherwise);
}

Term minimum(const Term &a, const Term &b) {
  if (isFloat(a.type))
    return select((a < b) | isNan(a), a, b);
  return a.type == Bool ? a & b : call(isSigned(a.type) ? "arith.minsi" : "arith.minui", a, b);
}

Term maximum(const Term &a, const Term &b) {
  if (isFloat(a.type))
    return select((a > b) | isNan(a), a, b);
  return a.type == Bool ? a | b : call(isSigned(a.type) ? "arith.maxsi" : "arith.maxui", a, b);
}

Term isInfinite(const Term &a) {
  if (isComplex(a.type))
    return isInfinite(real(a)) | isInfinite(imag(a));
  return isFloat(a.type) ? equal(absolute(a), a(HUGE_VAL)) : constant(*a.block, Bool, 0.0);
}

Term hypotenuse(const Term &a, const Term &b) {
  Term x = convert(a, Float64), y = convert(b, Float64), scale = x(1);
  if (a.type == Float64) {
    // Powers of two keep the squares in range and round nothing.
    Term larger = maximum(absolute(x), absolute(y));
    scale =
        select(larger > x(0x1p500), x(0x1p600), select(larger < x(0x1p-500), x(0x1p-600), x(1)));
    x = x / scale;
    y = y / scale;
  }
  Term length = convert(call("math.sqrt", x * x + y * y) * scale, a.type);
  return select(isInfinite(a) | isInfinite(b), a(HUGE_VAL), length);
}

Term nextAfter(const Term &a, const Term &b) {
  Term bits = reinterpret(a, isShortFloat(a.type) ? Int16 : a.type == Float32 ? Int32 : Int64);
  Term towardsZero = (a < b) ^ (a > a(0));
  Term next = reinterpret(bits + select(towardsZero, bits(-1), bits(1)), a.type);
  next = select(equal(a, a(0)), call("math.copysign", reinterpret(bits(1), a.type), b), next);
  return select(isNan(a) | isNan(b), a + b, select(equal(a, b), a.type == Float16 ? a : b, next));
}

Term logAddExp(const Term &a, const Term &b, bool baseTwo) {
  Term rest = call("math.log1p", call(baseTwo ? "math.exp2" : "math.exp", -absolute(a - b)));
  if (baseTwo)
    rest = rest * a(std::numbers::log2e);
  return select(equal(a, b), a + a(baseTwo ? 1 : std::numbers::ln2), maximum(a, b) + rest);
}

} // namespace fillz::frontend
