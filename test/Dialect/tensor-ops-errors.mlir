// RUN: fillz-opt %s --split-input-file --verify-diagnostics

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%a: tensor<3xi8>) {
  // expected-error @below {{needs tensors of one shape}}
  %0 = fillz.convert %a : tensor<3xi8> to tensor<4xi8, #runs>
  return
}

// -----

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%a: tensor<3xi8>) {
  // expected-error @below {{cannot turn 'i8' into 'i32'}}
  %0 = fillz.convert %a : tensor<3xi8> to tensor<3xi32, #runs>
  return
}

// -----

func.func @f(%a: tensor<?xi32>) {
  // expected-error @below {{needs an extent for each of 1 dynamic dimensions, but has 0}}
  %0 = fillz.assemble [] (%a) : (tensor<?xi32>) to tensor<?xi32>
  return
}

// -----

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%a: tensor<?xi32>) {
  // expected-error @below {{needs 3 dense vectors, of 'i64', 'i64', 'i32'}}
  %0 = fillz.assemble [] (%a, %a, %a) : (tensor<?xi32>, tensor<?xi32>, tensor<?xi32>)
      to tensor<9xi32, #runs>
  return
}

// -----

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%a: tensor<?xi32, #runs>) {
  // expected-error @below {{needs 1 dense vectors}}
  %0 = fillz.assemble [] (%a) : (tensor<?xi32, #runs>) to tensor<3x3xi32>
  return
}

// -----

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%a: tensor<?xi32, #runs>) {
  // expected-error @below {{needs 3 dense vectors}}
  %0 = fillz.disassemble %a : tensor<?xi32, #runs> to (tensor<?xi32>)
  return
}

// -----

func.func @f(%a: tensor<?xi32, "other">) {
  // expected-error @below {{needs a #fillz.encoding}}
  %0 = fillz.disassemble %a : tensor<?xi32, "other"> to (tensor<?xi32>)
  return
}

// -----

func.func @f(%a: tensor<?xi32>, %init: tensor<2x2xi32>) {
  // expected-error @below {{needs a tensor of indices for each of 2 dimensions, but has 1}}
  %0 = fillz.scatter_reduce add %a into %init[%a]
      : tensor<?xi32> into tensor<2x2xi32>[tensor<?xi32>]
  return
}

// -----

func.func @f(%a: tensor<3xi32>, %at: tensor<4xi32>) {
  // expected-error @below {{needs tensors of one shape}}
  %0 = fillz.scatter_reduce add %a into %a[%at] : tensor<3xi32> into tensor<3xi32>[tensor<4xi32>]
  return
}

// -----

func.func @f(%a: tensor<?xi32>, %init: tensor<?xf32>) {
  // expected-error @below {{cannot turn 'i32' into 'f32'}}
  %0 = fillz.scatter_reduce add %a into %init[%a] : tensor<?xi32> into tensor<?xf32>[tensor<?xi32>]
  return
}

// -----

func.func @f(%a: tensor<?xf32>, %at: tensor<?xi32>) {
  // expected-error @below {{cannot combine 'f32' with 'xor'}}
  %0 = fillz.scatter_reduce xor %a into %a[%at] : tensor<?xf32> into tensor<?xf32>[tensor<?xi32>]
  return
}

// -----

func.func @f(%a: tensor<?xi32>) {
  // expected-error @below {{has no dimension 1 in rank 1}}
  %0 = fillz.scan add %a along 1 : tensor<?xi32> to tensor<?xi32>
  return
}

// -----

func.func @f(%a: tensor<?xi32>) {
  // expected-error @below {{has no dimension -1 in rank 1}}
  %0 = fillz.scan add %a along -1 : tensor<?xi32> to tensor<?xi32>
  return
}

// -----

func.func @f(%a: tensor<3xi32>) {
  // expected-error @below {{needs tensors of one shape}}
  %0 = fillz.scan add %a along 0 : tensor<3xi32> to tensor<4xi32>
  return
}

// -----

func.func @f(%a: tensor<?xi32>) {
  // expected-error @below {{cannot turn 'i32' into 'f32'}}
  %0 = fillz.scan add %a along 0 : tensor<?xi32> to tensor<?xf32>
  return
}

// -----

func.func @f(%a: tensor<?xcomplex<f32>>) {
  // expected-error @below {{cannot combine 'complex<f32>' with 'max'}}
  %0 = fillz.scan max %a along 0 : tensor<?xcomplex<f32>> to tensor<?xcomplex<f32>>
  return
}

// -----

func.func @f(%a: tensor<?xi32>, %m: tensor<?xi1>) {
  // expected-error @below {{needs one or more sources, and a result for each}}
  %0 = fillz.compact %a, %a where %m
      : tensor<?xi32>, tensor<?xi32> where tensor<?xi1> to tensor<?xi32>
  return
}

// -----

func.func @f(%a: tensor<3xi32>, %m: tensor<4xi1>) {
  // expected-error @below {{needs tensors of one shape}}
  %0 = fillz.compact %a where %m : tensor<3xi32> where tensor<4xi1> to tensor<?xi32>
  return
}

// -----

func.func @f(%a: tensor<?xi32>, %m: tensor<?xi1>) {
  // expected-error @below {{cannot turn 'i32' into 'f32'}}
  %0 = fillz.compact %a where %m : tensor<?xi32> where tensor<?xi1> to tensor<?xf32>
  return
}

// -----

func.func @f(%a: tensor<?xi32>, %m: tensor<?xi1>) {
  // expected-error @below {{cannot know how many elements it keeps}}
  %0 = fillz.compact %a where %m : tensor<?xi32> where tensor<?xi1> to tensor<2xi32>
  return
}
