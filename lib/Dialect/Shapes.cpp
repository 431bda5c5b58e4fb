// The extents of each op's results, in terms of its operands.

#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using namespace fillz;

using Extent = FailureOr<OpFoldResult>;

/// The interface wants an attribute exactly where the result's type states the extent.
static Extent statedOr(OpBuilder &builder, Value result, int dim, function_ref<Value()> compute) {
  auto type = cast<RankedTensorType>(result.getType());
  if (!type.isDynamicDim(dim))
    return OpFoldResult(builder.getIndexAttr(type.getDimSize(dim)));
  if (Value extent = compute())
    return OpFoldResult(extent);
  return failure();
}

static Extent sameAs(OpBuilder &builder, Value source, Value result, int dim) {
  return statedOr(builder, result, dim, [&] {
    return builder.createOrFold<tensor::DimOp>(result.getLoc(), source, dim);
  });
}

template <typename Op>
static Extent slidingExtent(OpBuilder &builder, Op op, int dim) {
  if (uint64_t(dim) != op.getDimension())
    return sameAs(builder, op.getSource(), op, dim);
  return statedOr(builder, op, dim, [&] {
    ImplicitLocOpBuilder at(op.getLoc(), builder);
    Value lost =
        at.createOrFold<arith::SubIOp>(op.getSize(), arith::ConstantIndexOp::create(at, 1));
    return at.createOrFold<arith::SubIOp>(at.createOrFold<tensor::DimOp>(op.getSource(), dim),
                                          lost);
  });
}

Extent ConvertOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return sameAs(builder, getSource(), getResult(), dim);
}

Extent AssembleOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return statedOr(builder, getResult(), dim,
                  [&] { return getExtents()[getType().getDynamicDimIndex(dim)]; });
}

Extent ScatterReduceOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return sameAs(builder, getInit(), getResult(), dim);
}

Extent ScanOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return sameAs(builder, getSource(), getResult(), dim);
}

Extent WindowOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return slidingExtent(builder, *this, dim);
}

Extent MedianOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return slidingExtent(builder, *this, dim);
}

Extent SortOp::reifyDimOfResult(OpBuilder &builder, int result, int dim) {
  return sameAs(builder, getSource(), (*this)->getResult(result), dim);
}

Extent ComponentsOp::reifyDimOfResult(OpBuilder &builder, int, int dim) {
  return sameAs(builder, getSource(), getLabels(), dim);
}

Extent GroupOp::reifyDimOfResult(OpBuilder &builder, int result, int dim) {
  // Only the data says how many values are distinct.
  if ((*this)->getResult(result) == getDistinct())
    return failure();
  return sameAs(builder, getSource(), getGroups(), dim);
}

Extent CoiterateOp::reifyDimOfResult(OpBuilder &builder, int result, int dim) {
  return statedOr(builder, getResult(result), dim, [&]() -> Value {
    if (isa<KeepOp>(getSink()))
      return {};
    AffineExpr subscript = getResultMap().getResult(dim);
    if (auto loop = dyn_cast<AffineDimExpr>(subscript))
      return getExtents()[loop.getPosition()];
    auto symbol = dyn_cast<AffineSymbolExpr>(subscript);
    return symbol ? getSymbols()[symbol.getPosition()] : Value();
  });
}
