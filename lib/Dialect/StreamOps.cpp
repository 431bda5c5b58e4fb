// The verifiers of fillz.sweep and of the ops on streams.

#include "Fillz/Dialect/Combiners.h"
#include "Fillz/Dialect/Layout.h"

using namespace mlir;
using namespace fillz;

static SweepOp sweepOf(Operation *op) { return cast<SweepOp>(op->getParentOp()); }

/// The loops of a sweep, with the one over the values of an item.
static unsigned countLoops(SweepOp sweep) {
  return sweep.getExtents().size() + bool(sweep.getItems());
}

static SmallVector<Type> elementTypes(TypeRange streams) {
  return llvm::map_to_vector(streams,
                             [](Type type) { return cast<StreamType>(type).getElementType(); });
}

static bool isSource(Operation *op) { return isa<StreamSegmentsOp, StreamIndexOp>(op); }
static bool endsStream(Operation *op) {
  return isa<StreamPackOp, StreamReduceOp, StreamScatterOp>(op);
}

static LogicalResult verifyStreamOp(SweepOp sweep, Operation &op) {
  if (!isSource(&op) && !endsStream(&op) && !isa<StreamAlignOp, StreamBoundsOp, StreamMapOp>(op))
    return op.emitOpError("cannot stand in a fillz.sweep, which holds only ops on streams");
  for (Value operand : op.getOperands()) {
    bool isStream = isa<StreamType>(operand.getType());
    if (isStream != (operand.getParentBlock() == op.getBlock()))
      return op.emitOpError("must take its streams from this sweep, and all else from before it");
    if (isStream && isSource(operand.getDefiningOp()) != isa<StreamAlignOp>(op))
      return op.emitOpError(isa<StreamAlignOp>(op) ? "takes only segments and indices"
                                                   : "takes only aligned streams");
  }
  for (Value result : op.getResults()) {
    auto stream = dyn_cast<StreamType>(result.getType());
    if (stream &&
        (!isSupportedElement(stream.getElementType()) || isa<ComplexType>(stream.getElementType())))
      return op.emitOpError() << "cannot give a stream of " << stream.getElementType();
    if (!stream && !(result.hasOneUse() && *result.user_begin() == &op.getBlock()->back()))
      return op.emitOpError("must be yielded once, and have no other use");
  }
  if (sweep.getItems() && isa<StreamReduceOp, StreamScatterOp, StreamBoundsOp>(op))
    return op.emitOpError("cannot take items");
  return success();
}

LogicalResult SweepOp::verifyRegions() {
  if (getExtents().empty() || getNumResults() == 0)
    return emitOpError("needs a loop and a result");
  for (Region &region : (*this)->getRegions()) {
    if (region.empty())
      continue;
    auto yield = region.front().empty() ? YieldOp() : dyn_cast<YieldOp>(region.front().back());
    auto isLocal = [&](Value value) { return value.getParentRegion() == &region; };
    if (!yield || !llvm::equal(yield.getOperandTypes(), getResultTypes()) ||
        !llvm::all_of(yield.getOperands(), isLocal))
      return emitOpError("must compute its results in each region, and end with a yield of them");
  }
  for (Operation &op : getBody().front().without_terminator())
    if (failed(verifyStreamOp(*this, op)))
      return failure();
  if (!llvm::hasSingleElement(getBody().getOps<StreamAlignOp>()))
    return emitOpError("needs exactly one fillz.stream.align");
  if (getOtherwise().empty())
    return success();
  Block &other = getOtherwise().front();
  if (!isa<CoiterateOp>(other.front()) || other.getOperations().size() != 2 ||
      !llvm::equal(other.front().getResults(), other.back().getOperands()))
    return emitOpError("must hold one fillz.coiterate in `otherwise`, and yield its results");
  return success();
}

AffineMap StreamSegmentsOp::getSubscripts() {
  return getMap().value_or(
      AffineMap::getMultiDimIdentityMap(countLoops(sweepOf(*this)), getContext()));
}

