// RUN: fillz-opt %s --fillz-lower-loops=target=generic | FileCheck %s --implicit-check-not=fillz.coiterate --implicit-check-not=llvm.x86 --implicit-check-not=fillz_rt_count
// RUN: fillz-opt %s --fillz-lower-loops=target=avx2 | FileCheck %s --check-prefix=AVX2 --implicit-check-not=avx512
// RUN: fillz-opt %s --fillz-lower-loops=target=avx512 | FileCheck %s --check-prefix=AVX512
// RUN: fillz-opt %s --fillz-lower-loops='target=generic count-evaluations' | FileCheck %s --check-prefix=COUNT
// RUN: not fillz-opt %s --fillz-lower-loops=target=sse9 2>&1 | FileCheck %s --check-prefix=UNKNOWN

// AVX2: vector<8xi32>
// AVX512: vector<16xi32>
// COUNT: call @fillz_rt_count
// UNKNOWN: no target 'sse9'; write host, avx512, avx2, neon or generic

!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>

// CHECK-LABEL: func.func @shift(%arg0: !llvm.ptr {fillz.context},
// CHECK: scf.forall
// CHECK: arith.shrsi {{.*}} : {{.*}}i32
func.func @shift(%a: !runs, %b: !runs, %n: index) -> !runs {
  %0 = fillz.coiterate (%i) in (%n) read(%x = %a[%i] : !runs, %y = %b[%i] : !runs) write([%i] : !runs) {
    %z = arith.shrsi %x, %y : i32
    fillz.append %z : i32
  }
  return %0 : !runs
}

// CHECK-LABEL: func.func @unused_result
// CHECK-NOT: math.absi
func.func @unused_result(%a: !runs, %n: index) -> !runs {
  %0:2 = fillz.coiterate (%i) in (%n) read(%x = %a[%i] : !runs) write([%i] : !runs, !runs) {
    %y = math.absi %x : i32
    fillz.append %x, %y : i32, i32
  }
  return %0#0 : !runs
}

// CHECK-LABEL: func.func @caller
// CHECK: call @shift(%arg0, %arg1, %arg1, %arg2)
func.func @caller(%a: !runs, %n: index) -> !runs {
  %0 = call @shift(%a, %a, %n) : (!runs, !runs, index) -> !runs
  return %0 : !runs
}
