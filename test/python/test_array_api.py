"""`fillz` as an Array API namespace, and `like=`. The manual has the standard's own suite."""

import io

import numpy as np
import pytest
from support import assert_same, runs

import fillz

pytest.importorskip("numpy", "2.1")

X = runs((4, 6), "f8")
CALLS = [
    "zeros((2, 3), dtype=xp.int8)",
    "ones(3)",
    "full((2, 0), 1j)",
    "full((), 7)",
    "full_like(x, 2, dtype=xp.uint8)",
    "arange(5)",
    "arange(1, 0, -0.25)",
    "linspace(0, 1, 4, endpoint=False)",
    "eye(3, 5, k=1)",
    "eye(4, k=-5)",
    "tril(x, k=1)",
    "triu(xp.stack([x, x]), k=-1)",
    "meshgrid(x[0], xp.arange(2), x[:, 0])",
    "meshgrid(x[0], x[:, 0], indexing='ij')",
    "astype(x, xp.int16)",
    "atan2(x, -0.0)",
    "pow(2, x)",
    "clip(x, max=1)",
    "concat([x, x], axis=None)",
    "unstack(x, axis=1)",
    "permute_dims(x, (1, 0))",
    "take(x, xp.asarray([3, 0]), axis=1)",
    "sum(x)",
    "var(x, axis=0, correction=1)",
    "cumulative_sum(x, axis=1, include_initial=True)",
    "cumulative_prod(x[0])",
    "diff(x, prepend=x[:, :1])",
    "vecdot(x * 1j, x[:, :1], axis=0)",
    "unique_all(xp.where(x > 2, xp.nan, x))",
    "unique_counts(x * 1j)",
    "isin(x * 1j, xp.arange(20) * 1j)",
]


@pytest.mark.parametrize("call", CALLS)
def test_results_are_numpys_and_all_arrays(call):
    actual = eval(f"xp.{call}", {"xp": fillz, "x": fillz.asarray(X, "rle")})
    expected = eval(f"xp.{call}", {"xp": np, "x": X})
    pairs = zip(*(r if isinstance(r, tuple) else [r] for r in (actual, expected)), strict=True)
    for ours, theirs in pairs:
        assert ours.__array_namespace__() is fillz
        assert_same(ours.to_numpy()[()], np.asarray(theirs)[()], rtol=1e-14)


def test_an_array_of_rank_0_passes_for_a_scalar():
    place = fillz.argmax(fillz.asarray(X, "rle"))
    assert f"{place:03}" == f"{X.argmax():03}"
    assert np.unravel_index(place, X.shape) == np.unravel_index(X.argmax(), X.shape)


def test_a_descending_sort_is_stable():
    a = fillz.asarray([0.0, 2.0, -0.0, 2.0, 1.0], "rle")
    assert fillz.argsort(a, descending=True).tolist() == [1, 3, 4, 0, 2]
    assert_same(fillz.sort(a, descending=True), np.array([2, 2, 1, 0.0, -0.0]))


@pytest.mark.parametrize("k", [-(10**30), -4, -1, 0, 2, 5, 10**30])
def test_triangles(k):
    for shape in [(3, 5), (5, 3), (1, 1), (0, 2)]:
        assert_same(np.tri(*shape, k, like=fillz.zeros(1)), np.tri(*shape, min(max(k, -9), 9)))


def test_creation_costs_runs():
    n = 10**9
    for shape in [n**2, (n, n), (n, n, n), (n, 3), (n, n, 3)]:
        a = fillz.full(shape, 7, dtype=fillz.uint8)
        assert (a.nbytes < 200, fillz.max(a)) == (True, 7)
    assert fillz.zeros((512, 512, 512)).format == "dense,dense,rle"
    assert fillz.zeros((512, 512, 3)).format == "dense,rle,dense"
    assert fillz.sum(fillz.eye(1000, n)) == 1000
    assert fillz.sum(fillz.triu(fillz.ones((3, n)))) == 3 * n - 3
    assert [grid.stored for grid in fillz.meshgrid(*[fillz.arange(10**5)] * 2)] == [10**5] * 2


def test_like():
    like = fillz.zeros(1)
    for make in [
        lambda **like: np.zeros((2, 3), int, **like),
        lambda **like: np.full(3, [1, 2, 3], **like),
        lambda **like: np.identity(2, **like),
        lambda **like: np.arange(2, stop=5, **like),
        lambda **like: np.array([1, 2], "f4", ndmin=2, **like),
        lambda **like: np.asarray(X, **like),
        lambda **like: np.fromfunction(np.add, (2, 2), **like),
        lambda **like: np.loadtxt(io.StringIO("1,2"), delimiter=",", **like),
    ]:
        assert isinstance(make(like=like), fillz.Array)
        assert_same(make(like=like), make())
    assert np.ones(10**15, like=like).stored == 1


def test_copy_and_device():
    a = fillz.asarray(X, "rle")
    assert fillz.asarray(a, copy=False) is fillz.astype(a, a.dtype, copy=False) is a
    assert a.to_device(a.device) is not a
    for refused in [
        lambda: fillz.asarray(X, copy=False),
        lambda: fillz.asarray(a, "csr", copy=False),
        lambda: fillz.asarray(a, dtype=fillz.int8, copy=False),
        lambda: fillz.zeros(1, device="cuda"),
        lambda: fillz.zeros(-1),
        lambda: a.__array_namespace__(api_version="2020.10"),
        lambda: fillz.broadcast_shapes((2,), (3,)),
    ]:
        with pytest.raises(ValueError):
            refused()


def test_types():
    info = fillz.__array_namespace_info__()
    assert list(info.dtypes(kind="complex floating")) == ["complex64", "complex128"]
    assert fillz.finfo(fillz.zeros(1, dtype=fillz.complex64)).eps == 2**-23
    assert fillz.iinfo(fillz.int8).min == -128
    assert fillz.result_type(fillz.zeros(1, dtype=fillz.uint8), fillz.int8, 1) == fillz.int16


def test_the_namespace_works_inside_jit():
    def scaled(x):
        xp = x.__array_namespace__()
        return xp.tril(x - xp.mean(x, axis=0)) / xp.max(xp.abs(x)) + xp.ones(x.shape)

    assert_same(fillz.jit(scaled)(fillz.asarray(X, "rle")), scaled(X), rtol=1e-14)


def test_import_star_hides_no_builtin_and_numpys_names_are_found():
    assert not {"sum", "max", "bool", "abs"} & set(fillz.__all__)
    assert (fillz.median, fillz.arcsin) == (np.median, np.arcsin)
    assert not any(hasattr(fillz, name) for name in ["linalg", "fft", "polyfit", "__path"])


def test_no_name_of_the_namespace_makes_a_numpy_array():
    makers = ["array", "asanyarray", "ascontiguousarray", "identity", "loadtxt", "tri"]
    assert not any(hasattr(fillz, name) for name in makers)
