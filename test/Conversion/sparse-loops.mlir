// Where gaps add nothing, only stored entries are visited.

// RUN: fillz-opt %s --fillz-lower=target=generic | FileCheck %s
// RUN: fillz-opt %s --fillz-lower='target=generic strict' | FileCheck %s --check-prefix=STRICT

!csr = tensor<?x?xf64, #sparse_tensor.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>
!vector = tensor<?xf64>

// The textbook loop: no search and no branch between the start of a row and its product.
// CHECK: scf.for {{.*}} iter_args({{.*}}) -> (f64)
// CHECK-NOT: scf.
// CHECK-NOT: call
// CHECK: arith.mulf
// CHECK-NOT: scf.{{if|while|for}}
// CHECK: scf.yield

// A gap may meet an infinity, so the segments are walked.
// STRICT: scf.while {{.*}}f64
// STRICT: arith.mulf
func.func @matvec(%a: !csr, %x: !vector, %rows: index) -> !vector {
  %zeros = tensor.empty(%rows) : !vector
  %0 = linalg.matvec ins(%a, %x : !csr, !vector) outs(%zeros : !vector) -> !vector
  return %0 : !vector
}
