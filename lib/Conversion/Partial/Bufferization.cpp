// Upstream's bufferization ignores an encoding, and has no hook for one. It does ask each op, so
// ours tell it what to run first.

#include "Partial/Partial.h"

#include "mlir/Dialect/Bufferization/IR/BufferizableOpInterface.h"

using namespace mlir;
using namespace mlir::bufferization;

namespace fillz::partial {
namespace {

template <typename Op>
struct Refusal : BufferizableOpInterface::ExternalModel<Refusal<Op>, Op> {
  bool bufferizesToMemoryRead(Operation *, OpOperand &, const AnalysisState &) const {
    return true;
  }
  bool bufferizesToMemoryWrite(Operation *, OpOperand &, const AnalysisState &) const {
    return false;
  }
  AliasingValueList getAliasingValues(Operation *, OpOperand &, const AnalysisState &) const {
    return {};
  }
  LogicalResult bufferize(Operation *op, RewriterBase &, const BufferizationOptions &,
                          BufferizationState &) const {
    return op->emitOpError("cannot be bufferized; run --fillz-lower-compressed first");
  }
};

template <typename... Ops>
void refuse(MLIRContext &context) {
  (Ops::template attachInterface<Refusal<Ops>>(context), ...);
}

} // namespace

void refuseBufferization(DialectRegistry &registry) {
  registry.addExtension(+[](MLIRContext *context, FillzDialect *) {
    refuse<AssembleOp, CoiterateOp, CompactOp, ComponentsOp, ConvertOp, DisassembleOp, ExtendOp,
           FillOp, GroupOp, MedianOp, ScanOp, ScatterReduceOp, SortOp, WindowOp>(*context);
  });
}

} // namespace fillz::partial
