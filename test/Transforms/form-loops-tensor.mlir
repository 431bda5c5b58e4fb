// RUN: fillz-opt %s --fillz-form-loops | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
#rows = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
!runs = tensor<?xi32, #runs>
!rows = tensor<?x?xi32, #rows>

// CHECK-LABEL: @empty
// CHECK: fillz.require {{.*}} "an extent is {}, but none can be negative"(%arg0)
// CHECK: %[[ZERO:.*]] = arith.constant 0 : i32
// CHECK: fillz.append %[[ZERO]]
func.func @empty(%n: index) -> !runs {
  %0 = tensor.empty(%n) : !runs
  return %0 : !runs
}

// CHECK-LABEL: @constants
// CHECK: %[[LISTED:.*]] = arith.constant dense<[1, 1, 2]> : tensor<3xi32>{{$}}
// CHECK: fillz.convert %[[LISTED]]
// CHECK: arith.constant dense<7> : tensor<1xi32>
// CHECK: fillz.scatter
func.func @constants() -> (tensor<3xi32, #runs>, tensor<3xi32>) {
  %0 = arith.constant dense<[1, 1, 2]> : tensor<3xi32, #runs>
  %1 = arith.constant sparse<[[1]], [7]> : tensor<3xi32>
  return %0, %1 : tensor<3xi32, #runs>, tensor<3xi32>
}

// An extent comes from the op that makes a tensor, which is then not needed.
// CHECK-LABEL: @dim
// CHECK-NOT: fillz.coiterate
// CHECK: return %arg0
func.func @dim(%n: index) -> index {
  %c0 = arith.constant 0 : index
  %0 = tensor.empty(%n) : !runs
  %1 = tensor.dim %0, %c0 : !runs
  return %1 : index
}

// CHECK-LABEL: @cast
// CHECK: fillz.require {{.*}} "an extent is {} where the type says {}"
// CHECK-NOT: fillz.coiterate
func.func @cast(%a: !runs) -> tensor<8xi32, #runs> {
  %0 = tensor.cast %a : !runs to tensor<8xi32, #runs>
  return %0 : tensor<8xi32, #runs>
}

// CHECK-LABEL: @slice
// CHECK: fillz.require {{.*}} "dimension 0 of a slice reaches index {}, but the extent is {}"
// CHECK: fillz.require {{.*}} "a slice's size times its stride, {} times {}, does not fit 64 bits"
// CHECK: fillz.require {{.*}} "dimension 1 of a slice reaches
// CHECK: read(%x = %arg0[symbol(%arg1), %i * 2 + symbol(%arg2)]
func.func @slice(%a: !rows, %row: index, %first: index, %n: index) -> !runs {
  %0 = tensor.extract_slice %a[%row, %first] [1, %n] [1, 2] : !rows to !runs
  return %0 : !runs
}

// CHECK-LABEL: @insert_slice
// CHECK: fillz.require {{.*}} "a slice of size {} cannot take a tensor of extent {}"
// CHECK: read(%[[NEW:.*]] = padded %arg1[%i - symbol(%arg2)]
// CHECK-NEXT: %[[OLD:.*]] = %arg0[%i]
// CHECK: fillz.inside %[[NEW]]
// CHECK: arith.select %{{.*}}, %[[NEW]], %[[OLD]]
func.func @insert_slice(%a: !runs, %part: !runs, %at: index, %n: index) -> !runs {
  %0 = tensor.insert_slice %part into %a[%at] [%n] [1] : !runs into !runs
  return %0 : !runs
}

// A dense tensor takes an element in place. A compressed one is written anew.
// CHECK-LABEL: @insert
// CHECK: tensor.insert %arg3 into %arg0
// CHECK: fillz.require {{.*}} "tensor.insert reaches index {}
// CHECK: = %arg1[%i]
func.func @insert(%a: tensor<?xi32>, %b: !runs, %at: index, %x: i32) -> (tensor<?xi32>, !runs) {
  %0 = tensor.insert %x into %a[%at] : tensor<?xi32>
  %1 = tensor.insert %x into %b[%at] : !runs
  return %0, %1 : tensor<?xi32>, !runs
}

// CHECK-LABEL: @pad
// CHECK: fillz.require {{.*}} "an extent of {} plus {} does not fit 64 bits"
// CHECK: read(%x = padded %arg0[%i - symbol(%arg1)]
// CHECK: %[[INSIDE:.*]] = fillz.inside %x
// CHECK: arith.select %[[INSIDE]], %x, %arg2
func.func @pad(%a: !runs, %n: index, %value: i32) -> !runs {
  %0 = tensor.pad %a low[%n] high[%n] {
  ^bb0(%i: index):
    tensor.yield %value : i32
  } : !runs to !runs
  return %0 : !runs
}

// CHECK-LABEL: @pad_that_can_fail
// CHECK: scf.if
// CHECK: else
// CHECK-NEXT: tensor.extract
func.func @pad_that_can_fail(%a: !runs, %table: tensor<?xi32>) -> !runs {
  %0 = tensor.pad %a low[2] high[0] {
  ^bb0(%i: index):
    %value = tensor.extract %table[%i] : tensor<?xi32>
    tensor.yield %value : i32
  } : !runs to !runs
  return %0 : !runs
}

// CHECK-LABEL: @concat
// CHECK: fillz.require {{.*}} "concatenated tensors have extents {} and {} in dimension 0"
// CHECK: fillz.require {{.*}} "an extent of {} plus {} does not fit 64 bits"
// CHECK: = padded %arg0[%i, %j - symbol(
// CHECK-NEXT: = padded %arg1[%i, %j - symbol(
func.func @concat(%a: !rows, %b: !rows) -> !rows {
  %0 = tensor.concat dim(1) %a, %b : (!rows, !rows) -> !rows
  return %0 : !rows
}

// CHECK-LABEL: @reshape_dense
// CHECK-NOT: fillz.coiterate
// CHECK: fillz.assemble
// CHECK-NOT: fillz.coiterate
func.func @reshape_dense(%a: tensor<6xi32>) -> tensor<2x3xi32> {
  %0 = tensor.expand_shape %a [[0, 1]] output_shape [2, 3] : tensor<6xi32> into tensor<2x3xi32>
  return %0 : tensor<2x3xi32>
}

// Runs are reshaped by way of a vector of runs.
// CHECK-LABEL: @reshape_runs
// CHECK: fillz.require {{.*}} "cannot reshape {} elements into {}"
// CHECK: write([] : tensor<?xi32, #rle{{[0-9]*}}>)
// CHECK-NEXT: fillz.keep
func.func @reshape_runs(%a: !rows, %shape: tensor<2xindex>) -> !rows {
  %0 = tensor.reshape %a(%shape) : (!rows, tensor<2xindex>) -> !rows
  return %0 : !rows
}
