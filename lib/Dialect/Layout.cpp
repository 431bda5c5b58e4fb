#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz {

bool isSupportedElement(Type type) {
  if (auto complex = dyn_cast<ComplexType>(type))
    return complex.getElementType().isF32() || complex.getElementType().isF64();
  if (type.isSignlessInteger())
    return llvm::is_contained({1U, 8U, 16U, 32U, 64U}, type.getIntOrFloatBitWidth());
  return type.isIndex() || type.isBF16() || type.isF16() || type.isF32() || type.isF64();
}

unsigned storedBytes(Type type) {
  if (auto complex = dyn_cast<ComplexType>(type))
    return 2 * storedBytes(complex.getElementType());
  return type.isIndex() ? 8 : llvm::divideCeil(type.getIntOrFloatBitWidth(), 8);
}

Attribute zeroAttr(Type type) {
  if (auto complex = dyn_cast<ComplexType>(type))
    return complex::NumberAttr::get(complex, 0, 0);
  return Builder(type.getContext()).getZeroAttr(type);
}

static Format formatOfType(RankedTensorType type) {
  auto encoding = dyn_cast_or_null<EncodingAttr>(type.getEncoding());
  return encoding ? Format(encoding.getLevels(), encoding.getLevelToDim(), encoding.getPosWidth(),
                           encoding.getCrdWidth())
                  : Format::dense(type.getRank());
}

Layout::Layout(Type type)
    : Format(formatOfType(cast<RankedTensorType>(type))), tensorType(cast<RankedTensorType>(type)),
      encoding(dyn_cast_or_null<EncodingAttr>(tensorType.getEncoding())) {
  for (unsigned level : llvm::seq(rank()))
    levelToDim.push_back(dimension(level));
}

bool Layout::hasDynamicFill() const {
  return hasFill() && isa_and_nonnull<UnitAttr>(encoding.getFill());
}

SmallVector<Attribute> Layout::staticFill() const {
  if (!hasFill() || hasDynamicFill())
    return {};
  Attribute fill = encoding.getFill();
  if (auto region = dyn_cast_or_null<ArrayAttr>(fill))
    return llvm::to_vector(region.getValue());
  return {fill ? fill : zeroAttr(elementType())};
}

Type Layout::bufferElement(unsigned buffer) const {
  return buffer >= valuesIndex()
             ? elementType()
             : IntegerType::get(tensorType.getContext(), 8 * entryBytes(buffer, 0));
}

Type Layout::bufferElement(BufferKind kind) const {
  MLIRContext *context = tensorType.getContext();
  switch (kind) {
  case BufferKind::Pos:
  case BufferKind::Source:
    return IntegerType::get(context, posWidth());
  case BufferKind::Crd:
  case BufferKind::Period:
    return IntegerType::get(context, crdWidth());
  case BufferKind::Count:
    return IntegerType::get(context, 64);
  default:
    return elementType();
  }
}

SmallVector<Type> Layout::carriedBuffers() const {
  return llvm::map_to_vector(llvm::seq(valuesIndex() + 1 + hasDynamicFill()),
                             [&](unsigned buffer) { return bufferElement(buffer); });
}

bool Layout::hasSameLevels(const Layout &other) const {
  return levels() == other.levels() && posWidth() == other.posWidth() &&
         crdWidth() == other.crdWidth();
}

} // namespace fillz
