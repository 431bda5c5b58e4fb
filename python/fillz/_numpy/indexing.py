"""Subscripts, look-ups and masks."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._array import Array
from fillz._numpy.common import (
    arrange,
    coordinates,
    may_match,
    outline,
)
from fillz._protocol import implements
from fillz._symbols import Number, Traced, as_array, is_compressed
from fillz._tracing import Operation

#: The start, the number of elements, the step, and whether the dimension goes.
Range = tuple[int, int, int, bool]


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


def _subscript(part: Any) -> Any:
    """None, an ellipsis, a slice, an integer, or an array of integers or booleans."""
    if part is None or part is ... or type(part) in (int, slice):
        return part
    try:
        if isinstance(part, int | np.integer | Number) and not isinstance(part, bool):
            return operator.index(part)
        index = as_array(part)
    except TypeError:
        index = np.empty(())
    if isinstance(part, list | tuple) and index.size == 0:
        return index.astype(np.int64)
    if index.dtype.kind not in "iub" or (index.dtype == bool and index.ndim == 0):
        raise IndexError(
            "an index is an integer, a slice, ..., None, or an array of integers or "
            f"booleans, not {part!r}"
        )
    return index if index.ndim or isinstance(index, Traced) else operator.index(index)


def _is_mask(part: Any) -> bool:
    return hasattr(part, "dtype") and part.dtype == bool


def _is_whole(part: Any) -> bool:
    return part is ... or (type(part) is slice and part == slice(None))


def _spelled_out(parts: list[Any], shape: tuple[int, ...], lists_masks: bool = True) -> list[Any]:
    """A part for each dimension, and the Nones and the ellipsis, which now stands for nothing."""
    named = sum(p.ndim if _is_mask(p) else p is not None and p is not ... for p in parts)
    ellipses = sum(part is ... for part in parts)
    if named > len(shape):
        raise IndexError(f"{named} indices are too many for an array of rank {len(shape)}")
    if ellipses > 1:
        raise IndexError("an index can have only one ellipsis")
    result: list[Any] = []
    for part in parts if ellipses else [*parts, ...]:
        if part is ...:
            result += [..., *[slice(None)] * (len(shape) - named)]
        elif _is_mask(part):
            axis = sum(p is not None and p is not ... for p in result)
            if outline(part) != shape[axis : axis + part.ndim] or -1 in outline(part):
                raise IndexError(f"a mask of shape {part.shape} does not match shape {shape}")
            result += np.nonzero(part) if lists_masks else [part] * part.ndim
        else:
            result.append(part)
    return result


def _range(part: Any, axis: int, size: int) -> Range:
    if size == -1:
        if isinstance(part, int) or (isinstance(part, slice) and part != slice(None)):
            raise TypeError(f"axis {axis} cannot be sliced, since its extent depends on the data")
        return 0, -1, 1, False
    if isinstance(part, int):
        if not -size <= part < size:
            raise IndexError(f"index {part} is out of bounds for axis {axis} with size {size}")
        return part % size, 1, 1, True
    chosen = range(size)[part if isinstance(part, slice) else slice(None)]
    return chosen.start, len(chosen), chosen.step if len(chosen) > 1 else 1, False


@implements(operator.getitem)
def getitem(a: Any, key: Any) -> Any:
    if type(key) is int and isinstance(a, Array) and a.ndim == 1:
        return _core.element(a, [_range(key, 0, len(a))[0]])
    parts = [_subscript(part) for part in (key if isinstance(key, tuple) else [key])]
    if len(parts) == 1 and _is_mask(parts[0]) and may_match(outline(parts[0]), outline(a)):
        return _compact(a, parts[0])
    shape = outline(a)
    if isinstance(a, Traced):
        a.tracer.reads_shapes = True
    others = [part for part in parts if not _is_whole(part)]
    if len(others) == 1 and _is_mask(others[0]) and is_compressed(others[0]):
        named = [part for part in _spelled_out(parts, shape, lists_masks=False) if part is not ...]
        return _keep_where(a, others[0], position=[*map(_is_mask, named)].index(True))
    ranges: list[Range] = []
    targets: list[int] = []
    ndim = 0
    indices, axes = [], []
    # The places in the key of the integers and arrays, and the result's rank before the first.
    places: list[int] = []
    position = 0
    for place, part in enumerate(_spelled_out(parts, shape)):
        if part is ... or part is None:
            ndim += part is None
            continue
        ranges.append(_range(part, len(ranges), shape[len(ranges)]))
        if not isinstance(part, slice):
            position = position if places else ndim
            places.append(place)
        if hasattr(part, "dtype"):
            indices.append(part)
            axes.append(ndim)
        if not isinstance(part, int):
            targets.append(ndim)
            ndim += 1

    if ndim == 0 and isinstance(a, Array):
        return _core.element(a, [start for start, *_ in ranges])
    if ndim != len(shape) or ranges != [(0, size, 1, False) for size in shape]:
        starts, ranges = [start for start, *_ in ranges], [(0, *rest[1:]) for rest in ranges]
        a = _slice(a, starts, ranges=ranges, targets=targets, ndim=ndim)
    if not indices:
        return a
    are_adjacent = places[-1] - places[0] == len(places) - 1
    position = position if are_adjacent else 0
    return gather(a, indices, axes=axes, position=position)


@implements(np.take)
def take(a: Any, indices: Any, axis: Any = None, *, mode: str = "raise") -> Any:
    a = as_array(a).ravel() if axis is None else as_array(a)
    axis = normalize_axis_index(axis or 0, a.ndim)
    index = _subscript(int(indices) if isinstance(indices, bool | np.bool_) else indices)
    if index is None or index is ... or isinstance(index, slice):
        raise TypeError(f"take needs integers, not {index!r}")
    index = index.view(np.uint8) if _is_mask(index) else index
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
