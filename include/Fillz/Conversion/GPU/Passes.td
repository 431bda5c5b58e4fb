#ifndef FILLZ_CONVERSION_GPU_PASSES_TD
#define FILLZ_CONVERSION_GPU_PASSES_TD

include "mlir/Pass/PassBase.td"

defvar kernelDialects = ["::mlir::arith::ArithDialect", "::mlir::cf::ControlFlowDialect",
                         "::mlir::memref::MemRefDialect", "::mlir::scf::SCFDialect"];

def CodecsToLoops : Pass<"fillz-codecs-to-loops", "::mlir::ModuleOp"> {
  let summary = "Runs the codec kernels as serial loops";
  let description = [{
    Replaces `fillz.lzss_match` and `fillz.mode_encode` with the code that a GPU would run, in which
    each stretch between two barriers is a loop over the threads. `cf.assert` checks the shapes.
  }];
  let dependentDialects = kernelDialects;
}

def CodecsToGPU : Pass<"fillz-codecs-to-gpu", "::mlir::ModuleOp"> {
  let summary = "Launches the codec kernels through the gpu dialect";
  let description = [{
    Replaces `fillz.lzss_match` and `fillz.mode_encode` with a check of the shapes and a
    `gpu.launch_func`. Each kernel is defined once, for all lengths, in a `gpu.module` of its name.
    The buffers must be ones that the device can reach.
  }];
  let dependentDialects = !listconcat(kernelDialects, ["::mlir::gpu::GPUDialect"]);
}

def PrepareForVulkan : Pass<"fillz-prepare-for-vulkan", "::mlir::ModuleOp"> {
  let summary = "Gives kernels the attributes and the workgroup memory that SPIR-V needs";
  let description = [{
    Targets Vulkan 1.1 with no optional feature, and turns workgroup attributions into allocations.
    `convert-gpu-to-spirv` comes next.
  }];
  let dependentDialects = ["::mlir::memref::MemRefDialect", "::mlir::spirv::SPIRVDialect"];
}

def SerializeSPIRV : Pass<"fillz-serialize-spirv", "::mlir::ModuleOp"> {
  let summary = "Replaces each gpu.module and its spirv.module with a gpu.binary";
}

def ExportBinaries : Pass<"fillz-export-binaries", "::mlir::ModuleOp"> {
  let summary = "Writes the code in each gpu.binary to a file of its name";
  let options = [
    Option<"directory", "directory", "std::string", [{"."}], "Where the files go">,
    Option<"suffix", "suffix", "std::string", "", "What their names end in">];
}

#endif // FILLZ_CONVERSION_GPU_PASSES_TD
