#include "Compilation.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz {
namespace {

/// `type` is a supported element.
ElementType elementTypeOf(Type type, bool isUnsigned) {
  std::string name;
  llvm::raw_string_ostream(name) << type;
  for (unsigned number = 0; number < elementTypeCount; ++number)
    if (auto candidate = static_cast<ElementType>(number); mlirName(candidate) == name)
      return withSign(candidate, !isUnsigned);
  return withSign(ElementType::Int64, !isUnsigned);
}

Buffer fillOf(const Layout &layout) {
  SmallVector<uint8_t> bytes;
  auto append = [&](const APInt &bits) {
    unsigned size = llvm::divideCeil(bits.getBitWidth(), 8);
    bytes.resize(bytes.size() + size);
    llvm::StoreIntToMemory(bits, bytes.end() - size, size);
  };
  for (Attribute value : layout.staticFill()) {
    if (auto number = dyn_cast<complex::NumberAttr>(value)) {
      append(number.getReal().bitcastToAPInt());
      append(number.getImag().bitcastToAPInt());
    } else if (auto real = dyn_cast<FloatAttr>(value)) {
      append(real.getValue().bitcastToAPInt());
    } else {
      append(cast<IntegerAttr>(value).getValue());
    }
  }
  return Buffer::copy(bytes.data(), bytes.size());
}

std::optional<Parameter> readParameter(Location loc, Type type, DictionaryAttr attributes) {
  auto tensor = dyn_cast<RankedTensorType>(type);
  Type element = tensor ? tensor.getElementType() : type;
  if (!isSupportedElement(element) ||
      (tensor && tensor.getEncoding() && !isa<EncodingAttr>(tensor.getEncoding()))) {
    emitError(loc)
        << "a kernel cannot take or return " << type << "; write i1, i8, i16, i32, i64, "
        << "index, bf16, f16, f32, f64, complex<f32>, complex<f64> or a ranked tensor of them";
    return std::nullopt;
  }
  if (tensor && tensor.getRank() > maxRank) {
    emitError(loc) << "a tensor has at most " << maxRank << " dimensions, not " << tensor.getRank();
    return std::nullopt;
  }

  Parameter parameter;
  parameter.elementType =
      elementTypeOf(element, attributes && attributes.contains("fillz.unsigned"));
  if (auto name = attributes ? attributes.getAs<StringAttr>("fillz.name") : StringAttr())
    parameter.name = name.str();
  if (!tensor)
    return parameter;
  Layout layout(tensor);
  parameter.isTensor = true;
  for (int64_t extent : tensor.getShape())
    parameter.shape.push_back(ShapedType::isDynamic(extent) ? dynamicExtent : extent);
  parameter.format = layout;
  parameter.fill = fillOf(layout);
  return parameter;
}

} // namespace

std::optional<Signature> readSignature(func::FuncOp function) {
  Signature signature{.entry = function.getName().str()};
  auto add = [](std::vector<Parameter> &list, std::optional<Parameter> parameter) {
    if (parameter)
      list.push_back(std::move(*parameter));
    return parameter.has_value();
  };
  for (BlockArgument argument : function.getArguments())
    if (!add(signature.arguments, readParameter(argument.getLoc(), argument.getType(),
                                                function.getArgAttrDict(argument.getArgNumber()))))
      return std::nullopt;
  for (auto [index, type] : llvm::enumerate(function.getResultTypes()))
    if (!add(signature.results,
             readParameter(function.getLoc(), type, function.getResultAttrDict(index))))
      return std::nullopt;
  return signature;
}

} // namespace fillz
