// RUN: fillz-opt %s --canonicalize | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<?xi32, #runs>
!sparse = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : compressed) }>>
!dense = tensor<?xi32>

// CHECK-LABEL: @round_trips
// CHECK-NEXT: return %arg0, %arg1
func.func @round_trips(%a: !runs, %b: !dense) -> (!runs, !dense) {
  %0 = fillz.convert %a : !runs to !dense
  %1 = fillz.convert %0 : !dense to !sparse
  %2 = fillz.convert %1 : !sparse to !runs
  %3 = tensor.cast %b : !dense to !runs
  %4 = fillz.convert %3 : !runs to !dense
  return %2, %4 : !runs, !dense
}

// CHECK-LABEL: @chain
// CHECK-NEXT: %[[ONE:.*]] = fillz.convert %arg0
// CHECK-NEXT: return %[[ONE]]
func.func @chain(%a: tensor<8xi32, #runs>) -> !sparse {
  %0 = fillz.convert %a : tensor<8xi32, #runs> to !dense
  %1 = fillz.convert %0 : !dense to !sparse
  return %1 : !sparse
}

// The middle type checks the extent, and the outer two of the second chain cannot meet.
// CHECK-LABEL: @checks_stay
// CHECK-COUNT-4: fillz.convert
func.func @checks_stay(%a: !runs, %b: tensor<4xi32>) -> (!runs, tensor<8xi32>) {
  %0 = fillz.convert %a : !runs to tensor<8xi32>
  %1 = fillz.convert %0 : tensor<8xi32> to !runs
  %2 = fillz.convert %b : tensor<4xi32> to !runs
  %3 = fillz.convert %2 : !runs to tensor<8xi32>
  return %1, %3 : !runs, tensor<8xi32>
}

// As a tensor.cast, the conversion would give the loop a static type.
// CHECK-LABEL: @loop_that_grows
// CHECK: scf.for {{.*}} -> (tensor<?xi32, #rle>)
func.func @loop_that_grows(%a: tensor<8xi32, #runs>, %i: index, %j: index, %k: index) -> !runs {
  %0 = fillz.convert %a : tensor<8xi32, #runs> to !runs
  %1 = scf.for %step = %i to %j step %k iter_args(%b = %0) -> !runs {
    %2 = tensor.concat dim(0) %b, %b : (!runs, !runs) -> !runs
    scf.yield %2 : !runs
  }
  return %1 : !runs
}

// CHECK-LABEL: @buffers
// CHECK-NEXT: %[[PARTS:.*]]:3 = fillz.disassemble %arg0
// CHECK-NEXT: %[[OTHER:.*]] = fillz.assemble [%arg1]
// CHECK-NEXT: return %arg0, %[[OTHER]], %[[PARTS]]#2
func.func @buffers(%a: !runs, %other: index) -> (!runs, !runs, !dense) {
  %c0 = arith.constant 0 : index
  %n = tensor.dim %a, %c0 : !runs
  %0:3 = fillz.disassemble %a : !runs to (tensor<?xi64>, tensor<?xi64>, !dense)
  %1 = fillz.assemble [%n] (%0#0, %0#1, %0#2) : (tensor<?xi64>, tensor<?xi64>, !dense) to !runs
  %2 = fillz.assemble [%other] (%0#0, %0#1, %0#2) : (tensor<?xi64>, tensor<?xi64>, !dense) to !runs
  %3:3 = fillz.disassemble %2 : !runs to (tensor<?xi64>, tensor<?xi64>, !dense)
  return %1, %2, %3#2 : !runs, !runs, !dense
}

// CHECK-LABEL: @requirements
// CHECK-NEXT: fillz.require %arg0
// CHECK-NEXT: return
func.func @requirements(%holds: i1) {
  %true = arith.constant true
  fillz.require %true, "never"
  fillz.require %holds, "maybe"
  return
}
