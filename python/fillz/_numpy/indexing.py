"""Subscripts, look-ups and masks."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._array import Array
from fillz._levels import is_compressed
from fillz._numpy.common import (
    arrange,
    coordinates,
    may_match,
    outline,
)
from fillz._numpy.keys import Range, is_mask, lone_mask, parts_of, range_of, select, subscript
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation


@Operation
def _slice(
    a: Traced, starts: list[Traced], *, ranges: list[Range], targets: list[int], ndim: int
) -> Traced:
    """The starts are arguments, so that one trace serves all slices of a size."""
    part = _core.slice(a.value, ranges, [start.value for start in starts])
    return arrange(a.like(part), targets, ndim)


@Operation
def gather(table: Traced, indices: list[Traced], *, axes: list[int], position: int) -> Traced:
    """Look `indices` up along `axes`. Their dimensions stand at `position` of the result."""
    return table.like(_core.take(table.value, [k.value for k in indices], axes, position))


@Operation
def _compact(a: Traced, mask: Traced) -> Traced:
    return a.like(_core.compact([a.value], mask.value)[0])


@Operation
def _keep_where(a: Traced, mask: Traced, *, position: int) -> Traced:
    return a.like(_core.keep_where(a.value, mask.value, position))


@Operation
def _nonzero(a: Traced) -> tuple[Traced, ...]:
    if a.ndim == 0:
        raise ValueError("nonzero needs an array of rank 1 or more")
    lists = [coordinates(a, axis).value for axis in range(a.ndim)]
    return tuple(map(a.like, _core.compact(lists, a.value)))


implements(np.nonzero)(lambda a: _nonzero(a))
implements(np.flatnonzero)(lambda a: _nonzero(np.ravel(a))[0])
implements(np.argwhere)(lambda a: np.stack(_nonzero(a), axis=1))


@implements(operator.getitem)
def getitem(a: Any, key: Any) -> Any:
    if type(key) is int and isinstance(a, Array) and a.ndim == 1:
        return _core.element(a, [range_of(key, 0, len(a))[0]])
    parts, shape = parts_of(key), outline(a)
    mask = lone_mask(parts)
    if len(parts) == 1 and mask is not None and may_match(outline(mask), shape):
        return _compact(a, mask)
    if isinstance(a, Traced):
        a.tracer.reads_shapes = True
    keeps_mask = mask is not None and is_compressed(mask)
    ranges, targets, ndim, indices, axes, position = select(parts, shape, keeps_mask)
    if ndim == 0 and isinstance(a, Array):
        return _core.element(a, [start for start, *_ in ranges])
    if ndim != len(shape) or ranges != [(0, size, 1, False) for size in shape]:
        starts, ranges = [start for start, *_ in ranges], [(0, *rest[1:]) for rest in ranges]
        a = _slice(a, starts, ranges=ranges, targets=targets, ndim=ndim)
    if not indices:
        return _core.share(a)
    if not keeps_mask:
        return gather(a, indices, axes=axes, position=position)
    if len(axes) == ndim:
        return _compact(a, mask)
    return np.moveaxis(_keep_where(a, mask, position=axes[0]), axes[0], position)


@implements(np.take)
def take(a: Any, indices: Any, axis: Any = None, *, mode: str = "raise") -> Any:
    a = as_array(a).ravel() if axis is None else as_array(a)
    axis = normalize_axis_index(axis or 0, a.ndim)
    index = subscript(indices)
    if index is None or index is ... or isinstance(index, slice):
        raise TypeError(f"take needs integers, not {index!r}")
    index = index.view(np.uint8) if is_mask(index) else index
    if mode not in ("raise", "wrap", "clip"):
        raise ValueError(f"the mode must be 'raise', 'wrap' or 'clip', not {mode!r}")
    if mode != "raise":
        size = np.int64(a.shape[axis])
        index = as_array(index).astype(np.int64)
        if size == 0 and index.size:
            raise IndexError("cannot take from an axis without elements")
        index = index % size if mode == "wrap" else np.clip(index, 0, size - 1)
    return getitem(a, (*[slice(None)] * axis, index))


@implements(np.extract)
def extract(condition: Any, arr: Any) -> Any:
    a, mask = as_array(arr), as_array(condition)
    if may_match(outline(a), outline(mask)):
        return _compact(a, mask)
    return take(a.ravel(), np.flatnonzero(mask))
