// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-import-sparse

#encoding = #sparse_tensor.encoding<{
  map = (i) -> (i floordiv 2 : compressed, i mod 2 : dense) }>
// expected-error @below {{it has no block maps, slices or explicitVal}}
func.func private @f(tensor<8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i : #sparse_tensor<slice(1, 4, 1)>) -> (i : compressed) }>
// expected-error @below {{it has no block maps, slices or explicitVal}}
func.func private @f(tensor<4xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i) -> (i : compressed), explicitVal = 1.0 : f32 }>
// expected-error @below {{it has no block maps, slices or explicitVal}}
func.func private @f(tensor<8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i, j) -> (i : dense, j : loose_compressed) }>
// expected-error @below {{it has no level like 'loose_compressed'}}
func.func private @f(tensor<8x8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i, j) -> (i : batch, j : compressed) }>
// expected-error @below {{it has no level like 'batch'}}
func.func private @f(tensor<8x8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i) -> (i : compressed(nonordered)) }>
// expected-error @below {{it has no level like 'compressed(nonordered)'}}
func.func private @f(tensor<8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i) -> (i : compressed(nonunique)) }>
// expected-error @below {{nonunique level 0 needs a singleton level after it}}
func.func private @f(tensor<8xf32, #encoding>)

// -----

#encoding = #sparse_tensor.encoding<{
  map = (i) -> (i : compressed) }>
// expected-error @below {{an encoded tensor cannot hold 'f8E5M2'}}
func.func private @f(tensor<8xf8E5M2, #encoding>)

// -----

#vector = #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>
func.func @f(%a: tensor<8xf32, #vector>) {
  // expected-error @below {{Fillz does not take sparse_tensor.values}}
  %0 = sparse_tensor.values %a : tensor<8xf32, #vector> to memref<?xf32>
  return
}

// -----

func.func @f(%x: f32) {
  // expected-error @below {{Fillz does not take sparse_tensor.unary}}
  %0 = sparse_tensor.unary %x : f32 to f32 present = {} absent = {
    %one = arith.constant 1.0 : f32
    sparse_tensor.yield %one : f32
  }
  return
}
