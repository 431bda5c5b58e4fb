"""Reductions and running totals."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._dtypes import kind_of
from fillz._levels import is_compressed
from fillz._numpy.common import (
    arrange,
    axes_of,
    broadcast,
    coordinates,
    dtype_or_none,
    extent,
    has_vast_rows,
    outline,
    reduce_together,
)
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation

Axes = tuple[int, ...]


def with_kept_axes(result: Any, a: Any, axes: Axes, keepdims: bool) -> Any:
    if not keepdims:
        return result
    kept = arrange(result, [k for k in range(a.ndim) if k not in axes], a.ndim)
    return kept.asformat(a.format) if is_compressed(a) else kept


def _refuse_empty(a: Traced, axes: Axes, name: str) -> None:
    message = f"cannot take the {name} of an empty sequence"
    for axis in axes:
        if a.outline[axis] == 0:
            raise ValueError(message)
        if a.outline[axis] == -1:
            _core.require(extent(a, axis).value, message)


def mask_or_none(where: Any, a: Any) -> Any:
    """The `where` of a reduction of `a`."""
    if where is True:
        return None
    mask = as_array(where)
    if mask.dtype != bool and hasattr(where, "dtype"):
        raise TypeError(f"where= must be boolean, not {mask.dtype}")
    pairs = zip(outline(mask)[::-1], outline(a)[::-1], strict=False)
    if mask.ndim > a.ndim or any(m not in (n, 1, -1) and n != -1 for m, n in pairs):
        raise ValueError(f"where= has shape {outline(mask)}, which exceeds {outline(a)}")
    return mask


def _refuse_no_start(a: Traced, initial: Any, where: Any, ufunc: np.ufunc, axes: Axes) -> None:
    if ufunc.identity is None and initial is None:
        _refuse_empty(a, axes, ufunc.__name__)
        if where is not None:
            raise ValueError(f"{ufunc.__name__} has no identity, so where= needs initial=")


def _where_else(where: Traced, a: Traced, other: Any) -> Any:
    return np.where(broadcast([where, a])[0], a, other)


@Operation
def _reduce(
    a: Any, initial: Any, where: Any, *, ufunc: np.ufunc, axes: Axes, dtype: Any, keepdims: bool
) -> Traced:
    _refuse_no_start(a, initial, where, ufunc, axes)
    if where is not None:
        a = a if dtype is None else a.astype(dtype)
        neutral = initial if ufunc.identity is None else np.array(ufunc.identity).astype(a.dtype)
        a = _where_else(where, a, neutral.astype(a.dtype))
    (total,) = reduce_together(axes, (ufunc.__name__, a, dtype))
    if initial is not None:
        total = ufunc(initial.astype(total.dtype), total)
    return with_kept_axes(total, a, axes, keepdims)


@implements("reduce")
def reduce(
    ufunc: np.ufunc,
    a: Any,
    axis: Any = 0,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    a = as_array(a)
    axes = () if a.ndim == 0 and axis in (0, -1) else axes_of(axis, a.ndim)
    return _reduce(
        a,
        initial,
        mask_or_none(where, a),
        ufunc=ufunc,
        axes=axes,
        dtype=dtype_or_none(dtype),
        keepdims=bool(keepdims),
    )


@functools.wraps(reduce)
def _reduce_all(ufunc: np.ufunc, a: Any, axis: Any = None, *others: Any, **keywords: Any) -> Any:
    return reduce(ufunc, a, axis, *others, **keywords)


implements(np.sum)(functools.partial(_reduce_all, np.add))
implements(np.prod)(functools.partial(_reduce_all, np.multiply))
implements(np.min, np.amin)(functools.partial(_reduce_all, np.minimum))
implements(np.max, np.amax)(functools.partial(_reduce_all, np.maximum))
implements(np.any)(functools.partial(_reduce_all, np.logical_or))
implements(np.all)(functools.partial(_reduce_all, np.logical_and))


@Operation
def _count_nonzero(a: Traced, *, axes: Axes, keepdims: bool) -> Any:
    return a.astype(bool).sum(axes, keepdims=keepdims)


@implements(np.count_nonzero)
def count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    a = as_array(a)
    return _count_nonzero(a, axes=axes_of(axis, a.ndim), keepdims=bool(keepdims))


@Operation
def bounds(a: Traced, *, axes: Axes) -> list[Traced]:
    """The minimum and the maximum."""
    _refuse_empty(a, axes, "range")
    return reduce_together(axes, ("minimum", a, None), ("maximum", a, None))


@implements(np.ptp)
def ptp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.subtract(np.max(a, axis, keepdims=keepdims), np.min(a, axis, keepdims=keepdims))


@Operation
def _comparable(a: Any, *, axes: Axes, largest: bool) -> Any:
    """With the worst value for each NaN."""
    _core.require((a == a).any(axes).value, "All-NaN slice encountered")
    return np.where(np.isnan(a), -np.inf if largest else np.inf, a)


@Operation
def _find_extreme(a: Any, *, axes: Axes, largest: bool, skips_nan: bool, keepdims: bool) -> Traced:
    _refuse_empty(a, axes, "argmax" if largest else "argmin")
    a = _comparable(a, axes=axes, largest=largest) if skips_nan else a
    return with_kept_axes(a.like(_core.find_extreme(a.value, axes, largest)), a, axes, keepdims)


@Operation
def _places_of(a: Any, best: Any, *, axis: int) -> Any:
    return np.where((a == best) | (a != a), coordinates(a, axis), np.iinfo(np.int64).max)


def _arg_extreme(
    largest: bool, skips_nan: bool, a: Any, axis: Any = None, *, keepdims: bool = False
) -> Any:
    axes = axes_of(None if axis is None else normalize_axis_index(axis, a.ndim), a.ndim)
    skips_nan = skips_nan and kind_of(a.dtype) in "fc"
    if has_vast_rows(a, axis) and a.dtype.kind != "c":
        # Finding the value and its place together would need a dense row.
        a = _comparable(a, axes=axes, largest=largest) if skips_nan else a
        best = (a.max if largest else a.min)(axes, keepdims=True)
        return _places_of(a, best, axis=axes[0]).min(axes, keepdims=keepdims)
    return _find_extreme(
        a, axes=axes, largest=largest, skips_nan=skips_nan, keepdims=bool(keepdims)
    )


implements(np.argmax)(functools.partial(_arg_extreme, True, False))
implements(np.argmin)(functools.partial(_arg_extreme, False, False))
implements(np.nanargmax)(functools.partial(_arg_extreme, True, True))
implements(np.nanargmin)(functools.partial(_arg_extreme, False, True))


@Operation
def _skipping_nan(
    a: Any, initial: Any, where: Any, *, ufunc: np.ufunc, axes: Axes, dtype: Any, keepdims: bool
) -> Any:
    options = {"ufunc": ufunc, "axes": axes, "dtype": dtype, "keepdims": keepdims}
    if kind_of(a.dtype) not in "fc":
        return _reduce(a, initial, where, **options)
    missing = np.isnan(a)
    if ufunc.identity is not None:
        return _reduce(np.where(missing, ufunc.identity, a), initial, where, **options)
    _refuse_no_start(a, initial, where, ufunc, axes)
    missing = missing if where is None else _where_else(where, missing, True)
    known = np.where(missing, np.inf if ufunc is np.minimum else -np.inf, a)
    best, none = reduce_together(
        axes, (ufunc.__name__, known, None), ("logical_and", missing, None)
    )
    result = np.where(none, np.nan, best)
    if initial is not None:
        result = (np.fmin if ufunc is np.minimum else np.fmax)(initial.astype(a.dtype), result)
    return with_kept_axes(result, a, axes, keepdims)


def _nan_reduce(
    ufunc: np.ufunc,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    a = as_array(a)
    return _skipping_nan(
        a,
        initial,
        mask_or_none(where, a),
        ufunc=ufunc,
        axes=axes_of(axis, a.ndim),
        dtype=dtype_or_none(dtype),
        keepdims=bool(keepdims),
    )


implements(np.nansum)(functools.partial(_nan_reduce, np.add))
implements(np.nanprod)(functools.partial(_nan_reduce, np.multiply))
implements(np.nanmin)(functools.partial(_nan_reduce, np.minimum))
implements(np.nanmax)(functools.partial(_nan_reduce, np.maximum))


@Operation
def _scan(a: Traced, *, name: str, axis: int, dtype: Any) -> Traced:
    return a.like(_core.scan(name, a.value, dtype, axis))


@implements("accumulate")
def accumulate(ufunc: np.ufunc, a: Any, axis: Any = 0, dtype: Any = None) -> Any:
    axes = axes_of(axis, a.ndim)
    if len(axes) != 1:
        raise ValueError(f"accumulate runs along one axis, not along {axes}")
    return _scan(a, name=ufunc.__name__, axis=axes[0], dtype=dtype_or_none(dtype))


def _cumulate(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None) -> Any:
    return accumulate(
        ufunc, np.ravel(a) if axis is None or np.ndim(a) == 0 else a, axis or 0, dtype
    )


def _nan_cumulate(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None) -> Any:
    a = as_array(a)
    known = np.where(np.isnan(a), ufunc.identity, a) if kind_of(a.dtype) in "fc" else a
    return _cumulate(ufunc, known, axis, dtype)


implements(np.nancumsum)(functools.partial(_nan_cumulate, np.add))
implements(np.nancumprod)(functools.partial(_nan_cumulate, np.multiply))
implements(np.cumsum)(functools.partial(_cumulate, np.add))
implements(np.cumprod)(functools.partial(_cumulate, np.multiply))
