// No tensor survives the lowering, and what the pipeline gives is valid LLVM IR, on each target.

// DEFINE: %{target} = unset
// DEFINE: %{check} = fillz-opt %s --fillz-lower=target=%{target} \
// DEFINE:     | FileCheck %s --implicit-check-not='tensor<' \
// DEFINE:   && fillz-opt %s --fillz-pipeline=target=%{target} | mlir-translate --mlir-to-llvmir -o /dev/null

// REDEFINE: %{target} = avx512
// RUN: %{check}
// REDEFINE: %{target} = avx2
// RUN: %{check}
// REDEFINE: %{target} = generic
// RUN: %{check}

!runs = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!tokens = tensor<?x?xf32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : lz77) }>>
!csr = tensor<?x?xf32, #sparse_tensor.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>

// CHECK-LABEL: func.func @mixed
func.func @mixed(%a: !runs, %b: !tokens, %c: !csr) -> !runs {
  %0 = linalg.add ins(%a, %b : !runs, !tokens) outs(%a : !runs) -> !runs
  %1 = linalg.mul ins(%0, %c : !runs, !csr) outs(%a : !runs) -> !runs
  return %1 : !runs
}

// CHECK-LABEL: func.func @temporary_is_released
// CHECK: %[[TEMPORARY:.*]] = call @mixed
// CHECK: call @fillz_rt_release(%arg0, %[[TEMPORARY]])
func.func @temporary_is_released(%a: !runs, %b: !tokens, %c: !csr, %x: tensor<?xf32>) -> tensor<?xf32> {
  %0 = call @mixed(%a, %b, %c) : (!runs, !tokens, !csr) -> !runs
  %1 = linalg.matvec ins(%0, %x : !runs, tensor<?xf32>) outs(%x : tensor<?xf32>) -> tensor<?xf32>
  return %1 : tensor<?xf32>
}
