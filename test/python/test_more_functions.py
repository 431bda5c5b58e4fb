"""Picks, edits, gradients, norms and their kin: NumPy's results, at the cost of the runs."""

import numpy as np
import pytest
from support import assert_same, check, listed, runs
from test_keywords import ARRAYS

import fillz

ARRAYS = ARRAYS | {
    "w": np.repeat(runs((4, 6), "f4", 3), 50, axis=1) * np.float32(-1),
    "k": np.repeat(runs((2, 3), "i1", 5), 100, axis=1),
    "z": ARRAYS["f"] + 1j * ARRAYS["i"],
    "m": np.where(ARRAYS["i"] == 1, np.nan, ARRAYS["f"]),
}

IN_EACH_FORMAT = """
np.take_along_axis(f, i, 1); np.take_along_axis(w, k, 0); np.broadcast_arrays(i, f[:1], 2.5)
np.delete(i, [1, -1, 1], 1); np.insert(i, [8, 2, 0, 2], [[5, 6, 7, 8]], 1)
np.insert(i, [1, 5], 9, 0); np.gradient(f); np.nanargmax(m, 1); np.linalg.norm(f, 1)
"""
EXACT = """
np.take_along_axis(f, i[:1], 0); np.take_along_axis(f[:1], i, 1); np.take_along_axis(f, v, None)
np.take_along_axis(w, w.argmax(0, keepdims=True), 0); np.take_along_axis(w > 0, k[:, :1], 0)
np.take_along_axis(t, np.argsort(t, 1), 1); np.take_along_axis(z, i[:, :0], 1)
np.broadcast_arrays(v[:5, None], np.arange(3), i[:, :1]); np.broadcast_arrays(v[:0], 1)
np.select([i > 1, b], [u, 2.5], f); np.select([b[0], i < 0], [1, i]); np.select([True], [v])
np.delete(i, 3); np.delete(i, -1, 0); np.delete(i, slice(5, 1, -1), 1); np.delete(v, [])
np.delete(v, slice(None, None, 3)); np.delete(i, b[0], 1); np.delete(t, v[:3] % 4, 1)
np.delete(v, slice(None)); np.delete(np.arange(12), v); np.delete(v, slice(3, 3))
np.insert(i, 3, 2.7); np.insert(i, -1, v[:5], 1); np.insert(i, [2], [[1], [2]], 0)
np.insert(v, v[:4], v[4:8]); np.insert(v, slice(0, 9, 4), 7); np.insert(v, [], 1)
np.insert(t, [1, 1], [[8], [9]], 1); np.insert(v[:0], [0, 0], [1, 2]); np.insert(i.T, [0, 3], 4, 0)
np.insert(v.astype("u8"), [0, 1], [1, 2**63 + 1])
np.nanargmin(m); np.nanargmax(m, 0, keepdims=True); np.nanargmin(i, 1)
np.nancumsum(n); np.nancumsum(n, 0, "f4"); np.nancumprod(n, 1); np.nancumsum(b, 1)
np.atleast_1d(v); np.atleast_2d(v, i); np.atleast_3d(v, i, t); np.dstack([i, f])
np.column_stack([v, v * 0.5, np.arange(12)]); np.column_stack([i, v[:5]])
np.gradient(u, 2, axis=0); np.gradient(w, 0.3, axis=1); np.gradient(v[:2])
np.gradient(v, v * 0 + range(12))
np.histogram2d(v, v[::-1]); np.histogram2d(v, v / 2, (2, [-1, 0, 1]), weights=v)
np.histogram2d(m.ravel(), f.ravel(), 3, [[0, 1], [-1, 1]]); np.histogram2d(v[:0], v[:0], 2)
"""
CLOSE = """
np.gradient(f, 2, np.arange(8) ** 2, edge_order=2); np.gradient(z, axis=(1,), edge_order=2)
np.histogram2d(v, v * v, [0, 1, 5], density=True); np.linalg.norm(t); np.linalg.norm(z, "fro")
np.linalg.norm(v, 3); np.linalg.norm(v, 0); np.linalg.norm(w, 1, 1, True); np.linalg.norm(v, -1)
np.linalg.norm(z, np.inf, 0); np.linalg.norm(v, -np.inf); np.linalg.norm(t, np.inf, (2, 0), True)
np.linalg.norm(i, -1); np.linalg.vector_norm(t, axis=(0, 2), ord=1); np.linalg.matrix_norm(t)
"""
FAILS = """
np.take_along_axis(w, k * 3, 0); np.take_along_axis(f, i * 9, 1); np.take_along_axis(f, f, 1)
np.take_along_axis(f, v, 1); np.take_along_axis(f, i[:2], 1); np.broadcast_arrays(i, v)
np.select([i], [i]); np.select([b], []); np.delete(v, 12); np.delete(v, [0.5]); np.delete(v, b[0])
np.insert(v, 13, 0); np.insert(v, [1, 2], [1, 2, 3]); np.insert(u, 0, 300); np.insert(v, i, 0)
np.insert(u, [0, 1], [0, 300])
np.nanargmax(n, 1); np.nanargmin(n[3]); np.nanargmax(f[:0]); np.column_stack([v, v[1:]])
np.gradient(v[:1]); np.gradient(i, 1, 2, 3); np.gradient(v, [1, 2]); np.gradient(b)
np.histogram2d(v, v[1:]); np.histogram2d(m[1], n[3]); np.histogram2d(v, v, 0)
np.linalg.norm(t, 1); np.linalg.norm(v, "fro"); np.linalg.norm(i, 3)
"""


