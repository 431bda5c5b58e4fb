// The steps between a `gpu.module` and a file that upstream's passes leave open.

#include "Fillz/Conversion/GPU/Passes.h"

#include "mlir/Dialect/GPU/IR/GPUDialect.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SPIRV/IR/SPIRVDialect.h"
#include "mlir/Dialect/SPIRV/IR/SPIRVOps.h"
#include "mlir/Dialect/SPIRV/IR/TargetAndABI.h"
#include "mlir/Target/SPIRV/Serialization.h"
#include "llvm/Support/Error.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_PREPAREFORVULKAN
#define GEN_PASS_DEF_SERIALIZESPIRV
#define GEN_PASS_DEF_EXPORTBINARIES
#include "Fillz/Conversion/GPU/Passes.h.inc"

namespace {

/// What every Vulkan 1.1 device has. Bytes are then read as parts of words.
spirv::TargetEnvAttr vulkanTarget(MLIRContext *context) {
  auto version = spirv::VerCapExtAttr::get(
      spirv::Version::V_1_3, {spirv::Capability::Shader},
      ArrayRef<spirv::Extension>{spirv::Extension::SPV_KHR_storage_buffer_storage_class}, context);
  return spirv::TargetEnvAttr::get(version, spirv::getDefaultResourceLimits(context));
}

/// The conversion to SPIR-V knows workgroup memory only as allocations in its own storage class.
void allocateWorkgroupMemory(gpu::GPUFuncOp function) {
  auto builder = OpBuilder::atBlockBegin(&function.front());
  auto space = builder.getAttr<spirv::StorageClassAttr>(spirv::StorageClass::Workgroup);
  for (BlockArgument array : function.getWorkgroupAttributions()) {
    MemRefType type = MemRefType::Builder(cast<MemRefType>(array.getType())).setMemorySpace(space);
    array.replaceAllUsesWith(memref::AllocOp::create(builder, array.getLoc(), type));
  }
  function.front().eraseArguments(function.getFirstWorkgroupAttributionIndex(),
                                  function.getNumWorkgroupAttributions());
  function->removeAttr(gpu::GPUFuncOp::getNumWorkgroupAttributionsAttrName());
}

struct PrepareForVulkan : impl::PrepareForVulkanBase<PrepareForVulkan> {
  void runOnOperation() override {
    for (auto module : getOperation().getOps<gpu::GPUModuleOp>()) {
      module->setAttr(spirv::getTargetEnvAttrName(), vulkanTarget(&getContext()));
      for (auto function : module.getOps<gpu::GPUFuncOp>()) {
        if (!function.isKernel())
          continue;
        if (!function.getKnownBlockSize()) {
          function.emitOpError("needs a known_block_size, since Vulkan fixes it in the kernel");
          return signalPassFailure();
        }
        function->setAttr(
            spirv::getEntryPointABIAttrName(),
            spirv::getEntryPointABIAttr(&getContext(), *function.getKnownBlockSize()));
        allocateWorkgroupMemory(function);
      }
    }
  }
};

struct SerializeSPIRV : impl::SerializeSPIRVBase<SerializeSPIRV> {
  void runOnOperation() override {
    for (auto source : llvm::to_vector(getOperation().getOps<gpu::GPUModuleOp>()))
      if (failed(serialize(source)))
        return signalPassFailure();
  }

  LogicalResult serialize(gpu::GPUModuleOp source) {
    auto converted =
        getOperation().lookupSymbol<spirv::ModuleOp>(("__spv__" + source.getName()).str());
    if (!converted)
      return source.emitOpError("has not been converted to SPIR-V");
    SmallVector<uint32_t> words;
    if (failed(spirv::serialize(converted, words)))
      return failure();

    OpBuilder builder(source);
    StringRef bytes(reinterpret_cast<const char *>(words.data()), words.size_in_bytes());
    Attribute object = builder.getAttr<gpu::ObjectAttr>(
        vulkanTarget(&getContext()), gpu::CompilationTarget::Binary, builder.getStringAttr(bytes),
        /*properties=*/nullptr, /*kernels=*/nullptr);
    gpu::BinaryOp::create(builder, source.getLoc(), source.getName(), /*offloadingHandler=*/nullptr,
                          builder.getArrayAttr(object));
    converted.erase();
    source.erase();
    return success();
  }
};

struct ExportBinaries : impl::ExportBinariesBase<ExportBinaries> {
  using Base::Base;

  void runOnOperation() override {
    for (auto binary : getOperation().getOps<gpu::BinaryOp>())
      if (failed(write(binary)))
        return signalPassFailure();
    markAllAnalysesPreserved();
  }

  LogicalResult write(gpu::BinaryOp binary) {
    if (binary.getObjects().size() != 1)
      return binary.emitOpError("has several objects, which would need a file each");
    auto object = cast<gpu::ObjectAttr>(binary.getObjects()[0]);
    StringRef code = object.getObject().getValue();
    if (object.getFormat() == gpu::CompilationTarget::Assembly)
      code = code.rtrim('\0');

    SmallString<128> path(directory.getValue());
    llvm::sys::path::append(path, llvm::sys::path::filename(binary.getName()) + suffix.getValue());
    llvm::Error error =
        llvm::errorCodeToError(llvm::sys::fs::create_directories(directory.getValue()));
    if (!error)
      error = llvm::writeToOutput(path, [&](raw_ostream &file) {
        file << code;
        return llvm::Error::success();
      });
    if (error)
      return emitError(binary.getLoc())
             << "cannot write '" << path << "': " << toString(std::move(error));
    return success();
  }
};

} // namespace
} // namespace fillz
