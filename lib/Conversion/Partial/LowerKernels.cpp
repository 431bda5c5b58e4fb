#include "Fillz/Conversion/Pipeline.h"
#include "Functions.h"
#include "ManageMemory.h"
#include "Partial/Partial.h"
#include "Passes.h"
#include "Targets/Cpu.h"

#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using namespace fillz::partial;

namespace fillz {
#define GEN_PASS_DEF_LOWERKERNELS
#include "Fillz/Conversion/Passes.h.inc"

namespace {
struct Stub {
  func::FuncOp function;
  StringRef kernelName;
  unsigned kernelArguments;
  LLVM::LLVMFuncOp entry;
};
} // namespace

/// Moves the kernel of each stub in `host` to `kernels`, where it is public.
static FailureOr<SmallVector<Stub>> moveKernels(ModuleOp host, ModuleOp kernels,
                                                SymbolTable &symbols) {
  SmallVector<Stub> stubs;
  for (auto function : host.getOps<func::FuncOp>()) {
    auto name = function->getAttrOfType<FlatSymbolRefAttr>(stubAttr);
    if (!name)
      continue;
    auto kernel = symbols.lookup<func::FuncOp>(name.getAttr());
    if (!kernel || kernel.isExternal() || !function.isExternal())
      return function.emitError("is not a stub as --fillz-outline-kernels writes them");
    stubs.push_back({function, name.getValue(), kernel.getNumArguments()});
    symbols.remove(kernel);
    kernel->moveBefore(kernels.getBody(), kernels.getBody()->end());
    kernel.setPublic();
    kernel->removeAttr(kernelAttr);
  }
  return stubs;
}

/// The functions that the kernels' bodies call stay with the host.
static LogicalResult declareCallees(ModuleOp kernels) {
  SymbolTable own(kernels);
  std::optional<SymbolTable::UseRange> uses = SymbolTable::getSymbolUses(&kernels.getBodyRegion());
  for (const SymbolTable::SymbolUse &use : uses.value_or(SymbolTable::UseRange({}))) {
    auto call = dyn_cast<func::CallOp>(use.getUser());
    if (!call)
      return emitError(use.getUser()->getLoc())
             << "Fillz cannot compile " << use.getUser()->getName()
             << " beside a compressed tensor; pass its value as an argument";
    FunctionType type = call.getCalleeType();
    if (llvm::any_of(llvm::concat<const Type>(type.getInputs(), type.getResults()),
                     llvm::IsaPred<TensorType, BaseMemRefType>))
      return call.emitError("a call in a body can pass only scalars; run --inline first");
    if (own.lookup(call.getCallee()))
      continue;
    auto declaration = func::FuncOp::create(call.getLoc(), call.getCallee(), type);
    declaration.setPrivate();
    own.insert(declaration);
  }
  return success();
}

/// The host's compiler must use the instructions that the kernels were written for.
static void stateTarget(ModuleOp kernels, const TargetCpu &cpu) {
  for (auto function : kernels.getOps<LLVM::LLVMFuncOp>()) {
    if (function.isExternal())
      continue;
    function.setLinkage(LLVM::Linkage::Internal);
    function.setPrivate();
    if (cpu.features.empty())
      continue;
    function.setTargetCpu(cpu.cpu);
    function.setTargetFeaturesAttr(
        LLVM::TargetFeaturesAttr::get(kernels.getContext(), cpu.features));
  }
}

/// Turns the host's compressed tensors into pointers with counted references.
static LogicalResult lowerHandles(func::FuncOp function, HostCalls &calls) {
  SmallVector<Operation *> ops;
  if (concernsFillz(function)) {
    if (auto left = kernelOpsIn(function); !left.empty())
      return left.front()->emitOpError("is in no kernel; run --fillz-outline-kernels first");
    if (failed(lowering::manageMemory(function, isCompressed)))
      return failure();
    function.walk([&](Operation *op) {
      if (isa<RetainOp, ReleaseOp, tensor::DimOp>(op) && isCompressed(op->getOperand(0).getType()))
        ops.push_back(op);
    });
  }
  lowering::retypeAsPointers(function, isCompressed);
  for (Operation *op : ops)
    calls.lower(op);
  return success();
}

namespace {
struct LowerKernelsPass : impl::LowerKernelsBase<LowerKernelsPass> {
  using Base::Base;

  OpPassManager pipeline() const {
    OpPassManager passes(ModuleOp::getOperationName());
    buildFullPipeline(
        passes, {.strict = strict, .target = target, .strategies = strategies, .explain = explain});
    return passes;
  }

  void getDependentDialects(DialectRegistry &registry) const override {
    pipeline().getDependentDialects(registry);
  }

  /// Compiles the kernels in a module of their own, and finds their entry points.
  FailureOr<SmallVector<Stub>> compileKernels(ModuleOp host, SymbolTable &symbols) {
    OpBuilder builder = OpBuilder::atBlockEnd(host.getBody());
    OwningOpRef<ModuleOp> kernels = ModuleOp::create(builder, host.getLoc());
    FailureOr<SmallVector<Stub>> stubs = moveKernels(host, *kernels, symbols);
    OpPassManager passes = pipeline();
    if (failed(stubs) || failed(declareCallees(*kernels)) || failed(runPipeline(passes, *kernels)))
      return failure();
    stateTarget(*kernels, *findTarget(findTarget(target)->vectors));
    SymbolTable compiled(*kernels);
    for (Stub &stub : *stubs) {
      stub.entry = compiled.lookup<LLVM::LLVMFuncOp>(("fillz_" + stub.kernelName).str());
      if (!stub.entry)
        return stub.function.emitError("is the stub of a kernel that has no entry point");
    }
    if (failed(link(*kernels, symbols)))
      return failure();
    return stubs;
  }

  LogicalResult lower(ModuleOp module) {
    SymbolTable symbols(module);
    FailureOr<SmallVector<Stub>> stubs = compileKernels(module, symbols);
    if (failed(stubs))
      return failure();
    HostCalls calls(symbols);
    for (auto function : module.getOps<func::FuncOp>())
      if (failed(lowerHandles(function, calls)))
        return failure();
    for (const Stub &stub : *stubs)
      calls.define(stub.function, stub.entry, stub.kernelArguments);
    return success();
  }

  void runOnOperation() override {
    if (getOperation()
            .walk([&](ModuleOp module) -> WalkResult { return lower(module); })
            .wasInterrupted())
      signalPassFailure();
  }
};
} // namespace

} // namespace fillz
