// A kernel reads and writes megabytes of the host's while the runtime may hold only 100 kB.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed | mlir-opt %bufferize -o %t
// RUN: FileCheck %s --check-prefix=HOST --implicit-check-not=memref.copy \
// RUN:   --implicit-check-not='memref.alloc({{.*}}xi32>' < %t
// RUN: mlir-opt %t %to_llvm | env FILLZ_GUARD_PAGES=0 %run | FileCheck %s --match-full-lines

!runs = tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
!dense = tensor<?xi32>

// fillz::setMemoryLimit(size_t)
func.func private @_ZN5fillz14setMemoryLimitEm(i64)

// HOST-LABEL: func.func private @through_tensors
// HOST: memref.alloc({{.*}}xi32>
func.func private @through_tensors(%a: !runs, %x: !dense) -> !dense {
  %c0 = arith.constant 0 : index
  %n = tensor.dim %a, %c0 : !runs
  %empty = tensor.empty(%n) : !dense
  %sum = linalg.add ins(%a, %x : !runs, !dense) outs(%empty : !dense) -> !dense
  return %sum : !dense
}

// HOST-LABEL: func.func private @into_memref
func.func private @into_memref(%a: !runs, %x: !dense, %out: memref<?xi32>) {
  %old = bufferization.to_tensor %out restrict writable : memref<?xi32> to !dense
  %product = linalg.mul ins(%a, %x : !runs, !dense) outs(%old : !dense) -> !dense
  bufferization.materialize_in_destination %product in writable %out : (!dense, memref<?xi32>) -> ()
  return
}

// HOST-LABEL: func.func @main
// HOST-COUNT-2: memref.alloc({{.*}}xi32>
// HOST-COUNT-3: memref.dealloc {{.*}}i32>
func.func @main() {
  %limit = arith.constant 100000 : i64
  call @_ZN5fillz14setMemoryLimitEm(%limit) : (i64) -> ()
  %n = arith.constant 1000000 : index
  %last = arith.constant 999999 : index
  %three = arith.constant 3 : i32
  %in = memref.alloc(%n) : memref<?xi32>
  %out = memref.alloc(%n) : memref<?xi32>
  linalg.fill ins(%three : i32) outs(%in : memref<?xi32>)
  %x = bufferization.to_tensor %in restrict : memref<?xi32> to !dense
  %a = tensor.splat %three[%n] : !runs
  %sum = call @through_tensors(%a, %x) : (!runs, !dense) -> !dense
  call @into_memref(%a, %sum, %out) : (!runs, !dense, memref<?xi32>) -> ()
  // CHECK: 18
  %y = memref.load %out[%last] : memref<?xi32>
  vector.print %y : i32
  return
}
