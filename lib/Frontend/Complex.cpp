// The inverse functions and `tanh` use the formulas of Kahan's "Branch Cuts for Complex Elementary
// Functions". Everything is computed in 64 bits.

#include "Complex.h"

#include "Arithmetic.h"

#include <cmath>
#include <map>
#include <numbers>

namespace fillz::frontend {
namespace {

using std::numbers::ln2;
using std::numbers::pi;

/// x + yi.
struct Parts {
  Term x, y;
};

Parts choose(const Term &condition, const Parts &a, const Parts &b) {
  return {select(condition, a.x, b.x), select(condition, a.y, b.y)};
}

Term isZero(const Term &a) { return equal(a, a(0)); }
Term isFinite(const Term &a) { return absolute(a) < a(HUGE_VAL); }
Term withSignOf(const Term &a, const Term &sign) { return call("math.copysign", a, sign); }
Term angle(const Term &y, const Term &x) { return call("math.atan2", y, x); }
Term exceeds(const Parts &z, double bound) {
  return (absolute(z.x) > z.x(bound)) | (absolute(z.y) > z.y(bound));
}

/// Beyond this, 1 is lost beside a square; and squares of anything smaller do not overflow.
constexpr double huge = 0x1p500;
/// Beyond this, `exp` is about to overflow, although its product with a cosine may not.
constexpr double largestExponent = 700;

/// A power of four that brings the absolute value of `z` among the normal numbers.
Term safeScale(const Parts &z) {
  return select(exceeds(z, huge), z.x(0x1p-4), select(exceeds(z, 1 / huge), z.x(1), z.x(0x1p108)));
}

Parts squareRoot(const Parts &z) {
  auto [x, y] = z;
  Term scale = safeScale(z);
  Term mean = (absolute(x * scale) + hypotenuse(x * scale, y * scale)) / x(2);
  Term larger = call("math.sqrt", mean) / call("math.sqrt", scale);
  larger = select(isInfinite(y), x(HUGE_VAL), larger);
  Term smaller = select(isZero(larger) | isInfinite(y), larger, absolute(y) / (larger + larger));
  Term isLeft = x < x(0);
  return {select(isLeft, smaller, larger), withSignOf(select(isLeft, larger, smaller), y)};
}

Parts exponential(const Parts &z) {
  auto [x, y] = z;
  Term isLarge = x > x(largestExponent);
  Term first = call("math.exp", select(isLarge, x / x(2), x));
  Term second = select(isLarge, first, x(1));
  Parts result{first * call("math.cos", y) * second,
               select(isZero(y), y, first * call("math.sin", y) * second)};
  return choose(isInfinite(x) & ~isFinite(y), {first, first * x(0)}, result);
}

Parts exponentialMinusOne(const Parts &z) {
  auto [x, y] = z;
  Parts whole = exponential(z);
  Term sine = call("math.sin", y / y(2));
  Term near = call("math.expm1", x) * call("math.cos", y) + (x(0) - x(2) * sine * sine);
  return {select(absolute(x) < x(1), near, whole.x - x(1)), whole.y};
}

Term logOfAbsolute(const Parts &z) {
  Term one = z.x(1), scale = safeScale(z);
  Term length = hypotenuse(z.x * scale, z.y * scale);
  Term larger = maximum(absolute(z.x), absolute(z.y));
  Term smaller = minimum(absolute(z.x), absolute(z.y));
  Term near = call("math.log1p", (larger - one) * (larger + one) + smaller * smaller) / one(2);
  return select((length > one(0.75)) & (length < one(1.5)), near,
                call("math.log", length) - call("math.log", scale));
}

Parts logarithm(const Parts &z) { return {logOfAbsolute(z), angle(z.y, z.x)}; }

Parts logarithmOfOnePlus(const Parts &z) {
  auto [x, y] = z;
  Parts whole = logarithm({x + x(1), y});
  Term near = call("math.log1p", x * (x + x(2)) + y * y) / x(2);
  return {select(exceeds(z, 0.5), whole.x, near), whole.y};
}

/// sinh(x) and cosh(x), each over `rest`, which is 1 unless they would overflow.
struct Hyperbolic {
  Term sine, cosine, rest;
};

Hyperbolic hyperbolic(const Term &x) {
  Term isLarge = absolute(x) > x(largestExponent), root = call("math.exp", absolute(x) / x(2));
  return {select(isLarge, withSignOf(root, x), call("math.sinh", x)),
          select(isLarge, root, call("math.cosh", x)), select(isLarge, root / x(2), x(1))};
}

Parts hyperbolicSine(const Parts &z) {
  auto [x, y] = z;
  auto [sine, cosine, rest] = hyperbolic(x);
  return {select((isZero(x) | isInfinite(x)) & ~isFinite(y), x, sine * call("math.cos", y) * rest),
          select(isZero(y), y, cosine * call("math.sin", y) * rest)};
}

Parts hyperbolicCosine(const Parts &z) {
  auto [x, y] = z;
  auto [sine, cosine, rest] = hyperbolic(x);
  Term across = select(isZero(y), y * withSignOf(x(1), x), sine * call("math.sin", y) * rest);
  return {select(isInfinite(x) & ~isFinite(y), cosine, cosine * call("math.cos", y) * rest),
          select(isZero(x) & ~isFinite(y), x, across)};
}

Parts hyperbolicTangent(const Parts &z) {
  auto [x, y] = z;
  Term one = x(1), tangent = call("math.tan", y), sine = call("math.sinh", x);
  Term secant2 = one + tangent * tangent, divisor = one + secant2 * sine * sine;
  Parts result{secant2 * call("math.cosh", x) * sine / divisor, tangent / divisor};
  // From here on, the real part rounds to 1.
  Term isFar = (absolute(x) > x(22)) & isFinite(y);
  Term decay = x(4) * tangent / secant2 * call("math.exp", x(-2) * absolute(x));
  result = choose(isFar, {withSignOf(one, x), decay}, result);
  result = choose(isInfinite(x), {withSignOf(one, x), withSignOf(x(0), y)}, result);
  return {select(isZero(x), x, result.x), select(isZero(y), y, result.y)};
}

Parts arcCosine(const Parts &z) {
  auto [x, y] = z;
  Parts a = squareRoot({x(1) - x, -y}), b = squareRoot({x(1) + x, y});
  Parts near{x(2) * angle(a.x, b.x), call("math.asinh", b.x * a.y - b.y * a.x)};
  Parts far{angle(absolute(y), x), withSignOf(logOfAbsolute(z) + x(ln2), -y)};
  Parts result = choose(exceeds(z, huge), far, near);
  return {select(isZero(x), x(pi / 2), result.x), result.y};
}

Parts areaCosine(const Parts &z) {
  Parts turned = arcCosine(z);
  return {absolute(turned.y), withSignOf(turned.x, z.y)};
}

Parts areaSine(const Parts &z) {
  auto [x, y] = z;
  Parts a = squareRoot({y(1) + y, -x}), b = squareRoot({y(1) - y, x});
  Parts near{call("math.asinh", a.x * b.y - b.x * a.y), angle(y, a.x * b.x - a.y * b.y)};
  Parts far{withSignOf(logOfAbsolute(z) + x(ln2), x), angle(y, absolute(x))};
  Parts result = choose(exceeds(z, huge), far, near);
  return {result.x, select(isZero(y), y, result.y)};
}

Parts areaTangent(const Parts &z) {
  Term x = absolute(z.x), y = absolute(z.y), one = x(1), two = x(2), gap = one - x;
  Parts result{call("math.log1p", x(4) * x / (gap * gap + y * y)) / x(4),
               angle(two * y, gap * (one + x) - y * y) / two};
  // Beside the pole, the square of y may underflow.
  Term besidePole = (call("math.log", hypotenuse(two, y)) - call("math.log", y)) / two;
  result.x = select(isZero(gap) & (y < one), besidePole, result.x);
  Term half = hypotenuse(x / two, y / two);
  Parts far{select(isInfinite(half), x(0), x / x(4) / half / half),
            select(isNan(y) | isNan(half), y(NAN), y(pi / 2))};
  result = choose(exceeds(z, huge), far, result);
  return {withSignOf(select(isZero(x), x, result.x), z.x), withSignOf(result.y, z.y)};
}

Parts direction(const Parts &z) {
  auto [x, y] = z;
  Term scale = safeScale(z), length = hypotenuse(x * scale, y * scale), zero = x(0);
  Parts result = choose(isZero(length), {zero, zero}, {x * scale / length, y * scale / length});
  result = choose(isInfinite(x) & isFinite(y), {sign(x), zero}, result);
  return choose(isFinite(x) & isInfinite(y), {zero, sign(y)}, result);
}

/// -i f(iz), which makes a circular function of a hyperbolic one.
template <Parts (*function)(const Parts &)>
Parts circular(const Parts &z) {
  Parts result = function({-z.y, z.x});
  return {result.y, -result.x};
}

Parts scaled(const Parts &z, double factor) { return {z.x * z.x(factor), z.y * z.y(factor)}; }

} // namespace

Term complexFunction(std::string_view name, const Term &z) {
  using Z = const Parts &;
  static const std::map<std::string_view, Parts (*)(Z)> functions{
      {"sqrt", squareRoot},
      {"exp", exponential},
      {"expm1", exponentialMinusOne},
      {"log", logarithm},
      {"log2", [](Z a) { return scaled(logarithm(a), std::numbers::log2e); }},
      {"log10", [](Z a) { return scaled(logarithm(a), std::numbers::log10e); }},
      {"log1p", logarithmOfOnePlus},
      {"sinh", hyperbolicSine},
      {"cosh", hyperbolicCosine},
      {"tanh", hyperbolicTangent},
      {"sin", circular<hyperbolicSine>},
      {"cos", [](Z a) { return hyperbolicCosine({-a.y, a.x}); }},
      {"tan", circular<hyperbolicTangent>},
      {"arcsinh", areaSine},
      {"arccosh", areaCosine},
      {"arctanh", areaTangent},
      {"arcsin", circular<areaSine>},
      {"arccos", arcCosine},
      {"arctan", circular<areaTangent>},
      {"sign", direction},
      {"rint", [](Z a) { return Parts{call("math.roundeven", a.x), call("math.roundeven", a.y)}; }},
  };
  Term wide = convert(z, ElementType::Complex128);
  Parts result = functions.at(name)({real(wide), imag(wide)});
  return convert(makeComplex(result.x, result.y), z.type);
}

} // namespace fillz::frontend
