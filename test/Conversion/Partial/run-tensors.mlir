// A host that computes on dense tensors, through stock bufferization.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed --verify-diagnostics -o %t
// RUN: mlir-opt %t %bufferize --convert-math-to-libm %to_llvm | %run | FileCheck %s
// RUN: fillz-opt %s --fillz-outline-kernels --inline --cse --canonicalize --fillz-lower-kernels \
// RUN:   | mlir-opt --inline --cse --canonicalize --loop-invariant-code-motion --symbol-dce \
// RUN:   %bufferize %to_llvm | %run --O2 | FileCheck %s

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
!runs = tensor<?xf32, #runs>
!csr = tensor<2x3xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>

func.func private @printMemrefF32(tensor<*xf32> {bufferization.access = "read"})
func.func private @show(%t: tensor<?xf32>) {
  %any = tensor.cast %t : tensor<?xf32> to tensor<*xf32>
  call @printMemrefF32(%any) : (tensor<*xf32>) -> ()
  return
}

func.func private @ramp(%n: index) -> tensor<?xf32> {
  %c2 = arith.constant 2 : index
  %t = tensor.generate %n {
  ^bb0(%i: index):
    %half = arith.divui %i, %c2 : index
    %whole = arith.index_cast %half : index to i32
    %x = arith.sitofp %whole : i32 to f32
    tensor.yield %x : f32
  } : tensor<?xf32>
  return %t : tensor<?xf32>
}

func.func private @product() {
  %a = arith.constant sparse<[[0, 1], [1, 2]], [2.0, 3.0]> : !csr
  %c3 = arith.constant 3 : index
  %ramp = call @ramp(%c3) : (index) -> tensor<?xf32>
  %x = tensor.cast %ramp : tensor<?xf32> to tensor<3xf32>
  %start = arith.constant dense<[10.0, 20.0]> : tensor<2xf32>
  %y = linalg.matvec ins(%a, %x : !csr, tensor<3xf32>) outs(%start : tensor<2xf32>) -> tensor<2xf32>
  %z = linalg.add ins(%y, %y : tensor<2xf32>, tensor<2xf32>) outs(%y : tensor<2xf32>) -> tensor<2xf32>
  %shown = tensor.cast %z : tensor<2xf32> to tensor<?xf32>
  call @show(%shown) : (tensor<?xf32>) -> ()
  return
}

// The second kernel must see the tensor as it was before the host's fill.
func.func private @read_twice(%n: index) {
  %t = call @ramp(%n) : (index) -> tensor<?xf32>
  %a = fillz.convert %t : tensor<?xf32> to !runs
  vector.print %n : index
  %seven = arith.constant 7.0 : f32
  %c0 = arith.constant 0 : index
  %changed = tensor.insert %seven into %t[%c0] : tensor<?xf32>
  call @show(%changed) : (tensor<?xf32>) -> ()
  %empty = tensor.empty(%n) : tensor<?xf32>
  %sum = linalg.add ins(%a, %t : !runs, tensor<?xf32>) outs(%empty : tensor<?xf32>) -> tensor<?xf32>
  call @show(%sum) : (tensor<?xf32>) -> ()
  return
}

// The same where the tensor comes from a kernel, and so from a memref.
func.func private @result_read_twice(%a: !runs) {
  %c0 = arith.constant 0 : index
  %seven = arith.constant 7.0 : f32
  %t = fillz.convert %a : !runs to tensor<?xf32>
  %changed = tensor.insert %seven into %t[%c0] : tensor<?xf32>
  call @show(%changed) : (tensor<?xf32>) -> ()
  %sums = fillz.scan add %t along 0 : tensor<?xf32> to tensor<?xf32>
  call @show(%sums) : (tensor<?xf32>) -> ()
  return
}

func.func private @add_to(%a: !runs, %t: tensor<?xf32>) -> tensor<?xf32> {
  %sum = linalg.add ins(%a, %t : !runs, tensor<?xf32>) outs(%t : tensor<?xf32>) -> tensor<?xf32>
  return %sum : tensor<?xf32>
}

