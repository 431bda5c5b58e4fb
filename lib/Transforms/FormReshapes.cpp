// A reshape lists its source's elements in a vector, and reads that in the new shape.

#include "Checks.h"
#include "FormLoops.h"
#include "NestUtils.h"
#include "Tensors.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

AffineMap mapOfUnitReshape(RankedTensorType from, RankedTensorType to) {
  // With one dynamic extent, equal counts of elements prove the shapes equal.
  if (from.getNumDynamicDims() > 1 || llvm::is_contained(from.getShape(), 0))
    return {};
  auto loops = llvm::filter_to_vector(llvm::seq<unsigned>(to.getRank()),
                                      [&](unsigned dim) { return to.getDimSize(dim) != 1; });
  Subscripts subscripts;
  const unsigned *loop = loops.begin();
  for (int64_t extent : from.getShape()) {
    if (extent != 1 && (loop == loops.end() || to.getDimSize(*loop) != extent))
      return {};
    subscripts.push_back(extent == 1 ? getAffineConstantExpr(0, to.getContext())
                                     : getAffineDimExpr(*loop++, to.getContext()));
  }
  return loop == loops.end() ? AffineMap::get(to.getRank(), 0, subscripts, to.getContext())
                             : AffineMap();
}

static Value countElements(ImplicitLocOpBuilder &builder, ValueRange shape) {
  Value count = arith::ConstantIndexOp::create(builder, 1);
  for (Value extent : shape)
    count = checkedMul(builder, count, extent, "the number of elements");
  return count;
}

static Values resultShape(ImplicitLocOpBuilder &builder, Operation *op) {
  if (auto expand = dyn_cast<tensor::ExpandShapeOp>(op))
    return getValueOrCreateConstantIndexOp(builder, op->getLoc(), expand.getMixedOutputShape());
  if (auto collapse = dyn_cast<tensor::CollapseShapeOp>(op)) {
    Values extents = shapeOf(builder, collapse.getSrc());
    return llvm::map_to_vector(collapse.getReassociationIndices(), [&](ArrayRef<int64_t> group) {
      return countElements(builder, ArrayRef(extents).slice(group.front(), group.size()));
    });
  }
  auto reshape = cast<tensor::ReshapeOp>(op);
  return llvm::map_to_vector(llvm::seq(Layout(reshape.getType()).rank()), [&](unsigned dim) {
    Value number = arith::ConstantIndexOp::create(builder, dim);
    Value extent = builder.createOrFold<tensor::ExtractOp>(reshape.getShape(), number);
    return getValueOrCreateCastToIndexLike(builder, op->getLoc(), builder.getIndexType(), extent);
  });
}

/// The elements of `source` in row-major order, as a vector of `type`.
static Value flatten(ImplicitLocOpBuilder &builder, Value source, RankedTensorType type) {
  if (!Layout(source).type().getEncoding())
    return DisassembleOp::create(builder, type.dropEncoding(), source).getResult(0);
  if (Layout(source).rank() == 1)
    return source;
  Nest nest;
  nest.extents = shapeOf(builder, source);
  nest.reads = {{source, loopSubscripts(builder.getContext(), nest.extents.size())}};
  nest.resultTypes = {type};
  auto body = [&](BodyArgs args) {
    KeepOp::create(builder, arith::ConstantIntOp::create(builder, 1, 1), args.elements);
  };
  return nest.build(builder, body).getResult(0);
}

/// A vector type that is about as small as `source` with the same elements.
static RankedTensorType flatTypeFor(const Layout &source) {
  RankedTensorType type = vectorOf(source.elementType());
  if (source.isDense())
    return type;
  bool sparse = !source.hasRepeats() && source.staticFill().size() <= 1;
  LevelType level = sparse ? LevelType::Compressed : runListLevel();
  for (LevelType own : source.levels())
    if (formatOf(own).prefersTiles &&
        (formatOf(own).sharesChildren || source.onlyCompressedLevel()))
      level = own;
  return withLevels(type, level, {0}, sparse ? statedFill(source.type()) : Attribute());
}

Value formReshape(ImplicitLocOpBuilder &builder, Operation *op) {
  Value source = op->getOperand(0);
  auto type = cast<RankedTensorType>(op->getResult(0).getType());
  Values shape = resultShape(builder, op);
  requireShape(builder, type, shape);
  requireEqual(builder, countElements(builder, shapeOf(builder, source)),
               countElements(builder, shape), "cannot reshape {} elements into {}");
  if (AffineMap map = mapOfUnitReshape(Layout(source).type(), type);
      map && !(Layout(source).isPlain() && Layout(type).isPlain())) {
    Nest view(type, shape);
    view.reads = {{source, Subscripts(map.getResults())}};
    return view.buildCopy(builder);
  }
  if (type.getRank() == 1)
    return convertTo(builder, flatten(builder, source, type.clone({ShapedType::kDynamic})), type);
  Value flat = flatten(builder, source, flatTypeFor(Layout(source)));
  if (!type.getEncoding() && !Layout(flat).type().getEncoding())
    return assemble(builder, type, shape, flat);
  Nest nest(type, shape);
  AffineExpr offset = nest.symbol(arith::ConstantIndexOp::create(builder, 0));
  Value stride = arith::ConstantIndexOp::create(builder, 1);
  for (auto [loop, extent] : llvm::reverse(llvm::zip(nest.resultSubscripts, shape))) {
    offset = offset + loop * strideIn(nest, stride);
    stride = builder.createOrFold<arith::MulIOp>(stride, extent);
  }
  nest.reads = {{flat, {offset}}};
  return nest.buildCopy(builder);
}

} // namespace fillz
