// RUN: fillz-opt %s --fillz-outline-kernels | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<?xf32, #runs>
!dense = tensor<?xf32>

// The host's own need for an extent does not part the chain, and it keeps its dense ops.
// CHECK-LABEL: func.func private @kernel.chain(
// CHECK: math.exp
// CHECK: linalg.mul
// CHECK: func.func private @run.kernel.chain({{.*}}) attributes {fillz.stub_for = @kernel.chain}
// CHECK-LABEL: func.func @chain(
// CHECK: %[[N:.*]] = tensor.dim %arg0
// CHECK: %[[MEMREF:.*]] = memref.alloc(%[[N]])
// CHECK: call @run.kernel.chain(
// CHECK-NOT: call
// CHECK: %[[PRODUCT:.*]] = scf.execute_region
// CHECK-NEXT: bufferization.to_tensor %[[MEMREF]] restrict writable
// CHECK: math.sqrt %[[PRODUCT]]
func.func @chain(%a: !runs, %x: !dense) -> (!dense, index) {
  %c0 = arith.constant 0 : index
  %b = math.exp %a : !runs
  %n = tensor.dim %b, %c0 : !runs
  %twice = arith.addi %n, %n : index
  %empty = tensor.empty(%n) : !dense
  %c = linalg.mul ins(%b, %x : !runs, !dense) outs(%empty : !dense) -> !dense
  %d = math.sqrt %c : !dense
  return %d, %twice : !dense, index
}

// A start of zeros is never stored.
// CHECK-LABEL: func.func private @kernel.total(
// CHECK: linalg.fill
// CHECK-LABEL: func.func @total(
// CHECK-NOT: {{linalg.fill|tensor.empty}}
// CHECK: return
func.func @total(%a: !runs) -> tensor<f32> {
  %zero = arith.constant 0.0 : f32
  %empty = tensor.empty() : tensor<f32>
  %start = linalg.fill ins(%zero : f32) outs(%empty : tensor<f32>) -> tensor<f32>
  %sum = linalg.reduce { arith.addf } ins(%a : !runs) outs(%start : tensor<f32>) dimensions = [0]
  return %sum : tensor<f32>
}

// A kernel reads memory before the host writes it, and a check precedes what it guards.
// CHECK-LABEL: func.func @order(
// CHECK: call @run.kernel.order
// CHECK: memref.store
// CHECK: call @run.kernel.order
// CHECK: memref.load
func.func @order(%m: memref<?xf32>, %x: f32, %i: index, %isValid: i1) -> (!runs, f32) {
  %t = bufferization.to_tensor %m restrict : memref<?xf32> to !dense
  %a = fillz.convert %t : !dense to !runs
  memref.store %x, %m[%i] : memref<?xf32>
  fillz.require %isValid, "out of range"
  %y = memref.load %m[%i] : memref<?xf32>
  return %a, %y : !runs, f32
}

// A loop moves whole, unless it holds work of the host's.
// CHECK-LABEL: func.func @loops(
// CHECK-NOT: scf.for
// CHECK: call @run.kernel.loops
// CHECK: scf.for
// CHECK-NEXT: call @run.kernel.loops
// CHECK-NEXT: memref.store
func.func @loops(%a: !runs, %m: memref<?xf32>, %first: index, %last: index, %step: index) {
  %b = scf.for %i = %first to %last step %step iter_args(%total = %a) -> !runs {
    %next = arith.addf %total, %a : !runs
    scf.yield %next : !runs
  }
  scf.for %i = %first to %last step %step {
    %x = tensor.extract %b[%i] : !runs
    memref.store %x, %m[%i] : memref<?xf32>
  }
  return
}

// Only the count leaves the kernel, not the buffer.
// CHECK-LABEL: func.func @stored(
// CHECK-NEXT: arith.constant
// CHECK-NEXT: call @run.kernel.stored({{.*}}) -> index
func.func @stored(%a: !runs) -> index {
  %c0 = arith.constant 0 : index
  %pos, %ends, %values = fillz.disassemble %a : !runs to (tensor<?xi64>, tensor<?xi64>, !dense)
  %n = tensor.dim %values, %c0 : !dense
  return %n : index
}
