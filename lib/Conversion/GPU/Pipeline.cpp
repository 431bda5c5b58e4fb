// From the codec ops to code for a GPU, top to bottom.

#include "Fillz/Conversion/GPU/Passes.h"

#include "mlir/Conversion/ArithToLLVM/ArithToLLVM.h"
#include "mlir/Conversion/ControlFlowToLLVM/ControlFlowToLLVM.h"
#include "mlir/Conversion/GPUToNVVM/GPUToNVVMPass.h"
#include "mlir/Conversion/GPUToROCDL/GPUToROCDLPass.h"
#include "mlir/Conversion/GPUToSPIRV/GPUToSPIRVPass.h"
#include "mlir/Conversion/MemRefToLLVM/MemRefToLLVM.h"
#include "mlir/Conversion/ReconcileUnrealizedCasts/ReconcileUnrealizedCasts.h"
#include "mlir/Conversion/SCFToControlFlow/SCFToControlFlow.h"
#include "mlir/Dialect/AMDGPU/Utils/Chipset.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/GPU/Transforms/Passes.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/SPIRV/IR/SPIRVDialect.h"
#include "mlir/Dialect/SPIRV/Transforms/Passes.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Target/LLVM/NVVM/Target.h"
#include "mlir/Target/LLVM/ROCDL/Target.h"
#include "mlir/Target/LLVMIR/Dialect/GPU/GPUToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/LLVMIR/LLVMToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/NVVM/NVVMToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/ROCDL/ROCDLToLLVMIRTranslation.h"
#include "mlir/Target/SPIRV/Target.h"
#include "mlir/Transforms/Passes.h"
#include "llvm/MC/MCSubtargetInfo.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/TargetParser/TargetParser.h"

using namespace mlir;

