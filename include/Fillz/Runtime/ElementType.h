#ifndef FILLZ_RUNTIME_ELEMENTTYPE_H
#define FILLZ_RUNTIME_ELEMENTTYPE_H

#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

namespace fillz {

/// NumPy's dtypes, and ml_dtypes' `bfloat16`. The numbers are stored in `.fz` files.
enum class ElementType : uint8_t {
  Bool,
  Int8,
  Int16,
  Int32,
  Int64,
  UInt8,
  UInt16,
  UInt32,
  UInt64,
  Float16,
  Float32,
  Float64,
  Complex64,
  Complex128,
  BFloat16,
};
constexpr unsigned elementTypeCount = 15;

constexpr size_t byteSize(ElementType type) {
  constexpr std::array<uint8_t, elementTypeCount> sizes{1, 1, 2, 4, 8, 1,  2, 4,
                                                        8, 2, 4, 8, 8, 16, 2};
  return sizes[static_cast<size_t>(type)];
}

constexpr bool isSigned(ElementType type) {
  return type >= ElementType::Int8 && type <= ElementType::Int64;
}
constexpr bool isUnsigned(ElementType type) {
  return type >= ElementType::UInt8 && type <= ElementType::UInt64;
}
/// `Bool` is not an integer.
constexpr bool isInteger(ElementType type) { return isSigned(type) || isUnsigned(type); }
/// The floats of 16 bits, which are computed as `Float32`.
constexpr bool isShortFloat(ElementType type) {
  return type == ElementType::Float16 || type == ElementType::BFloat16;
}
constexpr bool isFloat(ElementType type) {
  return isShortFloat(type) || type == ElementType::Float32 || type == ElementType::Float64;
}
constexpr bool isComplex(ElementType type) {
  return type == ElementType::Complex64 || type == ElementType::Complex128;
}

/// The integer type of the same width and the given sign. Other types stay as they are.
constexpr ElementType withSign(ElementType type, bool isSignedResult) {
  if (!isInteger(type) || isSigned(type) == isSignedResult)
    return type;
  return static_cast<ElementType>(static_cast<int>(type) + (isSignedResult ? -4 : 4));
}

/// NumPy's name: `bool`, `uint8`, `float32`, `complex64`.
std::string_view typeName(ElementType type);
std::optional<ElementType> parseElementType(std::string_view name);

/// MLIR's signless spelling: `i1`, `i8`, `f32`, `complex<f32>`.
std::string_view mlirName(ElementType type);

/// The bits of a float of 16 bits.
template <int FractionBits>
struct ShortFloat {
  uint16_t bits;

  /// Rounds once, to nearest even.
  static ShortFloat fromDouble(double value);
  float toFloat() const;
};
using Half = ShortFloat<10>;
using BFloat = ShortFloat<7>;

/// Calls `visitor` with a zero of the C++ type that holds an element.
template <typename Visitor>
decltype(auto) visitElementType(ElementType type, Visitor &&visitor) {
  switch (type) {
  case ElementType::Bool:
    return visitor(bool{});
  case ElementType::Int8:
    return visitor(int8_t{});
  case ElementType::Int16:
    return visitor(int16_t{});
  case ElementType::Int32:
    return visitor(int32_t{});
  case ElementType::Int64:
    return visitor(int64_t{});
  case ElementType::UInt8:
    return visitor(uint8_t{});
  case ElementType::UInt16:
    return visitor(uint16_t{});
  case ElementType::UInt32:
    return visitor(uint32_t{});
  case ElementType::UInt64:
    return visitor(uint64_t{});
  case ElementType::Float16:
    return visitor(Half{});
  case ElementType::BFloat16:
    return visitor(BFloat{});
  case ElementType::Float32:
    return visitor(float{});
  case ElementType::Float64:
    return visitor(double{});
  case ElementType::Complex64:
    return visitor(std::complex<float>{});
  case ElementType::Complex128:
    break;
  }
  return visitor(std::complex<double>{});
}

/// One element.
struct Scalar {
  alignas(8) std::array<std::byte, 16> bytes{};
  ElementType type = ElementType::Int64;

  static Scalar fromBytes(ElementType type, const void *data) {
    Scalar scalar{.type = type};
    std::memcpy(scalar.bytes.data(), data, byteSize(type));
    return scalar;
  }

  /// Reads `true`, `-3`, `0.5`, `nan` or `1+2j`. Throws unless the type holds the number.
  static Scalar parse(ElementType type, std::string_view text);

  template <typename T>
  T as() const {
    T value;
    std::memcpy(&value, bytes.data(), sizeof value);
    return value;
  }

  /// The shortest text that `parse` reads back as the same value.
  std::string str() const;
};

} // namespace fillz

#endif // FILLZ_RUNTIME_ELEMENTTYPE_H
