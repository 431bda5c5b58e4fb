// Folders and canonicalisers. None makes a `tensor.cast`: upstream folds that into the type of an
// `scf.for`'s argument, whose shape may change from step to step.

#include "Fillz/Dialect/Fillz.h"

#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/PatternMatch.h"

using namespace mlir;
using namespace fillz;

/// What a conversion or a cast was given, if `convert` can take that in its place. A step whose
/// type states an extent that neither of its neighbours does is a check, and must stay.
static Value skippedSource(ConvertOp convert) {
  Operation *step = convert.getSource().getDefiningOp();
  if (!isa_and_nonnull<ConvertOp, tensor::CastOp>(step))
    return {};
  auto first = dyn_cast<RankedTensorType>(step->getOperand(0).getType());
  if (!first || failed(verifyCompatibleShape(first, convert.getType())))
    return {};
  for (auto [before, between, after] :
       llvm::zip(first.getShape(), convert.getSource().getType().getShape(),
                 convert.getType().getShape()))
    if (ShapedType::isStatic(between) && between != before && between != after)
      return {};
  return step->getOperand(0);
}

OpFoldResult ConvertOp::fold(FoldAdaptor) {
  for (Value same : {Value(getSource()), skippedSource(*this)})
    if (same && same.getType() == getType())
      return same;
  return {};
}

// This is no folder, since the passes build chains on purpose, to go through a cheaper format.
LogicalResult ConvertOp::canonicalize(ConvertOp op, PatternRewriter &rewriter) {
  Value source = skippedSource(op);
  if (!source)
    return failure();
  rewriter.modifyOpInPlace(op, [&] { op.getSourceMutable().assign(source); });
  return success();
}

OpFoldResult AssembleOp::fold(FoldAdaptor) {
  auto parts = getBuffers().front().getDefiningOp<DisassembleOp>();
  if (!parts || parts.getSource().getType() != getType() ||
      !llvm::equal(getBuffers(), parts.getBuffers()))
    return {};
  for (auto [index, extent] : llvm::enumerate(getExtents())) {
    auto query = extent.getDefiningOp<tensor::DimOp>();
    std::optional<int64_t> dim = query ? query.getConstantIndex() : std::nullopt;
    if (!dim || query.getSource() != parts.getSource() ||
        uint64_t(*dim) >= uint64_t(getType().getRank()) || !getType().isDynamicDim(*dim) ||
        getType().getDynamicDimIndex(*dim) != index)
      return {};
  }
  return parts.getSource();
}

LogicalResult DisassembleOp::fold(FoldAdaptor, SmallVectorImpl<OpFoldResult> &results) {
  auto whole = getSource().getDefiningOp<AssembleOp>();
  if (!whole || !llvm::equal(whole.getBuffers().getTypes(), getResultTypes()))
    return failure();
  llvm::append_range(results, whole.getBuffers());
  return success();
}

LogicalResult RequireOp::canonicalize(RequireOp op, PatternRewriter &rewriter) {
  if (!matchPattern(op.getCondition(), m_One()))
    return failure();
  rewriter.eraseOp(op);
  return success();
}

/// Asks the operands of one of our ops for the extent of its result, which may leave the op unused.
static LogicalResult reifyDim(tensor::DimOp op, PatternRewriter &rewriter) {
  auto result = dyn_cast<OpResult>(op.getSource());
  auto producer = op.getSource().getDefiningOp<ReifyRankedShapedTypeOpInterface>();
  std::optional<int64_t> dim = op.getConstantIndex();
  if (!producer || !isa<FillzDialect>(producer->getDialect()) || !dim ||
      uint64_t(*dim) >= uint64_t(op.getSource().getType().getRank()))
    return failure();
  FailureOr<OpFoldResult> extent =
      producer.reifyDimOfResult(rewriter, int(result.getResultNumber()), int(*dim));
  if (failed(extent))
    return failure();
  rewriter.replaceOp(op, getValueOrCreateConstantIndexOp(rewriter, op.getLoc(), *extent));
  return success();
}

void FillzDialect::getCanonicalizationPatterns(RewritePatternSet &patterns) const {
  patterns.add(reifyDim);
}
