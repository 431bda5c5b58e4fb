"""Work across the runs, or that changes their rows: right in each format, cheap when vast."""

import warnings

import numpy as np
import pyarrow as pa
import pytest
from scipy import sparse
from support import assert_same, runs

import fillz

FORMATS = [
    "rle",
    "dense,rle,dense",
    "rle,rle,rle",
    "dense,dense,rle@2,0,1",
    "runmap",
    "lz77",
    "csf",
]
RNG = np.random.default_rng(0)
P, Q = RNG.permutation(20), RNG.integers(-300, 300, 500)
GRID = RNG.integers(0, 20, (4, 5))


def volume(format):
    x = runs((20, 20, 300), "i2", seed=3) % 5
    if format == "lz77":
        x[5:] = np.resize(x[0, 0, :7] + np.arange(7), (15, 20, 300))
    return x, fillz.asarray(x, format)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "expression",
    [
        "a[P]", "a[:, :, Q]", "a[:, :, np.sort(Q % 300)]", "a[np.ix_(P, P, Q)]", "a[P, P]",
        "a[GRID]", "a.reshape(-1, 8)",
        "a[a[:, :, 9] > 1]", "a[:, a[0] > 1]", "a[..., a[3, 4] > 1]", "a[:, :, ::-7]", "a[a > 1]",
        "a.sum(0)", "a.sum((0, 1))", "a.argmax(0)", "a.argmin(2)", "a.argmax()", "a.cumsum(0)",
        "a.cumsum(1)", "a.cumsum(2)", "np.maximum.accumulate(a, 2)", "a.T.ravel()",
        "np.stack([a[3], a[0], a[-1]])", "np.concatenate([a[5:9], a[:0], a])",
    ],
)  # fmt: skip
def test_each_format_gives_what_numpy_does(expression, format):
    x, a = volume(format)
    assert_same(eval(expression, globals(), {"a": a}), eval(expression, globals(), {"a": x}))


