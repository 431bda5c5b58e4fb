// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-import-sparse

#blocks = #sparse_tensor.encoding<{ map = (i) -> (i floordiv 2 : compressed, i mod 2 : dense) }>
// expected-remark @below {{this #sparse_tensor.encoding is stored as compressed}}
func.func private @f(tensor<8xf32, #blocks>)

// -----

#slice = #sparse_tensor.encoding<{ map = (i : #sparse_tensor<slice(1, 4, 1)>) -> (i : compressed) }>
// expected-remark @below {{is stored as compressed}}
func.func @f(%a: tensor<4xf32, #slice>) {
  // expected-error @below {{Fillz stores a slice as a copy; use the whole tensor}}
  %0 = sparse_tensor.values %a : tensor<4xf32, #slice> to memref<?xf32>
  return
}

// -----

#batch = #sparse_tensor.encoding<{ map = (i, j) -> (i : batch, j : compressed) }>
// expected-remark @below {{is stored as dense,compressed}}
func.func @f(%a: tensor<8x8xf32, #batch>) {
  // expected-error @below {{Fillz stores a batch level as a dense one}}
  sparse_tensor.print %a : tensor<8x8xf32, #batch>
  return
}

// -----

#two_of_four = #sparse_tensor.encoding<{
  map = (i, j) -> (i : dense, j floordiv 4 : dense, j mod 4 : structured[2, 4]) }>
// expected-remark @below {{is stored as dense,compressed}}
func.func @f(%a: tensor<8x8xf32, #two_of_four>) {
  // expected-error @below {{Fillz stores these levels otherwise; use a tensor whose levels are}}
  %0 = sparse_tensor.number_of_entries %a : tensor<8x8xf32, #two_of_four>
  return
}

// -----

#vector = #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>
// expected-error @below {{an encoded tensor cannot hold 'f80'}}
func.func private @f(tensor<8xf80, #vector>)

// -----

#vector = #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>
func.func @clear(%values: memref<?xf32>, %zero: f32, %k: index) {
  // expected-note @below {{this writes to it}}
  memref.store %zero, %values[%k] : memref<?xf32>
  return
}
func.func @f(%a: tensor<8xf32, #vector>, %zero: f32, %k: index) {
  // expected-error @below {{gives a buffer that may only be read}}
  %0 = sparse_tensor.values %a : tensor<8xf32, #vector> to memref<?xf32>
  call @clear(%0, %zero, %k) : (memref<?xf32>, f32, index) -> ()
  return
}

// -----

#vector = #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>
func.func @f(%a: tensor<8xf32, #vector>, %path: !llvm.ptr) {
  // expected-error @below {{Fillz does not take sparse_tensor.out; return the tensor}}
  sparse_tensor.out %a, %path : tensor<8xf32, #vector>, !llvm.ptr
  return
}

// -----

func.func @f(%x: f32) {
  // expected-error @below {{Fillz does not take sparse_tensor.unary; write it directly in the body}}
  %0 = sparse_tensor.unary %x : f32 to f32 present = {} absent = {}
  return
}

// -----

!ours = tensor<8xf32, #fillz.encoding<{ map = (i) -> (i : compressed) }>>
func.func @f(%a: !ours, %total: tensor<f32>) -> tensor<f32> {
  // expected-error @below {{asks which entries are present, which a #fillz.encoding leaves open}}
  %0 = linalg.reduce ins(%a : !ours) outs(%total : tensor<f32>) dimensions = [0] (%x: f32, %sum: f32) {
    %1 = sparse_tensor.unary %x : f32 to f32 present = {} absent = {}
    linalg.yield %1 : f32
  }
  return %0 : tensor<f32>
}

// -----

!vector = tensor<8xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>
func.func @f(%a: !vector, %total: tensor<f32>) -> tensor<f32> {
  %0 = linalg.reduce ins(%a : !vector) outs(%total : tensor<f32>) dimensions = [0] (%x: f32, %sum: f32) {
    // expected-error @below {{give the running value to one sparse_tensor.reduce alone}}
    %1 = sparse_tensor.binary %x, %sum : f32, f32 to f32 overlap = {} left = identity right = identity
    linalg.yield %1 : f32
  }
  return %0 : tensor<f32>
}
