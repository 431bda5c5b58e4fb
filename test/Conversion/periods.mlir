// What is known of the periods statically costs nothing at run time.

// RUN: fillz-opt %s --fillz-lower=target=avx512 | FileCheck %s
// RUN: fillz-opt %s --fillz-lower=target=avx2 | FileCheck %s
// RUN: fillz-opt %s --fillz-lower=target=generic | FileCheck %s

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!tokens = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : lz77) }>>
!two = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : compressed), fill = [1 : i32, 2 : i32] }>>
!three = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : compressed), fill = [1 : i32, 2 : i32, 3 : i32] }>>

// CHECK-LABEL: func.func @runs
// CHECK-NOT: arith.rem
func.func @runs(%a: !runs, %b: !runs) -> !runs {
  %0 = arith.addi %a, %b : !runs
  return %0 : !runs
}

// Euclid's algorithm would divide by something other than a constant.
// CHECK-LABEL: func.func @static_periods
// CHECK-NOT: arith.rem{{.*}}, %{{[^c]}}
// CHECK: arith.constant 6 : index
// CHECK-NOT: arith.rem{{.*}}, %{{[^c]}}
func.func @static_periods(%a: !two, %b: !three, %like: tensor<?xi32>) -> tensor<?xi32> {
  %0 = linalg.add ins(%a, %b : !two, !three) outs(%like : tensor<?xi32>) -> tensor<?xi32>
  return %0 : tensor<?xi32>
}

// CHECK-LABEL: func.func @dynamic_periods
// CHECK: arith.rem{{.*}}, %{{[^c]}}
func.func @dynamic_periods(%a: !tokens, %b: !tokens) -> !tokens {
  %0 = arith.addi %a, %b : !tokens
  return %0 : !tokens
}