LogicalResult StreamSegmentsOp::verify() {
  AffineMap map = getSubscripts();
  if (map.getNumDims() != countLoops(sweepOf(*this)) ||
      map.getNumSymbols() != getSymbols().size() ||
      map.getNumResults() != getTensor().getType().getRank())
    return emitOpError("needs a subscript for each dimension, over the sweep's loops");
  return success();
}

LogicalResult StreamIndexOp::verify() {
  if (getLoop() + 1 >= sweepOf(*this).getExtents().size())
    return emitOpError("needs a loop over rows; along a row, use fillz.stream.bounds");
  return success();
}

LogicalResult StreamAlignOp::verify() {
  if (getUnlessLopsided() && sweepOf(*this).getOtherwise().empty())
    return emitOpError("needs an `otherwise` region to yield to");
  return success();
}

LogicalResult StreamMapOp::verifyRegions() {
  if (!llvm::equal(getBody()->getArgumentTypes(), elementTypes(getSources().getTypes())))
    return emitOpError("needs a body that takes a value of each stream");
  auto yield = getBody()->empty() ? YieldOp() : dyn_cast<YieldOp>(getBody()->back());
  if (!yield || getNumResults() == 0 ||
      !llvm::equal(yield.getOperandTypes(), elementTypes(getResultTypes())))
    return emitOpError("must end with a fillz.yield of a value for each result");
  return success();
}

LogicalResult StreamPackOp::verify() {
  Layout layout(getType());
  SweepOp sweep = sweepOf(*this);
  const LevelFormat *level = layout.onlyCompressedLevel();
  bool isFlat = layout.isRowsOfRuns() && layout.rank() == 1 && !sweep.getItems();
  bool followsLoops =
      layout.rank() == countLoops(sweep) && layout.denseTail() == sweep.getExtents().size();
  if (!level || !(level->listsRuns() || layout.isRowsOfEntries()) || !(isFlat || followsLoops))
    return emitOpError("needs a level for each loop, all dense but for the runs or the entries "
                       "along the last loop; or a vector of runs");
  return success();
}

template <typename Op>
static LogicalResult verifyCombining(Op op) {
  Layout layout(op.getType());
  if (!layout.isDense())
    return op.emitOpError("needs a dense result");
  if (op.getCombiner() == Combiner::Mul || !combinerAccepts(op.getCombiner(), layout.elementType()))
    return op.emitOpError() << "cannot combine runs of " << layout.elementType() << " so";
  if (!llvm::is_contained({Type(op.getType()), layout.elementType()}, op.getInit().getType()))
    return op.emitOpError("must start from an element or from a tensor like its result");
  return success();
}

LogicalResult StreamReduceOp::verify() {
  int64_t loops = sweepOf(*this).getExtents().size();
  if (std::optional<ArrayRef<int64_t>> onto = getOnto()) {
    Layout layout(getType());
    auto isKeptOnce = [&](int64_t loop) {
      return loop >= 0 && loop < loops && llvm::count(*onto, loop) == 1;
    };
    if (loops < 2 || onto->empty() || onto->size() != layout.rank() ||
        !llvm::all_of(*onto, isKeptOnce) || (*onto)[layout.dims().back()] != loops - 1)
      return emitOpError(
          "needs rows, a loop for each dimension, and the last loop for the last level");
    if (getCombiner() != Combiner::Add || !layout.elementType().isIntOrIndex() || getPerRun())
      return emitOpError("can only sum integers across rows");
  } else if (getType().getRank() >= loops) {
    return emitOpError("must reduce the last loop at least");
  }
  return verifyCombining(*this);
}

LogicalResult StreamScatterOp::verify() {
  if (getIndices().size() != size_t(getType().getRank()))
    return emitOpError("needs an index and an extent for each dimension of its result");
  return verifyCombining(*this);
}
