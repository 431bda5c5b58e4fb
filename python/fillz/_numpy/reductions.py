"""Reductions, running totals and statistics."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._array import Array, plain
from fillz._numpy.common import (
    along,
    arrange,
    axes_of,
    broadcast,
    dtype_or_none,
    extent,
    has_long_slices,
    is_compressed,
    reduce_together,
)
from fillz._protocol import implements
from fillz._tracing import Operation, Traced, as_array, as_operand

Axes = tuple[int, ...]

#: Sorting one stored entry takes about as long as combining this many elements of a gap.
_VERY_SPARSE = 500


def _keep(result: Any, a: Any, axes: Axes, keepdims: bool) -> Any:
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


def _reduced_last(a: Any, axes: Axes, ufunc: np.ufunc | None = None) -> Any:
    """A very sparse array, stored so that each of its gaps lies within one element of the result.

    Otherwise a gap that is not the identity of `ufunc` takes a step for each element.
    """
    if not isinstance(a, Array) or a.size <= _VERY_SPARSE * a.stored or len(axes) in (0, a.ndim):
        return a
    fill = a.fill
    if fill is None or fill.ndim or (ufunc is not None and ufunc.identity == fill):
        return a
    suffix = a.format.partition("@")[2]
    order = [int(k) for k in suffix.split(",")] if suffix else list(range(a.ndim))
    wanted = sorted(order, key=axes.__contains__)
    return a if wanted == order else a.asformat("csf@" + ",".join(map(str, wanted)))


def _mask(where: Any) -> Any:
    return None if where is True else as_operand(where)


@Operation
def _reduce(
    a: Any, initial: Any, where: Any, *, ufunc: np.ufunc, axes: Axes, dtype: Any, keepdims: bool
) -> Traced:
    if ufunc.identity is None and initial is None:
        _refuse_empty(a, axes, ufunc.__name__)
        if where is not None:
            raise ValueError(f"{ufunc.__name__} has no identity, so where= needs initial=")
    if where is not None:
        neutral = initial if ufunc.identity is None else np.array(ufunc.identity).astype(a.dtype)
        a = np.where(np.broadcast_to(where, a.shape), a, neutral.astype(a.dtype))
    (total,) = reduce_together(axes, (ufunc.__name__, a, dtype))
    if initial is not None:
        total = ufunc(initial.astype(total.dtype), total)
    return _keep(total, a, axes, keepdims)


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
    axes = axes_of(axis, a.ndim)
    return _reduce(
        _reduced_last(a, axes, ufunc),
        initial,
        _mask(where),
        ufunc=ufunc,
        axes=axes,
        dtype=dtype_or_none(dtype),
        keepdims=bool(keepdims),
    )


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
    return _count_nonzero(a, axes=axes_of(axis, a.ndim), keepdims=bool(keepdims))


@Operation
def bounds(a: Traced, *, axes: Axes) -> list[Traced]:
    """The minimum and the maximum, in one pass."""
    _refuse_empty(a, axes, "range")
    return reduce_together(axes, ("minimum", a, None), ("maximum", a, None))


@implements(np.ptp)
def ptp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return a.max(axis, keepdims=keepdims) - a.min(axis, keepdims=keepdims)


@Operation
def _find_extreme(a: Traced, *, axes: Axes, largest: bool, keepdims: bool) -> Traced:
    _refuse_empty(a, axes, "argmax" if largest else "argmin")
    return _keep(a.like(_core.find_extreme(a.value, axes, largest)), a, axes, keepdims)


def _arg_extreme(largest: bool, a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    axes = axes_of(None if axis is None else normalize_axis_index(axis, a.ndim), a.ndim)
    return _find_extreme(
        _reduced_last(a, axes), axes=axes, largest=largest, keepdims=bool(keepdims)
    )


implements(np.argmax)(functools.partial(_arg_extreme, True))
implements(np.argmin)(functools.partial(_arg_extreme, False))


def _total_and_count(a: Any, where: Any, axes: Axes) -> tuple[Traced, Any]:
    """The sum in 64-bit floats, and how many values are in it."""
    wide = np.result_type(a.dtype, np.float64)
    if where is None:
        count: Any = 1.0
        for axis in axes:
            count = count * extent(a, axis)
        return a.sum(axes, wide), count
    a, where = broadcast([a, where.astype(bool)])
    total, count = reduce_together(
        axes, ("add", np.where(where, a, a.dtype.type(0)), wide), ("add", where, None)
    )
    return total, count


@Operation
def _statistic(
    a: Any, ddof: Any, where: Any, *, name: str, axes: Axes, dtype: Any, keepdims: bool
) -> Traced:
    if name.startswith("nan"):
        where = ~np.isnan(a) if where is None else where & ~np.isnan(a)
    own = a.dtype if a.dtype.kind in "fc" else np.dtype(np.float64)
    total, count = _total_and_count(a, where, axes)
    result = total / count
    if not name.endswith("mean"):
        deviation = a - arrange(result, [k for k in range(a.ndim) if k not in axes], a.ndim)
        square = np.square(deviation.real)
        square = square + np.square(deviation.imag) if own.kind == "c" else square
        free = np.maximum(count - ddof, 0)
        result = _total_and_count(square, where, axes)[0] / free
        result = np.where(free == 0, np.nan, result) if name.startswith("nan") else result
        result = np.sqrt(result) if name.endswith("std") else result
        own = np.finfo(own).dtype
    return _keep(result.astype(dtype or own), a, axes, keepdims)


def _describe(
    name: str,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    ddof: Any = 0,
    correction: Any = None,
    keepdims: bool = False,
    where: Any = True,
) -> Any:
    a = as_array(a)
    axes = axes_of(axis, a.ndim)
    return _statistic(
        _reduced_last(a, axes, np.add if name == "mean" else None),
        None if name.endswith("mean") else ddof if correction is None else correction,
        _mask(where),
        name=name,
        axes=axes,
        dtype=dtype_or_none(dtype),
        keepdims=bool(keepdims),
    )


for _name in ("mean", "var", "std", "nanmean", "nanvar", "nanstd"):
    implements(getattr(np, _name))(functools.partial(_describe, _name))


@implements(np.average)
def average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Any:
    a = as_array(a)
    if weights is None:
        return np.mean(a, axis, keepdims=keepdims)
    weights = as_array(weights)
    if weights.shape != a.shape:
        if axis is None or weights.shape != (a.shape[axis],):
            raise ValueError(f"weights of shape {weights.shape} do not suit shape {a.shape}")
        weights = weights[(..., *[None] * (a.ndim - 1 - axis % a.ndim))]
    return _weighted_mean(a, weights, axes=axes_of(axis, a.ndim), keepdims=bool(keepdims))


@Operation
def _weighted_mean(a: Any, weights: Any, *, axes: Axes, keepdims: bool) -> Any:
    dtype = np.result_type(a.dtype, weights.dtype, *[float] * (a.dtype.kind in "biu"))
    product = a.astype(dtype) * weights
    total, weight = reduce_together(axes, ("add", product, dtype), ("add", weights, dtype))
    return _keep(total / weight, a, axes, keepdims)


@Operation
def _skipping_nan(a: Any, *, ufunc: np.ufunc, axes: Axes, dtype: Any, keepdims: bool) -> Any:
    if a.dtype.kind not in "fc":
        return reduce(ufunc, a, axes, dtype, keepdims=keepdims)
    missing = np.isnan(a)
    if ufunc.identity is not None:
        return reduce(ufunc, np.where(missing, ufunc.identity, a), axes, dtype, keepdims=keepdims)
    _refuse_empty(a, axes, ufunc.__name__)
    known = np.where(missing, np.inf if ufunc is np.minimum else -np.inf, a)
    best, none = reduce_together(
        axes, (ufunc.__name__, known, None), ("logical_and", missing, None)
    )
    return _keep(np.where(none, np.nan, best), a, axes, keepdims)


def _nan_reduce(
    ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False
) -> Any:
    axes = axes_of(axis, a.ndim)
    return _skipping_nan(
        a, ufunc=ufunc, axes=axes, dtype=dtype_or_none(dtype), keepdims=bool(keepdims)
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
    axis = normalize_axis_index(axis, a.ndim)
    return _scan(a, name=ufunc.__name__, axis=axis, dtype=dtype_or_none(dtype))


def _cumulate(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None) -> Any:
    return accumulate(ufunc, a.ravel() if axis is None else a, axis or 0, dtype)


implements(np.cumsum)(functools.partial(_cumulate, np.add))
implements(np.cumprod)(functools.partial(_cumulate, np.multiply))


@Operation
def reduce_intervals(
    a: Traced, starts: Traced, ends: Traced, *, name: str, axis: int, dtype: Any
) -> Traced:
    """Reduce `starts[k]` up to `ends[k]` along `axis`, for each k."""
    return a.like(_core.reduce_intervals(name, a.value, dtype, axis, starts.value, ends.value))


@implements("reduceat")
def reduceat(ufunc: np.ufunc, a: Any, indices: Any, axis: Any = 0, dtype: Any = None) -> Any:
    a, starts = as_array(a), plain(indices)
    axis = normalize_axis_index(axis, a.ndim)
    size = a.shape[axis]
    if starts.ndim != 1:
        raise ValueError(f"the indices of reduceat must be a vector, not shape {starts.shape}")
    if starts.size and starts.dtype.kind not in "iu":
        raise TypeError(f"the indices of reduceat must be integers, not {starts.dtype}")
    if (outside := starts[(starts < 0) | (starts >= size)]).size:
        raise IndexError(f"index {outside[0]} is out of bounds for axis {axis} with size {size}")
    starts = starts.astype(np.int64)
    ends = np.maximum(np.append(starts[1:], size)[: len(starts)], starts + 1)
    if has_long_slices(a, axis) and starts.size:
        parts = (along(a, axis, *bounds) for bounds in zip(starts, ends, strict=True))
        totals: Any = np.concatenate(
            [reduce(ufunc, p, axis, dtype, keepdims=True) for p in parts], axis
        )
    else:
        dtype = dtype_or_none(dtype)
        totals = reduce_intervals(a, starts, ends, name=ufunc.__name__, axis=axis, dtype=dtype)
    return totals.asformat(a.format) if is_compressed(a) else totals
