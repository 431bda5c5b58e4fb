// Functions without a compressed tensor come out as they went in, whatever they hold.

// RUN: split-file %s %t
// RUN: cat %t/others.mlir %t/ours.mlir | fillz-opt --fillz-lower-compressed -o %t/lowered.mlir
// RUN: fillz-opt %t/others.mlir --mlir-print-local-scope -o %t/expected.txt
// RUN: fillz-opt %t/lowered.mlir --mlir-print-local-scope -o %t/found.txt
// RUN: not grep -vxFf %t/found.txt %t/expected.txt
// RUN: FileCheck %s < %t/lowered.mlir

// CHECK: func.func @ours(%arg0: !llvm.ptr, %arg1: tensor<4xbf16>) -> (!llvm.ptr, tensor<4xbf16>)
// CHECK: arith.addf %arg1, %arg1 : tensor<4xbf16>

//--- others.mlir
func.func private @external(tensor<*xui8>, memref<?xi4, 3>) -> tensor<2xf8E5M2>
func.func private @expf(f32) -> f32
func.func private @kernel.ours(i8)
func.func private @fillz.task.0(i8)
func.func @division(%a: i32, %b: i32) -> i32 {
  %unused = arith.muli %a, %b : i32
  %0 = arith.divsi %a, %b : i32
  return %0 : i32
}
func.func @sparse(%a: tensor<4xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>,
                  %b: tensor<4xf32, "other">) -> index {
  %0 = sparse_tensor.number_of_entries %a
      : tensor<4xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>
  return %0 : index
}
func.func @tosa(%a: tensor<4xi32>) -> tensor<4xi32> {
  %0 = tosa.abs %a : (tensor<4xi32>) -> tensor<4xi32>
  cf.br ^next(%0 : tensor<4xi32>)
^next(%b: tensor<4xi32>):
  return %b : tensor<4xi32>
}
module @inner {
  func.func @f() {
    return
  }
}

//--- ours.mlir
!runs = tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func @ours(%a: !runs, %x: tensor<4xbf16>) -> (!runs, tensor<4xbf16>) {
  %b = math.exp %a : !runs
  %y = arith.addf %x, %x : tensor<4xbf16>
  return %b, %y : !runs, tensor<4xbf16>
}
