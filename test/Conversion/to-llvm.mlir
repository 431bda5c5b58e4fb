// RUN: fillz-opt %s --fillz-to-llvm | FileCheck %s --implicit-check-not=@fillz_helper
// RUN: fillz-opt %s --fillz-to-llvm | mlir-translate --mlir-to-llvmir -o /dev/null

// A program's own names cannot clash with the C library's.
// CHECK-DAG: llvm.func internal @fillz.function.exp(
// CHECK-DAG: llvm.func @fillz_exp(%arg0: !llvm.ptr, %arg1: !llvm.ptr, %arg2: !llvm.ptr) -> i32
// CHECK-DAG: llvm.call @exp({{.*}}) : (f64) -> f64
func.func @exp(%x: f64) -> f64 {
  %0 = math.exp %x : f64
  return %0 : f64
}

// CHECK-DAG: llvm.call @sinf({{.*}}) : (f32) -> f32
func.func private @helper(%x: f16) -> f16 {
  %0 = math.sin %x : f16
  return %0 : f16
}

// CHECK-DAG: llvm.call @fillz_rt_parallel(
// CHECK-DAG: llvm.func internal @fillz.task.0(
func.func @tasks(%n: index) {
  %memory = memref.alloca() : memref<64xindex, "fillz">
  scf.forall (%task) in (%n) {
    memref.store %n, %memory[%task] : memref<64xindex, "fillz">
  }
  return
}

// An external function keeps its bf16, which is not passed as an i16 is.
// CHECK-DAG: llvm.func @external(bf16, i16) -> bf16
// CHECK-DAG: llvm.intr.sincos({{.*}}) : (f32)
func.func private @external(bf16, i16) -> bf16
func.func @bfloat(%x: bf16, %n: i16) -> (bf16, bf16) {
  %y = call @external(%x, %n) : (bf16, i16) -> bf16
  %sin, %cos = math.sincos %y : bf16
  return %sin, %cos : bf16, bf16
}
