"""Functions that treat each element alone, but are not ufuncs."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np

from fillz import _core
from fillz._numpy.ufuncs import elementwise
from fillz._protocol import ArrayMethods, implements
from fillz._tracing import Number, Operation, Traced, as_array, as_operand, compute

implements(np.real)(elementwise("real"))
implements(np.imag)(elementwise("imag"))


@Operation
def _cast(a: Traced, *, dtype: np.dtype[Any]) -> Traced:
    return a.like(_core.cast(a.value, dtype))


@implements(np.astype)
def astype(a: Any, dtype: Any, *, casting: Any = "unsafe", copy: bool = True) -> Any:
    dtype = np.dtype(dtype)
    if not np.can_cast(a.dtype, dtype, casting):
        raise TypeError(f"cannot cast {a.dtype} to {dtype} by the rule {casting!r}")
    # A weak traced value has a dtype, yet casting to it makes a difference.
    return a if a.dtype == dtype and not isinstance(a, Traced) else _cast(a, dtype=dtype)


@Operation
def _bitcast(a: Traced, *, dtype: np.dtype[Any]) -> Traced:
    return a.like(_core.bitcast(a.value, dtype))


@implements(np.ndarray.view)
def view(a: Any, dtype: Any) -> Any:
    return _bitcast(a, dtype=np.dtype(dtype))


@implements(np.copy)
def copy(a: Any, order: str = "K", subok: bool = False) -> Any:
    return a


@implements(np.where)
def where(condition: Any, *choices: Any) -> Any:
    if not choices:
        return np.nonzero(condition)
    if len(choices) != 2:
        raise ValueError("either both or neither of x and y should be given")
    return elementwise("where")(as_operand(condition), *map(as_operand, choices))


def _bound(bound: Any, dtype: np.dtype[Any], is_lower: bool) -> Any:
    """A Python integer beyond the range of `dtype` bounds nothing."""
    example = bound.example if isinstance(bound, Number) else bound
    if type(example) is not int or dtype.kind not in "iu":
        return as_operand(bound)
    limits = np.iinfo(dtype)
    return compute(max, bound, limits.min) if is_lower else compute(min, bound, limits.max)


@implements(np.clip)
def clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    a = as_array(a)
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    if low is None:
        return a if high is None else np.minimum(a, _bound(high, a.dtype, False))
    if high is None:
        return np.maximum(a, _bound(low, a.dtype, True))
    return elementwise("clip")(a, _bound(low, a.dtype, True), _bound(high, a.dtype, False))


@Operation
def _round(a: Traced, scale: Traced, *, whole: bool) -> Any:
    if whole:
        return (np.rint(a / scale) * scale).astype(a.dtype)
    return np.rint(a * scale) / scale


@implements(np.round, np.around)
def round(a: Any, decimals: int = 0) -> Any:
    decimals = operator.index(decimals)
    if a.dtype.kind in "iu" and decimals >= 0:
        return a
    return _round(a, 10.0 ** abs(decimals), whole=decimals < 0) if decimals else np.rint(a)


@Operation
def _replace_nonfinite(a: Any, nan: Traced, high: Traced, low: Traced) -> Any:
    return np.where(np.isnan(a), nan, np.where(a == np.inf, high, np.where(a == -np.inf, low, a)))


@implements(np.nan_to_num)
def nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    if x.dtype.kind in "biu":
        return x
    if x.dtype.kind == "c" or not copy:
        raise TypeError("nan_to_num takes a real Fillz array, and cannot change it in place")
    largest = float(np.finfo(x.dtype).max)
    high, low = largest if posinf is None else posinf, -largest if neginf is None else neginf
    return _replace_nonfinite(x, *(compute(x.dtype.type, value) for value in (nan, high, low)))


@Operation
def _isclose(a: Any, b: Any, rtol: Traced, atol: Traced, *, equal_nan: bool) -> Any:
    b = b.astype(np.result_type(b.dtype, 1.0))
    close = (abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b) | (a == b)
    return close | np.isnan(a) & np.isnan(b) if equal_nan else close


@implements(np.isclose)
def isclose(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8, equal_nan: bool = False) -> Any:
    return _isclose(*map(as_operand, (a, b, rtol, atol)), equal_nan=bool(equal_nan))


def _truth(value: Any) -> Any:
    return value if isinstance(value, Traced) else bool(value)


@implements(np.allclose)
def allclose(*arguments: Any, **keywords: Any) -> Any:
    return _truth(isclose(*arguments, **keywords).all())


@Operation
def _all_equal(a: Any, b: Any, *, equal_nan: bool) -> Any:
    return ((a == b) | np.isnan(a) & np.isnan(b) if equal_nan else a == b).all()


@implements(np.array_equal)
def array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> Any:
    a, b = as_array(a1), as_array(a2)
    return a.shape == b.shape and _truth(_all_equal(a, b, equal_nan=bool(equal_nan)))


def _on_dtypes(function: Any, *arguments: Any, **keywords: Any) -> Any:
    """Call a function that looks only at dtypes."""

    def stand_in(x: Any) -> Any:
        if isinstance(x, ArrayMethods):
            return np.empty(0, x.dtype)
        return x.example if isinstance(x, Number) else x

    return function(*map(stand_in, arguments), **keywords)


for _function in (np.result_type, np.can_cast, np.iscomplexobj, np.isrealobj):
    implements(_function)(functools.partial(_on_dtypes, _function))
