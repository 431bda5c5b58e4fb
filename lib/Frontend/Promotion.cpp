#include "Fillz/Frontend/Promotion.h"

#include <algorithm>

namespace fillz::frontend {
namespace {

using enum ElementType;

/// Bool, integer, float, complex.
int category(ElementType type) { return isComplex(type) ? 3 : isFloat(type) ? 2 : isInteger(type); }

ElementType promoteStrong(std::span<const Type> types) {
  for (ElementType candidate : {Bool, Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64,
                                Float16, BFloat16, Float32, Float64, Complex64}) {
    auto fits = [&](Type type) { return type.weak || canCastSafely(type.element, candidate); };
    if (std::ranges::all_of(types, fits))
      return candidate;
  }
  return Complex128;
}

} // namespace

bool canCastSafely(ElementType from, ElementType to) {
  if (from == to || from == Bool)
    return true;
  if (category(from) > category(to))
    return false;
  size_t fromBytes = byteSize(realType(from));
  size_t toBytes = byteSize(realType(to));
  if (isShortFloat(from) && isShortFloat(to))
    return false;
  if (!isInteger(from))
    return toBytes >= fromBytes;
  if (!isInteger(to))
    return toBytes > fromBytes || toBytes == 8;
  return toBytes > fromBytes && (isSigned(to) || isUnsigned(from));
}

ElementType promote(std::span<const Type> types) {
  ElementType result = promoteStrong(types);
  for (Type type : types) {
    if (!type.weak || category(type.element) <= category(result))
      continue;
    result = isShortFloat(result) || result == Float32 ? Complex64 : type.element;
  }
  return result;
}

ElementType sumType(ElementType type) {
  if (isUnsigned(type))
    return UInt64;
  return type == Bool || isSigned(type) ? Int64 : type;
}

ElementType realType(ElementType type) {
  if (!isComplex(type))
    return type;
  return type == Complex64 ? Float32 : Float64;
}

} // namespace fillz::frontend
