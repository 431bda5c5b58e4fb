"""Eager code, `jit`, index notation and MLIR get the same plans. On the vast arrays here, a step
for each element would never end."""

import numpy as np
import pytest
from scipy import sparse
from support import assert_same, runs

import fillz

X = runs((6, 12))
INDEX = np.array([3, 4, 5, 0, 0, -2])
SIDE = 10**6
both_ways = pytest.mark.parametrize("wrap", [lambda f: f, fillz.jit], ids=["eager", "jit"])


def widened(format):
    return np.pad(fillz.asarray(X, format), [(0, 0), (0, 10**12)])


@both_ways
@pytest.mark.parametrize("format", ["rle", "csr", "rle,rle"])
def test_rows_are_picked_at_a_step_a_run(wrap, format):
    def pick(a, index, mask):
        return a[index][:, :12], a.T[:, mask].sum(0)

    mask = np.arange(6) != 2
    assert_same(wrap(pick)(widened(format), INDEX, mask), pick(X, INDEX, mask))


def test_index_notation_picks_rows():
    totals = fillz.evaluate("y[i] += A[p[i], j] * A[0, j]", A=widened("rle"), p=INDEX)
    assert_same(totals, X[INDEX].astype("i8") @ X[0])
    with pytest.raises(IndexError, match="index 6 is out of range"):
        fillz.evaluate("y[i] += A[p[i], j]", A=widened("rle"), p=[0, 6])


@pytest.mark.parametrize(
    ("format", "fill"),
    [("dense,rle,dense", None), ("lz77", None), ("csf@2,0,1", 2), ("rle,dense,compressed", [1, 2])],
)
def test_slices_along_each_axis(format, fill):
    # The slices are long, and the indices few or in order, so that copying them pays.
    x = np.repeat(np.repeat(runs((6, 6, 6)), 5, 0), 40, 1).repeat(10, 2)
    a, pick = fillz.asarray(x, format, fill), lambda a, k: [a[k], a[:, k], a[:, :, k]]
    compiled = fillz.jit(pick)
    for index in (np.r_[10:28, 0:20], INDEX, np.arange(30)[::-1], INDEX[:1]):
        assert_same(compiled(a, index), pick(x, index))


def test_indices_in_vast_runs_are_not_listed():
    labels = fillz.from_runs([10**11, 10**12], [4, 1])
    total = fillz.jit(lambda table, k: table[k].sum())(fillz.asarray(X, "rle"), labels)
    assert total == 10**11 * (X[4].sum() + 9 * X[1].sum())


@both_ways
def test_a_very_sparse_matrix_is_sorted_for_a_reduction_across_rows(wrap):
    def reduce(a):
        return abs(a).max(0), a[1:].argmin(0), (a + 1).sum(0), a.var(0)

    wide = fillz.asarray(
        sparse.coo_array((X.ravel(), np.indices(X.shape).reshape(2, -1)), (SIDE, SIDE)).tocsr()
    )
    expected = reduce(np.pad(X, [(0, SIDE - 6), (0, 0)]))
    assert_same([result[:12] for result in wrap(reduce)(wide)], expected, rtol=1e-9)


@both_ways
@pytest.mark.parametrize("format", ["rle", "csr"])
def test_reduceat_joins_compressed_slices(wrap, format):
    def reduce(a):
        return np.add.reduceat(a, [0, 2, 1, 5])[:, :12]

    assert_same(wrap(reduce)(widened(format)), reduce(X))


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_loop_of_inserted_slices_changes_only_those(count):
    matrix = "tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>"
    kernel = fillz.compile(f"""
        func.func @number(%whole: {matrix}, %count: index) -> {matrix} {{
          %c0 = arith.constant 0 : index
          %c1 = arith.constant 1 : index
          %r = scf.for %j = %c0 to %count step %c1 iter_args(%t = %whole) -> {matrix} {{
            %value = arith.index_cast %j : index to i32
            %column = tensor.splat %value : tensor<3xi32>
            %next = tensor.insert_slice %column into %t[2, %j] [3, 1] [1, 1]
                : tensor<3xi32> into {matrix}
            scf.yield %next : {matrix}
          }}
          return %r : {matrix}
        }}""")
    expected = X.copy()
    expected[2:5, :count] = np.arange(count)
    assert_same(kernel(X, count), expected)


def test_exact_powers():
    x = np.array([-0.0, 4, -np.inf])
    with np.errstate(invalid="ignore"):
        for result in (fillz.asarray(x) ** 0.5, fillz.evaluate("y[i] = x[i] ** 0.5", x=x)):
            assert_same(result, np.sqrt(x))
