#include "BFloat.h"
#include "Emit/Buffer.h"
#include "EntryPoints.h"
#include "Functions.h"
#include "Libm.h"
#include "Passes.h"

#include "mlir/Conversion/ArithToLLVM/ArithToLLVM.h"
#include "mlir/Conversion/ComplexToLLVM/ComplexToLLVM.h"
#include "mlir/Conversion/ComplexToStandard/ComplexToStandard.h"
#include "mlir/Conversion/ControlFlowToLLVM/ControlFlowToLLVM.h"
#include "mlir/Conversion/FuncToLLVM/ConvertFuncToLLVM.h"
#include "mlir/Conversion/IndexToLLVM/IndexToLLVM.h"
#include "mlir/Conversion/LLVMCommon/ConversionTarget.h"
#include "mlir/Conversion/LLVMCommon/Pattern.h"
#include "mlir/Conversion/MathToFuncs/MathToFuncs.h"
#include "mlir/Conversion/MathToLLVM/MathToLLVM.h"
#include "mlir/Conversion/MemRefToLLVM/MemRefToLLVM.h"
#include "mlir/Conversion/SCFToControlFlow/SCFToControlFlow.h"
#include "mlir/Conversion/UBToLLVM/UBToLLVM.h"
#include "mlir/Conversion/VectorToLLVM/ConvertVectorToLLVM.h"
#include "mlir/Dialect/Arith/Transforms/Passes.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/UB/IR/UBOps.h"
#include "mlir/Pass/PassManager.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace fillz::lowering;

