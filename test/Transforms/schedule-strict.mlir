// RUN: fillz-opt %s --fillz-schedule | FileCheck %s --check-prefix=LOOSE
// RUN: fillz-opt %s --fillz-schedule=strict --verify-diagnostics | FileCheck %s --check-prefix=STRICT

!csc = tensor<8x8xf32, #fillz.encoding<{ map = (i, j) -> (j : dense, i : compressed) }>>

// A strict sum of floats keeps its order, so the tensor gives way.
// LOOSE: read(%x = %arg0[%j, %i]
// LOOSE-NOT: fillz.coiterate
// STRICT: %[[SORTED:.*]] = fillz.coiterate
// STRICT: read(%x = %[[SORTED]][%i, %j]
func.func @scatter(%a: !csc, %n: index, %zero: f32, %holds: i1) -> tensor<8xf32> {
  // expected-remark @below {{argument 0 is converted to the order of dimensions 0,1}}
  %0 = fillz.coiterate (%i, %j) in (%n, %n) read(%x = %a[%i, %j] : !csc)
      write([8] : tensor<8xf32>) init(%zero : f32) {
    %at = arith.xori %i, %j : index
    fillz.scatter add %x to [%at] if %holds : f32
  }
  return %0 : tensor<8xf32>
}
