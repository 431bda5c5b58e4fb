// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-form-loops

// expected-error @below {{Fillz needs to know the rank of 'tensor<*xf32>'}}
func.func @f(%a: tensor<*xf32>) { return }

// -----

// expected-error @below {{rank 33 is past the limit of 32}}
func.func @f(%a: tensor<1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1x1xi8>) { return }

// -----

// expected-error @below {{Fillz does not know the encoding "other"}}
func.func @f(%a: tensor<4xf32, "other">) { return }

// -----

func.func @f() {
  // expected-error @below {{Fillz cannot store 'f8E5M2'}}
  %0 = tensor.empty() : tensor<4xf8E5M2>
  return
}

// -----

func.func @f(%memory: memref<4xi32>) {
  // expected-error @below {{uses a memref in its body}}
  %0 = tensor.generate {
  ^bb0(%i: index):
    %x = memref.load %memory[%i] : memref<4xi32>
    tensor.yield %x : i32
  } : tensor<4xi32>
  return
}

// -----

func.func @f(%a: tensor<4xi32>, %b: tensor<4x4xi32>) {
  // expected-error @below {{has a result whose subscripts are not distinct loops}}
  %0 = linalg.generic {indexing_maps = [affine_map<(i) -> (i)>, affine_map<(i) -> (i, i)>],
                       iterator_types = ["parallel"]}
      ins(%a : tensor<4xi32>) outs(%b : tensor<4x4xi32>) {
  ^bb0(%x: i32, %old: i32):
    %new = arith.subi %x, %old : i32
    linalg.yield %new : i32
  } -> tensor<4x4xi32>
  return
}

// -----

func.func @f(%a: tensor<4xi32>, %b: tensor<i32>) {
  // expected-error @below {{computes result 0 from result 1, which has other subscripts}}
  %0:2 = linalg.generic {indexing_maps = [affine_map<(i) -> (i)>, affine_map<(i) -> ()>],
                         iterator_types = ["reduction"]} outs(%a, %b : tensor<4xi32>, tensor<i32>) {
  ^bb0(%x: i32, %total: i32):
    %sum = arith.addi %x, %total : i32
    linalg.yield %sum, %sum : i32, i32
  } -> (tensor<4xi32>, tensor<i32>)
  return
}

// -----

#nine = #fillz.encoding<{ map = (a, b, c, d, e, f, g, h, i) ->
    (a : rle, b : rle, c : rle, d : rle, e : rle, f : rle, g : rle, h : rle, i : lz77) }>
// expected-error @below {{a tensor can have at most 8 levels that repeat their children}}
func.func @f(%a: tensor<2x2x2x2x2x2x2x2x2xi8, #nine>) { return }

// -----

func.func @cast_to_other_elements(%a: tensor<4xi8>) -> tensor<4xi64> {
  // expected-error @below {{must keep a tensor's shape and element type}}
  %0 = builtin.unrealized_conversion_cast %a : tensor<4xi8> to tensor<4xi64>
  return %0 : tensor<4xi64>
}
