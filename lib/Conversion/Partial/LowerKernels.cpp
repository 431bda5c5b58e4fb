#include "Fillz/Conversion/Pipeline.h"
#include "Fillz/Conversion/Targets.h"
#include "Functions.h"
#include "Partial/Partial.h"
#include "Passes.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using namespace fillz::partial;

namespace fillz {
#define GEN_PASS_DEF_LOWERKERNELS
#include "Fillz/Conversion/Passes.h.inc"

namespace {
struct Kernel {
  func::FuncOp function;
  /// How many of its last arguments are memrefs for results.
  unsigned written = 0;
  LLVM::LLVMFuncOp entry;
};
} // namespace

/// Moves a kernel's body to a public function on tensors alone, as the pipeline takes it. Its
/// results are those that the kernel writes, and then those that it returns.
static void moveBody(Kernel &kernel, ModuleOp to) {
  OpBuilder builder = OpBuilder::atBlockEnd(to.getBody());
  auto copy = builder.cloneWithoutRegions(kernel.function);
  copy.setPublic();
  copy->removeAttr(kernelAttr);
  copy.getBody().takeBody(kernel.function.getBody());
  Block &body = copy.front();
  Operation *exit = body.getTerminator();
  for (Operation &op : llvm::make_early_inc_range(body)) {
    if (isa<bufferization::MaterializeInDestinationOp>(op)) {
      exit->insertOperands(kernel.written++, op.getOperand(0));
      op.erase();
    } else if (isa<bufferization::ToTensorOp, bufferization::ToBufferOp>(op)) {
      if (isa<bufferization::ToTensorOp>(op))
        op.getOperand(0).setType(op.getResult(0).getType());
      op.replaceAllUsesWith(op.getOperands());
      op.erase();
    }
  }
  body.eraseArguments(body.getNumArguments() - kernel.written, kernel.written);
  copy.setType(builder.getFunctionType(body.getArgumentTypes(), exit->getOperandTypes()));
  kernel.function.removeArgAttrsAttr();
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
  LogicalResult compile(MutableArrayRef<Kernel> kernels, ModuleOp host, SymbolTable &symbols) {
    OpBuilder builder = OpBuilder::atBlockEnd(host.getBody());
    OwningOpRef<ModuleOp> module = ModuleOp::create(builder, host.getLoc());
    for (Kernel &kernel : kernels)
      moveBody(kernel, *module);
    OpPassManager passes = pipeline();
    if (failed(declareCallees(*module)) || failed(runPipeline(passes, *module)))
      return failure();
    stateTarget(*module, *findTarget(findTarget(target)->vectors));
    SymbolTable compiled(*module);
    for (Kernel &kernel : kernels)
      kernel.entry =
          compiled.lookup<LLVM::LLVMFuncOp>(("fillz_" + kernel.function.getName()).str());
    return link(*module, symbols);
  }

  LogicalResult lower(ModuleOp module) {
    SymbolTable symbols(module);
    auto functions = llvm::to_vector(module.getOps<func::FuncOp>());
    SmallVector<Kernel> kernels;
    for (func::FuncOp function : functions) {
      if (function->hasAttr(kernelAttr))
        kernels.push_back({function});
      else if (auto left = kernelOpsIn(function); !left.empty())
        return left.front()->emitOpError("is in no kernel; run --fillz-outline-kernels first");
    }
    if (!kernels.empty() && failed(compile(kernels, module, symbols)))
      return failure();
    HostCalls calls(symbols);
    for (func::FuncOp function : functions)
      if (failed(lowerHandles(function, calls)))
        return failure();
    for (const Kernel &kernel : kernels) {
      calls.define(kernel.function, kernel.entry, kernel.written);
      kernel.function->removeAttr(kernelAttr);
    }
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
