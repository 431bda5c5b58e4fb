"""A product of dense tensors under a sparse mask is computed only at the mask's entries."""

import numpy as np
import pytest
import scipy.sparse

import fillz

REMARK = "computed only at its entries"


@fillz.jit
def sampled(mask, a, b):
    return mask * (a @ b)


def operands(density, dtype="f8", format="csr"):
    rng = np.random.default_rng(0)
    mask = rng.integers(1, 5, (40, 50)) * (rng.random((40, 50)) < density)
    a, b = rng.integers(-4, 5, (40, 19)), rng.integers(-4, 5, (19, 50))
    mask, a, b = (array.astype(dtype) for array in (mask, a, b))
    return fillz.asarray(mask, format), a, b


@pytest.mark.parametrize(
    ("dtype", "format"), [("f8", "csr"), ("f4", "csc"), ("i4", "coo"), ("f8", "csf")]
)
def test_both_versions_agree_with_numpy(dtype, format):
    for density in 0, 0.05, 0.6:
        mask, a, b = operands(density, dtype, format)
        np.testing.assert_array_equal(np.asarray(sampled(mask, a, b)), np.asarray(mask) * (a @ b))
    assert REMARK in sampled.explain(mask, a, b)


def test_the_whole_product_is_never_made():
    # It would take 8 TB.
    rng = np.random.default_rng(0)
    a, b = rng.integers(-4, 5, (2, 10**6, 3)).astype("f8")
    mask = scipy.sparse.random_array((10**6, 10**6), density=1e-8, rng=0)
    result = sampled(fillz.asarray(mask.tocsr()), a, b.T.copy()).to_scipy()
    expected = mask.data * (a[mask.row] * b[mask.col]).sum(1)
    np.testing.assert_array_equal(result[mask.row, mask.col], expected)


def test_the_product_may_be_transformed_and_summed():
    @fillz.jit
    def total(mask, a, b):
        return (np.abs(a @ b - 1).T * mask.T).sum()

    mask, a, b = operands(0.05)
    assert total(mask, a, b) == (np.abs(a @ b - 1) * np.asarray(mask)).sum()
    assert REMARK in total.explain(mask, a, b)


def test_a_product_that_is_zero_annihilates_nothing():
    mask = np.zeros((40, 50))
    mask[3, 4] = np.inf
    result = sampled(fillz.asarray(mask, "csr"), np.zeros((40, 19)), np.ones((19, 50)))
    assert np.isnan(result[3, 4])


def test_a_product_that_shows_through_the_gaps_is_whole():
    @fillz.jit
    def leaking(mask, a, b):
        product = a @ b
        return mask * product + product

    mask, a, b = operands(0.05)
    np.testing.assert_array_equal(np.asarray(leaking(mask, a, b)), (np.asarray(mask) + 1) * (a @ b))
    ones = fillz.asarray(np.asarray(mask) + 1, "csr", fill=1.0)
    np.testing.assert_array_equal(np.asarray(sampled(ones, a, b)), np.asarray(ones) * (a @ b))
