// RUN: fillz-opt %s --fillz-lower-tensors | FileCheck %s --implicit-check-not='tensor<'

!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>

// CHECK-LABEL: func.func @extract(%arg0: !llvm.ptr {fillz.context}, %arg1: !llvm.ptr, %arg2: index) -> i32
// CHECK: call @fillz_rt_fail
// CHECK: call @fillz.gallop
func.func @extract(%a: !runs, %at: index) -> i32 {
  %0 = tensor.extract %a[%at] : !runs
  return %0 : i32
}

// Buffers change hands without a copy, and are checked on their way in.
// CHECK-LABEL: func.func @buffers
// CHECK-NOT: {{memmove|fillz_rt_resize}}
// CHECK-COUNT-6: call @fillz_rt_share
// CHECK-NOT: {{memmove|fillz_rt_resize}}
// CHECK: call @fillz_rt_validate
func.func @buffers(%a: !runs, %n: index) -> !runs {
  %0:3 = fillz.disassemble %a : !runs to (tensor<?xi64>, tensor<?xi64>, tensor<?xi32>)
  %1 = fillz.assemble [%n] (%0#0, %0#1, %0#2) : (tensor<?xi64>, tensor<?xi64>, tensor<?xi32>) to !runs
  return %1 : !runs
}

// Only a last use may write in place.
// CHECK-LABEL: func.func @insert
// CHECK: %[[COPY:.*]] = call @fillz_rt_writable(%arg0, %arg1, %c0)
// CHECK: call @fillz_rt_writable(%arg0, %[[COPY]], %c1)
// CHECK: call @fillz_rt_release(%arg0, %[[COPY]])
func.func @insert(%a: tensor<?xi32>, %at: index, %x: i32) -> tensor<?xi32> {
  %0 = tensor.insert %x into %a[%at] : tensor<?xi32>
  %1 = tensor.insert %x into %0[%at] : tensor<?xi32>
  fillz.release %0 : tensor<?xi32>
  return %1 : tensor<?xi32>
}

// CHECK-LABEL: func.func @checks
// CHECK-COUNT-2: call @fillz_rt_fail
func.func @checks(%first: i1, %second: i1, %n: index) {
  fillz.require %first, "too many: {}"(%n)
  cf.assert %second, "asserted"
  return
}

// CHECK-LABEL: func.func @control_flow
// CHECK: scf.for {{.*}} -> (!llvm.ptr)
func.func @control_flow(%n: index, %x: i32) -> tensor<2xi32> {
  %0 = arith.constant dense<[1, 2]> : tensor<2xi32>
  %1 = scf.for %i = %n to %n step %n iter_args(%before = %0) -> tensor<2xi32> {
    %2 = tensor.from_elements %x, %x : tensor<2xi32>
    scf.yield %2 : tensor<2xi32>
  }
  return %1 : tensor<2xi32>
}

// CHECK-DAG: "too many: {}\00"
// CHECK-DAG: "asserted\00"
