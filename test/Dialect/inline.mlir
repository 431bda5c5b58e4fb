// RUN: fillz-opt %s --inline | FileCheck %s --implicit-check-not=call

!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>

func.func private @running_sum(%a: tensor<?xi32>) -> tensor<?xi32> {
  %0 = fillz.convert %a : tensor<?xi32> to !runs
  %1 = fillz.scan add %0 along 0 : !runs to !runs
  %2 = fillz.convert %1 : !runs to tensor<?xi32>
  return %2 : tensor<?xi32>
}

// The conversions between the two cancel.
// CHECK-LABEL: @twice
// CHECK-NEXT: fillz.convert
// CHECK-NEXT: fillz.scan
// CHECK-NEXT: fillz.scan
// CHECK-NEXT: fillz.convert
// CHECK-NEXT: return
func.func @twice(%a: tensor<?xi32>) -> tensor<?xi32> {
  %0 = call @running_sum(%a) : (tensor<?xi32>) -> tensor<?xi32>
  %1 = call @running_sum(%0) : (tensor<?xi32>) -> tensor<?xi32>
  return %1 : tensor<?xi32>
}
