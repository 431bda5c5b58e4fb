// Every retain and release is listed. The pass may run twice.
// RUN: fillz-opt %s --fillz-manage-memory | FileCheck %s --implicit-check-not=fillz.retain --implicit-check-not=fillz.release
// RUN: fillz-opt %s --fillz-manage-memory --fillz-manage-memory | FileCheck %s --implicit-check-not=fillz.retain --implicit-check-not=fillz.release

!t = tensor<8xi32>

// CHECK-LABEL: @temporary
// CHECK-NEXT: %[[FIRST:.*]] = fillz.own
// CHECK-NEXT: arith.addi
// CHECK: %[[SECOND:.*]] = fillz.own
// CHECK-NEXT: arith.muli
// CHECK: fillz.release %[[FIRST]]
// CHECK-NEXT: %[[THIRD:.*]] = fillz.own
// CHECK: fillz.release %[[SECOND]]
// CHECK-NEXT: return %[[THIRD]]
func.func @temporary(%a: !t) -> !t {
  %0 = arith.addi %a, %a : !t
  %1 = arith.muli %0, %a : !t
  %2 = arith.subi %1, %a : !t
  return %2 : !t
}

// CHECK-LABEL: @unused
// CHECK-NEXT: %[[RESULT:.*]] = call
// CHECK-NEXT: fillz.release %[[RESULT]]
func.func @unused(%a: !t) {
  %0 = call @temporary(%a) : (!t) -> !t
  return
}

// CHECK-LABEL: @one_reference_for_each_result
// CHECK-NEXT: %[[SUM:.*]] = fillz.own
// CHECK: fillz.retain %arg0
// CHECK-NEXT: fillz.retain %[[SUM]]
func.func @one_reference_for_each_result(%a: !t) -> (!t, !t, !t) {
  %0 = arith.addi %a, %a : !t
  return %a, %0, %0 : !t, !t, !t
}

// CHECK-LABEL: @branch
// CHECK-NEXT: %[[SUM:.*]] = fillz.own
// CHECK: fillz.retain %[[SUM]]
// CHECK-NEXT: scf.yield %[[SUM]]
// CHECK: fillz.retain %arg0
// CHECK-NEXT: scf.yield %arg0
// CHECK-NEXT: }
// CHECK-NEXT: fillz.release %[[SUM]]
func.func @branch(%a: !t, %condition: i1) -> !t {
  %0 = arith.addi %a, %a : !t
  %1 = scf.if %condition -> !t { scf.yield %0 : !t } else { scf.yield %a : !t }
  return %1 : !t
}

// Each iteration frees what the one before it made.
// CHECK-LABEL: @loop
// CHECK-NEXT: fillz.retain %arg0
// CHECK-NEXT: iter_args(%[[BEFORE:.*]] = %arg0)
// CHECK-NEXT: fillz.own
// CHECK: fillz.release %[[BEFORE]]
func.func @loop(%a: !t, %n: index) -> !t {
  %0 = scf.for %i = %n to %n step %n iter_args(%before = %a) -> !t {
    %1 = arith.addi %before, %a : !t
    scf.yield %1 : !t
  }
  return %0 : !t
}
