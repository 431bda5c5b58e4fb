"""Functions that treat each element alone, but are not ufuncs."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np

from fillz import _core
from fillz._dtypes import kind_of, limits_of
from fillz._exchange import expanded
from fillz._methods import ArrayMethods
from fillz._numpy.common import check_cast, dtype_or_none
from fillz._numpy.ufuncs import elementwise
from fillz._protocol import NOT_GIVEN, check_device, implements
from fillz._symbols import Number, Traced, as_array, as_operand, compute, is_number
from fillz._tracing import Operation

implements(np.real)(lambda val: elementwise("real")(val) if val.dtype.kind == "c" else val.copy())
implements(np.imag)(lambda val: elementwise("imag")(val))


@Operation
def _cast(a: Traced, *, dtype: np.dtype[Any]) -> Traced:
    return a.like(_core.cast(a.value, dtype))


@implements(np.astype)
def astype(
    x: Any,
    dtype: Any,
    *,
    order: Any = "K",
    casting: Any = "unsafe",
    copy: bool = True,
    device: Any = None,
) -> Any:
    a, dtype = as_array(x), np.dtype(dtype)
    check_cast(a.dtype, dtype, casting)
    check_device(device)
    # A weak traced value has a dtype, yet casting to it makes a difference.
    if a.dtype != dtype or isinstance(a, Traced):
        return _cast(a, dtype=dtype)
    return a.copy() if copy else a


@Operation
def _bitcast(a: Traced, *, dtype: np.dtype[Any]) -> Traced:
    return a.like(_core.bitcast(a.value, dtype))


@implements(np.ndarray.view)
def view(a: Any, dtype: Any) -> Any:
    dtype = np.dtype(dtype)
    is_raw = dtype.itemsize != a.itemsize or kind_of(dtype) == "V"
    if is_raw and not isinstance(a, Traced):
        # Zarr asks for the bytes of a chunk in this way. They have no runs of their own.
        raw = expanded(a).view(dtype)
        raw.flags.writeable = False
        return raw
    return _bitcast(a, dtype=dtype)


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
def clip(
    a: Any,
    a_min: Any = NOT_GIVEN,
    a_max: Any = NOT_GIVEN,
    *,
    min: Any = None,
    max: Any = None,
    dtype: Any = None,
    casting: Any = "same_kind",
    order: Any = "K",
    subok: bool = True,
) -> Any:
    if (a_min is not NOT_GIVEN and min is not None) or (a_max is not NOT_GIVEN and max is not None):
        raise ValueError("give the bounds as a_min and a_max, or as min and max, but not both")
    a = as_array(a)
    low, high = min if a_min is NOT_GIVEN else a_min, max if a_max is NOT_GIVEN else a_max
    if dtype is not None or casting != "same_kind":
        # NumPy's clip follows the rules of these two ufuncs.
        rules = {"dtype": dtype_or_none(dtype), "casting": casting}
        for ufunc, bound in (np.maximum, low), (np.minimum, high):
            if bound is not None:
                a = ufunc(a, _bound(bound, a.dtype, ufunc is np.maximum), **rules)
        return astype(a, dtype or a.dtype, casting=casting)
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
    a, decimals = as_array(a), operator.index(decimals)
    if a.dtype.kind in "iu" and decimals >= 0:
        return a
    if a.dtype == bool and decimals:
        raise TypeError("booleans cannot be rounded to decimals")
    scale = 10.0 ** abs(decimals) if abs(decimals) <= 308 else np.inf
    return _round(a, scale, whole=decimals < 0) if decimals else np.rint(a)


@Operation
def _replace_nonfinite(a: Any, nan: Traced, high: Traced, low: Traced) -> Any:
    return np.where(np.isnan(a), nan, np.where(a == np.inf, high, np.where(a == -np.inf, low, a)))


@implements(np.nan_to_num)
def nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    x = as_array(x)
    if x.dtype.kind in "biu":
        return x
    if x.dtype.kind == "c" or not copy:
        raise TypeError("nan_to_num takes a real Fillz array, and cannot change it in place")
    largest = float(limits_of(x.dtype).max)
    high, low = largest if posinf is None else posinf, -largest if neginf is None else neginf
    values = (
        compute(x.dtype.type, value) if is_number(value) else as_array(value).astype(x.dtype)
        for value in (nan, high, low)
    )
    return _replace_nonfinite(x, *values)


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
@functools.wraps(isclose)
def allclose(*arguments: Any, **keywords: Any) -> Any:
    return _truth(isclose(*arguments, **keywords).all())


@Operation
def _all_equal(a: Any, b: Any, *, equal_nan: bool) -> Any:
    return ((a == b) | np.isnan(a) & np.isnan(b) if equal_nan else a == b).all()


@implements(np.array_equal)
def array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> Any:
    a, b = as_array(a1), as_array(a2)
    return a.shape == b.shape and _truth(_all_equal(a, b, equal_nan=bool(equal_nan)))


def _on_dtypes(function: Any, *arguments: Any) -> Any:
    """Call a function that looks only at dtypes."""

    def stand_in(x: Any) -> Any:
        if isinstance(x, ArrayMethods):
            return np.empty(0, x.dtype)
        return x.example if isinstance(x, Number) else x

    return function(*map(stand_in, arguments))


implements(np.result_type)(functools.partial(_on_dtypes, np.result_type))
implements(np.iscomplexobj)(lambda x: _on_dtypes(np.iscomplexobj, x))
implements(np.isrealobj)(lambda x: _on_dtypes(np.isrealobj, x))
implements(np.can_cast)(
    lambda from_, to, casting="safe": _on_dtypes(np.can_cast, from_, to, casting)
)
