// RUN: fillz-opt %s --split-input-file --verify-diagnostics

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{%n is not a loop; write symbol(%n)}}
  %0 = fillz.coiterate (%i) in (%n) write([%n] : tensor<?xf32>) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{must end with fillz.append, reduce, fold, carry, keep or scatter}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>) {
    llvm.unreachable
  }
  return
}

// -----

func.func @f(%n: index, %x: f32, %a: tensor<?xf32>) {
  // expected-error @below {{needs a map and a padding flag for each input}}
  %0 = "fillz.coiterate"(%n, %a) <{
      inputMaps = [], padded = array<i1>, resultMap = affine_map<(i) -> (i)>,
      operandSegmentSizes = array<i32: 1, 1, 0, 0>}> ({
  ^bb0(%i: index):
    fillz.append %x : f32
  }) : (index, tensor<?xf32>) -> tensor<?xf32>
  return
}

// -----

func.func @f(%n: index, %x: f32, %a: tensor<?xf32>) {
  // expected-error @below {{needs a result, with subscripts over its loops and symbols}}
  %0 = "fillz.coiterate"(%n) <{
      inputMaps = [], padded = array<i1>, resultMap = affine_map<(i, j) -> (i)>,
      operandSegmentSizes = array<i32: 1, 0, 0, 0>}> ({
  ^bb0(%i: index):
    fillz.append %x : f32
  }) : (index) -> tensor<?xf32>
  return
}

// -----

func.func @f(%n: index, %x: f32, %a: tensor<?xf32>) {
  // expected-error @below {{needs a subscript for each dimension of input 0}}
  %0 = fillz.coiterate (%i) in (%n) read(%y = %a[%i, %i] : tensor<?xf32>) write([%i] : tensor<?xf32>) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs results of rank 1}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?x?xf32>) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs a loop of its own as each subscript of its results}}
  %0 = fillz.coiterate (%i) in (%n) write([%i + 1] : tensor<?xf32>) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs a loop of its own as each subscript of its results}}
  %0 = fillz.coiterate (%i, %j) in (%n, %n) write([%i] : tensor<?xf32>) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs a loop of its own as each subscript of its results}}
  %0 = fillz.coiterate (%i) in (%n) write([%i, %i] : tensor<?x?xf32>) init(%x : f32) {
    fillz.reduce [add] %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32, %c: i1) {
  // expected-error @below {{needs an index and an extent for each dimension that it scatters to}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>) init(%x : f32) {
    fillz.scatter %x to [%i] if %c : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs a body that takes 'index', 'f32'}}
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<f32>) init(%x : f32) {
    fillz.fold %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>) {
    // expected-error @below {{must give 'f32'}}
    fillz.append %i : index
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs an init for each result if it combines values, and else none}}
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<f32>) {
    fillz.reduce [add] %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  // expected-error @below {{needs an init for each result if it combines values, and else none}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>) init(%x : f32) {
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32, %a: tensor<?xf32>) {
  // expected-error @below {{cannot start 'tensor<f32>' from 'tensor<?xf32>'}}
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<f32>) init(%a : tensor<?xf32>) {
    fillz.reduce [add] %x : f32
  }
  return
}

// -----

#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
func.func @f(%n: index, %x: f32, %a: tensor<?xf32, #runs>) {
  // expected-error @below {{give a scalar}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32, #runs>)
      init(%a : tensor<?xf32, #runs>) {
    fillz.reduce [add] %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32, %a: tensor<?xf32>) {
  // expected-error @below {{give a scalar}}
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>)
      init(%a : tensor<?xf32>) state(%s: f32) {
    fillz.carry %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<f32>) init(%x : f32) {
    // expected-error @below {{needs a combiner for each value}}
    fillz.reduce [add, max] %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<f32>) init(%x : f32) {
    // expected-error @below {{cannot combine 'f32' so}}
    fillz.reduce [umin] %x : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32, %c: i1) {
  %0 = fillz.coiterate (%i) in (%n) write([4] : tensor<4xf32>) init(%x : f32) {
    // expected-error @below {{cannot combine 'f32' so}}
    fillz.scatter and %x to [%i] if %c : f32
  }
  return
}

// -----

func.func @f(%n: index, %x: f32) {
  %0 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xf32>) {
    // expected-error @below {{needs an element that the enclosing fillz.coiterate reads}}
    %1 = fillz.inside %x : f32
    fillz.append %x : f32
  }
  return
}

// -----

func.func @f(%x: f32) {
  // expected-error @below {{needs an element that the enclosing fillz.coiterate reads}}
  %0 = fillz.inside %x : f32
  return
}

// -----

func.func @f(%x: f32) {
  // expected-error @below {{expects parent op 'fillz.coiterate'}}
  fillz.append %x : f32
}

// -----

func.func @f(%c: i1, %n: index) {
  // expected-error @below {{takes at most two values}}
  fillz.require %c, "{} {} {}" (%n, %n, %n)
  return
}
