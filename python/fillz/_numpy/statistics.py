"""Means and variances."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz import _core
from fillz._dtypes import kind_of, limits_of
from fillz._numpy.common import (
    arrange,
    axes_of,
    broadcast,
    dtype_or_none,
    extent,
    may_match,
    outline,
    reduce_together,
    refuse_traced,
)
from fillz._numpy.reductions import Axes, mask_or_none, with_kept_axes
from fillz._protocol import implements
from fillz._symbols import Traced, as_array, as_operand
from fillz._tracing import Operation


def _total_and_count(a: Any, where: Any, axes: Axes, dtype: Any) -> tuple[Traced, Any]:
    """The sum, in 64-bit floats unless `dtype` is given, and how many values are in it."""
    dtype = dtype or np.result_type(a.dtype, np.float64)
    if where is None:
        count: Any = 1.0
        for axis in axes:
            count = count * extent(a, axis)
        return a.sum(axes, dtype), count
    a, where = broadcast([a, where.astype(bool)])
    total, count = reduce_together(
        axes, ("add", np.where(where, a, a.dtype.type(0)), dtype), ("add", where, np.float64)
    )
    return total, count


@Operation
def _statistic(
    a: Any, ddof: Any, where: Any, mean: Any, *, name: str, axes: Axes, dtype: Any, keepdims: bool
) -> Traced:
    # NumPy sums in an integer dtype, wrapping around, and truncates each quotient to it.
    whole = dtype if dtype is not None and dtype.kind in "biu" else None
    if name.startswith("nan") and kind_of(a.dtype) in "fc":
        if whole:
            raise TypeError(f"{name} of {a.dtype} needs a dtype with NaN, not {dtype}")
        where = ~np.isnan(a) if where is None else where & ~np.isnan(a)
    own = a.dtype if kind_of(a.dtype) in "fc" else np.dtype(np.float64)
    total, count = _total_and_count(a, where, axes, whole)
    result = (total / count).astype(total.dtype)
    if not name.endswith("mean"):
        if mean is None:
            mean = arrange(result, [k for k in range(a.ndim) if k not in axes], a.ndim)
        elif own == a.dtype or kind_of(mean.dtype) in "fc":
            own = (a - mean).dtype
        deviation = a - mean
        square = np.square(deviation.real)
        square = square + np.square(deviation.imag) if own.kind == "c" else square
        free = np.maximum(count - ddof, 0)
        result = _total_and_count(square, where, axes, whole)[0] / free
        if name.startswith("nan") and kind_of(a.dtype) in "fc":
            result = np.where(free == 0, np.nan, result)
        if name.endswith("std"):
            result = np.sqrt(result.astype(whole).astype(np.float64) if whole else result)
        own = limits_of(own).dtype
    return with_kept_axes(result.astype(dtype or own), a, axes, keepdims)


def _describe(
    name: str,
    a: Any,
    axis: Any = None,
    dtype: Any = None,
    *,
    ddof: Any = 0,
    keepdims: bool = False,
    where: Any = True,
    mean: Any = None,
    correction: Any = None,
) -> Any:
    if correction is not None and ddof != 0:
        raise ValueError("give ddof or correction, but not both")
    a = as_array(a)
    axes = axes_of(axis, a.ndim)
    return _statistic(
        a,
        None if name.endswith("mean") else ddof if correction is None else correction,
        mask_or_none(where, a),
        None if mean is None else as_operand(mean),
        name=name,
        axes=axes,
        dtype=dtype_or_none(dtype),
        keepdims=bool(keepdims),
    )


for _name in ("mean", "var", "std", "nanmean", "nanvar", "nanstd"):
    implements(getattr(np, _name))(functools.partial(_describe, _name))


@Operation
def _average(
    a: Any, weights: Any, *, along: Axes, axes: Axes, keepdims: bool, returned: bool
) -> Any:
    """Dimension k of the weights runs along dimension `along[k]`."""
    if weights is None:
        result = a.mean(axes)
        weight = broadcast([a.tracer.lift(_total_and_count(a, None, axes, None)[1]), result])[0]
    else:
        dtype = np.result_type(a.dtype, weights.dtype, *[float] * (a.dtype.kind in "biu"))
        weights = arrange(weights, along, a.ndim)
        product = a.astype(dtype) * weights
        total, weight = reduce_together(axes, ("add", product, dtype), ("add", weights, dtype))
        is_valid: Any = weight != 0
        _core.require(is_valid.value, "ZeroDivisionError: the weights add up to zero")
        result = total / weight
    results = [with_kept_axes(x.astype(result.dtype), a, axes, keepdims) for x in (result, weight)]
    return tuple(results) if returned else results[0]


@implements(np.average)
def average(
    a: Any, axis: Any = None, weights: Any = None, returned: bool = False, *, keepdims: bool = False
) -> Any:
    a, along = as_array(a), tuple(range(np.ndim(a)))
    if weights is not None:
        weights = as_array(weights)
        if not may_match(outline(weights), outline(a)):
            mismatch = f"weights of shape {outline(weights)} do not suit shape {outline(a)}"
            if axis is None:
                raise TypeError(f"{mismatch} without an axis")
            along = normalize_axis_tuple(axis, a.ndim)
            if not may_match(outline(weights), tuple(outline(a)[k] for k in along)):
                raise ValueError(f"{mismatch} along the axis {axis}")
    axes = axes_of(axis, a.ndim)
    return _average(
        a, weights, along=along, axes=axes, keepdims=bool(keepdims), returned=bool(returned)
    )


def _variables(m: Any, rowvar: bool) -> Any:
    """A row for each variable."""
    a = as_array(m)
    if a.ndim > 2:
        raise ValueError(f"the observations must be a vector or a matrix, not shape {a.shape}")
    return a.reshape(1, -1) if a.ndim < 2 else a if rowvar else a.T


def _weights_of_observations(weights: Any, count: int, name: str) -> Any:
    weights = as_array(weights)
    refuse_traced(weights, f"cov with {name}")
    if weights.shape != (count,) or (weights < 0).any():
        raise ValueError(f"{name} must be {count} numbers, none of them negative")
    if name == "fweights" and (weights % 1 != 0).any():
        raise TypeError("fweights must be integers")
    return weights.astype(np.float64)


@implements(np.cov)
def cov(
    m: Any,
    y: Any = None,
    rowvar: bool = True,
    bias: bool = False,
    ddof: Any = None,
    fweights: Any = None,
    aweights: Any = None,
    *,
    dtype: Any = None,
) -> Any:
    if ddof is not None and ddof != int(ddof):
        raise ValueError(f"ddof must be an integer, not {ddof}")
    rows = np.concatenate([_variables(x, rowvar) for x in (m, y) if x is not None])
    rows, count = rows.astype(np.result_type(rows.dtype, np.float64)), rows.shape[1]
    repeats, trust = (
        1.0 if given is None else _weights_of_observations(given, count, name)
        for name, given in [("fweights", fweights), ("aweights", aweights)]
    )
    weights, lost = repeats * trust, not bias if ddof is None else ddof
    total = count if np.ndim(weights) == 0 else np.sum(weights)
    lost = lost if aweights is None else lost * np.sum(weights * trust) / total
    centered = rows - (rows * weights).sum(1)[:, None] / total
    products = centered @ (centered * weights).T.conj()
    result = (products / np.maximum(total - lost, 0)).astype(dtype or rows.dtype)
    return result.asformat("dense").squeeze()


@implements(np.corrcoef)
def corrcoef(
    x: Any,
    y: Any = None,
    rowvar: bool = True,
    bias: Any = None,
    ddof: Any = None,
    *,
    dtype: Any = None,
) -> Any:
    """Older releases of NumPy take `bias` and `ddof`, which cancel out."""
    covariance = cov(x, y, rowvar, dtype=dtype)
    if covariance.ndim == 0:
        with np.errstate(all="ignore"):
            return covariance / covariance
    spread = np.sqrt(covariance.diagonal().real)
    result = covariance / spread[:, None] / spread
    return result if result.dtype.kind == "c" else result.clip(-1, 1)
