// A map of one compressed tensor is a vector loop over its values, and shares its other buffers.

// RUN: fillz-opt %s --fillz-lower=target=avx2 | FileCheck %s

!runs = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!narrow = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), crdWidth = 16 }>>
!tokens = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : lz77) }>>
!entries = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>

// CHECK-LABEL: func.func @runs
// CHECK-COUNT-2: call @fillz_rt_share(%arg0, %{{.*}}, %arg1,
// CHECK: math.sqrt {{.*}} : vector<
func.func @runs(%a: !runs) -> !runs {
  %0 = math.sqrt %a : !runs
  return %0 : !runs
}

// No token is read, so no period is either.
// CHECK-LABEL: func.func @tokens
// CHECK-COUNT-5: call @fillz_rt_share(%arg0, %{{.*}}, %arg1,
// CHECK-NOT: {{arith.rem|fillz_rt_match}}
// CHECK: math.sqrt {{.*}} : vector<
// CHECK-NOT: {{arith.rem|fillz_rt_match}}
func.func @tokens(%a: !tokens) -> !tokens {
  %0 = math.sqrt %a : !tokens
  return %0 : !tokens
}

// CHECK-LABEL: func.func @entries
// CHECK-COUNT-2: call @fillz_rt_share(%arg0, %{{.*}}, %arg1,
func.func @entries(%a: !entries) -> !entries {
  %0 = math.sqrt %a : !entries
  return %0 : !entries
}

// CHECK-LABEL: func.func @other_widths
// CHECK-NOT: call @fillz_rt_share(%arg0, %{{.*}}, %arg1,
func.func @other_widths(%a: !runs) -> !narrow {
  %0 = fillz.convert %a : !runs to !narrow
  return %0 : !narrow
}
