"""Sparse matrices.

The real matrices are those of `matrices/` with 20,000 entries or more, from SuiteSparse and
LAGraph. The random ones have 100,000 rows of 10. The peer is the faster of SciPy and upstream's
sparsifier, whose kernels are compiled for each shape with `-O3 -march=native`, with and without its
vectoriser. They are called through `ctypes`, which costs them a few µs. Both peers have indices of
32 bits, where Fillz takes 16 if they fit.

The product under a mask is written `mask * (a @ b)`. It has 64 terms and 4,000 × 4,000 elements, of
which the mask stores 0.5%. Its peers compute only those: NumPy from gathered rows, and the
sparsifier from a kernel that is fused by hand, after NumPy has transposed `b`.
"""

import operator
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import sparsifier
from harness import Session, Work, each, stored

import fillz

# Smaller matrices would measure the cost of a call from Python, which differs between the peers.
LEAST_ENTRIES = 20_000


def require_close(ours: Any, theirs: Any) -> None:
    theirs = theirs.value() if isinstance(theirs, sparsifier.Result) else theirs
    if scipy.sparse.issparse(theirs):
        if (ours.to_scipy() != theirs).nnz:
            raise AssertionError("the results differ")
    else:
        np.testing.assert_allclose(np.asarray(ours), theirs, atol=1e-12 * np.abs(theirs).max())


def compare(session: Session, name: str, matrices: list[Any]) -> None:
    rng = np.random.default_rng(0)
    vectors = [rng.random(matrix.shape[1]) for matrix in matrices]
    # The second operand has the same rows, moved by one.
    others = [matrix[np.roll(np.arange(matrix.shape[0], dtype="i4"), 1)] for matrix in matrices]
    products = {"SciPy": each(operator.matmul, matrices, vectors)}
    sums = {"SciPy": each(operator.add, matrices, others)}
    for label, lanes in (("upstream's sparsifier", 0), ("upstream's sparsifier [vectorised]", 8)):
        product_calls, sum_calls = [], []
        for a, b, x in zip(matrices, others, vectors, strict=True):
            library, first = sparsifier.kernels(a.shape, lanes), sparsifier.matrix_operands(a)
            second = sparsifier.matrix_operands(b)
            vector = sparsifier.operands(x)
            product_calls.append((library._mlir_ciface_matvec, a.shape[:1], *first, *vector))
            sum_calls.append((library._mlir_ciface_add, a.shape, *first, *second))
        products[label] = Work(sparsifier.call, product_calls)
        sums[label] = Work(sparsifier.call, sum_calls)

    session.versions.add("MLIR 22")
    ours = stored(matrices, "csr")
    product = each(lambda a, x: np.asarray(a @ x, copy=False), ours, vectors)
    session.compare(f"CSR times vector, {name}", "CSR", product, products, 1, 1.5, require_close)
    total = each(operator.add, ours, stored(others, "csr"))
    session.compare(f"CSR + CSR, {name}", "CSR", total, sums, 1, 1.5, require_close)


def as_csr(matrix: Any) -> Any:
    matrix = scipy.sparse.csr_array(matrix)
    matrix.sum_duplicates()
    matrix.indptr, matrix.indices = matrix.indptr.astype("i4"), matrix.indices.astype("i4")
    return matrix


def bench_csr_random(session: Session) -> None:
    matrices = [
        scipy.sparse.random_array((10**5,) * 2, density=1e-4, rng=seed) for seed in range(4)
    ]
    compare(session, "random", [as_csr(matrix) for matrix in matrices])


def bench_csr(session: Session) -> None:
    matrices = [as_csr(scipy.io.mmread(path)) for path in session.files("matrices/*.mtx*")]
    compare(session, "real", [m for m in matrices if m.dtype == "f8" and m.nnz >= LEAST_ENTRIES])


def sample_with_numpy(mask: Any, a: Any, b: Any) -> Any:
    rows = np.repeat(a, np.diff(mask.indptr), axis=0)
    products = np.einsum("ek,ek->e", rows, np.ascontiguousarray(b.T)[mask.indices])
    return scipy.sparse.csr_array((mask.data * products, mask.indices, mask.indptr), mask.shape)


def sample_with_sparsifier(kernel: Any, mask: Any, a: Any, b: Any) -> Any:
    columns = np.ascontiguousarray(b.T)
    factors = map(sparsifier.dense_operand, (a, columns))
    return sparsifier.call(kernel, mask.shape, *sparsifier.matrix_operands(mask), *factors)


def bench_masked_product(session: Session) -> None:
    size, terms = 4000, 64
    rng = np.random.default_rng(0)
    # Small integers, so that every order of the terms gives the same sums.
    mask = as_csr(scipy.sparse.random_array((size, size), density=0.005, rng=rng))
    mask.data = np.ceil(mask.data * 9)
    a, b = (rng.integers(1, 10, shape).astype("f8") for shape in ((size, terms), (terms, size)))
    peers = {"NumPy": Work(sample_with_numpy, [(mask, a, b)])}
    for label, lanes in (("upstream's sparsifier", 0), ("upstream's sparsifier [vectorised]", 8)):
        kernel = sparsifier.kernels(mask.shape, lanes)._mlir_ciface_sampled
        peers[label] = Work(sample_with_sparsifier, [(kernel, mask, a, b)])
    session.versions.add("MLIR 22")
    written = fillz.jit(lambda mask, a, b: mask * (a @ b))
    ours = Work(written, [(fillz.asarray(mask, "csr"), a, b)])
    session.compare("A product under a CSR mask", "CSR", ours, peers, check=require_close)
