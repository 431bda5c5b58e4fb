// Upstream's passes cannot unbalance the references once they are counted.
// RUN: fillz-opt %s --fillz-form-loops --fillz-fuse --fillz-schedule --fillz-manage-memory --inline --cse --canonicalize \
// RUN:   --fillz-lower-loops --cse --canonicalize --fillz-lower-tensors \
// RUN:   | FileCheck %s --implicit-check-not="call @fillz_rt_retain"

// CHECK-LABEL: @twins_stay_apart
// CHECK: %[[FIRST:.*]] = call @fillz_rt_create
// CHECK: call @fillz_rt_release(%arg0, %[[FIRST]])
// CHECK: %[[SECOND:.*]] = call @fillz_rt_create
// CHECK: call @fillz_rt_release(%arg0, %[[SECOND]])
func.func @twins_stay_apart(%x: i8, %y: i8, %i: index, %j: index) -> (i8, i8) {
  %c = tensor.from_elements %x, %y : tensor<2xi8>
  %p = tensor.extract %c[%i] : tensor<2xi8>
  %d = tensor.from_elements %x, %y : tensor<2xi8>
  %q = tensor.extract %d[%j] : tensor<2xi8>
  return %p, %q : i8, i8
}

// CHECK-LABEL: @a_cast_has_its_own_reference
// CHECK: %[[MADE:.*]] = call @fillz_rt_create
// CHECK: call @fillz_rt_retain(%arg0, %[[MADE]])
// CHECK-NEXT: call @fillz_rt_release(%arg0, %[[MADE]])
// CHECK-NEXT: return %[[MADE]]
func.func @a_cast_has_its_own_reference(%x: i8) -> tensor<1xi8> {
  %0 = tensor.from_elements %x : tensor<1xi8>
  %1 = builtin.unrealized_conversion_cast %0 : tensor<1xi8> to tensor<1xi8>
  %2 = tensor.cast %1 : tensor<1xi8> to tensor<1xi8>
  return %2 : tensor<1xi8>
}

// A constant is made where it is released, and not once before the loop.
// CHECK-LABEL: @a_constant_stays_in_its_loop
// CHECK: scf.for
// CHECK: %[[TABLE:.*]] = func.call @fillz_rt_create
// CHECK: call @fillz_rt_release(%arg0, %[[TABLE]])
func.func @a_constant_stays_in_its_loop(%n: index, %step: index) -> index {
  %0 = scf.for %i = %step to %n step %step iter_args(%k = %n) -> index {
    %table = arith.constant dense<[1, 0]> : tensor<2xindex>
    %next = tensor.extract %table[%k] : tensor<2xindex>
    scf.yield %next : index
  }
  return %0 : index
}