def in_numpy(call):
    with np.errstate(all="ignore"):
        return eval(call, {"np": np, **ARRAYS})


def in_fillz(call, format="rle"):
    used = compile(call, "call", "eval").co_names
    arrays = {name: fillz.asarray(x, format) for name, x in ARRAYS.items() if name in used}
    return eval(call, {"np": np, **arrays})


@pytest.mark.parametrize("format", ["rle", "csc", "dense"])
@pytest.mark.parametrize("call", listed(IN_EACH_FORMAT))
def test_each_format(call, format):
    assert_same(in_fillz(call, format), in_numpy(call))


@pytest.mark.parametrize("call", listed(EXACT) + listed(CLOSE))
def test_the_result_is_numpys(call):
    assert_same(in_fillz(call), in_numpy(call), rtol=1e-6 * (call in CLOSE))


@pytest.mark.parametrize("call", listed(FAILS))
def test_the_error_is_numpys(call):
    kinds = (TypeError, ValueError, IndexError, OverflowError)
    with pytest.raises(kinds) as expected:
        in_numpy(call)
    with pytest.raises(next(kind for kind in kinds if expected.errisinstance(kind))):
        in_fillz(call)


def test_norms_of_singular_values_are_refused():
    with pytest.raises(TypeError, match="singular values"):
        in_fillz("np.linalg.norm(f, 2)")


def test_inside_jit():
    def function(f, i):
        picked = np.select([f > 0], [np.take_along_axis(f, i, 1)], np.gradient(f, axis=1))
        edited = np.delete(np.insert(picked, [1, 3], 2, 1), 0, 0)
        return np.linalg.norm(edited, axis=1), np.nanargmax(edited)

    f, i = ARRAYS["f"], ARRAYS["i"]
    assert_same(fillz.jit(function)(fillz.asarray(f, "rle"), i), function(f, i), rtol=1e-12)


N = 10**12


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ("np.nanargmax(np.where(a == 3, np.nan, a))", N // 2),
        ("np.nancumsum(np.where(a == 0, 1, np.nan))[-1]", 2),
        ("np.take_along_axis(rows, rows.argmax(0, keepdims=True), 0).sum()", 2.5 * N + 2),
        ("np.take_along_axis(rows, rows, 1).sum()", 5.5 * N - 12),
        ("np.column_stack([a, a]).sum()", 5 * N - 12),
        ("np.column_stack([rows.T, a]).sum()", 6.5 * N - 6),
        ("np.atleast_3d(a).sum() + np.dstack([a, a]).sum()", 7.5 * N - 18),
        ("np.select([a == 3, a == 2], [1, a], 7).sum()", 1.5 * N + 12),
        ("np.delete(a, [0, 5, -1]).sum()", 2.5 * N - 11),
        ("np.delete(rows, a == 3, 1).shape[1]", N // 2 + 2),
        ("np.delete(a, a).sum()", 2.5 * N - 12),
        ("np.delete(a, slice(2, -1)).sum()", 2),
        ("np.insert(a, [9, N], [5, 6]).sum()", 2.5 * N + 5),
        ("np.insert(rows, 1, 2, 0).sum() + np.insert(rows, [0, 1], a, 0).sum()", 15 * N - 12),
        ("abs(np.gradient(rows, axis=1)).sum()", 8),
        ("np.histogram2d(a, a, 2)[0][1, 1]", N - 2),
        ("sum(x.sum() for x in np.broadcast_arrays(a, [[1], [2]], 1))", 10 * N - 12),
        ("np.linalg.norm(a, 1) + np.linalg.norm(rows, 1)", 2.5 * N - 2),
    ],
)
def test_the_cost_follows_the_runs(call, expected):
    a = fillz.from_runs([2, N // 2, N], [0, 3, 2])
    assert eval(call, {"np": np, "N": N, "a": a, "rows": np.stack([a, 4 - a])}) == expected


def test_the_gradient_at_an_infinity_between_uneven_coordinates():
    x = np.array([1, 1, np.inf, 2, 2, -np.inf, -np.inf, 0, 0])
    check(lambda a: np.gradient(a, np.arange(9) ** 2), x, rtol=1e-12)


def test_a_broadcast_along_more_axes_than_can_have_runs():
    check(lambda a: np.broadcast_arrays(a, 5), np.arange(512).reshape([2] * 9))


def test_select_refuses_a_number_that_does_not_fit():
    def mark(a, number):
        return np.select([a > 1], [number], a)

    a = fillz.asarray(np.arange(4, dtype="u1"), "rle")
    for function in mark, fillz.jit(mark):
        assert function(a, 200).tolist() == [0, 1, 200, 200]
        with pytest.raises(OverflowError):
            function(a, 300)
