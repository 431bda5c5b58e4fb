// RUN: fillz-opt %s | fillz-opt | FileCheck %s
// RUN: fillz-opt %s --mlir-print-op-generic | fillz-opt | FileCheck %s

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!values = !fillz.stream<i32>
!indices = !fillz.stream<index>

// CHECK-LABEL: @every_op
// CHECK: fillz.sweep (%arg2, %arg3) -> tensor<?x?xi32, #rle>, tensor<?xi32>, tensor<?xi32> {
// CHECK-NEXT: fillz.stream.segments %arg0 : tensor<?x?xi32, #rle>
// CHECK-NEXT: fillz.stream.segments %arg1 at #{{.*}}[%arg2] : tensor<?xi32>
// CHECK-NEXT: fillz.stream.index 0
// CHECK-NEXT: fillz.stream.align {{.*}} : !fillz.stream<i32>, !fillz.stream<i32>, !fillz.stream<index>
// CHECK-NEXT: fillz.stream.bounds
// CHECK-NEXT: fillz.stream.map
// CHECK: fillz.stream.pack %{{.*}} : tensor<?x?xi32, #rle>
// CHECK-NEXT: fillz.stream.reduce add per_run %{{.*}} from %arg4 : i32 to tensor<?xi32>
// CHECK-NEXT: fillz.stream.scatter max %{{.*}} at [%{{.*}}] within (%arg3) if %{{.*}} from %arg4
func.func @every_op(%a: !runs, %x: tensor<?xi32>, %m: index, %n: index, %zero: i32) {
  %0:3 = fillz.sweep (%m, %n) -> !runs, tensor<?xi32>, tensor<?xi32> {
    %runs = fillz.stream.segments %a : !runs
    %rows = fillz.stream.segments %x at affine_map<(i, j)[s] -> (s - 1 - i)> [%m] : tensor<?xi32>
    %row = fillz.stream.index 0
    %aligned:3 = fillz.stream.align %runs, %rows, %row : !values, !values, !indices
    %begin, %end = fillz.stream.bounds
    %sum, %less = fillz.stream.map(%aligned#0, %aligned#1)
        : (!values, !values) -> (!values, !fillz.stream<i1>) {
    ^bb0(%p: i32, %q: i32):
      %s = arith.addi %p, %q : i32
      %l = arith.cmpi slt, %p, %q : i32
      fillz.yield %s, %l : i32, i1
    }
    %packed = fillz.stream.pack %sum : !runs
    %totals = fillz.stream.reduce add per_run %sum from %zero : i32 to tensor<?xi32>
    %table = fillz.stream.scatter max %sum at [%begin] within (%n) if %less from %zero
        : i32 to tensor<?xi32>
    fillz.yield %packed, %totals, %table : !runs, tensor<?xi32>, tensor<?xi32>
  }
  return
}
