// A kernel that fails names its place and the cause, and ends the process.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed | mlir-opt %to_llvm -o %t
// RUN: not %run -e outside %t 2>&1 | FileCheck %s --check-prefix=OUTSIDE
// RUN: not %run -e small %t 2>&1 | FileCheck %s --check-prefix=SMALL

!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>

func.func @outside() {
  %n = arith.constant 8 : index
  %x = arith.constant 5 : i32
  // OUTSIDE: 5
  vector.print %x : i32
  %a = tensor.splat %x[%n] : !runs
  // OUTSIDE-NEXT: run-failures.mlir:[[@LINE+1]]:8: error: {{.*}}8
  %y = tensor.extract %a[%n] : !runs
  vector.print %y : i32
  return
}

func.func @small() {
  %n = arith.constant 8 : index
  %less = arith.constant 7 : index
  %x = arith.constant 5 : i32
  %m = memref.alloc(%less) : memref<?xi32>
  %a = tensor.splat %x[%n] : !runs
  // SMALL: run-failures.mlir:[[@LINE+1]]:8: error: a result of shape (8,) does not suit a memref of shape (7,)
  %d = fillz.convert %a : !runs to tensor<?xi32>
  bufferization.materialize_in_destination %d in writable %m : (tensor<?xi32>, memref<?xi32>) -> ()
  return
}
