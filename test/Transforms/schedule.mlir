// RUN: fillz-opt %s --fillz-form-loops | fillz-opt --fillz-schedule | FileCheck %s --implicit-check-not=fillz.convert
// RUN: fillz-opt %s --fillz-form-loops --fillz-schedule --verify-diagnostics -o /dev/null

!csr = tensor<8x8xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>
!csc = tensor<8x8xi32, #fillz.encoding<{ map = (i, j) -> (j : dense, i : compressed) }>>
!rows = tensor<8x8xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!columns = tensor<8x8xi32, #fillz.encoding<{ map = (i, j) -> (j : dense, i : rle) }>>
!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
!row = tensor<8xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
!entries = tensor<8xi32, #fillz.encoding<{ map = (i) -> (i : compressed) }>>

// CHECK-LABEL: @loops_follow_the_levels
// CHECK: read(%x = %arg0[%j, %i]
// CHECK: write([%j] : tensor<8xi32>)
func.func @loops_follow_the_levels(%a: !csc, %x: tensor<8xi32>) -> tensor<8xi32> {
  %0 = linalg.matvec ins(%a, %x : !csc, tensor<8xi32>) outs(%x : tensor<8xi32>) -> tensor<8xi32>
  return %0 : tensor<8xi32>
}

// Gustavson's order, with no conversion.
// CHECK-LABEL: @sparse_product
// CHECK: fillz.coiterate (%i, %j, %k)
// CHECK-NEXT: = %arg0[%i, %j]
// CHECK-NEXT: = %arg1[%j, %k]
// CHECK-NEXT: write([%i, %k]
func.func @sparse_product(%a: !csr, %b: !csr) -> !csr {
  %zeros = tensor.empty() : !csr
  %0 = linalg.matmul ins(%a, %b : !csr, !csr) outs(%zeros : !csr) -> !csr
  return %0 : !csr
}

// CHECK-LABEL: @conflict
// CHECK: %[[SORTED:.*]] = fillz.coiterate
// CHECK-NEXT: read(%x = %arg1[%j, %i]
// CHECK: fillz.scatter %x to [%j, %i]
// CHECK: = %[[SORTED]][%i, %j]
func.func @conflict(%a: !csr, %b: !csc) -> !csr {
  // expected-remark @below {{loop orders conflict, so argument 1 is converted to the order of dimensions 0,1}}
  %0 = linalg.add ins(%a, %b : !csr, !csc) outs(%a : !csr) -> !csr
  return %0 : !csr
}

// CHECK-LABEL: @result_conflicts
// CHECK: read(%x = %arg0[%j, %i]
// CHECK: arith.muli
// CHECK: fillz.scatter
func.func @result_conflicts(%a: !csc, %like: !csr) -> !csr {
  // expected-remark @below {{result 0 is computed in the order of dimensions 1,0 and converted}}
  %0 = linalg.mul ins(%a, %a : !csc, !csc) outs(%like : !csr) -> !csr
  return %0 : !csr
}

// Only the places where a new run starts are listed, and a conversion that was asked for gets no remark.
// CHECK-LABEL: @transpose_runs
// CHECK: = padded %arg0[%i - 1, %j]
// CHECK: fillz.scatter
func.func @transpose_runs(%a: !rows) -> !columns {
  %0 = fillz.convert %a : !rows to !columns
  return %0 : !columns
}

// CHECK-LABEL: @convert_only_the_shape
// CHECK-NOT: fillz.coiterate
// CHECK: tensor.cast %arg0
func.func @convert_only_the_shape(%a: !row) -> !runs {
  %0 = fillz.convert %a : !row to !runs
  return %0 : !runs
}

// CHECK-LABEL: @small_window
// CHECK: fillz.coiterate (%i) in
// CHECK-COUNT-3: = %arg0[%i + symbol(
// CHECK: fillz.append
func.func @small_window(%a: !runs, %weights: tensor<3xi32>, %n: index) -> !runs {
  %zeros = tensor.empty(%n) : !runs
  %0 = linalg.conv_1d ins(%a, %weights : !runs, tensor<3xi32>) outs(%zeros : !runs) -> !runs
  return %0 : !runs
}

// CHECK-LABEL: @large_window
// CHECK: scf.for %[[K:.*]] = {{.*}} iter_args(%[[SO_FAR:[a-z0-9]*]] =
// CHECK: = %arg0[%i + symbol(%[[K]])]
// CHECK: = %[[SO_FAR]][%i]
func.func @large_window(%a: !runs, %weights: tensor<?xi32>, %n: index) -> !runs {
  %zeros = tensor.empty(%n) : !runs
  %0 = linalg.conv_1d ins(%a, %weights : !runs, tensor<?xi32>) outs(%zeros : !runs) -> !runs
  return %0 : !runs
}

// CHECK-LABEL: @column_sums_as_runs
// CHECK: scf.if
// CHECK: write([%j] : tensor<8xi32>)
// CHECK: } else {
// CHECK: call @join_parts
func.func @column_sums_as_runs(%a: !rows) -> !row {
  %zeros = tensor.empty() : !row
  %0 = linalg.reduce { arith.addi } ins(%a : !rows) outs(%zeros : !row) dimensions = [0]
  return %0 : !row
}

// CHECK-LABEL: @column_sums_as_entries
// CHECK: fillz.scatter add %x to [%j]
func.func @column_sums_as_entries(%a: !csr) -> !entries {
  %zeros = tensor.empty() : !entries
  // expected-remark @below {{the result arrives out of order, so its entries are sorted}}
  %0 = linalg.reduce { arith.addi } ins(%a : !csr) outs(%zeros : !entries) dimensions = [0]
  return %0 : !entries
}
