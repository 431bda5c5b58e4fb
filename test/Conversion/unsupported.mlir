// What the pipeline cannot compile gets a diagnostic at the op, and no later failure.

// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-pipeline=target=generic

func.func @f() {
  // expected-error @below {{Fillz cannot compile ub.poison on tensors}}
  %0 = ub.poison : tensor<2xi32>
  func.call @use(%0) : (tensor<2xi32>) -> ()
  return
}
func.func private @use(%a: tensor<2xi32>) { return }

// -----

func.func @f(%a: tensor<4xi32>) -> tensor<4xi32> {
  // expected-error @below {{Fillz cannot compile tosa.abs on tensors; lower it to linalg}}
  %0 = tosa.abs %a : (tensor<4xi32>) -> tensor<4xi32>
  return %0 : tensor<4xi32>
}

// -----

// expected-error @below {{a function that takes or gives tensors needs a body}}
func.func private @elsewhere(tensor<4xi32>)

// -----

// expected-error @below {{Fillz does not know the encoding "other"}}
func.func @f(%a: tensor<4xf32, "other">) { return }

// -----

// expected-error @below {{names that start with rt_ belong to the runtime}}
func.func @rt_resize() { return }

// -----

module @inner {
  // expected-error @below {{Fillz takes functions only at the top of the module}}
  func.func @f() { return }
}
func.func @g() { return }

// -----

func.func @f() -> (() -> ()) {
  // expected-error @below {{Fillz cannot take a function as a value}}
  %0 = func.constant @g : () -> ()
  return %0 : () -> ()
}
func.func @g() { return }

// -----

func.func @f(%a: tensor<4xi32>, %part: tensor<1xi32>) -> tensor<4xi32> {
  // expected-error @below {{Fillz splits kernels over threads by itself; write scf.for}}
  %0 = scf.forall (%i) in (4) shared_outs(%whole = %a) -> tensor<4xi32> {
    scf.forall.in_parallel {
      tensor.parallel_insert_slice %part into %whole[%i] [1] [1] : tensor<1xi32> into tensor<4xi32>
    }
  }
  return %0 : tensor<4xi32>
}
