// RUN: fillz-opt %s --fillz-codecs-to-gpu | FileCheck %s

// Shapes are checked, an empty grid is not launched, and all lengths share one kernel.

// CHECK:       gpu.container_module
// CHECK-LABEL: func.func @twice
// CHECK:         cf.assert {{.*}} "fillz.lzss_match needs 4096 bytes of history
// CHECK:         scf.if
// CHECK:           gpu.launch_func @lzss_match::@lzss_match
// CHECK:         memref.cast {{.*}} memref<5000xi8> to memref<?xi8>
// CHECK:           gpu.launch_func @lzss_match::@lzss_match
func.func @twice(%a: memref<?xi8>, %b: memref<5000xi8>, %matches: memref<?xi32>) {
  fillz.lzss_match %a into %matches : memref<?xi8>, memref<?xi32>
  fillz.lzss_match %b into %matches : memref<5000xi8>, memref<?xi32>
  return
}

// After the barrier, the search is one loop that reads only workgroup memory.

// CHECK:     gpu.func @lzss_match({{.*}}) workgroup({{.*}}#gpu.address_space<workgroup>>) kernel
// CHECK:       gpu.barrier
// CHECK-NOT:   memref<?xi8>
// CHECK:       scf.while
// CHECK-NOT:   {{memref<\?xi8>|scf.while|scf.for}}
// CHECK:       gpu.return
// CHECK-NOT: gpu.func
