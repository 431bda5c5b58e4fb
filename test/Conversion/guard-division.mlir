// RUN: fillz-opt %s --fillz-guard-division | FileCheck %s
// RUN: fillz-opt %s --fillz-guard-division --inline --canonicalize | FileCheck %s --check-prefix=VALUE

// CHECK-LABEL: @signed
// CHECK: %[[DIVISOR:.*]] = arith.select
// CHECK: arith.divsi %arg0, %[[DIVISOR]]
func.func private @signed(%a: i8, %b: i8) -> (i8, i8, i8, i8) {
  %0 = arith.divsi %a, %b : i8
  %1 = arith.remsi %a, %b : i8
  %2 = arith.floordivsi %a, %b : i8
  %3 = arith.ceildivsi %a, %b : i8
  return %0, %1, %2, %3 : i8, i8, i8, i8
}

func.func private @unsigned(%a: i8, %b: i8) -> (i8, i8, i8) {
  %0 = arith.divui %a, %b : i8
  %1 = arith.remui %a, %b : i8
  %2 = arith.ceildivui %a, %b : i8
  return %0, %1, %2 : i8, i8, i8
}

// VALUE-LABEL: @by_zero
// VALUE: return %c0_i8, %c0_i8, %c0_i8, %c0_i8, %c0_i8, %c0_i8, %c0_i8 :
func.func @by_zero(%a: i8) -> (i8, i8, i8, i8, i8, i8, i8) {
  %zero = arith.constant 0 : i8
  %0:4 = call @signed(%a, %zero) : (i8, i8) -> (i8, i8, i8, i8)
  %1:3 = call @unsigned(%a, %zero) : (i8, i8) -> (i8, i8, i8)
  return %0#0, %0#1, %0#2, %0#3, %1#0, %1#1, %1#2 : i8, i8, i8, i8, i8, i8, i8
}

// VALUE-LABEL: @overflow
// VALUE: return %c-128_i8, %c0_i8 :
func.func @overflow() -> (i8, i8) {
  %least = arith.constant -128 : i8
  %minus_one = arith.constant -1 : i8
  %0:4 = call @signed(%least, %minus_one) : (i8, i8) -> (i8, i8, i8, i8)
  return %0#0, %0#1 : i8, i8
}

// CHECK-LABEL: @safe_divisor
// CHECK-NOT: arith.select
func.func @safe_divisor(%a: i8) -> i8 {
  %seven = arith.constant 7 : i8
  %0 = arith.divsi %a, %seven : i8
  return %0 : i8
}
