#include "Fillz/ExecutionEngine/Engine.h"

#include "llvm/ADT/StringRef.h"

#include <algorithm>

namespace fillz {
namespace {

/// A conversion only moves and compares bits, so one kernel serves the types of each size.
ElementType carrierOf(ElementType type) {
  if (type == ElementType::Bool || type == ElementType::Complex128)
    return type;
  constexpr std::array bySize{ElementType::Int8, ElementType::Int16, ElementType::Int32,
                              ElementType::Int64};
  return bySize[std::countr_zero(byteSize(type))];
}

void checkSuits(const Tensor &source, const Format &format, const Buffer &fill) {
  if (format.rank() != source.rank())
    throw Error(ErrorKind::Value, "the format '" + format.str() + "' does not suit the shape " +
                                      shapeString(source.shape()));
  if (fill.size() % byteSize(source.elementType()) != 0)
    throw Error(ErrorKind::Value, "the fill must be one or more whole values");
  for (unsigned level = 0; level < format.rank(); ++level)
    if (int64_t extent = source.shape()[format.dimension(level)]; !format.holds(level, extent))
      throw Error(ErrorKind::Overflow,
                  "the extent " + std::to_string(extent) +
                      " does not fit crdWidth = " + std::to_string(format.crdWidth()));
}

} // namespace

Tensor convert(Context &context, const Tensor &source, const Format &format, const Buffer &fill) {
  Buffer oldFill = source.fill();
  if (format == source.format() &&
      (!format.hasFill() || fill.empty() || fill.hasSameBytes(oldFill)))
    return source;
  checkSuits(source, format, fill);

  ElementType carrier = carrierOf(source.elementType());
  Scalar zeroBits;
  Buffer zero = Buffer::copy(&zeroBits.bytes, byteSize(carrier));
  Buffer newFill = !fill.empty() ? fill : !oldFill.empty() ? oldFill : zero;
  // The source's fill is static only where that costs no further kernels.
  if (!oldFill.hasSameBytes(format.hasFill() ? newFill : zero))
    oldFill = {};
  std::string from = Parameter::tensor(carrier, source.format(), oldFill).mlirType();
  std::string to = Parameter::tensor(carrier, format, newFill).mlirType();
  std::string text = "func.func @convert(%source: " + from + ") -> " + to + " {\n" +
                     "  %result = fillz.convert %source : " + from + " to " + to + "\n" +
                     "  return %result : " + to + "\n}\n";

  KernelValue value = source.bitcast(carrier);
  compile(Program::fromText(std::move(text), "<convert>"))->call(context, {&value, 1}, {&value, 1});
  return std::get<Tensor>(value).bitcast(source.elementType());
}

Tensor convert(Context &context, const Tensor &source, std::string_view format,
               const Buffer &fill) {
  if (!llvm::StringRef(format).trim().equals_insensitive("auto"))
    return convert(context, source, Format::parse(format, source.shape()), fill);
  FormatChoice choice = chooseFormat(source);
  return convert(context, source, choice.format, fill.empty() ? choice.fill : fill);
}

} // namespace fillz
