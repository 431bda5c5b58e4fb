#include "Fillz/Runtime/ElementType.h"

#include "Fillz/Support/Error.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

namespace fillz {
namespace {

constexpr std::array<std::string_view, elementTypeCount> numpyNames{
    "bool",   "int8",    "int16",   "int32",   "int64",     "uint8",      "uint16",  "uint32",
    "uint64", "float16", "float32", "float64", "complex64", "complex128", "bfloat16"};
constexpr std::array<std::string_view, elementTypeCount> mlirNames{
    "i1",  "i8",  "i16", "i32", "i64",          "i8",           "i16", "i32",
    "i64", "f16", "f32", "f64", "complex<f32>", "complex<f64>", "bf16"};

template <typename T>
bool read(std::string_view text, T &value) {
  if (text.starts_with('+') && !text.starts_with("+-"))
    text.remove_prefix(1);
  auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

bool read(std::string_view text, bool &value) {
  value = text == "1" || text == "true" || text == "True";
  return value || text == "0" || text == "false" || text == "False";
}

template <int FractionBits>
bool read(std::string_view text, ShortFloat<FractionBits> &value) {
  double wide = 0;
  if (!read(text, wide))
    return false;
  value = ShortFloat<FractionBits>::fromDouble(wide);
  return std::isinf(wide) || !std::isinf(value.toFloat());
}

template <typename T>
bool read(std::string_view text, std::complex<T> &value) {
  T real = 0, imaginary = 0;
  bool valid = false;
  if (!text.ends_with('j')) {
    valid = read(text, real);
  } else {
    text.remove_suffix(1);
    size_t sign = text.find_last_of("+-");
    if (sign != text.npos && sign > 1 && (text[sign - 1] | 0x20) == 'e')
      sign = text.find_last_of("+-", sign - 1);
    valid = sign == text.npos || sign == 0
                ? read(text, imaginary)
                : read(text.substr(0, sign), real) && read(text.substr(sign), imaginary);
  }
  value = {real, imaginary};
  return valid;
}

template <typename T>
std::string print(T value) {
  std::array<char, 32> text;
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

std::string print(bool value) { return value ? "true" : "false"; }

template <int FractionBits>
std::string print(ShortFloat<FractionBits> value) {
  return print(value.toFloat());
}

template <typename T>
std::string print(std::complex<T> value) {
  return print(value.real()) + (std::signbit(value.imag()) ? "" : "+") + print(value.imag()) + "j";
}

} // namespace

std::string_view typeName(ElementType type) { return numpyNames[static_cast<size_t>(type)]; }
std::string_view mlirName(ElementType type) { return mlirNames[static_cast<size_t>(type)]; }

std::optional<ElementType> parseElementType(std::string_view name) {
  size_t index = std::ranges::find(numpyNames, name) - numpyNames.begin();
  return index < elementTypeCount ? std::optional(static_cast<ElementType>(index)) : std::nullopt;
}

template <int FractionBits>
ShortFloat<FractionBits> ShortFloat<FractionBits>::fromDouble(double value) {
  constexpr unsigned infinity = 0x7FFF >> FractionBits << FractionBits;
  constexpr int bias = infinity >> FractionBits >> 1;
  unsigned bits = std::isnan(value) ? infinity | 1 << (FractionBits - 1) : infinity;
  if (double magnitude = std::fabs(value); std::isfinite(magnitude)) {
    int exponent = std::max(std::ilogb(magnitude), 1 - bias);
    auto significand =
        static_cast<unsigned>(std::nearbyint(std::ldexp(magnitude, FractionBits - exponent)));
    // The leading bit of the significand, and any carry from rounding, add to the exponent field.
    bits = std::min(((exponent + bias - 1) << FractionBits) + significand, infinity);
  }
  return {static_cast<uint16_t>(bits | (std::signbit(value) ? 0x8000 : 0))};
}

template <int FractionBits>
float ShortFloat<FractionBits>::toFloat() const {
  constexpr int one = 1 << FractionBits, special = 0x7FFF >> FractionBits, bias = special / 2;
  int exponent = bits >> FractionBits & special, fraction = bits % one;
  float magnitude = 0;
  if (exponent == special)
    magnitude = fraction ? std::numeric_limits<float>::quiet_NaN() : HUGE_VALF;
  else
    magnitude = std::ldexp(static_cast<float>(exponent ? fraction + one : fraction),
                           std::max(exponent, 1) - bias - FractionBits);
  return bits & 0x8000 ? -magnitude : magnitude;
}

template struct ShortFloat<10>;
template struct ShortFloat<7>;

Scalar Scalar::parse(ElementType type, std::string_view text) {
  return visitElementType(type, [&](auto value) {
    if (!read(text, value))
      throw Error(ErrorKind::Value,
                  "'" + std::string(text) + "' is not a value of " + std::string(typeName(type)));
    return fromBytes(type, &value);
  });
}

std::string Scalar::str() const {
  return visitElementType(type, [&]<typename T>(T) { return print(as<T>()); });
}

} // namespace fillz
