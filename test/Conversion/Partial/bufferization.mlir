// RUN: fillz-opt %s --split-input-file --verify-diagnostics --one-shot-bufferize=bufferize-function-boundaries
// RUN: fillz-opt %s --split-input-file --verify-diagnostics --one-shot-bufferize=allow-unknown-ops

!runs = tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : rle) }>>
func.func @f(%a: tensor<4xf32>, %i: index) -> f32 {
  // expected-error @below {{cannot be bufferized; run --fillz-lower-compressed first}}
  // expected-error @below {{failed to bufferize op}}
  %0 = fillz.convert %a : tensor<4xf32> to !runs
  %1 = tensor.extract %0[%i] : !runs
  return %1 : f32
}

// -----

func.func @fill(%a: tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : compressed) }>>) -> f32 {
  // expected-error @below {{cannot be bufferized; run --fillz-lower-compressed first}}
  // expected-error @below {{failed to bufferize op}}
  %0 = fillz.fill %a : tensor<4xf32, #fillz.encoding<{ map = (i) -> (i : compressed) }>>
  return %0 : f32
}
