#include "Fillz/Conversion/GPU/Passes.h"
#include "Kernels.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/GPU/IR/GPUDialect.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_CODECSTOGPU
#include "Fillz/Conversion/GPU/Passes.h.inc"

namespace {

using namespace kernels;

template <typename IdOp>
Value idOf(ImplicitLocOpBuilder &builder) {
  return arith::IndexCastUIOp::create(builder, builder.getI32Type(),
                                      IdOp::create(builder, gpu::Dimension::x));
}

class ParallelWorkgroup : public Workgroup {
public:
  ParallelWorkgroup(ImplicitLocOpBuilder &builder, gpu::GPUFuncOp function)
      : Workgroup(builder, idOf<gpu::BlockIdOp>(builder), function.getArguments()),
        function(function), thread(builder, idOf<gpu::ThreadIdOp>(builder)) {}

  Array share(unsigned words) override {
    sharedBytes += words * sizeof(uint32_t);
    assert(sharedBytes <= maxGroupMemory);
    auto space = builder.getAttr<gpu::AddressSpaceAttr>(gpu::AddressSpace::Workgroup);
    auto type = MemRefType::get({words}, builder.getI32Type(), AffineMap(), space);
    return {builder, function.addWorkgroupAttribution(type, builder.getLoc())};
  }

  void step(function_ref<void(Word)> body) override {
    body(thread);
    gpu::BarrierOp::create(builder);
  }

private:
  gpu::GPUFuncOp function;
  Word thread;
  size_t sharedBytes = 0;
};

/// Each kernel has a module to itself, and so a binary.
gpu::GPUFuncOp defineKernel(SymbolTable &symbols, Location location, const Launch &launch) {
  ImplicitLocOpBuilder builder(location, location.getContext());
  auto module = gpu::GPUModuleOp::create(builder, launch.kernel.name);
  symbols.insert(module);
  symbols.getOp()->setAttr(gpu::GPUDialect::getContainerModuleAttrName(), builder.getUnitAttr());

  builder.setInsertionPointToStart(module.getBody());
  auto type = builder.getFunctionType(ValueRange(launch.arguments).getTypes(), {});
  auto function = gpu::GPUFuncOp::create(builder, launch.kernel.name, type);
  function->setAttr(gpu::GPUDialect::getKernelFuncAttrName(), builder.getUnitAttr());
  function.setKnownBlockSizeAttr(builder.getDenseI32ArrayAttr({groupSize, 1, 1}));

  builder.setInsertionPointToStart(&function.front());
  ParallelWorkgroup group(builder, function);
  launch.kernel.build(group);
  if (auto barrier = dyn_cast<gpu::BarrierOp>(function.front().back()))
    barrier.erase(); // Nothing waits for the last step.
  gpu::ReturnOp::create(builder);
  return function;
}

/// A grid may not be empty.
void emitLaunch(ImplicitLocOpBuilder &builder, gpu::GPUFuncOp function, const Launch &launch) {
  auto branch = scf::IfOp::create(builder, (launch.groups != 0).value(builder));
  builder.setInsertionPointToStart(branch.thenBlock());
  Value one = arith::ConstantIndexOp::create(builder, 1);
  Value threads = arith::ConstantIndexOp::create(builder, groupSize);
  Value groups =
      arith::IndexCastUIOp::create(builder, builder.getIndexType(), launch.groups.value(builder));
  gpu::LaunchFuncOp::create(builder, function, gpu::KernelDim3{groups, one, one},
                            gpu::KernelDim3{threads, one, one},
                            /*dynamicSharedMemorySize=*/Value(), launch.arguments);
}

struct CodecsToGPU : impl::CodecsToGPUBase<CodecsToGPU> {
  void runOnOperation() override {
    SymbolTableCollection tables;
    DenseMap<std::pair<Operation *, const Kernel *>, gpu::GPUFuncOp> defined;
    auto emit = [&](ImplicitLocOpBuilder &builder, const Launch &launch) {
      auto module = builder.getInsertionPoint()->getParentOfType<ModuleOp>();
      gpu::GPUFuncOp &function = defined[{module, &launch.kernel}];
      if (!function)
        function = defineKernel(tables.getSymbolTable(module), builder.getLoc(), launch);
      emitLaunch(builder, function, launch);
    };
    if (failed(replaceCodecOps(getOperation(), emit)))
      signalPassFailure();
  }
};

} // namespace
} // namespace fillz
