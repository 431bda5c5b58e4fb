#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz {

bool isSupportedElement(Type type) {
  if (auto complex = dyn_cast<ComplexType>(type))
    return complex.getElementType().isF32() || complex.getElementType().isF64();
  if (type.isSignlessInteger())
    return llvm::is_contained({1U, 8U, 16U, 32U, 64U}, type.getIntOrFloatBitWidth());
  return type.isIndex() || type.isF16() || type.isF32() || type.isF64();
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

Layout::Layout(Type type)
    : tensorType(cast<RankedTensorType>(type)),
      encoding(dyn_cast_or_null<EncodingAttr>(tensorType.getEncoding())) {
  if (encoding) {
    levelTypes.assign(encoding.getLevels());
    levelToDim.assign(encoding.getLevelToDim());
    return;
  }
  levelTypes.assign(tensorType.getRank(), LevelType::Dense);
  levelToDim = llvm::to_vector(llvm::seq<unsigned>(tensorType.getRank()));
}

unsigned Layout::denseTail() const {
  unsigned first = rank();
  while (first > 0 && level(first - 1) == LevelType::Dense)
    --first;
  return first;
}

bool Layout::isRowsOf(LevelType last) const {
  return rank() > 0 && levelTypes.back() == last &&
         llvm::count(levelTypes, LevelType::Dense) == rank() - 1;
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

unsigned Layout::firstBufferOf(unsigned level) const {
  unsigned index = 0;
  for (LevelType type : levels().take_front(level))
    index += bufferCount(type);
  return index;
}

unsigned Layout::buffer(unsigned level, BufferKind kind) const {
  return firstBufferOf(level) + unsigned(kind) - unsigned(firstBuffer(levelTypes[level]));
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
  SmallVector<Type> types;
  for (LevelType type : levelTypes)
    for (unsigned k = 0; k < bufferCount(type); ++k)
      types.push_back(bufferElement(BufferKind(unsigned(firstBuffer(type)) + k)));
  types.append(1 + hasDynamicFill(), elementType());
  return types;
}

bool Layout::hasSameLevels(const Layout &other) const {
  return levelTypes == other.levelTypes &&
         (isDense() || (posWidth() == other.posWidth() && crdWidth() == other.crdWidth()));
}

std::string Layout::str() const {
  std::string text;
  for (LevelType type : levelTypes)
    text += char(type);
  text += ':';
  for (unsigned dim : levelToDim)
    text += std::to_string(dim) + ',';
  return text + std::to_string(posWidth() / 8) + ',' + std::to_string(crdWidth() / 8) + ',' +
         std::to_string(storedBytes(elementType()));
}

} // namespace fillz
