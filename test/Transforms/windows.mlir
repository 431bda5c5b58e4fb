// RUN: fillz-opt %s --fillz-form-loops --fillz-fuse --fillz-schedule \
// RUN:   --fillz-choose-strategies=explain=false --verify-diagnostics | FileCheck %s

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// A short window is one merge of shifted reads.
// CHECK-LABEL: @short
// CHECK-NOT: scf.{{for|while}}
// CHECK: using(merge
// CHECK-COUNT-2: arith.addi
func.func @short(%a: !runs) -> !runs {
  %three = arith.constant 3 : index
  %0 = fillz.window add %a along 1 size %three : !runs to !runs
  return %0 : !runs
}

// Any other doubles in each step.
// CHECK-LABEL: @long
// CHECK: math.ctlz
// CHECK: scf.while
// CHECK: using(merge
// CHECK-NEXT: arith.maxsi
func.func @long(%a: !runs, %size: index) -> !runs {
  %0 = fillz.window max %a along 0 size %size : !runs to !runs
  return %0 : !runs
}

// A pool is such a window along each dimension.
// CHECK-LABEL: @pool
// CHECK: scf.while
// CHECK: arith.maxsi
// CHECK: scf.while
// CHECK: arith.maxsi
func.func @pool(%a: !runs, %box: tensor<31x31xi32>, %init: !runs) -> !runs {
  %0 = linalg.generic {
      indexing_maps = [affine_map<(i, j, p, q) -> (i + p, j + q)>, affine_map<(i, j, p, q) -> (p, q)>,
                       affine_map<(i, j, p, q) -> (i, j)>],
      iterator_types = ["parallel", "parallel", "reduction", "reduction"]}
      ins(%a, %box : !runs, tensor<31x31xi32>) outs(%init : !runs) {
  ^bb0(%x: i32, %unused: i32, %most: i32):
    %next = arith.maxsi %most, %x : i32
    linalg.yield %next : i32
  } -> !runs
  return %0 : !runs
}

// CHECK-LABEL: @across
// CHECK: fillz.sort
func.func @across(%a: !runs) -> !runs {
  // expected-remark @below {{takes rows of runs along dimension 0, so argument 0 is converted}}
  %0 = fillz.sort %a along 0 : !runs to !runs
  return %0 : !runs
}
