"""That everyday work on sparse matrices keeps their gaps, and means what it does in SciPy."""

import numpy as np
import pytest
from scipy import sparse
from support import assert_same, runs

import fillz

SIDE = 1_000_000
KEEP_GAPS = {
    "negative": lambda a, b: -a,
    "quotient": lambda a, b: a / -2,
    "absolute": lambda a, b: abs(a),
    "difference": lambda a, b: a - b,
}


@pytest.mark.parametrize(
    ("name", "dtype"), [*((name, "f4") for name in KEEP_GAPS), ("negative", "c16")]
)
def test_gaps_annihilate_after_a_function_that_keeps_them(name, dtype):
    def product(a, b, x):
        return KEEP_GAPS[name](a, b) @ x

    a, b = (sparse.csr_array(np.array([[0, k, 0], [0, 0, 3]], dtype)) for k in (2, 5))
    x = np.array([np.inf, 1, 2], dtype)
    ours = fillz.asarray(a), fillz.asarray(b), x
    for function in (product, fillz.jit(product)):
        np.testing.assert_array_equal(function(*ours), product(a, b, x))
    assert np.isnan(fillz.jit(strict=True)(product)(*ours)).all()


def test_a_gap_that_is_no_longer_zero_does_not_annihilate():
    a, x = fillz.asarray(np.array([0.0, 2.0]), "compressed"), np.array([np.inf, 1])
    assert fillz.jit(lambda a, k, x: (a + k) @ x)(a, 1.0, x) == np.inf
    assert fillz.jit(lambda a, x: np.cos(a) @ x)(a, x) == np.inf
    assert np.isnan(fillz.jit(lambda a, b, x: (a + b) @ x)(a, np.zeros(2), x))


@pytest.mark.parametrize("name", ["negative", "quotient", "absolute"])
def test_such_a_function_times_a_vector_visits_only_entries(name):
    def product(a, x):
        return KEEP_GAPS[name](a, None) @ x

    a, x = sparse.eye_array(SIDE, format="csr"), np.arange(1.0, SIDE + 1)
    for function in (product, fillz.jit(product)):
        assert_same(function(fillz.asarray(a), x), product(a, x))


def test_normalised_rows_stay_sparse():
    a = fillz.asarray(sparse.eye_array(2000, format="csr") * 4)
    normalised = a / a.sum(1, keepdims=True)
    assert normalised.stored == normalised.to_scipy().sum() == 2000


@pytest.mark.parametrize("divide", [np.divide, np.floor_divide, np.remainder])
def test_a_dense_divisor_leaves_gaps_where_it_is_positive(divide):
    x, divisors = np.eye(5) * 7, np.array([0.0, 2, 3, 4, 5])
    result = divide(fillz.asarray(x, "csr"), divisors)
    with np.errstate(all="ignore"):
        assert_same(result, divide(x, divisors))
    assert (result.fill, result.stored) == (0, 9)


@pytest.mark.parametrize("format", ["csr", "csc", "coo", "csf"])
@pytest.mark.parametrize("dtype", ["?", "i2", "f8"])
def test_many_rows_or_columns_are_picked_exactly(format, dtype):
    x = runs((30, 40), dtype)
    if dtype == "f8":
        x[1, :3] = -0.0, np.nan, -np.inf
    a, index = fillz.asarray(x, format), np.r_[1, 0, 2, 1, -30, 29, 5:25]
    for key in (index, np.s_[:, index], np.arange(30) % 5 > 0):
        assert_same(a[key], x[key])
        assert a[key].format == a.format
    for wrong in (30, -31):
        with pytest.raises(IndexError, match=f"index {wrong} is out of bounds"):
            a[np.r_[index, wrong]]


def test_picking_visits_only_entries():
    matrix, index = sparse.diags_array(np.arange(1.0, SIDE + 1)).tocsr(), np.arange(SIDE)[::-2]
    for key in (index, np.s_[:, index]):
        assert (fillz.asarray(matrix)[key].to_scipy() != matrix[key]).nnz == 0
