#include "Fillz/ExecutionEngine/Signature.h"

#include <algorithm>
#include <bit>
#include <charconv>

namespace fillz {
namespace {

std::string hexadecimal(uint64_t bits) {
  std::array<char, 16> digits;
  char *end = std::to_chars(digits.data(), digits.data() + digits.size(), bits, 16).ptr;
  return "0x" + std::string(digits.data(), end);
}

/// Floats are written as their bits, which keeps NaN, the infinities and -0.
std::string attribute(const Scalar &value) {
  auto complex = [](const char *part, std::complex<double> number) {
    return std::string("#complex.number<:") + part + " " +
           hexadecimal(std::bit_cast<uint64_t>(number.real())) + ", " +
           hexadecimal(std::bit_cast<uint64_t>(number.imag())) + ">";
  };
  if (value.type == ElementType::Complex64)
    return complex("f32", value.as<std::complex<float>>());
  if (value.type == ElementType::Complex128)
    return complex("f64", value.as<std::complex<double>>());
  if (value.type == ElementType::Bool)
    return value.str();
  return (isFloat(value.type) ? hexadecimal(value.as<uint64_t>()) : value.str()) + " : " +
         std::string(mlirName(value.type));
}

std::string fillField(ElementType type, const Buffer &fill) {
  if (fill.empty())
    return ", fill = dynamic";
  size_t step = byteSize(type);
  if (fill.size() == step && std::ranges::count(fill.as<uint8_t>(), 0) == std::ssize(fill))
    return "";
  std::string values;
  for (size_t offset = 0; offset < fill.size(); offset += step)
    values += (offset ? ", " : "") + attribute(Scalar::fromBytes(type, fill.data() + offset));
  return ", fill = " + (fill.size() == step ? values : "[" + values + "]");
}

std::string encoding(const Parameter &tensor) {
  const Format &format = tensor.format;
  std::string dimensions, levels;
  for (unsigned level = 0; level < format.rank(); ++level) {
    std::string separator = level ? ", d" : "d";
    dimensions += separator + std::to_string(level);
    levels += separator + std::to_string(format.dimension(level)) + " : ";
    levels += plainName(format.level(level));
    levels += isNonUnique(format.level(level)) ? "(nonunique)" : "";
  }
  std::string text = "#fillz.encoding<{ map = (" + dimensions + ") -> (" + levels + ")";
  if (format.posWidth() != 64)
    text += ", posWidth = " + std::to_string(format.posWidth());
  if (format.crdWidth() != 64)
    text += ", crdWidth = " + std::to_string(format.crdWidth());
  if (format.hasFill())
    text += fillField(tensor.elementType, tensor.fill);
  return text + " }>";
}

} // namespace

Parameter Parameter::tensor(ElementType elementType, const Format &format, Buffer fill) {
  return {.elementType = elementType,
          .isTensor = true,
          .shape = std::vector<int64_t>(format.rank(), dynamicExtent),
          .format = format,
          .fill = format.hasFill() ? std::move(fill) : Buffer()};
}

std::string Parameter::mlirType() const {
  if (!isTensor)
    return std::string(mlirName(elementType));
  std::string text = "tensor<";
  for (int64_t extent : shape)
    text += (extent == dynamicExtent ? "?" : std::to_string(extent)) + "x";
  text += mlirName(elementType);
  return text + (format.isPlain() ? "" : ", " + encoding(*this)) + ">";
}

} // namespace fillz
