#include "Versions.h"

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

Values addVersion(CoiterateOp nest, Value condition,
                  function_ref<Values(ImplicitLocOpBuilder &)> build) {
  ImplicitLocOpBuilder builder(nest.getLoc(), nest);
  auto branch = scf::IfOp::create(builder, nest.getResultTypes(), condition, true);
  nest->replaceAllUsesWith(branch);
  builder.setInsertionPointToStart(branch.thenBlock());
  scf::YieldOp::create(builder, build(builder));
  builder.setInsertionPointToStart(branch.elseBlock());
  nest->moveBefore(scf::YieldOp::create(builder, nest.getResults()));
  return branch.getResults();
}

Value estimate(ImplicitLocOpBuilder &builder, double factor, ValueRange extents) {
  Value product = arith::ConstantOp::create(builder, builder.getF64FloatAttr(factor));
  for (Value extent : extents) {
    Value integer = builder.createOrFold<arith::IndexCastOp>(builder.getI64Type(), extent);
    product = builder.createOrFold<arith::MulFOp>(
        product, builder.createOrFold<arith::SIToFPOp>(builder.getF64Type(), integer));
  }
  return product;
}

Value isAtMost(ImplicitLocOpBuilder &builder, Value cost, Value limit) {
  return builder.createOrFold<arith::CmpFOp>(arith::CmpFPredicate::OLE, cost, limit);
}

Value storedCount(ImplicitLocOpBuilder &builder, Value tensor) {
  Layout layout(tensor);
  auto buffers = llvm::map_to_vector(layout.carriedBuffers(), [](Type element) -> Type {
    return RankedTensorType::get({ShapedType::kDynamic}, element);
  });
  auto parts = DisassembleOp::create(builder, buffers, tensor);
  return tensor::DimOp::create(builder, parts.getResult(layout.valuesBuffer()), 0);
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

RankedTensorType denseType(RankedTensorType like, ArrayRef<unsigned> order) {
  if (llvm::is_sorted(order))
    return like.dropEncoding();
  SmallVector<LevelType> levels(order.size(), LevelType::Dense);
  return like.cloneWithEncoding(
      EncodingAttr::get(like.getContext(), ArrayRef(levels), order, 64U, 64U, Attribute()));
}

SmallVector<unsigned> loopsOf(ArrayRef<AffineExpr> subscripts) {
  llvm::SmallSetVector<unsigned, 4> loops;
  for (AffineExpr subscript : subscripts)
    subscript.walk([&](AffineExpr part) {
      if (auto loop = dyn_cast<AffineDimExpr>(part))
        loops.insert(loop.getPosition());
    });
  return {loops.begin(), loops.end()};
}

} // namespace fillz
