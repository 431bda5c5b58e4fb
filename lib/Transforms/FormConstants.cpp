// Constants that name few of their elements, as nests that cost no more than their text.

#include "FormLoops.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Complex/IR/Complex.h"

#include <set>

using namespace mlir;

namespace fillz {

static Value formSplat(ImplicitLocOpBuilder &builder, SplatElementsAttr splat, ValueRange shape) {
  auto element = splat.getSplatValue<Attribute>();
  auto parts = dyn_cast<ArrayAttr>(element);
  Value value = parts ? complex::ConstantOp::create(builder, splat.getElementType(), parts)
                      : buildConstant(builder, builder.getLoc(), element);
  return buildUniform(builder, splat.getType(), shape, value);
}

/// Scatters the listed values into zeros. Of two with the same indices, MLIR reads the first.
static Value formSparse(ImplicitLocOpBuilder &builder, SparseElementsAttr sparse,
                        ValueRange shape) {
  auto listed = sparse.getIndices().getValues<int64_t>().begin();
  std::set<SmallVector<int64_t>> seen;
  SmallVector<int64_t> indices;
  SmallVector<Attribute> values;
  for (Attribute value : sparse.getValues().getValues<Attribute>()) {
    SmallVector<int64_t> place(listed, listed + shape.size());
    listed += shape.size();
    if (!seen.insert(place).second)
      continue;
    indices.append(place);
    values.push_back(value);
  }
  int64_t count = values.size(), rank = shape.size();
  Type element = sparse.getElementType();
  Value table = arith::ConstantOp::create(
      builder, DenseIntElementsAttr::get(
                   RankedTensorType::get({count, rank}, builder.getIndexType()), indices));
  Value list = arith::ConstantOp::create(
      builder, DenseElementsAttr::get(RankedTensorType::get({count}, element), values));

  Nest nest;
  nest.extents = {arith::ConstantIndexOp::create(builder, count)};
  AffineExpr entry = builder.getAffineDimExpr(0);
  nest.reads = {{list, {entry}}};
  for (int64_t dim = 0; dim < rank; ++dim)
    nest.reads.push_back({table, {entry, builder.getAffineConstantExpr(dim)}});
  Value zero = buildConstant(builder, builder.getLoc(), zeroAttr(element));
  return buildScatter(builder, nest, sparse.getType(), shape, zero, [&](BodyArgs args) {
    ScatterOp::create(builder, CombinerAttr(), arith::ConstantIntOp::create(builder, 1, 1),
                      args.elements[0], args.elements.drop_front());
  });
}

Value formConstant(ImplicitLocOpBuilder &builder, arith::ConstantOp op) {
  if (auto splat = dyn_cast<SplatElementsAttr>(op.getValue());
      splat && isa<TensorType>(op.getType()))
    return formSplat(builder, splat, shapeOf(builder, op));
  if (auto sparse = dyn_cast<SparseElementsAttr>(op.getValue());
      sparse && isa<TensorType>(op.getType()))
    return formSparse(builder, sparse, shapeOf(builder, op));
  return {};
}

} // namespace fillz