@pytest.mark.parametrize("mean_run", [3, 3000])
@pytest.mark.parametrize("dtype", ["i4", "f8"])
def test_long_rows_reduce_to_runs(mean_run, dtype):
    x = RNG.integers(0, 9, (7, 70_000 // mean_run + 1)).repeat(mean_run, 1).astype(dtype)
    x = np.stack([np.roll(row, 11 * k) for k, row in enumerate(x)])
    a = fillz.asarray(x, "rle")
    for function in np.sum, np.max, np.argmin, np.mean:
        assert function(a, 0).format == "rle"
        np.testing.assert_allclose(function(a, 0), function(x, 0), 1e-14)
    assert_same(a[:0].sum(0), x[:0].sum(0))


def test_vast_tracks_cost_their_runs():
    t = fillz.from_runs([3 * 10**11, 10**12], [2, 5])
    u = fillz.from_runs([10**11 + 1, 10**12], [7, 1])
    both = np.stack([t, u])

    def listed(vector):
        return [part.tolist() for part in vector.runs()]

    ends = [10**11 + 1, 3 * 10**11, 10**12]
    assert listed(both.sum(0)) == listed(both.cumsum(0)[1]) == [ends, [9, 3, 6]]
    assert listed(both.argmax(0)) == [[10**11 + 1, 10**12], [1, 0]]
    assert listed(both[:, u == 1][0]) == [[2 * 10**11 - 1, 9 * 10**11 - 1], [2, 5]]
    assert np.stack([t, u], 1)[t == 5].shape == (7 * 10**11, 2)
    assert listed(u.reshape(-1, 2).max(1)) == [[5 * 10**10 + 1, 5 * 10**11], [7, 1]]
    assert listed(t.reshape(-1, 50).sum(1)) == [[6 * 10**9, 2 * 10**10], [100, 250]]
    assert listed(t.reshape(1000, -1).sum(0)) == [[10**9], [300 * 2 + 700 * 5]]
    assert np.broadcast_to(u[:9], (10**12, 9)).sum() == 63 * 10**12


@pytest.mark.filterwarnings("ignore:All-NaN")
@pytest.mark.parametrize(
    ("function", "axis"),
    [(np.argmax, 1), (np.argmin, 0), (np.nanargmax, 1), (np.nanargmin, 0), (np.nanmax, 1)],
)
def test_extremes_across_the_rows_of_a_vast_volume(function, axis):
    x = runs((3, 4, 20), "f8")
    x[1, 2, 5:9], x[2, 1:, 3], x[0, 0, 7] = np.nan, -np.inf, np.inf
    x[0, :, 11] = np.nan if function is np.nanmax else 0
    volume = np.repeat(fillz.asarray(x, "rle"), 10**10, 2)
    for keepdims in False, True:
        result = function(volume, axis, keepdims=keepdims)
        assert_same(result[..., :: 10**10], function(x, axis, keepdims=keepdims))
    with pytest.raises(ValueError, match="All-NaN"):
        np.nanargmax(volume * np.nan, axis)


@pytest.mark.parametrize("function", [np.std, np.nanvar, np.nanmean, np.median])
def test_statistics_across_the_rows_of_a_vast_volume(function):
    x = runs((3, 4, 20), "f8")
    x[1, 2, 5:9] = np.nan
    volume = np.repeat(fillz.asarray(x, "rle"), 10**10, 2)
    for axis, keepdims in (1, False), ((0, -2), True):
        result = function(volume, axis, keepdims=keepdims)
        assert_same(result[..., :: 10**10], function(x, axis, keepdims=keepdims), 1e-12)
    assert_same(function(volume.T, axis=2)[:: 10**10], function(x.T, axis=2), 1e-12)


def test_a_dtype_keeps_a_statistic_of_a_vast_volume_cheap():
    x = runs((3, 4, 20), "f4")
    volume = np.repeat(fillz.asarray(x, "rle"), 10**10, 2)
    for result in volume.var(1, np.float64), volume.var(1, dtype=np.float64):
        assert_same(result[..., :: 10**10], x.var(1, np.float64), 1e-12)


def test_empty_rows_of_a_vast_sparse_tensor_cost_nothing():
    places = [[1, 1, 999_999], [5, 7, 5], [3, 3, 3]]
    h = fillz.asarray(sparse.coo_array(([1.0, 4.0, 2.0], places), (10**6,) * 3))
    assert h.argmax() == np.ravel_multi_index((1, 7, 3), h.shape)
    assert (h.sum(0)[5, 3], h.sum(1)[1, 3], h.sum(2)[999_999, 5]) == (3, 5, 2)
    assert max(h.sum(axis).nbytes for axis in range(3)) < 200


@pytest.mark.parametrize("ufunc", [np.add, np.maximum, np.bitwise_and])
def test_overlapping_intervals_share_their_pieces(ufunc):
    x, starts = runs((5000,), "i2", seed=4), RNG.integers(0, 5000, 400)
    assert_same(ufunc.reduceat(fillz.asarray(x, "rle"), starts), ufunc.reduceat(x, starts))


def test_a_nan_stays_in_its_own_intervals():
    x = np.repeat([1e18, 1.0, np.nan, 3.0], 100)
    starts, ends = np.tile([0, 100, 150, 300, 7], 99), np.tile([200, 200, 400, 400, 7], 99)
    means = fillz.tracks.means(fillz.asarray(x, "rle"), starts, ends)
    np.testing.assert_array_equal(means, np.tile([5e17, 1, np.nan, 3, np.nan], 99))


@pytest.mark.parametrize("format", ["dense", "rle", "lz77"])
@pytest.mark.parametrize("dtype", ["f4", "f8", "i2"])
def test_matrix_products(format, dtype):
    x, y = (
        RNG.integers(-9, 9, (2, 67, 261)).astype(dtype),
        RNG.integers(-9, 9, (261, 83)).astype(dtype),
    )
    a, b = fillz.asarray(x, format), fillz.asarray(y, format)
    assert_same(a @ b, x @ y)
    assert_same(a[0] @ b, x[0] @ y)
    assert_same(b.T @ a[1].T, y.T @ x[1].T)


def test_ids_are_hashed_whatever_their_size():
    ids = RNG.integers(0, 2**64, 3000, "u8")
    x = ids[RNG.integers(0, 3000, 9000)].repeat(3).reshape(90, -1)
    a = fillz.asarray(x, "rle")
    for got, wanted in zip(
        np.unique(a, True, True, True), np.unique(x, True, True, True), strict=True
    ):
        assert_same(got, wanted)
    assert_same(np.isin(a, ids[::2], invert=True), np.isin(x, ids[::2], invert=True))


def test_auto_follows_memory_and_finds_the_runs():
    x = RNG.integers(0, 99, (30, 40, 4), "u4").repeat(50, 2)
    assert fillz.asarray(x.T).format == "dense,dense,rle@2,1,0"
    across = np.ascontiguousarray(x.transpose(2, 0, 1))
    assert fillz.asarray(across).format == "dense,dense,rle@1,2,0"
    for given in x.T, across, x[::-1, :, ::2], np.broadcast_to(x[0, :, :1], (9, 40, 70)):
        assert_same(fillz.asarray(given), given)


def test_a_plain_arrow_column_imports_like_its_view():
    x = RNG.integers(0, 2**40, 1000)
    assert fillz.asarray(pa.array(x)).format == "dense"
    assert_same(fillz.asarray(pa.chunked_array([x, x[:0], x])), np.tile(x, 2))
    assert fillz.from_arrow(pa.array(x)).format == "rle"


def test_a_large_expansion_warns_unless_it_was_asked_for():
    a = fillz.from_runs([2**24], [1])
    with pytest.warns(fillz.EfficiencyWarning, match="expanded") as caught:
        a.cumsum()
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        fillz.jit(lambda a: a + 1, format="dense")(a)
        a.to_numpy()
    assert "expansion" in fillz.jit(lambda a: a + np.ones(5)[:, None]).explain(a[:1])


def test_alike_nests_of_a_long_program_compile_once():
    def chain(a, b):
        for _ in range(30):
            a = (a + b).cumsum() % 7
        return a

    x, y = runs((300,), "i8", seed=1), runs((300,), "i8", seed=2)
    arrays, compiled = [fillz.asarray(z, "rle") for z in (x, y)], fillz.jit(chain)
    assert_same(compiled(*arrays), chain(x, y))
    assert compiled.ir(*arrays, stage="loops").count("call @nest") >= 28
