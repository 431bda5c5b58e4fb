#include "Partial/Partial.h"

#include "Fillz/Transforms/Nest.h"

#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Tensor/Utils/Utils.h"
#include "mlir/IR/Iterators.h"
#include "mlir/Transforms/GreedyPatternRewriteDriver.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;

namespace fillz::partial {

/// A memref and an unranked tensor are dense, so a compressed tensor is converted on its way to or
/// from one.
static void convertAtBorder(Operation *op) {
  IRRewriter rewriter(op);
  auto store = dyn_cast<bufferization::MaterializeInDestinationOp>(op);
  if (store && isCompressed(store.getDest().getType())) {
    rewriter.replaceOpWithNewOp<ConvertOp>(op, store.getDest().getType(), store.getSource());
    return;
  }
  auto recast = dyn_cast<tensor::CastOp>(op);
  if (!store && !isa<bufferization::ToBufferOp, bufferization::ToTensorOp>(op) &&
      !(recast && !(recast.getSource().getType().hasRank() && recast.getType().hasRank())))
    return;
  auto plain = [](Value tensor) { return cast<RankedTensorType>(tensor.getType()).dropEncoding(); };
  if (Value source = op->getOperand(0); isCompressed(source.getType())) {
    emitRemark(op->getLoc()) << op->getName() << " takes a dense tensor, so "
                             << describeTensor(source, "its operand") << " is expanded";
    op->setOperand(0, ConvertOp::create(rewriter, op->getLoc(), plain(source), source));
  } else if (llvm::any_of(op->getResultTypes(), isCompressed)) {
    Value result = op->getResult(0);
    rewriter.setInsertionPointAfter(op);
    auto convert = ConvertOp::create(rewriter, op->getLoc(), result.getType(), result);
    result.replaceAllUsesExcept(convert, convert);
    result.setType(plain(result));
  }
}

/// A kernel that does not read the old values of a memref may write its result straight there.
static void dropUnreadOuts(Operation *op) {
  auto structured = dyn_cast<linalg::LinalgOp>(op);
  if (!structured)
    return;
  OpBuilder builder(op);
  for (OpOperand &init : structured.getDpsInitsMutable()) {
    auto type = dyn_cast<RankedTensorType>(init.get().getType());
    if (!type || !isDense(type) || structured.payloadUsesValueFromOperand(&init) ||
        !structured.getMatchingIndexingMap(&init).isPermutation())
      continue;
    init.set(
        tensor::EmptyOp::create(builder, op->getLoc(), type,
                                tensor::createDynamicDimValues(builder, op->getLoc(), init.get())));
  }
}

/// Takes an extent from the operands of a kernel's op, so that the host need not wait for its
/// result.
static LogicalResult askOperands(tensor::DimOp query, PatternRewriter &rewriter) {
  auto result = dyn_cast<OpResult>(query.getSource());
  std::optional<int64_t> dim = query.getConstantIndex();
  if (!result || !dim || !isa<RankedTensorType>(result.getType()) ||
      uint64_t(*dim) >= uint64_t(query.getSource().getType().getRank()))
    return failure();
  Operation *producer = result.getOwner();
  if (!belongsInKernel(producer) && !isRepeatable(producer))
    return failure();
  Value alike;
  if (auto withOuts = dyn_cast<DestinationStyleOpInterface>(producer))
    alike = withOuts.getTiedOpOperand(result)->get();
  else if (OpTrait::hasElementwiseMappableTraits(producer) || isa<tensor::CastOp>(producer))
    alike = producer->getOperands().back();
  if (alike && isa<TensorType>(alike.getType())) {
    rewriter.replaceOpWithNewOp<tensor::DimOp>(query, alike, query.getIndex());
    return success();
  }
  FailureOr<OpFoldResult> extent =
      reifyDimOfResult(rewriter, producer, int(result.getResultNumber()), int(*dim));
  if (failed(extent) || !*extent)
    return failure();
  rewriter.replaceOp(query, getValueOrCreateConstantIndexOp(rewriter, query.getLoc(), *extent));
  return success();
}

static void resolveExtents(func::FuncOp function) {
  RewritePatternSet patterns(function.getContext());
  patterns.add(askOperands);
  SmallVector<Operation *> queries;
  function.walk([&](tensor::DimOp query) { queries.push_back(query); });
  (void)applyOpPatternsGreedily(
      queries, std::move(patterns),
      GreedyRewriteConfig().setStrictness(GreedyRewriteStrictness::ExistingAndNewOps));
}

/// Allocates a memref for each dense result, after the op and in terms of that result's extents.
static void allocateAfter(Operation *op, DenseMap<Value, Value> &destinations) {
  ImplicitLocOpBuilder builder(op->getLoc(), op->getContext());
  builder.setInsertionPointAfter(op);
  for (Value result : op->getResults()) {
    auto type = dyn_cast<RankedTensorType>(result.getType());
    if (!type || !isDense(type) || !MemRefType::isValidElementType(type.getElementType()))
      continue;
    constexpr int64_t cacheLine = 64;
    destinations[result] =
        memref::AllocOp::create(builder, MemRefType::get(type.getShape(), type.getElementType()),
                                tensor::createDynamicDimValues(builder, op->getLoc(), result),
                                builder.getI64IntegerAttr(cacheLine));
  }
}

/// Moves the computation of `value` before `op`, unless that needs the results of `op`.
static bool hoistAbove(Value value, Operation *op) {
  Operation *source = value.getDefiningOp();
  if (!source || source->getBlock() != op->getBlock() || source->isBeforeInBlock(op))
    return true;
  if (source == op ||
      !llvm::all_of(source->getOperands(), [&](Value operand) { return hoistAbove(operand, op); }))
    return false;
  source->moveBefore(op);
  return true;
}

/// Gives `op` copies of the repeatable ops that it uses.
static void repeatProducers(Operation *op, DenseSet<Operation *> &copies) {
  SetVector<Value> used(op->operand_begin(), op->operand_end());
  getUsedValuesDefinedAbove(op->getRegions(), used);
  for (Value value : used) {
    Operation *producer = value.getDefiningOp();
    if (!producer || !isRepeatable(producer))
      continue;
    Operation *copy = OpBuilder(op).clone(*producer);
    value.replaceUsesWithIf(copy->getResult(0),
                            [&](OpOperand &use) { return op->isAncestor(use.getOwner()); });
    copies.insert(copy);
    repeatProducers(copy, copies);
  }
}

Prepared prepare(func::FuncOp function) {
  function.walk(convertAtBorder);
  eraseDeadOps(function);
  llvm::for_each(kernelOpsIn(function), dropUnreadOuts);

  Prepared prepared;
  for (Operation *op : kernelOpsIn(function))
    allocateAfter(op, prepared.destinations);
  resolveExtents(function);
  for (Operation *op : kernelOpsIn(function)) {
    for (Value result : op->getResults())
      if (Value memref = prepared.destinations.lookup(result); memref && !hoistAbove(memref, op)) {
        prepared.destinations.erase(result);
        memref.getDefiningOp()->erase();
      }
    prepared.kernelOps.insert(op);
    repeatProducers(op, prepared.kernelOps);
  }

  // The allocations have no uses yet, and must stay.
  function.walk<WalkOrder::PostOrder, ReverseIterator>([&](Operation *op) {
    if (isa<memref::AllocOp>(op) || !isOpTriviallyDead(op))
      return;
    for (Value result : op->getResults())
      prepared.destinations.erase(result);
    prepared.kernelOps.erase(op);
    op->erase();
  });
  return prepared;
}

} // namespace fillz::partial
