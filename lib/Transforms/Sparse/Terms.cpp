// A reduction with a region of its own must take its terms in order. In a product of sparse
// matrices they arrive row by row, and each would update a whole row of the result. So they are
// listed, as a sparse tensor with a dimension for each loop, and sorted by their place in the
// result.

#include "../NestUtils.h"
#include "Import.h"
#include "Presence.h"

#include "Fillz/Dialect/Layout.h"

#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;

namespace fillz {

using Loops = llvm::SmallSetVector<unsigned, 4>;

/// Adds the loops of an operand's levels, if it is sparse.
static void addLoops(Loops &loops, linalg::LinalgOp op, OpOperand &operand) {
  if (!upstreamEncoding(operand.get()))
    return;
  Layout layout(importType(operand.get().getType()));
  for (unsigned dim : layout.dims())
    loops.insert_range(loopsOf(op.getMatchingIndexingMap(&operand).getResult(dim)));
}

/// A type with a compressed level for each loop, `first` before the others.
static RankedTensorType typeOfTerms(linalg::LinalgOp op, Loops first) {
  MLIRContext *context = op.getContext();
  first.insert_range(llvm::seq(op.getNumLoops()));
  SmallVector<sparse::LevelType> levels(
      first.size(), *sparse::buildLevelType(sparse::LevelFormat::Compressed, true, true));
  return RankedTensorType::get(
      SmallVector<int64_t>(first.size(), ShapedType::kDynamic),
      getElementTypeOrSelf(op->getResult(0)),
      sparse::SparseTensorEncodingAttr::get(
          context, levels, AffineMap::getPermutationMap(first.getArrayRef(), context)));
}

/// Whether `reduce` takes the running value and one term, and nothing else of the body.
static bool isSeparable(linalg::LinalgOp op, sparse::ReduceOp reduce) {
  Block *body = op.getBlock();
  if (!op.hasPureTensorSemantics() || op.getNumLoops() > maxRank ||
      body->getNumArguments() != op->getNumOperands())
    return false;
  Value running = body->getArguments().back();
  SetVector<Value> used;
  getUsedValuesDefinedAbove(reduce.getRegion(), used);
  used.insert(reduce.getIdentity());
  AffineMap map = op.getIndexingMapsArray().back();
  return map.isProjectedPermutation() && !map.isPermutation() && running.hasOneUse() &&
         (reduce.getX() == running || reduce.getY() == running) &&
         llvm::all_of(used, [&](Value value) {
           Operation *source = value.getDefiningOp();
           return value.getParentBlock() != body ||
                  (source && source->hasTrait<OpTrait::ConstantLike>());
         });
}

void listTermsFirst(linalg::LinalgOp op) {
  if (op->getNumResults() != 1 || !upstreamEncoding(op->getResult(0)))
    return;
  auto reduce = op.getBlock()->getTerminator()->getOperand(0).getDefiningOp<sparse::ReduceOp>();
  if (!reduce || combinerOf(reduce) || !isSeparable(op, reduce))
    return;
  Loops asStored, byPlace;
  for (OpOperand *input : op.getDpsInputOperands())
    addLoops(asStored, op, *input);
  addLoops(byPlace, op, *op.getDpsInitOperand(0));
  RankedTensorType listedType = typeOfTerms(op, asStored), sortedType = typeOfTerms(op, byPlace);
  if (asStored.empty() || listedType == sortedType)
    return;

  ImplicitLocOpBuilder builder(op.getLoc(), op);
  Values extents = llvm::map_to_vector(op.createLoopRanges(builder, op.getLoc()), [&](Range loop) {
    return getValueOrCreateConstantIndexOp(builder, op.getLoc(), loop.size);
  });
  SmallVector<AffineMap> maps = op.getIndexingMapsArray();
  AffineMap everyLoop = builder.getMultiDimIdentityMap(op.getNumLoops());
  AffineMap resultMap = std::exchange(maps.back(), everyLoop);
  Block *body = op.getBlock();
  Value term = reduce.getX() == body->getArguments().back() ? reduce.getY() : reduce.getX();
  auto list =
      linalg::GenericOp::create(builder, listedType, op.getDpsInputs(),
                                Value(tensor::EmptyOp::create(builder, listedType, extents)), maps,
                                SmallVector(op.getNumLoops(), utils::IteratorType::parallel));
  IRMapping mapping;
  body->getParent()->cloneInto(&list.getRegion(), mapping);
  list.getBody()->getTerminator()->setOperand(0, mapping.lookupOrDefault(term));
  eraseDeadOps(list);

  Value sorted = sparse::ConvertOp::create(builder, sortedType, list.getResult(0));
  auto fold = linalg::GenericOp::create(
      builder, op->getResultTypes(), sorted, op.getDpsInits(), ArrayRef{everyLoop, resultMap},
      op.getIteratorTypesArray(), [&](OpBuilder &inner, Location loc, ValueRange elements) {
        IRMapping own;
        for (Operation &constant : *body)
          if (constant.hasTrait<OpTrait::ConstantLike>())
            inner.clone(constant, own);
        own.map(term, elements[0]);
        own.map(body->getArguments().back(), elements[1]);
        linalg::YieldOp::create(inner, loc, inner.clone(*reduce, own)->getResults());
      });
  op->replaceAllUsesWith(fold);
  op->erase();
}

} // namespace fillz
