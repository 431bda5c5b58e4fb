"""Medians and quantiles: look-ups in sorted runs."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np

from fillz._array import Array, from_runs
from fillz._dtypes import kind_of
from fillz._levels import is_compressed
from fillz._numpy.common import axes_of, coordinates
from fillz._numpy.groups import Distinct
from fillz._numpy.indexing import gather
from fillz._protocol import implements
from fillz._symbols import Number, as_array
from fillz._tracing import Operation

#: Hyndman and Fan's alpha and beta for the methods that interpolate.
_PLOTTING_POSITIONS = {
    "interpolated_inverted_cdf": (0, 1),
    "hazen": (1 / 2, 1 / 2),
    "weibull": (0, 0),
    "median_unbiased": (1 / 3, 1 / 3),
    "normal_unbiased": (3 / 8, 3 / 8),
}
_PICKING = ("lower", "higher", "nearest", "inverted_cdf", "closest_observation")


def _position(method: str, count: Any, q: Any) -> Any:
    """Where a quantile lies among `count` sorted values. It may lie between two."""
    if method in _PLOTTING_POSITIONS:
        alpha, beta = _PLOTTING_POSITIONS[method]
        return count * q + (alpha + q * (1 - alpha - beta)) - 1
    if method == "inverted_cdf":
        return np.ceil(count * q - 1)
    if method == "averaged_inverted_cdf":
        return (np.ceil(count * q - 1) + np.floor(count * q)) / 2
    if method == "closest_observation":
        return np.rint(count * q) - 1
    exact = (count - 1) * q
    if method == "midpoint":
        return (np.floor(exact) + np.ceil(exact)) / 2
    return {"lower": np.floor, "higher": np.ceil, "nearest": np.rint}.get(method, np.positive)(
        exact
    )


@Operation
def _read_off(rows: Any, q: Any, *, method: str, skips_nan: bool, dtype: Any) -> Any:
    """The quantiles of sorted rows, whose NaNs come last."""
    size, last = rows.shape[-1], rows[..., -1]
    has_nan = kind_of(rows.dtype) == "f"
    count = (~np.isnan(rows)).sum(-1) if has_nan and skips_nan else rows.tracer.lift(size)
    highest = np.maximum(count - 1, 0)

    def at(place: Any) -> Any:
        indices = [*(coordinates(last, axis) for axis in range(last.ndim)), place]
        return gather(rows, indices, axes=list(range(rows.ndim)), position=0)

    if method == "median":
        low, high = at(highest // 2).astype(dtype), at(count // 2).astype(dtype)
        wide = np.result_type(dtype, np.float32)
        result = np.where(low == high, low, (low.astype(wide) + high) / 2)
    else:
        position = np.clip(_position(method, count, q[(..., *[None] * last.ndim)]), 0, highest)
        below = np.minimum(position.astype(np.int64), highest)
        result = at(below)
        # NumPy gives integers only where it picks a value, and a float could not hold them all.
        if method not in _PICKING and kind_of(dtype) == "f":
            low, high = result.astype(float), at(np.minimum(below + 1, highest)).astype(float)
            part, rise = position - below, high - low
            between = np.where(part < 0.5, low + rise * part, high - rise * (1 - part))
            result = np.where((part == 0) | (low == high), low, between)
    if has_nan and not skips_nan:
        result = np.where(np.isnan(last), np.nan, result)
    return result.astype(dtype)


def _sorted_rows(a: Any, axes: tuple[int, ...]) -> Any:
    """`axes` joined into the last one, and sorted."""
    kept = [k for k in range(a.ndim) if k not in axes]
    if not kept and isinstance(a, Array) and is_compressed(a) and a.size < 2**63:
        distinct = Distinct(a, counted=True)
        return from_runs(np.cumsum(distinct.counts()), distinct.values)
    shape = [*(a.shape[k] for k in kept), math.prod(a.shape[k] for k in axes)]
    return np.sort(a.transpose([*kept, *axes]).reshape(shape))


def _quantiles(a: Any, q: Any, axis: Any, keepdims: bool, **options: Any) -> Any:
    axes = axes_of(axis, a.ndim)
    kept = [1 if k in axes else size for k, size in enumerate(a.shape) if keepdims or k not in axes]
    if a.size == 0:
        dtype = np.result_type(options["dtype"], 1.0)
        return np.full_like(a, np.nan, dtype, shape=(*np.shape(q), *kept))
    result = _read_off(_sorted_rows(a, axes), q, **options)
    return result.reshape((*np.shape(q), *kept)) if keepdims else result


def _median(
    skips_nan: bool,
    a: Any,
    axis: Any = None,
    *,
    overwrite_input: bool = False,
    keepdims: bool = False,
) -> Any:
    a = as_array(a)
    dtype = np.result_type(a.dtype, 1.0)
    return _quantiles(a, 0.5, axis, keepdims, method="median", skips_nan=skips_nan, dtype=dtype)


def _quantile(
    function: Any,
    a: Any,
    q: Any,
    axis: Any = None,
    *,
    overwrite_input: bool = False,
    method: str = "linear",
    keepdims: bool = False,
    weights: Any = None,
    interpolation: str | None = None,  # What older releases of NumPy also call `method`.
) -> Any:
    method = interpolation or method
    if weights is not None:
        raise TypeError(f"Fillz does not implement {function.__name__} with weights=")
    a = as_array(a)
    q = q.read() if isinstance(q, Number) else q
    q = q if type(q) in (int, float) else np.asarray(q)
    # NumPy checks the arguments, and knows the dtype of its result.
    dtype = function(np.zeros(1, a.dtype), q, method=method).dtype
    q = np.true_divide(q, 100 if function.__name__.endswith("percentile") else 1, dtype=float)
    skips_nan = function.__name__.startswith("nan")
    return _quantiles(a, q, axis, keepdims, method=method, skips_nan=skips_nan, dtype=dtype)


implements(np.median)(functools.partial(_median, False))
implements(np.nanmedian)(functools.partial(_median, True))
for _function in (np.quantile, np.percentile, np.nanquantile, np.nanpercentile):
    implements(_function)(functools.partial(_quantile, _function))
