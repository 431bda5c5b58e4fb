// RUN: fillz-opt %s --fillz-import-sparse | FileCheck %s --implicit-check-not=sparse_tensor --implicit-check-not=bufferization

#csc = #sparse_tensor.encoding<{ map = (i, j) -> (j : dense, i : compressed), posWidth = 32, crdWidth = 16 }>
#coo = #sparse_tensor.encoding<{ map = (i, j) -> (i : compressed(nonunique), j : singleton(soa)) }>
#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
!csc = tensor<4x4xf32, #csc>

// CHECK-DAG: #[[$CSC:.*]] = #fillz.encoding<{ map = (d0, d1) -> (d1 : dense, d0 : compressed), posWidth = 32, crdWidth = 16 }>
// CHECK-DAG: #[[$COO:.*]] = #fillz.encoding<{ map = (d0, d1) -> (d0 : compressed(nonunique), d1 : singleton) }>

// CHECK-LABEL: @convert
// CHECK-NEXT: fillz.convert %arg0 : tensor<4x4xf32, #[[$CSC]]> to tensor<4x4xf32, #[[$COO]]>
func.func @convert(%a: !csc) -> tensor<4x4xf32, #coo> {
  %0 = sparse_tensor.convert %a : !csc to tensor<4x4xf32, #coo>
  return %0 : tensor<4x4xf32, #coo>
}

// CHECK-LABEL: @convert_elements
// CHECK: fillz.coiterate
// CHECK: arith.extf %x : f32 to f64
func.func @convert_elements(%a: !csc) -> tensor<4x4xf64, #csc> {
  %0 = sparse_tensor.convert %a : !csc to tensor<4x4xf64, #csc>
  return %0 : tensor<4x4xf64, #csc>
}

// CHECK-LABEL: @mixed
// CHECK-NEXT: tensor.concat dim(1) %arg0, %arg1 : (tensor<4x4xf32, #[[$CSC]]>, tensor<4x4xf32, #rle>)
func.func @mixed(%a: !csc, %b: tensor<4x4xf32, #rle>) -> tensor<4x8xf32, #csc> {
  %0 = sparse_tensor.concatenate %a, %b {dimension = 1 : index}
      : !csc, tensor<4x4xf32, #rle> to tensor<4x8xf32, #csc>
  return %0 : tensor<4x8xf32, #csc>
}

// CHECK-LABEL: @entries
// CHECK: %[[BUFFERS:.*]]:3 = fillz.disassemble %arg0
// CHECK: tensor.dim %[[BUFFERS]]#2
func.func @entries(%a: !csc) -> index {
  %0 = sparse_tensor.load %a : !csc
  %1 = sparse_tensor.number_of_entries %0 : !csc
  return %1 : index
}

// CHECK-LABEL: @allocate
// CHECK-NEXT: %[[EMPTY:.*]] = tensor.empty(%arg1) : tensor<?x4xf32, #[[$CSC]]>
// CHECK-NEXT: return %[[EMPTY]], %arg0
func.func @allocate(%a: !csc, %n: index) -> (tensor<?x4xf32, #csc>, !csc) {
  %0 = bufferization.alloc_tensor(%n) : tensor<?x4xf32, #csc>
  %1 = bufferization.alloc_tensor() copy(%a) : !csc
  bufferization.dealloc_tensor %a : !csc
  return %0, %1 : tensor<?x4xf32, #csc>, !csc
}