// Kernels update a tensor that a loop of the host's carries.
func.func private @carried(%a: !runs, %start: tensor<?xf32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %last = scf.for %i = %c0 to %c2 step %c1 iter_args(%t = %start) -> tensor<?xf32> {
    %u = linalg.mul ins(%a, %t : !runs, tensor<?xf32>) outs(%t : tensor<?xf32>) -> tensor<?xf32>
    %v = func.call @add_to(%a, %u) : (!runs, tensor<?xf32>) -> tensor<?xf32>
    scf.yield %v : tensor<?xf32>
  }
  call @show(%last) : (tensor<?xf32>) -> ()
  return
}

// Only the kernel knows the extent of these results.
func.func private @unknown_shape(%a: !runs) {
  %pos, %ends, %values = fillz.disassemble %a : !runs to (tensor<?xi64>, tensor<?xi64>, tensor<?xf32>)
  call @show(%values) : (tensor<?xf32>) -> ()
  return
}

func.func private @split(%x: f32, %i: index) -> (f32, index) {
  %y = math.exp2 %x : f32
  return %y, %i : f32, index
}

// A body calls a function of the host's, and both call the C library.
func.func private @callback(%a: !runs, %n: index) {
  %empty = tensor.empty(%n) : !runs
  %b = linalg.map ins(%a : !runs) outs(%empty : !runs) (%x: f32, %old: f32) {
    %y:2 = func.call @split(%x, %n) : (f32, index) -> (f32, index)
    %z = math.exp2 %y#0 : f32
    linalg.yield %z : f32
  }
  // expected-remark @below {{tensor.cast takes a dense tensor, so its operand is expanded}}
  %any = tensor.cast %b : !runs to tensor<*xf32>
  call @printMemrefF32(%any) : (tensor<*xf32>) -> ()
  return
}

// A fillz op needs a kernel even on dense tensors.
func.func private @dense_scan(%t: tensor<?xf32>) {
  %sums = fillz.scan add %t along 0 : tensor<?xf32> to tensor<?xf32>
  call @show(%sums) : (tensor<?xf32>) -> ()
  return
}

!flags = tensor<4xi1, #runs>
!waves = tensor<4xcomplex<f64>, #runs>
func.func private @scalars(%flag: i1, %z: complex<f64>, %at: index) {
  %flags = tensor.splat %flag : !flags
  %waves = tensor.splat %z : !waves
  %f = tensor.extract %flags[%at] : !flags
  %w = tensor.extract %waves[%at] : !waves
  %im = complex.im %w : complex<f64>
  vector.print %f : i1
  vector.print %im : f64
  return
}

func.func @main() {
  %c3 = arith.constant 3 : index
  %c5 = arith.constant 5 : index
  %t = call @ramp(%c5) : (index) -> tensor<?xf32>
  %a = fillz.convert %t : tensor<?xf32> to !runs

  // CHECK: [20, 46]
  call @product() : () -> ()
  // CHECK: [7, 0, 1, 1, 2]
  // CHECK: [0, 0, 2, 2, 4]
  call @read_twice(%c5) : (index) -> ()
  // CHECK: [7, 0, 1, 1, 2]
  // CHECK: [0, 0, 1, 2, 4]
  call @result_read_twice(%a) : (!runs) -> ()
  // CHECK: [0, 0, 3, 3, 14]
  call @carried(%a, %t) : (!runs, tensor<?xf32>) -> ()
  // CHECK: [0, 1, 2]
  call @unknown_shape(%a) : (!runs) -> ()
  // CHECK: [2, 2, 4, 4, 16]
  call @callback(%a, %c5) : (!runs, index) -> ()
  // CHECK: [0, 0, 1, 2, 4]
  call @dense_scan(%t) : (tensor<?xf32>) -> ()
  // CHECK-NEXT: 1
  // CHECK-NEXT: 2.5
  %true = arith.constant true
  %z = complex.constant [1.5, 2.5] : complex<f64>
  call @scalars(%true, %z, %c3) : (i1, complex<f64>, index) -> ()
  return
}
