#include "Levels/Fill.h"

#include "mlir/Dialect/Complex/IR/Complex.h"

using namespace mlir;

namespace fillz::lowering {

std::string bytesOf(ArrayRef<Attribute> values) {
  std::string bytes;
  auto add = [&](const APInt &bits) {
    unsigned size = llvm::divideCeil(bits.getBitWidth(), 8);
    bytes.resize(bytes.size() + size);
    llvm::StoreIntToMemory(bits, reinterpret_cast<uint8_t *>(&bytes[bytes.size() - size]), size);
  };
  for (Attribute value : values) {
    if (auto whole = dyn_cast<IntegerAttr>(value)) {
      add(whole.getValue());
    } else if (auto real = dyn_cast<FloatAttr>(value)) {
      add(real.getValue().bitcastToAPInt());
    } else if (auto number = dyn_cast<complex::NumberAttr>(value)) {
      Type part = cast<ComplexType>(number.getType()).getElementType();
      bytes +=
          bytesOf({FloatAttr::get(part, number.getReal()), FloatAttr::get(part, number.getImag())});
    } else {
      bytes += bytesOf(cast<ArrayAttr>(value).getValue());
    }
  }
  return bytes;
}

Fill Fill::stated(const Layout &layout) {
  SmallVector<Attribute> values = layout.staticFill();
  if (values.empty())
    return {zeroOf(layout.elementType())};
  Fill fill{constantOf(values.front()), values.size()};
  if (values.size() > 1)
    fill.region = BufferRef::at(constantBytes(bytesOf(values)), layout.elementType());
  return fill;
}

Fill Fill::of(Handle tensor, const Layout &layout) {
  if (!layout.hasDynamicFill())
    return stated(layout);
  BufferRef region = tensor.buffer(layout.fillBuffer(), layout.elementType());
  return {region[0], tensor.size(layout.fillBuffer(), layout.elementType()), region};
}

Val Fill::at(Val coordinate) const {
  return choose(isScalar(), [&] { return first; }, [&] { return region[coordinate % period]; });
}

void Fill::storeIn(Handle tensor, const Layout &layout) const {
  if (!layout.hasFill())
    return;
  BufferRef stored = tensor.resize(layout.fillBuffer(), layout.elementType(), period);
  if (period.constant() == 1)
    stored.store(0, first);
  else
    stored.copyFrom(region, period);
}

} // namespace fillz::lowering