namespace fillz {
#define GEN_PASS_DEF_TOLLVM
#include "Fillz/Conversion/Passes.h.inc"

/// Buffers need no descriptor, so their ops go straight to pointers. None promises an alignment,
/// since a buffer may be borrowed from anywhere.
static void lowerBufferOp(Operation *op, const LLVMTypeConverter &types) {
  auto isBuffer = [](Value value) { return isBufferType(value.getType()); };
  auto memory = llvm::find_if(op->getOperands(), isBuffer);
  auto allocation = dyn_cast<memref::AllocaOp>(op);
  if (allocation ? !isBuffer(allocation) : memory == op->operand_end())
    return;
  Scope scope(op);
  auto native = [&](Value value) -> Value {
    Type type = types.convertType(value.getType());
    return type == value.getType()
               ? value
               : UnrealizedConversionCastOp::create(builder(), type, value).getResult(0);
  };
  auto elementOf = [&](Value buffer) {
    return types.convertType(cast<MemRefType>(buffer.getType()).getElementType());
  };
  auto address = [&]() -> Value {
    return LLVM::GEPOp::create(builder(), pointerType(), elementOf(*memory), native(*memory),
                               native(*std::next(memory)));
  };
  Type type = op->getNumResults() == 1 ? types.convertType(op->getResult(0).getType()) : Type();
  Operation *lowered =
      TypeSwitch<Operation *, Operation *>(op)
          .Case<memref::LoadOp, vector::LoadOp>(
              [&](auto) { return LLVM::LoadOp::create(builder(), type, address(), 1); })
          .Case<memref::StoreOp, vector::StoreOp>([&](auto) {
            return LLVM::StoreOp::create(builder(), native(op->getOperand(0)), address(), 1);
          })
          .Case([&](vector::MaskedLoadOp load) {
            return LLVM::MaskedLoadOp::create(builder(), type, address(), load.getMask(),
                                              native(load.getPassThru()), 1);
          })
          .Case([&](vector::MaskedStoreOp store) {
            return LLVM::MaskedStoreOp::create(builder(), native(store.getValueToStore()),
                                               address(), store.getMask(), 1);
          })
          .Case([&](memref::AllocaOp) {
            constexpr unsigned cacheLine = 64;
            auto array = LLVM::LLVMArrayType::get(elementOf(allocation),
                                                  allocation.getType().getNumElements());
            return LLVM::AllocaOp::create(builder(), type, array, integer(intType(64), 1),
                                          cacheLine);
          })
          .Default(nullptr);
  if (!lowered)
    return;
  for (auto [old, result] : llvm::zip(op->getResults(), lowered->getResults()))
    old.replaceAllUsesWith(viewAs(Value(result), old.getType()));
  op->erase();
}

/// An allocation in a loop would take more of the stack in each iteration.
static void hoistAllocations(func::FuncOp function) {
  function.walk([&](LLVM::AllocaOp allocation) {
    Operation *size = allocation.getArraySize().getDefiningOp();
    if (!size || !matchPattern(size, m_Constant()))
      return;
    allocation->moveBefore(&function.front(), function.front().begin());
    size->moveBefore(allocation);
  });
}

/// They describe the program's signature, and mean nothing to LLVM.
static void dropOwnAttributes(func::FuncOp function) {
  for (StringRef name : {"fillz.any_format", "fillz.context", "fillz.name", "fillz.unsigned"}) {
    for (unsigned argument : llvm::seq(function.getNumArguments()))
      function.removeArgAttr(argument, name);
    for (unsigned result : llvm::seq(function.getNumResults()))
      function.removeResultAttr(result, StringAttr::get(function.getContext(), name));
  }
}

static void weighBranches(ModuleOp module) {
  module.walk([](LLVM::ExpectOp expect) {
    constexpr int32_t rare = 1, usual = 2000;
    for (Operation *user : expect->getUsers())
      if (auto branch = dyn_cast<LLVM::CondBrOp>(user))
        branch.setBranchWeights(ArrayRef<int32_t>{rare, usual});
    expect.replaceAllUsesWith(expect.getVal());
    expect.erase();
  });
}

/// Upstream leaves arith's flags on the casts of floats, and mlir-runner cannot parse those.
static void dropArithFlags(Operation *op) { op->removeDiscardableAttr("fastmath"); }

/// Tells LLVM's optimiser, ours or a host's, what it cannot see of the runtime.
static void describeRuntime(LLVM::LLVMFuncOp function) {
  Builder builder(function);
  StringRef name = function.getName();
  if (name == "fillz_rt_fail")
    function.setPassthroughAttr(builder.getStrArrayAttr({"cold", "noreturn"}));
  if (name == "fillz_rt_poll")
    function.setPassthroughAttr(builder.getStrArrayAttr({"cold"}));
  if (name == "fillz_rt_data" || name == "fillz_rt_bytes" || name == "fillz_rt_shape") {
    constexpr auto reads = LLVM::ModRefInfo::Ref;
    function.setMemoryEffectsAttr(
        builder.getAttr<LLVM::MemoryEffectsAttr>(reads, reads, reads, reads, reads, reads));
    function.setWillReturn(true);
  }
  function.setNoUnwind(true);
}

/// Upstream's pass would fold as it goes, and its folders of complex ops are not exact.
static LogicalResult expandComplexOps(ModuleOp module) {
  RewritePatternSet patterns(module.getContext());
  populateComplexToStandardConversionPatterns(patterns);
  ConversionTarget target(*module.getContext());
  target.addLegalOp<complex::CreateOp, complex::ImOp, complex::ReOp>();
  target.addLegalDialect<arith::ArithDialect, math::MathDialect>();
  ConversionConfig config;
  config.foldingMode = DialectConversionFoldingMode::Never;
  return applyPartialConversion(module, target, std::move(patterns), config);
}

template <typename Predicate>
static bool hasOp(ModuleOp module, Predicate matches) {
  return module
      .walk([&](Operation *op) {
        return matches(op) ? WalkResult::interrupt() : WalkResult::advance();
      })
      .wasInterrupted();
}

/// A function takes a program's own memref as the fields of its descriptor, which are joined again.
static void packDescriptor(UnrealizedConversionCastOp cast) {
  auto type = dyn_cast<LLVM::LLVMStructType>(cast->getResultTypes().front());
  if (!type || cast.getInputs().size() < 2)
    return;
  ImplicitLocOpBuilder builder(cast.getLoc(), cast);
  Value packed = LLVM::PoisonOp::create(builder, type);
  auto next = cast.getInputs().begin();
  auto insert = [&](ArrayRef<int64_t> place) {
    packed = LLVM::InsertValueOp::create(builder, packed, *next++, place);
  };
  for (auto [k, field] : llvm::enumerate(type.getBody()))
    if (auto array = dyn_cast<LLVM::LLVMArrayType>(field))
      for (int64_t dim : llvm::seq<int64_t>(array.getNumElements()))
        insert({int64_t(k), dim});
    else
      insert(int64_t(k));
  cast->replaceAllUsesWith(ValueRange(packed));
}

static LogicalResult convert(ModuleOp module, LLVMTypeConverter &types) {
  RewritePatternSet patterns(module.getContext());
  populateSCFToControlFlowConversionPatterns(patterns);
  arith::populateCeilFloorDivExpandOpsPatterns(patterns);
  arith::populateArithToLLVMConversionPatterns(types, patterns);
  cf::populateControlFlowToLLVMConversionPatterns(types, patterns);
  index::populateIndexToLLVMConversionPatterns(types, patterns);
  ub::populateUBToLLVMConversionPatterns(types, patterns);
  populateComplexToLLVMConversionPatterns(types, patterns);
  populateFinalizeMemRefToLLVMConversionPatterns(types, patterns);
  populateFuncToLLVMConversionPatterns(types, patterns);
  populateMathToLLVMConversionPatterns(types, patterns, /*approximateLog1p=*/false);
  populateVectorToLLVMConversionPatterns(types, patterns);
  LLVMConversionTarget target(*module.getContext());
  target.addLegalOp<ModuleOp>();
  ConversionConfig config;
  config.foldingMode = DialectConversionFoldingMode::Never;
  config.buildMaterializations = false;
  if (failed(applyFullConversion(module, target, std::move(patterns), config)))
    return failure();
  module.walk(packDescriptor);
  SmallVector<UnrealizedConversionCastOp> casts;
  module.walk([&](UnrealizedConversionCastOp cast) { casts.push_back(cast); });
  reconcileUnrealizedCasts(casts);
  return success();
}

namespace {
struct ToLLVMPass : impl::ToLLVMBase<ToLLVMPass> {
  void runOnOperation() override {
    ModuleOp module = getOperation();
    LLVMTypeConverter types(&getContext());
    types.addConversion([](MemRefType type) -> std::optional<Type> {
      return isBufferType(type) ? std::optional<Type>(LLVM::LLVMPointerType::get(type.getContext()))
                                : std::nullopt;
    });
    if (failed(passContext(module)) || failed(addEntryPoints(module)))
      return signalPassFailure();
    outlineTasks(module);
    emulateBFloat(module);
    auto isComplexOp = [](Operation *op) {
      return isa_and_nonnull<complex::ComplexDialect>(op->getDialect());
    };
    if (hasOp(module, isComplexOp) && failed(expandComplexOps(module)))
      return signalPassFailure();
    OpPassManager powers(ModuleOp::getOperationName());
    powers.addPass(createConvertMathToFuncs());
    if (hasOp(module, llvm::IsaPred<math::IPowIOp, math::FPowIOp>) &&
        failed(runPipeline(powers, module)))
      return signalPassFailure();
    callLibm(module);
    module.walk([&](Operation *op) { lowerBufferOp(op, types); });
    for (auto function : module.getOps<func::FuncOp>()) {
      hoistAllocations(function);
      dropOwnAttributes(function);
      if (function.isPrivate() && !function.isExternal())
        function->setAttr("llvm.linkage",
                          LLVM::LinkageAttr::get(&getContext(), LLVM::Linkage::Internal));
    }
    if (failed(convert(module, types)))
      return signalPassFailure();
    weighBranches(module);
    module.walk(dropArithFlags);
    llvm::for_each(module.getOps<LLVM::LLVMFuncOp>(), describeRuntime);
  }
};
} // namespace

} // namespace fillz
