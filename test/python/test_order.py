"""Sorting, quantiles, padding, windows and foreign functions, against NumPy, pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
import scipy.special
import scipy.stats
from support import assert_same, check, runs

import fillz

FORMATS = ["rle", "dense", "dense,rle,dense", "dense,dense,rle@2,0,1", "lz77", "csf"]
METHODS = """inverted_cdf averaged_inverted_cdf closest_observation interpolated_inverted_cdf hazen
weibull linear median_unbiased normal_unbiased lower higher midpoint nearest""".split()


def with_nans(shape, dtype="f8"):
    x = runs(shape, dtype, seed=2)
    return np.where(runs(shape, seed=5) == 3, np.nan, x)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "expression",
    [
        "np.sort(a)", "np.sort(a, 0)", "np.sort(a, None)", "np.argsort(a, 1, stable=True)",
        "np.median(a)", "np.median(a, 1)", "np.median(a, (0, 2), keepdims=True)",
        "np.quantile(a, [0.25, 1], 2)", "np.percentile(a, 50, 0)",
        "np.repeat(a, 3, 2)", "np.repeat(a, [2, 0, 1, 3], 0)", "a.repeat(np.arange(30) % 3, 2)",
        "np.repeat(a, 2)", "np.repeat(a, 0, 1)", "np.tile(a, (2, 1, 1, 5))", "np.tile(a, 0)",
        "np.rot90(a)", "np.rot90(a, 2, (1, 2))", "np.rot90(a, -1, (2, 0))",
        "np.pad(a, 2, 'edge')", "np.pad(a, ((9, 1), (0, 7), (3, 70)), 'reflect')",
        "np.pad(a, (5, 11), 'wrap')", "np.pad(a, (9, 4), 'symmetric')",
    ],
)  # fmt: skip
def test_each_format_gives_what_numpy_does(expression, format):
    check(lambda a: eval(expression), runs((4, 5, 30), "i2"), format=format)


@pytest.mark.parametrize("dtype", ["?", "u1", "u8", "i8", "f2", "f4"])
def test_sorting_each_type(dtype):
    x = runs((3, 50), "i4").astype(dtype)
    x = np.where(runs((3, 50), seed=7) == 1, np.nan, -x).astype(dtype) if "f" in dtype else x
    check(lambda a: (np.sort(a, stable=True), np.argsort(a, stable=True)), x)
    check(lambda a: np.median(a, 1), x, rtol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_of_quantiles(method):
    q = [0, 0.05, 0.125, 0.3, 0.5, 0.75, 0.99, 1]
    check(
        lambda a: np.quantile(a, q, 1, method=method), runs((9, 20), low=-99, high=99), rtol=1e-12
    )
    check(lambda a: np.nanquantile(a, q, 1, method=method), with_nans((9, 20)), rtol=1e-12)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("axis", [None, 0, 1])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_nans_spread_or_are_skipped(axis, dtype):
    x = with_nans((6, 9), dtype)
    x[2] = np.nan
    for function in np.median, np.nanmedian:
        check(lambda a, f=function: f(a, axis), x, rtol=1e-6)
    for function in np.percentile, np.nanpercentile:
        check(lambda a, f=function: f(a, 30, axis), x, rtol=1e-6)


@pytest.mark.parametrize("dtype", ["i8", "u8"])
def test_a_quantile_of_integer_type_is_exact(dtype):
    check(lambda a: np.quantile(a, [0, 1]), np.array([2**53 + 1, 2**62 + 1], dtype))


def test_a_quantile_beside_an_infinity():
    a = fillz.from_runs([2, 4], [0, np.inf])
    assert np.quantile(a, [0.2, 1 / 3, 0.9, 1]).tolist() == [0, 0, np.inf, np.inf]


def test_medians_under_jit():
    x = runs((5, 40), "f4")
    a = fillz.asarray(x, "rle")
    assert_same(fillz.jit(lambda a: a - np.median(a))(a), x - np.median(x))
    assert_same(fillz.jit(lambda a: np.nanmedian(a, 1))(a), np.nanmedian(x, 1))


def test_a_rolling_median_does_not_overflow():
    a = fillz.from_runs([2, 5], [1e308, 1.5e308])
    assert fillz.rolling(a, 3, "median", min_count=1).tolist() == [1e308] * 3 + [1.5e308] * 2


def test_order_on_vast_vectors():
    a = fillz.from_runs([10**12, 3 * 10**12, 4 * 10**12], [5, 1, 9])
    assert_same(np.sort(a).runs(), (np.array([2, 3, 4]) * 10**12, np.array([1, 5, 9])))
    assert np.quantile(a, [0.1, 0.6, 0.9]).tolist() == [1, 5, 9]
    assert np.median(a) == 3
    assert np.repeat(a, 1000).runs()[0].tolist() == [10**15, 3 * 10**15, 4 * 10**15]
    assert np.tile(a, 1000).sum() == 1000 * a.sum()
    assert np.pad(a, 10**12, "edge").sum() == a.sum() + 14 * 10**12
    highest = fillz.rolling(a, 10**9, "max", min_count=1)
    assert highest.runs()[0].tolist() == [10**12 + 10**9 - 1, 3 * 10**12, 4 * 10**12]
    middle = fillz.rolling(a, 10**9 + 1, "median", center=True)
    assert middle.runs()[0][1:3].tolist() == [10**12, 3 * 10**12]


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize("v", [[1, 2, -1, 0], [0.5] * 20 + [2], [True, True], list(range(70))])
def test_convolve(mode, v):
    check(lambda a: np.convolve(a, v, mode), runs(60, "i4"), rtol=1e-12)


def test_covariance():
    x, y = runs((3, 200), "i2"), runs(200, "f4", seed=1)
    check(lambda a: (np.cov(a), np.corrcoef(a), np.cov(a.T, rowvar=False, ddof=0)), x, rtol=1e-12)
    check(lambda a, b: (np.cov(a, b), np.corrcoef(a[0], b)), x, y, rtol=1e-12)
    repeats, trust = np.arange(200) // 50, np.abs(y)
    for weights in [(repeats, None), (None, trust), (repeats, trust)]:
        ours, theirs = (np.cov(a, None, True, False, 2, *weights) for a in (fillz.asarray(x), x))
        np.testing.assert_allclose(np.asarray(ours), theirs, rtol=1e-12)
    with pytest.raises(ValueError, match="fweights must be 200 numbers, none of them negative"):
        np.cov(fillz.asarray(x), fweights=-repeats)


@pytest.mark.parametrize("statistic", ["sum", "mean", "min", "max", "median"])
@pytest.mark.parametrize("format", ["rle", "dense", "lz77"])
def test_rolling_gives_what_pandas_does(statistic, format):
    x = with_nans((2, 300))
    x[0, 40] = np.inf
    a = fillz.asarray(x, format)
    for window, least, center, step in [
        (3, None, False, 1), (4, None, True, 1), (20, 15, True, 3), (21, 0, False, 1),
        (1, None, False, 1), (1000, 2, True, 1), (1000, None, False, 1),
    ]:  # fmt: skip
        windows = pd.DataFrame(x.T).rolling(window, least, center, step=step)
        expected = getattr(windows, statistic)().to_numpy().T
        actual = fillz.rolling(a, window, statistic, step=step, min_count=least, center=center)
        assert_same(actual, expected, 1e-12)


def test_rolling_keeps_zeros_exact_and_nans_local():
    a = fillz.from_runs([50, 51, 100, 101, 200], [0.1, 1e17, 0, np.nan, 0])
    sums = np.asarray(fillz.jit(lambda a: fillz.rolling(a, 20, "sum"))(a))
    assert (sums[70:100] == 0).all() and (sums[120:] == 0).all()
    assert np.flatnonzero(np.isnan(sums)).tolist() == [*range(19), *range(100, 120)]


def test_rolling_across_runs():
    x = runs((40, 6), "u1", low=0)
    expected = pd.DataFrame(x).rolling(5).median().to_numpy()
    assert_same(fillz.rolling(fillz.asarray(x, "rle"), 5, "median", axis=0), expected)


@pytest.mark.parametrize("format", ["rle", "dense", "csr", "lz77"])
def test_foreign_functions(format):
    x, y = runs((5, 60), "f8", low=0), runs(60, "i2", seed=1, low=1)
    check(scipy.special.erf, x, format=format)
    check(lambda a: scipy.special.xlogy(a, y, dtype="f4"), x, format=format)
    check(scipy.special.sici, x, format=format)
    a = fillz.asarray(x, format)
    assert_same(fillz.apply(scipy.stats.poisson.sf, a, y, loc=1), scipy.stats.poisson.sf(x, y, 1))
    assert_same(fillz.apply(scipy.stats.poisson.sf, 2, a), scipy.stats.poisson.sf(2, x))


def test_apply_sees_only_the_values_that_occur():
    seen = []
    full = fillz.asarray([[2.0, 2.0, 3.0]], "csr")
    fillz.apply(lambda x: seen.append(sorted(x)) or x, full)
    assert seen == [[2, 3]]


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda a: fillz.rolling(a, 0, "sum"), ValueError, "must be positive"),
        (lambda a: fillz.rolling(a, 3, "std"), ValueError, "'std'"),
        (lambda a: fillz.rolling(a, 3, "sum", min_count=4), ValueError, "min_count"),
        (lambda a: fillz.apply(np.sum, a), ValueError, "not elementwise"),
        (fillz.jit(scipy.special.erf), TypeError, "erf .* inside jit"),
        (lambda a: np.sort(a * 1j), TypeError, "complex"),
        (lambda a: np.quantile(a, 1.5), ValueError, "range"),
        (lambda a: np.quantile(a, 0.5, weights=a), TypeError, "weights="),
        (lambda a: np.pad(a, 1, "mean"), TypeError, "'mean'"),
        (lambda a: np.repeat(a, -1), ValueError, "negative"),
        (lambda a: np.repeat(a, 2**62), OverflowError, "64 bits"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(fillz.asarray(runs(20), "rle"))
