#include "Versions.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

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

} // namespace fillz
