// RUN: fillz-opt %s --fillz-form-loops | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<?xi32, #runs>
!floats = tensor<?xf32, #runs>
!rows = tensor<4x8xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// CHECK-LABEL: @histogram
// CHECK: fillz.require {{.*}} "the operands of fillz.scatter_reduce have extents {} and {} in dimension 0"
// CHECK: init(%arg2 : tensor<256xi32>)
// CHECK: fillz.scatter add
func.func @histogram(%values: !runs, %labels: !runs, %init: tensor<256xi32>) -> tensor<256xi32> {
  %0 = fillz.scatter_reduce add %values into %init[%labels] : !runs into tensor<256xi32>[!runs]
  return %0 : tensor<256xi32>
}

// The sums are listed, from a -0 that leaves a -0 of the start as it is.
// CHECK-LABEL: @scatter_into_runs
// CHECK: %[[IDENTITY:.*]] = arith.constant -0.000000e+00 : f32
// CHECK: write({{.*}} : tensor<?xf32, #sparse>) init(%[[IDENTITY]] : f32)
// CHECK: arith.addf
func.func @scatter_into_runs(%values: !floats, %labels: !runs, %init: !floats) -> !floats {
  %0 = fillz.scatter_reduce add %values into %init[%labels] : !floats into !floats[!runs]
  return %0 : !floats
}

// The scanned dimension is the innermost loop.
// CHECK-LABEL: @scan
// CHECK: %[[LEAST:.*]] = arith.constant -2147483648
// CHECK: read(%x = %arg0[%j, %i]
// CHECK-NEXT: init(%[[LEAST]] : i32) state(%state: i32)
// CHECK-NEXT: arith.maxsi %state, %x
// CHECK-NEXT: fillz.carry
func.func @scan(%a: !rows) -> !rows {
  %0 = fillz.scan max %a along 0 : !rows to !rows
  return %0 : !rows
}

// CHECK-LABEL: @compact
// CHECK: %[[VALUE:[a-z_0-9]*]] = %arg0[%i, %j]
// CHECK-NEXT: %[[HOLDS:.*]] = %arg1[%i, %j]
// CHECK: fillz.keep %[[VALUE]] if %[[HOLDS]]
func.func @compact(%a: !rows, %mask: tensor<4x8xi1>) -> !runs {
  %0 = fillz.compact %a where %mask : !rows where tensor<4x8xi1> to !runs
  return %0 : !runs
}
