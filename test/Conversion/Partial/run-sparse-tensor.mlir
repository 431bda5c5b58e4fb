// A program of upstream's sparse dialect, whose host code the stock passes finish.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-import-sparse --fillz-lower-compressed -o %t
// RUN: mlir-opt %t %bufferize %to_llvm | %run | FileCheck %s

!vector = tensor<6xf64, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>

func.func @main() {
  %left = arith.constant dense<[1.0, 0.0, 2.0, 0.0, 0.0, 0.0]> : tensor<6xf64>
  %right = arith.constant dense<[1.0, 0.0, 0.0, 0.0, 3.0, 0.0]> : tensor<6xf64>
  %a = sparse_tensor.convert %left : tensor<6xf64> to !vector
  %b = sparse_tensor.convert %right : tensor<6xf64> to !vector
  %empty = tensor.empty() : !vector
  %difference = linalg.sub ins(%a, %b : !vector, !vector) outs(%empty : !vector) -> !vector

  // CHECK: crd[0] : ( 0, 2, 4 )
  // CHECK-NEXT: values : ( 0, 2, -3 )
  sparse_tensor.print %difference : !vector

  // CHECK: 2
  %one = arith.constant 1 : index
  %values = sparse_tensor.values %difference : !vector to memref<?xf64>
  %second = memref.load %values[%one] : memref<?xf64>
  vector.print %second : f64
  return
}
