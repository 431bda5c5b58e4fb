// Every nest that remains is listed, so there are no other temporaries.
// RUN: fillz-opt %s --fillz-form-loops | fillz-opt --fillz-fuse | FileCheck %s --implicit-check-not=fillz.coiterate

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<8xf32, #runs>
!half = tensor<4xf32, #runs>
!rows = tensor<8x8xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// CHECK-LABEL: @chain
// CHECK: fillz.coiterate
// CHECK: arith.addf
// CHECK-NEXT: math.sqrt
// CHECK-NEXT: arith.mulf
func.func @chain(%a: !runs, %b: !runs) -> !runs {
  %0 = arith.addf %a, %b : !runs
  %1 = math.sqrt %0 : !runs
  %2 = arith.mulf %1, %a : !runs
  return %2 : !runs
}

// CHECK-LABEL: @into_reduction
// CHECK: fillz.coiterate
// CHECK: %[[PRODUCT:.*]] = arith.mulf
// CHECK-NEXT: fillz.reduce [add] %[[PRODUCT]]
func.func @into_reduction(%a: !runs, %b: !runs) -> tensor<f32> {
  %zero = arith.constant dense<0.0> : tensor<f32>
  %0 = arith.mulf %a, %b : !runs
  %1 = linalg.reduce { arith.addf } ins(%0 : !runs) outs(%zero : tensor<f32>) dimensions = [0]
  return %1 : tensor<f32>
}

// CHECK-LABEL: @slice_into_all_readers
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = %arg0[%i + symbol(
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = %arg0[%i + symbol(
func.func @slice_into_all_readers(%a: !runs) -> (!half, !half) {
  %0 = tensor.extract_slice %a[2] [4] [1] : !runs to !half
  %1 = math.exp %0 : !half
  %2 = math.log %0 : !half
  return %1, %2 : !half, !half
}

// CHECK-LABEL: @transpose
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = %arg0[%j, %i]
func.func @transpose(%a: !rows) -> !rows {
  %0 = linalg.transpose ins(%a : !rows) outs(%a : !rows) permutation = [1, 0]
  %1 = arith.negf %0 : !rows
  return %1 : !rows
}

// CHECK-LABEL: @two_readers
// CHECK-COUNT-3: fillz.coiterate
func.func @two_readers(%a: !runs) -> (!runs, !runs) {
  %0 = math.exp %a : !runs
  %1 = arith.negf %0 : !runs
  %2 = math.sqrt %0 : !runs
  return %1, %2 : !runs, !runs
}

// CHECK-LABEL: @cheap_broadcast
// CHECK: fillz.coiterate (%i, %j)
func.func @cheap_broadcast(%a: !runs, %like: !rows) -> !rows {
  %0 = arith.negf %a : !runs
  %1 = linalg.broadcast ins(%0 : !runs) outs(%like : !rows) dimensions = [0]
  return %1 : !rows
}

// CHECK-LABEL: @costly_broadcast
// CHECK: fillz.coiterate (%i) in
// CHECK: math.exp
// CHECK: fillz.coiterate (%i, %j)
func.func @costly_broadcast(%a: !runs, %like: !rows) -> !rows {
  %0 = math.exp %a : !runs
  %1 = linalg.broadcast ins(%0 : !runs) outs(%like : !rows) dimensions = [0]
  return %1 : !rows
}

// CHECK-LABEL: @not_into_a_loop
// CHECK: fillz.coiterate
// CHECK: scf.for
// CHECK: fillz.coiterate
func.func @not_into_a_loop(%a: !runs, %first: index, %last: index, %step: index) -> !runs {
  %0 = math.exp %a : !runs
  %1 = scf.for %i = %first to %last step %step iter_args(%total = %a) -> !runs {
    %2 = arith.addf %total, %0 : !runs
    scf.yield %2 : !runs
  }
  return %1 : !runs
}

// The first nest writes runs itself, and the conversion keeps it apart from the second.
// CHECK-LABEL: @convert
// CHECK: fillz.coiterate
// CHECK: write([%i] : tensor<8xf32, #rle
// CHECK: %[[RUNS:.*]] = fillz.convert
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = %[[RUNS]][%i]
func.func @convert(%a: tensor<8xf32>) -> !runs {
  %0 = math.floor %a : tensor<8xf32>
  %1 = fillz.convert %0 : tensor<8xf32> to !runs
  %2 = math.exp %1 : !runs
  return %2 : !runs
}

// From a compressed tensor it is a cast: neither it nor its source is stored.
// CHECK-LABEL: @convert_from_compressed
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = %arg0[%i]
// CHECK: math.floor
// CHECK-NEXT: fillz.reduce
func.func @convert_from_compressed(%a: !runs) -> tensor<f32> {
  %zero = arith.constant dense<0.0> : tensor<f32>
  %0 = math.floor %a : !runs
  %1 = fillz.convert %0 : !runs to tensor<8xf32>
  %2 = linalg.reduce { arith.addf } ins(%1 : tensor<8xf32>) outs(%zero : tensor<f32>) dimensions = [0]
  return %2 : tensor<f32>
}

// Fusing either of these would repeat its work.
!columns = tensor<8x8xf32, #fillz.encoding<{ map = (i, j) -> (j : dense, i : rle) }>>
// CHECK-LABEL: @convert_that_is_carried_out
// CHECK-COUNT-2: fillz.convert
// CHECK: fillz.coiterate
// CHECK: scf.for
// CHECK: fillz.coiterate
func.func @convert_that_is_carried_out(%a: !rows, %b: !runs, %i: index, %j: index, %k: index,
                                       %start: tensor<8xf32>) -> (!columns, tensor<8xf32>) {
  %0 = fillz.convert %a : !rows to !columns
  %1 = fillz.convert %b : !runs to tensor<8xf32>
  %2 = math.exp %0 : !columns
  %3 = scf.for %step = %i to %j step %k iter_args(%total = %start) -> tensor<8xf32> {
    %4 = arith.addf %total, %1 : tensor<8xf32>
    scf.yield %4 : tensor<8xf32>
  }
  return %2, %3 : !columns, tensor<8xf32>
}

// A bare loop would promise that %a has the loop's extent.
// CHECK-LABEL: @offsets_that_cancel
// CHECK: fillz.coiterate
// CHECK-NEXT: read(%x = padded %arg0[%i + symbol(
func.func @offsets_that_cancel(%a: !runs) -> !half {
  %c4 = arith.constant 4 : index
  %c6 = arith.constant 6 : index
  %0 = fillz.coiterate (%i) in (%c6) read(%x = padded %a[%i - 1] : !runs) write([%i] : tensor<6xf32>) {
    fillz.append %x : f32
  }
  %1 = fillz.coiterate (%i) in (%c4) read(%x = %0[%i + 1] : tensor<6xf32>) write([%i] : !half) {
    fillz.append %x : f32
  }
  return %1 : !half
}
