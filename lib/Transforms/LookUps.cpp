#include "LookUps.h"

#include "Checks.h"
#include "Fillz/Dialect/Layout.h"
#include "NestUtils.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"

using namespace mlir;

namespace fillz {

/// Looks through the casts that keep all 64 bits.
static Value withoutCasts(Value index) {
  while (auto cast = index.getDefiningOp<arith::IndexCastOp>()) {
    if (!cast.getType().isIndex() && !cast.getType().isInteger(64))
      break;
    index = cast.getIn();
  }
  return index;
}

std::optional<unsigned> asLoop(Value index, Operation *nest) {
  index = withoutCasts(index);
  if (auto loop = index.getDefiningOp<linalg::IndexOp>(); loop && loop->getParentOp() == nest)
    return loop.getDim();
  if (auto own = dyn_cast<CoiterateOp>(nest); own && llvm::is_contained(own.getIndexArgs(), index))
    return cast<BlockArgument>(index).getArgNumber();
  return std::nullopt;
}

static AffineExpr asLinear(Value index, Operation *nest, int depth = 0) {
  // These limits keep the constants of the expression within 64 bits.
  constexpr int deepest = 3, constantBits = 16;
  if (std::optional<unsigned> loop = asLoop(index, nest))
    return getAffineDimExpr(*loop, nest->getContext());
  if (std::optional<int64_t> constant = getConstantIntValue(index))
    return depth == 0 || llvm::isInt<constantBits>(*constant)
               ? getAffineConstantExpr(*constant, nest->getContext())
               : nullptr;
  Operation *op = withoutCasts(index).getDefiningOp();
  if (depth == deepest || !isa_and_nonnull<arith::AddIOp, arith::SubIOp, arith::MulIOp>(op) ||
      storedBytes(op->getResult(0).getType()) != 8)
    return {};
  AffineExpr left = asLinear(op->getOperand(0), nest, depth + 1),
             right = asLinear(op->getOperand(1), nest, depth + 1);
  if (!left || !right || (left.isSymbolicOrConstant() && right.isSymbolicOrConstant()))
    return {};
  if (isa<arith::MulIOp>(op))
    return left.isSymbolicOrConstant() || right.isSymbolicOrConstant() ? left * right : nullptr;
  return isa<arith::AddIOp>(op) ? left + right : left - right;
}

std::optional<Subscripts> linearSubscripts(tensor::ExtractOp lookUp) {
  Operation *nest = lookUp->getParentOp();
  if (nest->isAncestor(lookUp.getTensor().getParentBlock()->getParentOp()))
    return std::nullopt;
  Subscripts subscripts =
      llvm::map_to_vector(lookUp.getIndices(), [&](Value index) { return asLinear(index, nest); });
  if (llvm::is_contained(subscripts, AffineExpr()) || loopsOf(subscripts).empty())
    return std::nullopt;
  return subscripts;
}

void readLookUps(CoiterateOp op) {
  if (op.getStrategies() || isFallback(op))
    return;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Nest nest(op);
  Values lookedUp;
  for (auto lookUp : op.getBody()->getOps<tensor::ExtractOp>()) {
    std::optional<Subscripts> subscripts = linearSubscripts(lookUp);
    if (!subscripts || lookUp->use_empty())
      continue;
    Value tensor = lookUp.getTensor();
    for (auto [dim, subscript] : llvm::enumerate(*subscripts)) {
      auto loop = dyn_cast<AffineDimExpr>(subscript);
      Value extent = extentOf(builder, tensor, dim);
      if (Value own = loop ? nest.extents[loop.getPosition()] : Value();
          own && (own == extent || isExtentOf(own, tensor, dim)))
        continue;
      requireSubscript(builder, subscript, nest.extents, extent, "tensor.extract");
      // A bare loop would promise equal extents.
      if (loop)
        subscript = subscript + nest.symbol(arith::ConstantIndexOp::create(builder, 0));
    }
    nest.reads.push_back({tensor, *subscripts});
    lookedUp.push_back(lookUp);
  }
  if (lookedUp.empty())
    return;
  op->replaceAllUsesWith(buildWithBody(builder, nest, op, lookedUp));
  op->erase();
}

Value asIndex(ImplicitLocOpBuilder &builder, Value integer) {
  if (integer.getType().isIndex())
    return integer;
  if (integer.getType().isInteger(1))
    return arith::IndexCastUIOp::create(builder, builder.getIndexType(), integer);
  return arith::IndexCastOp::create(builder, builder.getIndexType(), integer);
}

} // namespace fillz
