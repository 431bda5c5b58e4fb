// Follows each op that shows a tensor's entries back to the ops that decide them.

#include "Import.h"

#include "mlir/Interfaces/CallInterfaces.h"
#include "mlir/Interfaces/ControlFlowInterfaces.h"

using namespace mlir;

namespace fillz {

static bool showsEntries(Operation *op) {
  auto structured = dyn_cast<linalg::LinalgOp>(op);
  return structured ? hasSemiringOps(structured)
                    : isa<sparse::ToValuesOp, sparse::ToPositionsOp, sparse::ToCoordinatesOp,
                          sparse::ToCoordinatesBufferOp, sparse::NumberOfEntriesOp,
                          sparse::DisassembleOp, sparse::ForeachOp, sparse::PrintOp>(op);
}

static bool passesTensorsOn(Operation *op) {
  return op->hasTrait<OpTrait::IsTerminator>() ||
         isa<CallOpInterface, RegionBranchOpInterface, sparse::ForeachOp>(op);
}

DenseSet<Value> findObservedTensors(ModuleOp module) {
  SetVector<Value> observed;
  auto observe = [&](ValueRange values) {
    observed.insert_range(llvm::make_filter_range(values, upstreamEncoding));
  };
  // What arrives through control flow may be any tensor of its type that is passed on.
  DenseMap<Type, Values> passedOn;
  module.walk([&](Operation *op) {
    if (showsEntries(op))
      observe(op->getOperands());
    for (Value operand : op->getOperands())
      if (isa<linalg::LinalgOp>(op) && explicitValueOf(operand))
        observe(operand);
    if (passesTensorsOn(op))
      for (Value operand : op->getOperands())
        passedOn[operand.getType()].push_back(operand);
  });
  for (size_t k = 0; k < observed.size(); ++k) {
    Operation *source = observed[k].getDefiningOp();
    if (!source || passesTensorsOn(source))
      observe(std::exchange(passedOn[observed[k].getType()], {}));
    else
      observe(source->getOperands());
  }
  return {observed.begin(), observed.end()};
}

} // namespace fillz
