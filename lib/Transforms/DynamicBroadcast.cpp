// Where an extent is dynamic, TOSA's lowering broadcasts an operand in a branch:
//
//   %b = scf.if %extentIsOne { yield a dense copy of %a, stretched } else { yield %a }
//
// Nothing fuses across that, so it becomes a slice whose stride is 0 or 1.

#include "FormLoops.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {

/// The one dimension along which `copy` repeats the first slice of `source`.
static std::optional<unsigned> stretchedDimension(linalg::GenericOp copy, Value source) {
  if (copy.getInputs().size() != 1 || copy.getInputs()[0] != source || copy.getNumResults() != 1 ||
      copy.getBody()->getTerminator()->getOperand(0) != copy.getBody()->getArgument(0))
    return std::nullopt;
  SmallVector<AffineMap> maps = copy.getIndexingMapsArray();
  if (!maps[1].isIdentity())
    return std::nullopt;
  for (unsigned dim : llvm::seq(maps[1].getNumResults())) {
    Subscripts subscripts(maps[1].getResults());
    subscripts[dim] = getAffineConstantExpr(0, copy.getContext());
    if (maps[0].getResults() == ArrayRef(subscripts))
      return dim;
  }
  return std::nullopt;
}

/// The extent that `empty` has along `dim`, if it has those of `source` along the others.
static Value stretchedExtent(tensor::EmptyOp empty, Value source, unsigned dim) {
  auto type = cast<RankedTensorType>(source.getType());
  if (empty.getType().getShape() != type.getShape() || !type.isDynamicDim(dim))
    return {};
  for (unsigned other : llvm::seq<unsigned>(type.getRank())) {
    if (other == dim || !type.isDynamicDim(other))
      continue;
    auto extent = empty.getDynamicSize(other).getDefiningOp<tensor::DimOp>();
    if (!extent || extent.getSource() != source || extent.getConstantIndex() != other)
      return {};
  }
  return empty.getDynamicSize(dim);
}

void sliceDynamicBroadcast(scf::IfOp branch) {
  if (branch.getNumResults() != 1 || !branch.elseBlock()->without_terminator().empty() ||
      !isMemoryEffectFree(branch))
    return;
  Value source = branch.elseYield().getOperand(0), stretched = branch.thenYield().getOperand(0);
  if (auto encode = stretched.getDefiningOp<tensor::CastOp>())
    stretched = encode.getSource();
  auto copy = stretched.getDefiningOp<linalg::GenericOp>();
  std::optional<unsigned> dim = copy ? stretchedDimension(copy, source) : std::nullopt;
  auto empty = dim ? copy.getOutputs()[0].getDefiningOp<tensor::EmptyOp>() : nullptr;
  Value extent = empty ? stretchedExtent(empty, source, *dim) : Value();
  if (!extent || branch.getThenRegion().isAncestor(extent.getParentRegion()))
    return;

  ImplicitLocOpBuilder builder(branch.getLoc(), branch);
  auto choose = [&](Value then, Value otherwise) -> Value {
    return arith::SelectOp::create(builder, branch.getCondition(), then, otherwise);
  };
  SmallVector<OpFoldResult> sizes = tensor::getMixedSizes(builder, branch.getLoc(), source);
  SmallVector<OpFoldResult> offsets(sizes.size(), builder.getIndexAttr(0));
  SmallVector<OpFoldResult> strides(sizes.size(), builder.getIndexAttr(1));
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  sizes[*dim] = choose(extent, tensor::DimOp::create(builder, source, *dim));
  strides[*dim] = choose(zero, arith::ConstantIndexOp::create(builder, 1));
  branch->replaceAllUsesWith(tensor::ExtractSliceOp::create(
      builder, cast<RankedTensorType>(source.getType()), source, offsets, sizes, strides));
  branch->erase();
}

} // namespace fillz
