import numpy as np
import pytest
from support import assert_same, check, runs

import fillz

X = runs((4, 5, 12))
NAMES = "sum prod mean var std min max argmin argmax any all count_nonzero".split()


@pytest.mark.parametrize("axis", [None, 0, -1])
@pytest.mark.parametrize("name", NAMES)
def test_each_reduction_along_each_axis(name, axis):
    rtol = 1e-12 if name in ("mean", "var", "std") else 0
    check(lambda a: getattr(np, name)(a, axis=axis), X[0], rtol=rtol)


@pytest.mark.parametrize(
    "format", ["dense", "runmap", "lz77", "csf", "coo", "dense,rle,dense", "rle@2,0,1"]
)
def test_formats_agree(format):
    reductions = [lambda a: a.sum((0, 2)), lambda a: a.max(1), lambda a: a.argmin()]
    expected = [reduction(X) for reduction in reductions]
    fused = fillz.jit(lambda a: [reduction(a) for reduction in reductions])
    assert_same(fused(fillz.asarray(X, format)), expected)


@pytest.mark.parametrize("dtype", ["?", "u1", "f2", "f4", "c8"])
def test_result_types(dtype):
    x = runs(50, dtype, low=0)
    statistics = fillz.jit(lambda a: [a.sum(), a.prod(), a.mean(), a.var(), a.any()])
    expected = [x.sum(), x.prod(), x.mean(), x.var(), x.any()]
    assert_same(statistics(fillz.asarray(x, "rle")), expected, rtol=2e-3)


def test_keywords():
    x = X[0]
    check(lambda a: [a.sum(keepdims=True), a.argmax(1, keepdims=True), a.sum(())], x)
    check(lambda a: [(a * 50).sum(1, "i1"), a.max(initial=9), a.sum(where=a > 0)], x)
    check(lambda a: [a.std(1, ddof=1), a.mean(0, "f4"), a.mean(where=a > 0)], x, rtol=1e-6)
    check(lambda a: [np.bitwise_xor.reduce(a), np.ptp(a)], x)


def test_arguments_by_position():
    check(lambda a: [a.sum(0, None, None, True), a.max(0, None, True)], X[0])
    with pytest.raises(TypeError, match="out="):
        fillz.asarray(X[0]).max(0, np.zeros(12))


def test_average():
    weights = np.arange(1, 6)
    check(
        lambda a: [np.average(a), np.average(a, 0, weights), np.average(a, 1, a + 4)],
        X[0],
        rtol=1e-14,
    )


def test_histogram():
    x = X[0] / 2
    check(lambda a: [np.histogram(a, 6), np.histogram(a, [-1, 0, 0.5], weights=a)], x)
    check(lambda a: [np.digitize(a, [0, 1]), np.digitize(a, [1, 0], right=True)], x)


def test_long_float32_sums_stay_accurate():
    x = np.random.default_rng(0).random(1 << 22, "f4")
    check(np.sum, x, format="dense", rtol=1e-6)


def test_nan():
    x = np.array([[1, np.nan, np.nan, 5], [np.nan] * 4, [2, 2, -1, -1]])
    check(lambda a: [a.max(1), a.argmax(1), a.argmin(1)], x)
    with pytest.warns(RuntimeWarning):
        check(lambda a: [f(a, 1) for f in (np.nansum, np.nanmin, np.nanmean, np.nanstd)], x)


def test_empty_arrays():
    a = fillz.asarray(np.zeros((0, 3), "i4"), "rle")
    assert_same([a.sum(0), a.max(-1), a.all()], [np.zeros(3, int), np.zeros(0, "i4"), np.True_])
    assert np.isnan(a.mean())
    for reduction in (a.max, a.argmin):
        with pytest.raises(ValueError, match="empty"):
            reduction()
    with pytest.raises(np.exceptions.AxisError):
        a.sum(2)


def test_a_very_sparse_matrix_reduces_across_its_rows():
    a = fillz.asarray(X[0], "csr")
    # At a step for each of its 10**12 elements, this would not end.
    wide = np.pad(a, [(0, 10**6), (0, 10**6)])
    x = np.pad(X[0], [(0, 1), (0, 0)])
    assert_same([wide.max(0)[:12], wide.argmin(0)[:12]], [x.max(0), x.argmin(0)])
    assert_same(wide.var(0)[:12], np.pad(X[0], [(0, 10**6), (0, 0)]).var(0), rtol=1e-9)


def test_running_totals():
    check(lambda a: [a.cumsum(), a.cumsum(0), np.maximum.accumulate(a, 1)], X[0])


@pytest.mark.parametrize("ufunc", [np.add, np.maximum, np.logical_or])
def test_reduceat(ufunc):
    check(lambda a: ufunc.reduceat(a, [0, 7, 7, 30, 4, 59]), X[0].ravel())


