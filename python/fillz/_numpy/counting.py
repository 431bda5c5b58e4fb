"""Histograms and sets."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from fillz._array import asarray
from fillz._dtypes import widened
from fillz._numpy.common import axes_of, extent, refuse_traced
from fillz._numpy.groups import Distinct, scatter
from fillz._numpy.keys import check_bounds
from fillz._numpy.reductions import bounds
from fillz._numpy.searching import search
from fillz._protocol import implements, refusal, unsupported
from fillz._symbols import Traced, as_array, as_operand, map_leaves
from fillz._tracing import Operation


def _range_of(a: Any, function: str) -> tuple[int, int]:
    refuse_traced(a, function)
    if a.dtype.kind not in "biu":
        raise TypeError(f"{function} needs integers, not {a.dtype}")
    low, high = bounds(a, axes=axes_of(None, a.ndim)) if a.size else (0, -1)
    return int(low), int(high)


@implements(np.bincount)
def bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    x = as_array(x)
    if x.ndim != 1:
        raise ValueError(f"bincount takes a vector, not shape {x.shape}; call ravel() first")
    low, high = _range_of(x, "bincount")
    if low < 0 or operator.index(minlength) < 0:
        raise ValueError("bincount takes no negative values or minlength")
    if weights is None:
        return scatter(np.zeros(max(high + 1, minlength), np.int64), [x], True)
    weights = as_array(weights)
    if weights.shape != x.shape:
        raise ValueError(f"the weights have shape {weights.shape}, but the values {x.shape}")
    if weights.dtype.kind == "c":
        raise TypeError("the weights must be real")
    return scatter(np.zeros(max(high + 1, minlength)), [x], weights)


@implements("at")
def at(ufunc: np.ufunc, target: Any, indices: Any, values: Any = None) -> None:
    if not isinstance(target, np.ndarray) or values is None:
        raise refusal(
            f"{ufunc.__name__}.at changes only a NumPy array, and needs values",
            "pass a NumPy array to change",
        )
    parts = indices if isinstance(indices, tuple) else [indices]
    indices = [as_array(k) for k in parts if not isinstance(k, slice) and k is not ...]
    values = as_operand(values)
    if len(indices) != target.ndim or any(index.dtype == bool for index in indices):
        raise unsupported(f"{ufunc.__name__}.at without an array of integers for each dimension")
    if not np.can_cast(np.result_type(target, values), target.dtype, "same_kind"):
        raise TypeError(f"the values are not of a kind that {target.dtype} holds")
    for axis, size in enumerate(target.shape):
        low, high = _range_of(indices[axis], f"{ufunc.__name__}.at")
        check_bounds(low, high, axis, size)
        if low < 0:
            indices[axis] = indices[axis] % np.int64(size)
    target[...] = scatter(target, indices, values, name=ufunc.__name__).to_numpy()


@Operation
def _scatter_bins(zeros: Traced, axes: list[Any], weights: Traced) -> Any:
    # The last bin includes its upper edge.
    bins = [
        np.where(a == last, extent(zeros, axis) - 1, search(edges, a, right=True) - 1)
        for axis, (a, edges, last) in enumerate(axes)
    ]
    return scatter(zeros, bins, weights)


def _count_bins(arrays: list[Any], edges: list[Any], weights: Any, dtype: Any) -> Any:
    """The histogram that has a dimension for each of the arrays."""
    if weights is not None and weights.shape != arrays[0].shape:
        raise ValueError(
            f"the weights have shape {weights.shape}, but the values {arrays[0].shape}"
        )
    axes = [(a, own, own[-1]) for a, own in zip(arrays, edges, strict=True)]
    zeros = np.zeros([len(own) - 1 for own in edges], dtype)
    return _scatter_bins(zeros, axes, True if weights is None else weights)


def _extremes(a: Any, function: str) -> Any:
    """Values to which NumPy fits the same bins as to all of `a`."""
    refuse_traced(a, function)
    return np.array(bounds(a, axes=axes_of(None, a.ndim)) if a.size else [], a.dtype)


@implements(np.histogram)
def histogram(
    a: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> Any:
    a = as_array(a)
    if isinstance(bins, str):
        raise unsupported("numpy.histogram with an estimator of bins")
    edges = np.histogram_bin_edges(_extremes(a, "histogram"), np.asarray(bins)[()], range)
    if weights is None:
        counts = _count_bins([a], [edges], None, np.int64)
    else:
        weights = as_array(weights)
        # Narrow floats would soon stop growing.
        counts = _count_bins([a], [edges], weights, widened(weights.dtype)).astype(weights.dtype)
    if density:
        total = counts.sum(dtype=np.result_type(counts.dtype, np.float64))
        counts = counts / np.diff(edges).astype(np.float64) / total
    return counts, edges


@implements(np.histogram2d)
def histogram2d(
    x: Any, y: Any, bins: Any = 10, range: Any = None, density: Any = None, weights: Any = None
) -> Any:
    x, y, weights = as_array(x), as_array(y), None if weights is None else as_array(weights)
    if x.ndim != 1 or x.shape != y.shape:
        raise ValueError(
            f"histogram2d takes two vectors of one length, not {x.shape} and {y.shape}"
        )
    if weights is not None and weights.dtype.kind == "c":
        raise TypeError("the weights must be real")
    bins = map_leaves(lambda given: np.asarray(given)[()], bins)
    _, *edges = np.histogram2d(
        _extremes(x, "histogram2d"), _extremes(y, "histogram2d"), bins, range
    )
    # NumPy bins the two in their common type.
    common = np.result_type(x.dtype, y.dtype)
    counts = _count_bins([x.astype(common), y.astype(common)], edges, weights, np.float64)
    if density:
        counts = counts / np.diff(edges[0])[:, None] / np.diff(edges[1]) / counts.sum()
    return counts, *edges


@implements(np.unique)
def unique(
    ar: Any,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
    axis: Any = None,
    *,
    equal_nan: bool = True,
    sorted: bool = True,
) -> Any:
    refuse_traced(ar, "unique")
    if axis is not None and axes_of(axis, ar.ndim) != axes_of(None, ar.ndim):
        raise unsupported("numpy.unique along an axis")
    distinct = Distinct(ar, bool(return_counts), takes_complex=True)
    values, counts = distinct.values, distinct.counts()
    first = distinct.first_places() if return_index else None
    inverse = distinct.inverse() if return_inverse else None
    if not equal_nan and values.size and np.isnan(values[-1]):
        # Each NaN is then a value of its own.
        is_nan = np.isnan(ar)
        places = np.asarray(np.flatnonzero(is_nan))
        values = np.append(values[:-1], np.asarray(np.extract(is_nan, ar)))
        counts = np.append(counts[:-1], np.ones_like(places))
        first = None if first is None else np.append(first[:-1], places)
        if inverse is not None:
            inverse = np.where(is_nan, inverse + is_nan.cumsum().reshape(ar.shape) - 1, inverse)
    wanted = [values, first, inverse, counts if return_counts else None]
    results = [x if x is inverse else asarray(x, "dense") for x in wanted if x is not None]
    return tuple(results) if len(results) > 1 else results[0]
