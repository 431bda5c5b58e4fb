// RUN: fillz-opt %s --fillz-form-loops --verify-diagnostics | FileCheck %s --check-prefixes=CHECK,LOOSE --implicit-check-not='= linalg.'
// RUN: fillz-opt %s --fillz-form-loops=strict --verify-diagnostics | FileCheck %s --check-prefixes=CHECK,STRICT

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
#rows = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
#same = affine_map<(i) -> (i)>
!runs = tensor<?xi32, #runs>

// CHECK-LABEL: @elementwise
// CHECK: fillz.require {{.*}} "shapes differ along index d0: left has extent {} in dimension 0, but argument 1 has
// CHECK: read(%[[X:.*]] = %arg0[%i] : tensor<?xi32, #[[RUNS:.*]]>,
// CHECK-NEXT: %[[Y:.*]] = %arg1[%i] : tensor<?xi32>)
// CHECK-NEXT: write([%i] : tensor<?xi32, #[[RUNS]]>)
// CHECK-NEXT: %[[SUM:.*]] = arith.addi %[[X]], %[[Y]]
// CHECK-NEXT: fillz.append %[[SUM]]
func.func @elementwise(%a: !runs {fillz.name = "left"}, %b: tensor<?xi32>) -> !runs {
  %0 = linalg.add ins(%a, %b : !runs, tensor<?xi32>) outs(%a : !runs) -> !runs
  return %0 : !runs
}

// Static shapes need no check, and an element is read once.
// CHECK-LABEL: @tensor_arithmetic
// CHECK-NOT: fillz.require
// CHECK: arith.muli %x, %x
func.func @tensor_arithmetic(%a: tensor<8xi32, #runs>) -> tensor<8xi32, #runs> {
  %0 = arith.muli %a, %a : tensor<8xi32, #runs>
  return %0 : tensor<8xi32, #runs>
}

// CHECK-LABEL: @index
// CHECK: write([%i]
// CHECK-NEXT: arith.index_cast %i
func.func @index(%a: !runs) -> !runs {
  %0 = linalg.generic {indexing_maps = [#same], iterator_types = ["parallel"]} outs(%a : !runs) {
  ^bb0(%unused: i32):
    %i = linalg.index 0 : index
    %x = arith.index_cast %i : index to i32
    linalg.yield %x : i32
  } -> !runs
  return %0 : !runs
}

// Integers may be summed in any order. A uniform start is a scalar.
// CHECK-LABEL: @integer_sum
// CHECK: write([] : tensor<i32>) init(%arg1 : i32) {
// CHECK-NEXT: fillz.reduce [add] %x
func.func @integer_sum(%a: !runs, %start: i32) -> tensor<i32> {
  %init = tensor.splat %start : tensor<i32>
  %0 = linalg.reduce { arith.addi } ins(%a : !runs) outs(%init : tensor<i32>) dimensions = [0]
  return %0 : tensor<i32>
}

// CHECK-LABEL: @float_sum
// LOOSE: fillz.reduce [add]
// STRICT: state(%state: f32)
// STRICT: fillz.fold
func.func @float_sum(%a: tensor<?xf32, #runs>, %init: tensor<f32>) -> tensor<f32> {
  %0 = linalg.reduce { arith.addf } ins(%a : tensor<?xf32, #runs>) outs(%init : tensor<f32>)
      dimensions = [0]
  return %0 : tensor<f32>
}

// CHECK-LABEL: @float_maximum
// CHECK: fillz.reduce [max]
func.func @float_maximum(%a: tensor<?xf32, #runs>, %init: tensor<f32>) -> tensor<f32> {
  %0 = linalg.reduce { arith.maximumf } ins(%a : tensor<?xf32, #runs>) outs(%init : tensor<f32>)
      dimensions = [0]
  return %0 : tensor<f32>
}

// A compressed start joins the sums afterwards, and is never expanded.
// CHECK-LABEL: @compressed_start
// CHECK: %[[SUMS:.*]] = fillz.coiterate (%i, %j)
// CHECK: init(%{{.*}} : i32)
// CHECK: = %arg1[%i]
// CHECK-NEXT: = %[[SUMS]][%i]
func.func @compressed_start(%a: tensor<?x?xi32, #rows>, %init: !runs) -> !runs {
  %0 = linalg.reduce { arith.addi } ins(%a : tensor<?x?xi32, #rows>) outs(%init : !runs) dimensions = [1]
  return %0 : !runs
}

// CHECK-LABEL: @no_combiner
// CHECK: write([%i] : tensor<?xi32>) init({{.*}} : tensor<?xi32>) state(%state: i32)
// CHECK: fillz.fold
// CHECK: fillz.convert {{.*}} : tensor<?xi32> to
func.func @no_combiner(%a: tensor<?x?xi32, #rows>, %init: !runs) -> !runs {
  // expected-remark @below {{must run in order from a tensor of initial values, so its result passes through a dense temporary}}
  %0 = linalg.reduce { arith.subi } ins(%a : tensor<?x?xi32, #rows>) outs(%init : !runs) dimensions = [1]
  return %0 : !runs
}

// CHECK-LABEL: @window
// CHECK: fillz.require {{.*}} "dimension 0 of argument 0 reaches index {}, but the extent is {}"
// CHECK: = %arg0[%i + %j]
func.func @window(%a: !runs, %weights: tensor<3xi32>, %init: tensor<?xi32>) -> tensor<?xi32> {
  %0 = linalg.conv_1d ins(%a, %weights : !runs, tensor<3xi32>) outs(%init : tensor<?xi32>) -> tensor<?xi32>
  return %0 : tensor<?xi32>
}

// CHECK-LABEL: @diagonal
// CHECK: fillz.scatter %x to [%i, %i]
func.func @diagonal(%a: tensor<4xi32>, %init: tensor<4x4xi32, #rows>) -> tensor<4x4xi32, #rows> {
  // expected-remark @below {{these values must reach the result in order, so it passes through a dense temporary}}
  %0 = linalg.generic {indexing_maps = [#same, affine_map<(i) -> (i, i)>], iterator_types = ["parallel"]}
      ins(%a : tensor<4xi32>) outs(%init : tensor<4x4xi32, #rows>) {
  ^bb0(%x: i32, %old: i32):
    linalg.yield %x : i32
  } -> tensor<4x4xi32, #rows>
  return %0 : tensor<4x4xi32, #rows>
}

// CHECK-LABEL: @softmax
// CHECK: math.exp
func.func @softmax(%a: tensor<2x8xf32>) -> tensor<2x8xf32> {
  %0 = linalg.softmax dimension(1) ins(%a : tensor<2x8xf32>) outs(%a : tensor<2x8xf32>) -> tensor<2x8xf32>
  return %0 : tensor<2x8xf32>
}
