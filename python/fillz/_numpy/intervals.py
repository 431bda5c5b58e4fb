"""Reductions over intervals of an axis."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from fillz import _core
from fillz._array import Array, asarray, plain
from fillz._dtypes import widened
from fillz._levels import is_compressed
from fillz._numpy.common import dtype_or_none
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation

Places = NDArray[np.int64]


@Operation
def _reduce_each(
    a: Traced, starts: Traced, ends: Traced, *, name: str, axis: int, dtype: Any
) -> Traced:
    return a.like(_core.reduce_intervals(name, a.value, dtype, axis, starts.value, ends.value))


def combine_pieces(ufunc: np.ufunc, pieces: NDArray[Any], first: Places, last: Places) -> Any:
    """Reduce `pieces[first[k]:last[k]]` for each k, by climbing a tree of pairs.

    Differences of running totals would be quicker, but would lose digits and spread a NaN.
    """
    if ufunc.identity is None:
        totals = pieces[first]
    else:
        totals = np.full(len(first), np.array(ufunc.identity).astype(pieces.dtype))
    while (is_open := first < last).any():
        for ends, taken in (first, first), (last, last - 1):
            (odd,) = np.nonzero(is_open & (ends & 1 == 1))
            totals[odd] = ufunc(totals[odd], pieces[taken[odd]])
        first, last = (first + 1) >> 1, last >> 1
        pieces = ufunc(pieces[:-1:2], pieces[1::2])
    return totals


def reduce_intervals(
    ufunc: np.ufunc, a: Any, starts: Places, ends: Places, axis: int, dtype: Any
) -> Any:
    """Reduce `starts[k]` up to `ends[k]` along `axis`, for each k."""
    options = {"name": ufunc.__name__, "axis": axis, "dtype": dtype}
    covered = (ends - starts).sum(dtype=float)
    if not isinstance(a, Array) or a.ndim > 1 or covered <= len(a) * np.log2(len(starts) + 2):
        return _reduce_each(a, starts, ends, **options)
    # Intervals that overlap this much share the pieces between their bounds.
    cuts, places = np.unique(np.append(starts, ends), return_inverse=True)
    pieces = _reduce_each(a, cuts[:-1], cuts[1:], **options).to_numpy()
    with np.errstate(all="ignore"):
        totals = combine_pieces(ufunc, pieces.astype(widened(pieces.dtype)), *places.reshape(2, -1))
        return asarray(totals.astype(pieces.dtype), "dense")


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
    totals = reduce_intervals(ufunc, a, starts, ends, axis, dtype_or_none(dtype))
    return totals.asformat(a.format) if is_compressed(a) else totals
