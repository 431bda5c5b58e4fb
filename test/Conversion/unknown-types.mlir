// A pass that runs alone refuses what the passes before it would have.

// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower-loops=target=generic
// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower-tensors
// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-to-llvm

// expected-error @below {{Fillz needs to know the rank of 'tensor<*xf32>'}}
func.func @f(%a: tensor<*xf32>, %i: index) -> index {
  %0 = tensor.dim %a, %i : tensor<*xf32>
  return %0 : index
}

// -----

// expected-error @below {{Fillz does not know the encoding}}
func.func @f(%a: tensor<4xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>) { return }
