// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower-compressed=target=generic

!runs = tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
!sparse = tensor<4xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>
func.func @f(%a: !runs, %b: !sparse) -> !runs {
  // expected-error @below {{run --fillz-import-sparse first}}
  %0 = linalg.add ins(%a, %b : !runs, !sparse) outs(%a : !runs) -> !runs
  return %0 : !runs
}

// -----

!runs = tensor<4xindex, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func @f(%a: !runs, %table: memref<?xindex>) -> !runs {
  // expected-error @below {{make it a tensor with bufferization.to_tensor}}
  %0 = linalg.map ins(%a : !runs) outs(%a : !runs) (%i: index, %old: index) {
    %x = memref.load %table[%i] : memref<?xindex>
    linalg.yield %x : index
  }
  return %0 : !runs
}

// -----

!runs = tensor<4xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func @f(%a: !runs) -> !runs {
  // expected-error @below {{Fillz cannot compile tosa.abs on tensors; lower it to linalg}}
  %0 = tosa.abs %a : (!runs) -> !runs
  return %0 : !runs
}

// -----

!runs = tensor<4xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func private @use(!runs)
func.func @f(%a: !runs) {
  // expected-error @below {{Fillz cannot use a compressed tensor within async.execute}}
  %token = async.execute {
    func.call @use(%a) : (!runs) -> ()
    async.yield
  }
  return
}

// -----

!runs = tensor<4xi32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
// expected-error @below {{Fillz takes compressed tensors only in a func.func, not in ml_program.func}}
ml_program.func @f(%a: !runs) -> !runs {
  ml_program.return %a : !runs
}

// -----

!runs = tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
// expected-error @below {{Fillz's kernels need the name 'expf'}}
memref.global "private" @expf : memref<f32>
func.func @f(%a: !runs) -> !runs {
  %0 = math.exp %a : !runs
  return %0 : !runs
}

// -----

!runs = tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func private @look_up(tensor<4xf32>, f32) -> f32
func.func @f(%a: !runs, %table: tensor<4xf32>) -> !runs {
  %0 = linalg.map ins(%a : !runs) outs(%a : !runs) (%x: f32, %old: f32) {
    // expected-error @below {{a call in a body can pass only scalars; run --inline first}}
    %y = func.call @look_up(%table, %x) : (tensor<4xf32>, f32) -> f32
    linalg.yield %y : f32
  }
  return %0 : !runs
}

// -----

func.func @f(%path: !llvm.ptr) -> tensor<?xf64> {
  // expected-error @below {{the runtime that a host links reads no files}}
  %shape, %indices, %values = fillz.read_entries %path
      : !llvm.ptr to tensor<2xindex>, tensor<?x2xindex>, tensor<?xf64>
  return %values : tensor<?xf64>
}
