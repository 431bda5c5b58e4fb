#include "Fillz/Conversion/GPU/Passes.h"
#include "Kernels.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_CODECSTOLOOPS
#include "Fillz/Conversion/GPU/Passes.h.inc"

namespace {

using namespace kernels;

/// A loop from 0 to `end`, with the builder left in its body.
scf::ForOp enterLoop(ImplicitLocOpBuilder &builder, Word end) {
  Value zero = Word(0).value(builder), one = Word(1).value(builder);
  auto loop = scf::ForOp::create(builder, zero, end.value(builder), one);
  builder.setInsertionPointToStart(loop.getBody());
  return loop;
}

class SerialWorkgroup : public Workgroup {
public:
  SerialWorkgroup(ImplicitLocOpBuilder &builder, scf::ForOp groups, ValueRange arguments)
      : Workgroup(builder, groups.getInductionVar(), arguments), groups(groups) {}

  Array share(unsigned words) override {
    OpBuilder::InsertionGuard guard(builder);
    builder.setInsertionPoint(groups);
    Value buffer = memref::AllocOp::create(builder, MemRefType::get({words}, builder.getI32Type()));
    builder.setInsertionPointAfter(groups);
    memref::DeallocOp::create(builder, buffer);
    return {builder, buffer};
  }

  void step(function_ref<void(Word)> body) override {
    OpBuilder::InsertionGuard guard(builder);
    body({builder, enterLoop(builder, groupSize).getInductionVar()});
  }

private:
  scf::ForOp groups;
};

struct CodecsToLoops : impl::CodecsToLoopsBase<CodecsToLoops> {
  void runOnOperation() override {
    auto emit = [](ImplicitLocOpBuilder &builder, const Launch &launch) {
      SerialWorkgroup group(builder, enterLoop(builder, launch.groups), launch.arguments);
      launch.kernel.build(group);
    };
    if (failed(replaceCodecOps(getOperation(), emit)))
      signalPassFailure();
  }
};

} // namespace
} // namespace fillz
