// Follows formats through a function's blocks, branches and loops.

#include "FormatFlow.h"

#include "Fillz/Dialect/Layout.h"
#include "FormLoops.h"

#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;

namespace fillz {

double Flow::growth() const { return llvm::sum_of(llvm::make_second_range(origins), 0.0); }

void Flow::include(const Flow &other) {
  for (auto [origin, factor] : other.origins)
    origins[origin] = std::max(origins.lookup(origin), factor);
}

static bool isCompressed(Value value) {
  return isa<RankedTensorType>(value.getType()) && !Layout(value).isDense();
}

FormatFlow::FormatFlow(Block &body, bool strict)
    : strict(strict), gapsAnnihilate(!strict && multipliesFloats(body.getParentOp())) {
  // The sources must exist before the first op that follows them, where the kernel tests them.
  addSources(body.getArguments());
  for (Operation &op : body) {
    visit(&op);
    if (!isFollowed)
      addSources(op.getResults());
  }
}

void FormatFlow::addSources(ValueRange values) {
  for (Value value : llvm::make_filter_range(values, isCompressed)) {
    Flow source = of(value);
    source.type = cast<RankedTensorType>(value.getType());
    source.origins.clear();
    source.origins[value] = 1;
    flows[value] = source;
    sources.push_back(value);
  }
}

Flow FormatFlow::of(Value tensor) const {
  Flow flow = flows.lookup(tensor);
  if (auto type = dyn_cast<RankedTensorType>(tensor.getType())) {
    flow.varies.resize(type.getRank(), true);
    for (auto [dim, extent] : llvm::enumerate(type.getShape()))
      if (extent == 1)
        flow.varies.reset(dim);
  }
  return flow;
}

void FormatFlow::visit(Operation *op) {
  if (isa<scf::ForOp, scf::WhileOp, scf::IfOp, scf::IndexSwitchOp>(op)) {
    isa<LoopLikeOpInterface>(op) ? visitLoop(op) : visitBranch(op);
    plans[op] = {};
    return;
  }
  Plan plan = planOp(op, *this);
  plan.results.resize(op->getNumResults());
  for (auto [result, flow] : llvm::zip(op->getResults(), plan.results)) {
    // An encoding that the program states stands.
    if (auto type = dyn_cast<RankedTensorType>(result.getType()); type && type.getEncoding())
      flow.type = flow.type && isCompressed(result) ? type : nullptr;
    else if (gapsAnnihilate && flow.type && Layout(flow.type).hasFill())
      flow.type = nullptr;
    assign(result, flow);
  }
  plans[op] = std::move(plan);
}

SmallVector<Carried> carriedBy(Operation *op) {
  SmallVector<Carried> carried;
  if (auto loop = dyn_cast<scf::WhileOp>(op)) {
    for (auto [init, next, argument] : llvm::zip(
             loop.getInitsMutable(), loop.getYieldOp()->getOpOperands(), loop.getBeforeArguments()))
      carried.push_back({{&init, &next}, {argument}});
    for (auto [passed, result, argument] : llvm::zip(loop.getConditionOp().getArgsMutable(),
                                                     loop.getResults(), loop.getAfterArguments()))
      carried.push_back({{&passed}, {result, argument}});
  } else if (auto counted = dyn_cast<scf::ForOp>(op)) {
    for (auto [init, next, result, argument] :
         llvm::zip(counted.getInitArgsMutable(), *counted.getYieldedValuesMutable(),
                   counted.getResults(), counted.getRegionIterArgs()))
      carried.push_back({{&init, &next}, {result, argument}});
  } else if (isa<scf::IfOp, scf::IndexSwitchOp>(op)) {
    for (OpResult result : op->getResults()) {
      carried.push_back({{}, {result}});
      for (Region &region : op->getRegions())
        carried.back().operands.push_back(
            &region.front().getTerminator()->getOpOperand(result.getResultNumber()));
    }
  }
  return carried;
}

/// What any of the operands may be. It is dense unless all have the same levels.
static Flow joined(const FormatFlow &flows, ArrayRef<OpOperand *> operands, Type written) {
  auto type = dyn_cast<RankedTensorType>(written);
  if (!type || type.getEncoding())
    return {};
  Flow result{flows.of(operands.front()->get()).type};
  for (OpOperand *operand : operands) {
    Flow one = flows.of(operand->get());
    if (!one.type || Layout(one.type).levels() != Layout(result.type).levels() ||
        Layout(one.type).dims() != Layout(result.type).dims())
      return {};
    result.include(one);
  }
  result.type = withRoom(type, result.type);
  return result;
}

void FormatFlow::assign(ValueRange values, const Flow &flow) {
  for (Value value : values) {
    flows[value] = flow;
    isFollowed |= flow.type && flow.type != value.getType();
  }
}

void FormatFlow::visitBranch(Operation *op) {
  for (Region &region : op->getRegions())
    for (Operation &inner : region.getOps())
      visit(&inner);
  for (const Carried &one : carriedBy(op))
    assign(one.values, joined(*this, one.operands, one.type()));
}

/// A loop carries a compressed tensor only if no iteration adds changes of its own to it.
void FormatFlow::visitLoop(Operation *op) {
  // Each retry visits the inner loops again, so deep nests carry nothing.
  constexpr unsigned deepest = 4;
  SmallVector<Carried> carried = carriedBy(op);
  auto recurs = [&](const Carried &one) { return one.operands.front()->getOwner() == op; };
  auto arisesInside = [&](Value origin) {
    return op->isAncestor(origin.getParentBlock()->getParentOp());
  };
  for (const Carried &one : llvm::make_filter_range(carried, recurs))
    assign(one.values,
           loopDepth < deepest ? joined(*this, one.operands.front(), one.type()) : Flow());
  ++loopDepth;
  for (bool isSettled = false; !std::exchange(isSettled, true);) {
    for (Region &region : op->getRegions()) {
      for (Operation &inner : region.getOps())
        visit(&inner);
      for (const Carried &one : carried)
        if (one.operands.front()->getOwner()->getParentRegion() == &region)
          assign(one.values, joined(*this, one.operands, one.type()));
    }
    for (const Carried &one : llvm::make_filter_range(carried, recurs)) {
      Flow flow = flows.lookup(one.values.front()), next = joined(*this, one.operands, one.type());
      if (!flow.type)
        continue;
      size_t known = flow.origins.size();
      flow.include(next);
      if (!next.type || llvm::any_of(llvm::make_first_range(next.origins), arisesInside))
        flow = {};
      isSettled &= flow.type && flow.origins.size() == known;
      assign(one.values, flow);
    }
  }
  --loopDepth;
}

} // namespace fillz
