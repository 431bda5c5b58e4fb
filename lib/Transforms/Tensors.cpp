#include "Tensors.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

RankedTensorType vectorOf(Type element) {
  return RankedTensorType::get({ShapedType::kDynamic}, element);
}

RankedTensorType dynamicLike(Value tensor) {
  auto type = cast<RankedTensorType>(tensor.getType());
  return type.clone(SmallVector<int64_t>(type.getRank(), ShapedType::kDynamic));
}

RankedTensorType typeOfParts(Value tensor) {
  Layout layout(tensor);
  RankedTensorType type = dynamicLike(tensor);
  return type.getEncoding() ? withLevels(type, layout.levels(), layout.dims(), statedFill(type))
                            : type;
}

RankedTensorType withLevels(RankedTensorType like, ArrayRef<LevelType> levels,
                            ArrayRef<unsigned> order, Attribute fill) {
  return like.cloneWithEncoding(
      EncodingAttr::get(like.getContext(), levels, order, 64U, 64U, fill));
}

RankedTensorType denseType(RankedTensorType like, ArrayRef<unsigned> order) {
  if (llvm::is_sorted(order))
    return like.dropEncoding();
  return withLevels(like, SmallVector<LevelType>(order.size(), LevelType::Dense), order);
}

RankedTensorType runsType(RankedTensorType like, ArrayRef<unsigned> order) {
  SmallVector<LevelType> levels(order.size(), LevelType::Dense);
  levels.back() = runListLevel();
  return withLevels(like, levels, order);
}

Attribute statedFill(RankedTensorType type) {
  return cast<EncodingAttr>(type.getEncoding()).getFill();
}

RankedTensorType withFill(RankedTensorType type, Attribute fill) {
  Layout layout(type);
  return type.cloneWithEncoding(EncodingAttr::get(type.getContext(), layout.levels(), layout.dims(),
                                                  layout.posWidth(), layout.crdWidth(), fill));
}

bool listsEntries(Value tensor) {
  Layout layout(tensor);
  return layout.hasFill() && !layout.hasRepeats() && layout.staticFill().size() <= 1;
}

Value fillOf(ImplicitLocOpBuilder &builder, Value tensor) {
  SmallVector<Attribute> fill = Layout(tensor).staticFill();
  return fill.size() == 1 ? buildConstant(builder, builder.getLoc(), fill[0])
                          : FillOp::create(builder, tensor);
}

Values dynamicExtents(ShapedType type, ValueRange shape) {
  Values extents;
  for (auto [dim, extent] : llvm::enumerate(shape))
    if (type.isDynamicDim(dim))
      extents.push_back(extent);
  return extents;
}

Values buffersOf(ImplicitLocOpBuilder &builder, Value tensor) {
  auto types = llvm::map_to_vector(Layout(tensor).carriedBuffers(),
                                   [](Type element) -> Type { return vectorOf(element); });
  return DisassembleOp::create(builder, types, tensor).getResults();
}

Value assemble(ImplicitLocOpBuilder &builder, RankedTensorType type, ValueRange shape,
               ValueRange buffers) {
  return AssembleOp::create(builder, type, dynamicExtents(type, shape), buffers);
}

Value storedCount(ImplicitLocOpBuilder &builder, Value tensor) {
  Value values = buffersOf(builder, tensor)[Layout(tensor).valuesBuffer()];
  return tensor::DimOp::create(builder, values, 0);
}

} // namespace fillz
