"""Functions that remove slices from an array, or put new ones between its slices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from fillz._array import Array, asarray, from_runs, plain, without_expanding
from fillz._levels import is_compressed
from fillz._numpy.common import along, refuse_traced, run_axis
from fillz._numpy.joining import concatenate
from fillz._numpy.padding import stretched
from fillz._protocol import implements
from fillz._symbols import as_array, as_stored

Places = NDArray[np.int64]


def _with_axis(arr: Any, axis: Any) -> tuple[Any, int]:
    a = as_stored(arr).ravel() if axis is None else as_stored(arr)
    return a, normalize_axis_index(axis or 0, a.ndim)


def _places(obj: Any, axis: int, size: int, highest: int) -> Places:
    """Integers, with the negative ones counted from the end."""
    if isinstance(obj, slice):
        return np.arange(*obj.indices(size))
    given = np.asarray(obj)
    if given.size and given.dtype.kind not in "iu":
        raise IndexError(f"the indices must be integers or a mask, not {given.dtype}")
    if (outside := given[(given < -size) | (given > highest)]).size:
        raise IndexError(f"index {outside[0]} is out of bounds for axis {axis} with size {size}")
    given = given.astype(np.int64)
    return np.where(given < 0, given + size, given)


def _marked(places: Places, size: int) -> Array:
    """A mask that is true at `places`, which rise."""
    ends = np.append(np.column_stack([places, places + 1]), size)
    has_length = np.diff(ends, prepend=0) > 0
    return from_runs(ends[has_length], (np.arange(len(ends)) % 2 == 1)[has_length])


@implements(np.delete)
def delete(arr: Any, obj: Any, axis: Any = None) -> Any:
    a, axis = _with_axis(arr, axis)
    size = a.shape[axis]
    if isinstance(obj, slice) and abs((gone := range(size)[obj]).step) == 1 and gone:
        first, last = sorted([gone[0], gone[-1]])
        return concatenate([along(a, axis, first), along(a, axis, last + 1, None)], axis)
    if isinstance(obj, slice):
        obj = _marked(np.sort(_places(obj, axis, size, size)), size)
    elif (obj := as_array(obj)).dtype != bool:
        listed = np.unique(obj) if isinstance(obj, Array) else obj
        obj = _marked(np.unique(_places(listed, axis, size, size - 1)), size)
    elif obj.shape != (size,):
        raise ValueError(f"a mask of shape {obj.shape} does not suit an axis of size {size}")
    return a[(*[slice(None)] * axis, ~obj)]


def _spliced(a: Any, axis: int, place: int, new: Any) -> Any:
    shape = (*a.shape[:axis], new.shape[axis], *a.shape[axis + 1 :])
    new = np.full_like(a, new, shape=shape)
    return concatenate([along(a, axis, place), new, along(a, axis, place, None)], axis)


def _inserted_in_runs(a: Array, axis: int, places: Places, new: Any) -> Any:
    """Lengthens the runs to make room, and lays the new values over that. `places` are sorted."""
    slots, size = places + np.arange(len(places)), a.shape[axis] + len(places)
    longer = stretched(a, axis, lambda ends: ends + places.searchsorted(ends, "right"))
    if new.shape[axis] > 1:
        reach = np.append(slots[:-1] + 1, size)
        new = stretched(asarray(new), axis, lambda ends: reach[ends - 1])
    is_new = _marked(slots, size)[(..., *[None] * (a.ndim - 1 - axis))]
    return np.where(is_new, new, longer).asformat(a.format, a.fill)  # type: ignore[attr-defined]


@implements(np.insert)
def insert(arr: Any, obj: Any, values: Any, axis: Any = None) -> Any:
    a, axis = _with_axis(arr, axis)
    size = a.shape[axis]
    if not isinstance(obj, slice):
        obj = as_array(obj)
        if obj.ndim > 1 or (obj.dtype == bool and obj.ndim == 0):
            raise ValueError(f"insert takes an integer or a vector, not {obj.dtype} {obj.shape}")
        obj = np.flatnonzero(obj) if obj.dtype == bool else obj
        refuse_traced(obj, "insert")
    places = _places(obj, axis, size, size)
    # Python's numbers go straight to the dtype, so that none is rounded or wrapped on the way.
    values = without_expanding(values)
    is_plain = type(values) in (int, float, complex, list, tuple)
    new = plain(values, a.dtype) if is_plain else as_array(values).astype(a.dtype)
    new = new[(*[None] * (a.ndim - new.ndim), ...)]
    if places.size == 1:
        return _spliced(a, axis, places.item(), new if places.ndim else np.moveaxis(new, 0, axis))
    shape = (*a.shape[:axis], len(places), *a.shape[axis + 1 :])
    if new.ndim > a.ndim or any(n not in (1, m) for n, m in zip(new.shape, shape, strict=True)):
        raise ValueError(f"values of shape {new.shape} do not fill the shape {shape}")
    if not places.size:
        return a.copy()
    if isinstance(a, Array) and is_compressed(a) and a.size and axis == run_axis(a):
        order = np.argsort(places, kind="stable")
        new = np.take(new, order, axis) if new.shape[axis] > 1 else new
        return _inserted_in_runs(a, axis, places[order], new)
    sources = np.insert(np.arange(size), places, np.arange(size, size + len(places)))
    return np.take(concatenate([a, np.full_like(a, new, shape=shape)], axis), sources, axis)
