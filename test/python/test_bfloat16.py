"""`bfloat16`, against ml_dtypes."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from ml_dtypes import bfloat16

import fillz

EVERY = np.arange(1 << 16, dtype=np.uint16).view(bfloat16)
SMALL = np.repeat([[1.5, 0, 0, -2, 3], [0, 0, 4, 4, 0.25]], 2, axis=1).astype(bfloat16)


def assert_same(got, expected):
    got, expected = np.asarray(got), np.asarray(expected)
    assert got.dtype == expected.dtype
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(got.astype(complex), expected.astype(complex))


@pytest.mark.parametrize(
    "ufunc", [np.add, np.multiply, np.divide, np.maximum, np.less, np.nextafter]
)
def test_every_value_meets_another(ufunc):
    other = np.random.default_rng(0).permutation(EVERY)
    with np.errstate(all="ignore"):
        assert_same(ufunc(fillz.asarray(EVERY, "rle"), other), ufunc(EVERY, other))


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_floats_round_once_to_the_nearest_even(dtype):
    with np.errstate(all="ignore"):
        ties = (EVERY.view("u2").astype("u4") << 16 | 0x8000).view("f4").astype(dtype)
        near = np.concatenate([np.nextafter(ties, -np.inf), ties, np.nextafter(ties, np.inf)])
        assert_same(fillz.asarray(near, "dense").astype(bfloat16), near.astype(bfloat16))
        assert_same(fillz.asarray(EVERY, "dense").astype(dtype), EVERY.astype(dtype))


@pytest.mark.parametrize("dtype", ["i2", "i4", "u4", "i8", "u8"])
def test_integers_round_once(dtype):
    def rounded(whole):
        step = 1 << max(abs(whole).bit_length() - 8, 0)
        return round(Fraction(whole, step)) * step

    limits = np.iinfo(dtype)
    ties = [sign * (odd << shift) for sign in (1, -1) for odd in (257, 259) for shift in range(56)]
    wholes = [tie + by for tie in ties for by in (-1, 0, 1)] + [limits.min, limits.max]
    wholes = [whole for whole in wholes if limits.min <= whole <= limits.max]
    got = np.asarray(fillz.asarray(np.array(wholes, dtype), "dense").astype(bfloat16))
    assert [int(x) for x in got.astype(float)] == [rounded(whole) for whole in wholes]


@pytest.mark.parametrize(
    "other", [*(np.ones(10, code) for code in "?BhiefdF"), 3, 0.1, 1j, bfloat16(3)], ids=repr
)
def test_promotion(other):
    assert_same(fillz.asarray(SMALL, "dense,rle") + other, SMALL + other)


REDUCTIONS = """sum prod mean std var min max argmin argmax median cumsum nansum nanprod nanmean
nanstd nanvar nanmin nanmax nanargmin nanargmax nanmedian nancumsum average ptp sort count_nonzero
diff gradient""".split()
EXPRESSIONS = [f"np.{name}(a, axis={axis})" for name in REDUCTIONS for axis in (0, 1)] + [
    "np.unique(a)",
    "np.nan_to_num(a)",
    "np.round(a, 1)",
    "np.isclose(a, 4)",
    "np.clip(a, 0, 2)",
    "np.where(a > 1, a, 0.5)",
    "np.pad(a, 1, constant_values=2)",
    "np.nanquantile(a, 0.75, axis=1)",
    "np.linalg.norm(a, axis=1)",
    "np.histogram(a[1], [0, 1, 5])[0]",
    "np.searchsorted([0, 1, 3], a[1])",
    "np.convolve(a[1], [1, 2])",
    "np.bincount([0, 1] * 5, a[1])",
    "np.add.reduceat(a[1], [0, 5])",
    "np.dot(a[1], a[1])",
    "fillz.rolling(a, 3, 'mean', min_count=1)",
    "fillz.rolling(a, 3, 'median', min_count=1)",
    "fillz.ndimage.maximum_filter(a[1], 3)",
    "fillz.ndimage.uniform_filter(a[1], 3)",
    "fillz.ndimage.uniform_filter(a[1], 3, output=np.int32)",
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_functions_take_it_as_a_float(expression):
    values = SMALL.copy()
    values[0, 3] = np.nan
    got, expected = (
        np.asarray(eval(expression, globals(), {"a": a})).astype(float)
        for a in (fillz.asarray(values, "dense,rle"), values.astype("f4"))
    )
    np.testing.assert_allclose(got, expected, rtol=2**-6)


def test_scipy_gets_float32():
    assert_same(fillz.asarray(SMALL, "csr").to_scipy().toarray(), SMALL.astype("f4"))


def test_printing_shows_the_values():
    assert str(fillz.asarray(SMALL, "dense,rle")) == str(SMALL)


def test_a_sum_does_not_stall_at_256():
    assert_same(fillz.asarray(np.ones(1000, bfloat16), "rle").sum(), bfloat16(1000))


def test_files_and_pickles(tmp_path):
    a = fillz.asarray(SMALL, "dense,compressed", fill=4)
    fillz.save(tmp_path / "a.fz", a)
    assert_same(fillz.load(tmp_path / "a.fz"), SMALL)
    assert_same(pickle.loads(pickle.dumps(a)), SMALL)
    with pytest.raises(TypeError, match="cannot hold bfloat16"):
        fillz.save(tmp_path / "a.npy", a)


def test_store_checks_the_range_of_finite_values():
    values, target = np.array([1, np.inf, np.nan], bfloat16), np.zeros(3, "f2")
    fillz.store(values, target)
    assert_same(target, values.astype("f2"))
    with pytest.raises(OverflowError, match="bfloat16 cannot hold the value 1e"):
        fillz.store([1e300], np.zeros(1, bfloat16))
