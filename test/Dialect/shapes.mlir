// An extent comes from an op's operands, through its canonicaliser or upstream's interface.

// RUN: fillz-opt %s --canonicalize | FileCheck %s
// RUN: fillz-opt %s --resolve-ranked-shaped-type-result-dims | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<?xi32, #runs>
!rows = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// CHECK-LABEL: @same_shape
// CHECK-NOT: fillz
// CHECK: %[[N:.*]] = tensor.dim %arg0
// CHECK-NEXT: return %[[N]]
func.func @same_shape(%a: tensor<?xi32>) -> index {
  %c0 = arith.constant 0 : index
  %0 = fillz.convert %a : tensor<?xi32> to !runs
  %1 = fillz.scan add %0 along 0 : !runs to !runs
  %2, %moves = fillz.sort %1 along 0 : !runs to !runs, tensor<?xi64, #runs>
  %3, %count = fillz.components %moves neighbours [1] : tensor<?xi64, #runs> to !runs
  %distinct, %4 = fillz.group %3 : !runs to tensor<?xi32>, !runs
  %n = tensor.dim %4, %c0 : !runs
  return %n : index
}

// CHECK-LABEL: @static_source
// CHECK-NEXT: %[[N:.*]] = arith.constant 8
// CHECK-NEXT: return %[[N]]
func.func @static_source(%values: !runs, %init: tensor<8xi32>) -> index {
  %c0 = arith.constant 0 : index
  %0 = fillz.convert %init : tensor<8xi32> to !runs
  %1 = fillz.scatter_reduce add %values into %0[%values] : !runs into !runs[!runs]
  %n = tensor.dim %1, %c0 : !runs
  return %n : index
}

// CHECK-LABEL: @sliding
// CHECK-DAG: %[[C2:.*]] = arith.constant 2
// CHECK-DAG: %[[C4:.*]] = arith.constant 4
// CHECK-DAG: %[[ROWS:.*]] = tensor.dim %arg0, %c0
// CHECK-DAG: %[[COLUMNS:.*]] = tensor.dim %arg0, %c1
// CHECK-DAG: %[[HEIGHT:.*]] = arith.subi %[[ROWS]], %[[C2]]
// CHECK-DAG: %[[WIDTH:.*]] = arith.subi %[[COLUMNS]], %[[C4]]
// CHECK: return %[[HEIGHT]], %[[WIDTH]]
func.func @sliding(%a: !rows) -> (index, index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %c5 = arith.constant 5 : index
  %0 = fillz.window max %a along 0 size %c3 : !rows to !rows
  %1 = fillz.median %0 along 1 size %c5 : !rows to !rows
  %height = tensor.dim %1, %c0 : !rows
  %width = tensor.dim %1, %c1 : !rows
  return %height, %width : index, index
}

// CHECK-LABEL: @given
// CHECK-NEXT: return %arg1, %arg0
func.func @given(%m: index, %n: index, %values: tensor<?xi32>, %x: i32) -> (index, index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %0 = fillz.assemble [%n] (%values) : (tensor<?xi32>) to tensor<2x?xi32>
  %1 = fillz.coiterate (%i, %j) in (%m, %n) write([%j, %i] : tensor<?x?xi32>) {
    fillz.append %x : i32
  }
  %first = tensor.dim %0, %c1 : tensor<2x?xi32>
  %second = tensor.dim %1, %c1 : tensor<?x?xi32>
  return %first, %second : index, index
}

// CHECK-LABEL: @only_the_data_knows
// CHECK: fillz.group
// CHECK: fillz.compact
func.func @only_the_data_knows(%a: !runs, %mask: tensor<?xi1>) -> (index, index) {
  %c0 = arith.constant 0 : index
  %distinct, %groups = fillz.group %a : !runs to tensor<?xi32>, !runs
  %kept = fillz.compact %a where %mask : !runs where tensor<?xi1> to !runs
  %m = tensor.dim %distinct, %c0 : tensor<?xi32>
  %n = tensor.dim %kept, %c0 : !runs
  return %m, %n : index, index
}
