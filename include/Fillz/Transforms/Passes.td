#ifndef FILLZ_TRANSFORMS_PASSES_TD
#define FILLZ_TRANSFORMS_PASSES_TD

include "mlir/Pass/PassBase.td"

defvar StrictOption = Option<"strict", "strict", "bool", "false",
    "Keep the order of floating-point reductions, and multiply by unstored zeros">;

defvar LoopDialects = ["::fillz::FillzDialect", "::mlir::arith::ArithDialect",
    "::mlir::math::MathDialect", "::mlir::scf::SCFDialect", "::mlir::tensor::TensorDialect"];

defvar HostDialects = ["::mlir::bufferization::BufferizationDialect",
    "::mlir::memref::MemRefDialect", "::mlir::vector::VectorDialect"];

def ImportSparse : Pass<"fillz-import-sparse", "::mlir::ModuleOp"> {
  let summary = "Lets modules written for the sparse_tensor dialect compile as they are";
  let description = [{
    Rewrites `#sparse_tensor.encoding` as `#fillz.encoding`, and that dialect's ops as `linalg`, `scf`
    and Fillz's own. Where the program can tell an entry that holds zero from a gap, each op also
    computes which entries upstream would store. [The page on that dialect](sparse-tensor.md) lists
    what is stored otherwise, and what is refused.
  }];
  let dependentDialects = LoopDialects # HostDialects # ["::mlir::linalg::LinalgDialect"];
}

def LowerHostCode : Pass<"fillz-lower-host-code", "::mlir::ModuleOp"> {
  let summary = "Lowers the ops with which a whole program shows its tensors";
  let description = [{
    `vector.transfer_read` and `vector.print` become loops over scalars. `bufferization.to_buffer` and
    `to_tensor` become copies, and a function without a body, such as `printMemrefF64`, gets a memref
    for each tensor of unknown rank.
  }];
  let dependentDialects = LoopDialects # HostDialects # ["::mlir::ub::UBDialect"];
}

def ImportSigns : Pass<"fillz-import-signs", "::mlir::ModuleOp"> {
  let summary = "Makes signed and unsigned integer types signless";
  let description = [{
    Front ends keep types such as `ui8` at a function's boundary, and cast them to `i8` inside.
    Those casts go. An unsigned argument or result gets the attribute `fillz.unsigned`, so that
    callers still see its sign.
  }];
  let dependentDialects = LoopDialects;
}

def ImportIdioms : Pass<"fillz-import-idioms", "::mlir::ModuleOp"> {
  let summary = "Restates what front ends emit in forms that cost less";
  let description = [{
    A window that is as long as a dimension and slides over its padding, which is how XLA writes
    `cumsum` and its kin, becomes a `fillz.scan`. `tensor.gather` becomes a `linalg.generic` that
    looks its elements up.
  }];
  let options = [StrictOption];
  let dependentDialects = LoopDialects # ["::mlir::linalg::LinalgDialect"];
}

def PropagateFormats : Pass<"fillz-propagate-formats", "::mlir::ModuleOp"> {
  let summary = "Gives the values that are computed from compressed tensors a format like theirs";
  let description = [{
    Mark a function's arguments, or cast them from a compressed type at its start, and the tensors
    without an encoding follow where [the cost rule](semantics.md#formats-that-propagate) expects
    them to stay compressed. Private functions are inlined first. Where a new format could lose on
    short runs, the ops are also kept as they were written, and the kernel chooses by the number of
    values that its arguments store.

    An encoding that the program states is never changed. Nor is a signature, except for the
    results that have the attribute `fillz.any_format`, in a function that nothing calls. The pass
    leaves out functions with the attribute `fillz.final_formats`, and gives it to those that it
    changes.
  }];
  let options = [StrictOption];
  let dependentDialects = LoopDialects # ["::mlir::linalg::LinalgDialect"];
}

def FormLoops : Pass<"fillz-form-loops", "::mlir::ModuleOp"> {
  let summary = "States every computation on tensors as a fillz.coiterate";
  let description = [{
    Takes `linalg` ops, slices, pads, concatenations, reshapes, scatters, scans and compactions.
    Recognises the reductions that may run in any order, and adds run-time checks of the shapes.
    `tensor.empty` reads as zeros. An `scf.for` that only inserts one slice after another becomes a
    function that concatenates halves, so that the tensor is not copied for each slice. A
    `tensor.extract` whose indices are linear in the loops becomes an input of its nest.
  }];
  let options = [StrictOption];
  let dependentDialects = LoopDialects # ["::mlir::linalg::LinalgDialect",
                                          "::mlir::math::MathDialect"];
}

def Fuse : Pass<"fillz-fuse", "::mlir::ModuleOp"> {
  let summary = "Removes temporaries by computing elementwise results where they are read";
  let description = [{
    A slice, transpose or constant fuses into all its readers. Any other elementwise result fuses
    into its only reader, unless that would repeat costly work. Nothing fuses across a
    `fillz.convert` that is carried out.
  }];
  let dependentDialects = LoopDialects;
}

def Schedule : Pass<"fillz-schedule", "::mlir::ModuleOp"> {
  let summary = "Orders the loops so that every compressed tensor is walked as it is stored";
  let description = [{
    Where orders conflict, reorders the cheapest tensor and says so in a remark. Unrolls small
    windows into shifted reads, and takes a reduction whose result would arrive out of order a slice
    at a time, so that neither needs a dense temporary. A larger box of equal weights, as in pooling,
    becomes a `fillz.window` along each side. Expands `fillz.convert`. Restates an `argmax`
    that breaks ties by comparing indices, so that it can skip runs.

    Some nests get a second version, which the kernel takes where the sizes show that it pays.

    - One that looks up `table[index(i), j]` lists the indices, and picks those slices.
    - A reduction across the rows of a very sparse tensor sorts it first, unless its gaps
      contribute nothing.
    - Rows of runs are reduced through a dense result if that is small, and else merged in a tree.
    - A dense product that is only multiplied by a sparse tensor is computed at that one's entries.
    - Float matrices of runs with up to 2²⁴ elements are multiplied as dense copies where that pays.
    - An `lz77` or `runmap` tensor that changes at many elements is reordered through a dense copy.
  }];
  let options = [StrictOption];
  let dependentDialects = LoopDialects;
}

def ShareNests : Pass<"fillz-share-nests", "::mlir::ModuleOp"> {
  let summary = "Makes one function of the nests that differ only in their operands";
  let description = [{
    A long program mostly repeats a few kinds of step, and each kind is then compiled once. A
    program with under 24 nests stays as it is.
  }];
  let dependentDialects = ["::mlir::func::FuncDialect"];
}

#endif // FILLZ_TRANSFORMS_PASSES_TD