namespace fillz {
namespace {

#define GEN_PASS_REGISTRATION
#include "Fillz/Conversion/GPU/Passes.h.inc"

enum class Target : uint8_t { SPIRV, PTX, AMDGPU };

struct PipelineOptions : PassPipelineOptions<PipelineOptions> {
  Option<Target> target{*this, "target", llvm::cl::desc("The code to generate"),
                        llvm::cl::init(Target::SPIRV),
                        llvm::cl::values(clEnumValN(Target::SPIRV, "spirv", "SPIR-V for Vulkan"),
                                         clEnumValN(Target::PTX, "ptx", "PTX for NVIDIA cards"),
                                         clEnumValN(Target::AMDGPU, "amdgpu", "AMDGPU assembly"))};
  Option<std::string> chip{*this, "chip",
                           llvm::cl::desc("By default sm_75 for ptx and gfx1030 for amdgpu")};
  Option<std::string> directory{*this, "directory",
                                llvm::cl::desc("Also write each kernel to a file here")};
};

bool isNVIDIAChip(StringRef chip) {
  LLVMInitializeNVPTXTargetInfo();
  LLVMInitializeNVPTXTargetMC();
  llvm::Triple triple("nvptx64-nvidia-cuda");
  std::string error;
  const llvm::Target *target = llvm::TargetRegistry::lookupTarget(triple, error);
  return std::unique_ptr<llvm::MCSubtargetInfo>(target->createMCSubtargetInfo(triple, "", ""))
      ->isCPUStringValid(chip);
}

/// LLVM also knows marketing names and generic chips, which MLIR's lowering does not.
bool isAMDChip(StringRef chip) {
  return llvm::AMDGPU::parseArchAMDGCN(chip) != llvm::AMDGPU::GK_NONE &&
         succeeded(amdgpu::Chipset::parse(chip));
}

/// Empty if `chip` suits `target`. LLVM would ignore a wrong chip for PTX, and abort for AMDGPU.
std::string objectionTo(const std::string &chip, Target target) {
  if (chip.empty())
    return "";
  bool isNVIDIA = isNVIDIAChip(chip);
  if (!isNVIDIA && !isAMDChip(chip))
    return "unknown chip '" + chip + "'; use a name such as sm_80 or gfx90a";
  if (target == (isNVIDIA ? Target::PTX : Target::AMDGPU))
    return "";
  return "the chip '" + chip + "' needs target=" + (isNVIDIA ? "ptx" : "amdgpu");
}

// Each of these returns the suffix of a file with its code.

const char *addSPIRV(OpPassManager &passes) {
  passes.addPass(createPrepareForVulkan());
  passes.addPass(createConvertGPUToSPIRVPass());
  OpPassManager &modules = passes.nest("spirv.module");
  modules.addPass(spirv::createSPIRVLowerABIAttributesPass());
  modules.addPass(spirv::createSPIRVUpdateVCEPass());
  passes.addPass(createSerializeSPIRV());
  return ".spv";
}

/// Stops at assembly, which needs no vendor's toolkit.
void addAssembly(OpPassManager &passes, std::unique_ptr<Pass> toLLVM) {
  OpPassManager &modules = passes.nest<gpu::GPUModuleOp>();
  modules.addPass(createSCFToControlFlowPass());
  modules.addPass(std::move(toLLVM));
  modules.addPass(createReconcileUnrealizedCastsPass());
  passes.addPass(createGpuModuleToBinaryPass({.compilationTarget = "isa"}));
}

const char *addPTX(OpPassManager &passes, const std::string &chip) {
  passes.addPass(createGpuNVVMAttachTarget({.chip = chip}));
  addAssembly(passes, createConvertGpuOpsToNVVMOps());
  return ".ptx";
}

const char *addAMDGPU(OpPassManager &passes, const std::string &chip) {
  passes.addPass(createGpuROCDLAttachTarget({.chip = chip}));
  addAssembly(passes, createConvertGpuOpsToROCDLOps({.chipset = chip}));
  return ".s";
}

void buildPipeline(OpPassManager &passes, const PipelineOptions &options) {
  auto chipOr = [&](const char *usual) {
    return options.chip.empty() ? usual : options.chip.getValue();
  };
  passes.addPass(createCodecsToGPU());
  passes.addNestedPass<gpu::GPUModuleOp>(createCSEPass());
  const char *suffix = options.target == Target::SPIRV ? addSPIRV(passes)
                       : options.target == Target::PTX ? addPTX(passes, chipOr("sm_75"))
                                                       : addAMDGPU(passes, chipOr("gfx1030"));
  if (!options.directory.empty())
    passes.addPass(createExportBinaries({options.directory, suffix}));
}

} // namespace

void registerGPUDialects(DialectRegistry &registry) {
  registry.insert<arith::ArithDialect, cf::ControlFlowDialect, memref::MemRefDialect,
                  scf::SCFDialect, spirv::SPIRVDialect>();
  arith::registerConvertArithToLLVMInterface(registry);
  cf::registerConvertControlFlowToLLVMInterface(registry);
  registerConvertMemRefToLLVMInterface(registry);
  registerGPUDialectTranslation(registry);
  registerLLVMDialectTranslation(registry);
  registerNVVMDialectTranslation(registry);
  registerROCDLDialectTranslation(registry);
  NVVM::registerNVVMTargetInterfaceExternalModels(registry);
  ROCDL::registerROCDLTargetInterfaceExternalModels(registry);
  spirv::registerSPIRVTargetInterfaceExternalModels(registry);
}

void registerGPUPasses() {
  registerCodecKernelPasses();
  // PassPipelineRegistration cannot refuse a pair of options.
  registerPassPipeline(
      "fillz-gpu-pipeline", "Compiles the codec ops to SPIR-V, PTX or AMDGPU code",
      [](OpPassManager &passes, StringRef text, function_ref<LogicalResult(const Twine &)> fail) {
        PipelineOptions options;
        if (failed(options.parseFromString(text)))
          return failure();
        if (std::string objection = objectionTo(options.chip, options.target); !objection.empty())
          return fail(objection);
        buildPipeline(passes, options);
        return success();
      },
      [](function_ref<void(const detail::PassOptions &)> describe) {
        describe(PipelineOptions());
      });
}

} // namespace fillz
