#ifndef FILLZ_CONVERSION_PASSES_TD
#define FILLZ_CONVERSION_PASSES_TD

include "mlir/Pass/PassBase.td"

defvar EmittedDialects = ["::fillz::FillzDialect", "::mlir::arith::ArithDialect",
    "::mlir::complex::ComplexDialect", "::mlir::func::FuncDialect", "::mlir::LLVM::LLVMDialect",
    "::mlir::math::MathDialect", "::mlir::memref::MemRefDialect", "::mlir::scf::SCFDialect",
    "::mlir::vector::VectorDialect"];

def GuardDivision : Pass<"fillz-guard-division", "::mlir::ModuleOp"> {
  let summary = "Gives every integer division a result";
  let description = [{
    A quotient or remainder by zero is 0, and the most negative integer over -1 is itself, as in
    NumPy. No division traps after this, so a body can be applied to a fill that does not occur.
  }];
  let dependentDialects = EmittedDialects;
}

defvar StrictLoweringOption = Option<"strict", "strict", "bool", "false",
    "Keep the order of floating-point reductions, and multiply by unstored zeros">;

def ChooseStrategies : Pass<"fillz-choose-strategies", "::mlir::ModuleOp"> {
  let summary = "Chooses how each nest is computed";
  let description = [{
    Expects scheduled nests. Gives each that has none a `using(...)` clause, and says why in remarks.
    Nests that read the same tensors alike become one nest with several results. The strategies
    are listed in the architecture page.

    In `strategies`, `-name` turns one off. `+name` takes it wherever it is possible, before any other
    and even on data for which it does not pay. Neither changes a result, but for the rounding of
    a floating-point reduction that is not strict.
  }];
  let options = [
    StrictLoweringOption,
    Option<"strategies", "strategies", "std::string", "\"\"",
           "Strategies to force or turn off, such as +merge,-tiles">,
    Option<"explain", "explain", "bool", "true", "Emit a remark for each choice">];
  let dependentDialects = EmittedDialects;
}

def FormStreams : Pass<"fillz-form-streams", "::mlir::ModuleOp"> {
  let summary = "States each nest that uses `merge` as a fillz.sweep";
  let options = [StrictLoweringOption];
  let dependentDialects = EmittedDialects;
}

def ManageMemory : Pass<"fillz-manage-memory", "::mlir::ModuleOp"> {
  let summary = "Releases each tensor after its last use";
  let description = [{
    A function borrows its arguments. Every other tensor holds a reference, which a terminator or the
    start of a loop passes on. Each op that gives a tensor moves into a `fillz.own`, so any pass
    may follow this one.
  }];
  let dependentDialects = ["::fillz::FillzDialect", "::mlir::cf::ControlFlowDialect"];
}

def LowerLoops : Pass<"fillz-lower-loops", "::mlir::ModuleOp"> {
  let summary = "Turns each nest and each sweep into scf loops over its tensors' buffers";
  let description = [{
    Expects scheduled nests, and chooses strategies for those that have none. Each function gets
    the kernel's context as its first argument. A
    `memref` in the memory space `"fillz"` is a bare pointer, and an `scf.forall` runs on the
    context's threads.
  }];
  let options = [
    StrictLoweringOption,
    Option<"target", "target", "std::string", "\"host\"",
           "The vector instructions to use: host, avx512, avx2, neon or generic">,
    Option<"countEvaluations", "count-evaluations", "bool", "false",
           "Count how often a body is evaluated">];
  let dependentDialects = EmittedDialects;
}

def LowerTensors : Pass<"fillz-lower-tensors", "::mlir::ModuleOp"> {
  let summary = "Replaces every tensor by a pointer to its storage";
  let description = [{
    Lowers the ops that read or build a tensor without a loop nest, and refuses any other op on tensors.
  }];
  let dependentDialects = EmittedDialects;
}

def ToLLVM : Pass<"fillz-to-llvm", "::mlir::ModuleOp"> {
  let summary = "Converts to the LLVM dialect, with a C entry point for each public function";
  let description = [{
    A public `@name` becomes `int32_t fillz_name(context, arguments, results)`. Tasks become functions,
    and transcendental functions calls to the C library.
  }];
  let dependentDialects = EmittedDialects # ["::mlir::cf::ControlFlowDialect", "::mlir::ub::UBDialect"];
}

def OutlineKernels : Pass<"fillz-outline-kernels", "::mlir::ModuleOp"> {
  let summary = "Moves the ops that touch a compressed tensor into kernels";
  let description = [{
    Neighbouring ops become one private function with the attribute `fillz.kernel`, so that they can
    fuse. The caller reaches it through a declaration that takes dense tensors as strided memrefs, and
    memrefs for the dense results. What stays behind only passes compressed tensors on, or asks for
    their extents.
  }];
  let dependentDialects = EmittedDialects # ["::mlir::affine::AffineDialect",
                                             "::mlir::bufferization::BufferizationDialect",
                                             "::mlir::linalg::LinalgDialect",
                                             "::mlir::tensor::TensorDialect"];
}

def LowerKernels : Pass<"fillz-lower-kernels", "::mlir::ModuleOp"> {
  let summary = "Lowers outlined kernels to the LLVM dialect, and compressed tensors to pointers";
  let description = [{
    The kernels go through the whole pipeline, apart from the rest of the module. There each
    compressed tensor becomes a `FillzTensor *` that is released after its last use.
    `--fillz-lower-compressed` is `--fillz-outline-kernels` and then this pass.
  }];
  let options = [
    StrictLoweringOption,
    Option<"target", "target", "std::string", "\"host\"",
           "The vector instructions to use: host, avx512, avx2, neon or generic">,
    Option<"strategies", "strategies", "std::string", "\"\"",
           "Strategies to force or turn off, such as +merge,-tiles">,
    Option<"explain", "explain", "bool", "false", "Emit a remark for each strategy">];
}

#endif // FILLZ_CONVERSION_PASSES_TD