def test_reduceat_along_an_axis():
    check(lambda a: [np.add.reduceat(a, [0, 3], axis) for axis in (0, 1)], X[0])
    assert check(lambda a: np.add.reduceat(a, [0, 3, 1]), runs((4, 3000))).format == "dense,rle"
    wide = np.stack([fillz.from_runs([10**12], [k]) for k in range(3)])
    assert np.add.reduceat(wide, [0, 2])[:, -1].tolist() == [1, 2]
    with pytest.raises(IndexError, match="index 5 is out of bounds"):
        np.add.reduceat(fillz.asarray(X[0], "rle"), [0, 5])


@pytest.mark.parametrize("format", ["rle", "csr"])
def test_counting(format):
    x = runs(200, "u1", low=0, high=9)
    check(lambda a: np.bincount(a, minlength=12), x, format=format)
    check(np.bincount, x, runs(200, "f8", 1), format=format)
    check(lambda a: np.unique(a, return_inverse=True, return_counts=True), x + 1, format=format)


def test_unique_floats_and_wide_integers():
    check(lambda a: np.unique(a, return_counts=True), np.array([[np.nan, 2, 2], [-1, np.nan, 2]]))
    check(np.unique, np.array([2**63, 5, 5, 2**64 - 1], "u8"))
    check(np.unique, np.zeros(0, "u8"))
    with pytest.raises(ValueError, match="negative"):
        np.bincount(fillz.asarray([1, -1]))


@pytest.mark.parametrize("values", [[], [2], [-3, 0, 2.5], range(-2, 600, 2)])
def test_isin(values):
    check(lambda a: [np.isin(a, values), np.isin(a, values, invert=True)], X[0])


def test_searchsorted():
    table = np.array([-2, 0, 0, 1.5, np.nan])
    check(lambda a: [np.searchsorted(table, a, side) for side in ("left", "right")], X[0] / 2)


def test_ufunc_at_adds_into_a_numpy_array():
    labels, weights = X[0], runs(12, "f8", 1)
    actual, expected = np.ones(4), np.ones(4)
    np.add.at(actual, fillz.asarray(labels, "rle"), weights)
    np.add.at(expected, labels, np.broadcast_to(weights, labels.shape))
    assert_same(actual, expected)
    with pytest.raises(IndexError, match="out of bounds"):
        np.add.at(np.ones(2), fillz.asarray(labels, "rle"), 1)


@pytest.mark.parametrize("format", ["rle", "csr", "csc"])
def test_matrix_products(format):
    a, b, x = runs((6, 9), "f8"), runs((9, 7), "f8", 1), runs(9, "f8", 2)
    check(lambda a: [a @ x, x @ a.T], a, format=format, rtol=1e-15)
    product = check(np.matmul, a, b, format=format, rtol=1e-15)
    assert product.format == fillz.asarray(a, format).format


@pytest.mark.parametrize(
    ("subscripts", "shapes"),
    [
        ("ij,ij", [(4, 6), (4, 6)]),
        ("ji", [(4, 6)]),
        ("ii->i", [(5, 5)]),
        ("...j,j->...", [(2, 3, 6), (6,)]),
        ("i,j,j->ji", [(3,), (6,), (1,)]),
    ],
)
def test_einsum(subscripts, shapes):
    check(lambda *a: np.einsum(subscripts, *a), *(runs(s, "i1", len(s)) * 20 for s in shapes))


def test_other_products():
    check(lambda a, b: [np.dot(a, b), np.inner(a, b), np.vdot(b, b), np.outer(b, b)], X[0], X[0, 0])
    check(lambda a: [np.tensordot(a, a, 2), np.trace(a, 1), (a > 0) @ (a > 1).T], X[0])
    check(lambda a: a @ a[0].T, X)
    for other in (np.ones(5), np.ones(1)):
        with pytest.raises(ValueError, match="do not match"):
            fillz.asarray(X[0], "rle") @ other


@pytest.mark.parametrize("format", ["dense,rle", "dense,compressed"])
def test_keepdims_keeps_the_format(format):
    x = np.arange(12).reshape(3, 4) // 5
    total = fillz.asarray(x, format).sum(axis=0, keepdims=True)
    assert total.format == format
    assert total.tolist() == x.sum(axis=0, keepdims=True).tolist()


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i2"])
def test_a_long_dense_sum_of_extremes_does_not_overflow_its_lanes(dtype):
    extremes = [True] if dtype == "?" else [np.iinfo(dtype).min, np.iinfo(dtype).max]
    for extreme in extremes:
        x = np.full(100_003, extreme, dtype)
        assert fillz.asarray(x, "dense").sum() == x.sum()


@pytest.mark.parametrize("format", ["rle", "lz77"])
@pytest.mark.parametrize("ufunc", [np.add, np.multiply, np.bitwise_xor])
def test_a_run_counts_as_often_as_it_is_long(ufunc, format):
    x = np.where(np.arange(40) < np.arange(41)[:, None], 3, 5)
    check(lambda a: [ufunc.reduce(a, 1), ufunc.reduce(a[7], 0)], x, format=format)
