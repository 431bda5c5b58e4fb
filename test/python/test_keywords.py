"""Each keyword of NumPy's functions gives NumPy's result, or an error that names it."""

import inspect

import numpy as np
import pytest
from support import assert_same, listed, runs

import fillz
from fillz._protocol import IMPLEMENTATIONS

ARRAYS = {
    "i": runs((5, 8), "i4"),
    "u": runs((5, 8), "u1", 1, 0, 250),
    "f": runs((5, 8), "f8", 2) / 2,
    "b": runs((5, 8), "?", 4),
    "v": runs(12, "i4", 6),
    "t": runs((3, 4, 5), "i4", 8),
}
ARRAYS["n"] = np.where((np.arange(5)[:, None] == 3) | (ARRAYS["i"] == 1), np.nan, ARRAYS["f"])

WORKS = """
np.add(i, i, casting="no"); np.add(f, f, dtype="i4", casting="unsafe")
np.add(i, i, signature="dd->d"); np.add(i, i, out=np.ones((5, 8)), where=b)
np.add(f, f, out=np.ones((5, 8), "i1"), casting="unsafe"); np.add(i, i, order="F", subok=False)
np.add(np.ones(8), 1, out=np.ones((5, 8)), where=b); np.add.outer(v, v, dtype="f4")
np.divmod(i, 3, out=(np.ones((5, 8), "i4"), None)); np.add.reduce(array=i, axis=1)
np.minimum.reduce(i, 1, "f8", initial=2.5, where=b); np.add.accumulate(v, None)
u.mean(dtype="u1"); u.mean(0, dtype="u1"); u.var(dtype="u1"); i.std(dtype="i4")
np.var(f, 1, mean=f.mean(1, keepdims=True)); np.nanstd(n, 1, where=b, correction=1)
np.nansum(n, 1, initial=2, where=b); np.nanmax(n, 1, initial=-9, where=b)
np.average(f, 1, np.arange(8), True); np.average(f, 0, None, True)
np.average(t, (2, 0), np.arange(15).reshape(5, 3), keepdims=True)
np.clip(i, 0, 1, dtype="f4"); i.clip(0, 1, None); np.nan_to_num(n, nan=np.arange(8))
np.real(val=f); b.conj(); i.astype("f4", "C", "unsafe"); i.view(); i.item(9); i.item(1, -2)
np.extract(b[:, 0], i); np.take(v, True); np.nonzero(a=b); np.flipud(m=v)
np.einsum("ij,ij->i", i, f, dtype="f4", casting="same_kind", order="C")
np.zeros_like(i, "f4", "K", True, (2, 3)); np.full_like(i, 2.7, None, "C", False, (2, 2))
np.concatenate((u, 1), axis=None); np.stack([i, u], -1, None, dtype="f4")
np.diff(u, prepend=0); np.diff(u, 2, 0, 1, 2.5); np.diff(v, append=[1, 2]); np.diff(v, 20)
np.diff([1, 2], prepend=v); np.split(np.arange(12), abs(v[:2]))
np.histogram(f, 4, None, True); np.histogram(f, [-1, 0, 2], density=True, weights=u)
np.unique(t.T, True, True, True); np.unique(n, True, True, True); np.unique(v, True, axis=0)
np.unique(n, True, True, True, equal_nan=False); np.isin(i, [v, v], kind="sort")
np.searchsorted(v, f, "right", np.argsort(np.asarray(v))); np.searchsorted([], i)
"""
FAILS = """
np.add(i, np.ones(8), casting="no"); np.add(f, f, out=np.ones((5, 8), "i1"))
np.matmul(i, f.T, casting="no"); np.clip(i, 0.5, 1, casting="no")
np.einsum("ij,ij->i", i, f, dtype="f4"); np.concatenate([i, u], casting="no")
np.add(i[:1], 1, out=np.ones(8)); np.sum(i, where=i); np.mean(v, where=np.ones((2, 12), bool))
np.average(f, weights=np.zeros((5, 8))); np.average(f, 1, [1, -1] * 4)
np.average(f, weights=np.arange(8)); np.average(f, 0, np.arange(8))
np.nanmean(n, dtype="i4"); np.var(f, ddof=1, correction=1); np.searchsorted(v, 1, sorter=[0])
np.zeros_like(i, device="gpu"); np.round(b, 1); np.isin(i, [1], kind="hash")
"""


def in_numpy(call):
    return eval(call, {"np": np, **ARRAYS})


def in_fillz(call):
    arrays = {name: fillz.asarray(x, "rle") for name, x in ARRAYS.items()}
    return eval(call, {"np": np, "fillz": fillz, **arrays})


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("call", listed(WORKS))
def test_the_result_is_numpys(call):
    actual, expected = in_fillz(call), in_numpy(call)
    if type(expected) is int:
        assert (type(actual), actual) == (int, expected)
    else:
        assert_same(actual, expected, rtol=1e-6)


@pytest.mark.parametrize("call", listed(FAILS))
def test_the_error_is_numpys(call):
    kinds = (TypeError, ValueError, ZeroDivisionError)
    with pytest.raises(kinds) as expected:
        in_numpy(call)
    with pytest.raises(next(kind for kind in kinds if expected.errisinstance(kind))):
        in_fillz(call)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        ("np.sum(i, 0, None, np.ones(8))", "out= for numpy.sum"),
        ("np.add.reduce(i, out=np.ones(8))", "out= for numpy.add.reduce"),
        ("np.matmul(i, i.T, axes=[(0, 1)] * 3)", "axes= for numpy.matmul"),
        ("np.clip(i, 0, 1, where=b)", "where= for numpy.clip"),
        ("np.add(i, 1, where=b)", "where= leaves elements unset"),
        ("np.unique(i, axis=0)", "unique along an axis"),
        ("fillz.jit(lambda a: np.add(a, 1, out=np.ones(12)))(v)", "out= cannot be used inside jit"),
    ],
)
def test_a_keyword_that_is_refused_is_named(call, named):
    with pytest.raises(TypeError, match=named):
        in_fillz(call)


def test_keywords_that_came_after_numpy_2_0():
    pytest.importorskip("numpy", "2.4")
    for call in listed("i.reshape(40, copy=True); np.clip(i, max=1); np.pad(i, {-1: (1, 2)})"):
        assert_same(in_fillz(call), in_numpy(call))
    with pytest.raises(ValueError, match="not both"):
        in_fillz("np.clip(i, 0, 1, min=0)")


def test_weights_of_zero_are_noticed_inside_jit():
    with pytest.raises(ZeroDivisionError, match="weights add up to zero"):
        fillz.jit(np.average)(ARRAYS["f"], 1, np.zeros(8))


def named_parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # Older releases of NumPy do not describe their C functions.
        return []
    return [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]


def test_each_function_has_numpys_parameters_in_numpys_order():
    for function, implementation in IMPLEMENTATIONS.items():
        if not hasattr(function, "__wrapped__") or function is np.where:
            continue
        ours = [p.name for p in named_parameters(implementation)]
        is_past_out = False
        for place, parameter in enumerate(named_parameters(function)):
            is_past_out |= parameter.name == "out"
            if parameter.name == "out" or parameter.kind == parameter.POSITIONAL_ONLY:
                continue
            assert parameter.name in ours, (function, parameter)
            if parameter.kind != parameter.KEYWORD_ONLY and not is_past_out:
                assert ours[place] == parameter.name.removeprefix("new"), (function, parameter)
