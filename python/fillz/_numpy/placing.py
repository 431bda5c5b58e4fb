"""Where the elements of an assigned value go.

The answer is an array of *places* over the axes that are indexed. It is 0 where nothing is
assigned, and k + 1 where element k of the value goes. It is compressed, so its cost follows the
key and not the extents. For `a[[4, 1, 4]] = v` on six elements it is 0 2 0 0 3 0.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz import _core
from fillz._array import Array, from_runs
from fillz._levels import is_compressed
from fillz._numpy.common import along, run_axis
from fillz._numpy.indexing import gather
from fillz._numpy.keys import checked_indices

Places = Any

#: Up to so many rows are listed one by one, which lets a kernel copy each as it is stored.
_MOST_LISTED_ROWS = 1 << 24


def _listed(shape: list[int], coordinates: list[Any], numbers: NDArray[Any]) -> Places:
    """The coordinates are sorted and distinct."""
    return _core.assemble("coo", shape, [[0, len(numbers)], *coordinates], numbers)


def _merged(ends: list[NDArray[np.int64]]) -> NDArray[np.int64]:
    """The union of rising lists. A stable sort merges them, where `numpy.union1d` would hash."""
    together = np.sort(np.concatenate(ends), kind="stable")
    return together[np.diff(together, prepend=0) > 0]


def at_steps(count: int, step: int) -> Places:
    numbers = np.arange(count)
    return _listed([(count - 1) * step + 1], [numbers * step], numbers + 1)


def at_indices(indices: dict[int, Any], count: tuple[int, ...], shape: tuple[int, ...]) -> Places:
    """For an array of indices by axis, which broadcast to `count`. The last of equals wins."""
    lists: list[Any] = [np.broadcast_to(index, count).ravel() for index in indices.values()]
    if all(map(is_compressed, lists)):
        numbers = _merged([index.runs()[0] for index in lists])
        lists = [index[numbers - 1] for index in lists]
    else:
        numbers = np.arange(1, math.prod(count) + 1)
    lists = [checked_indices(x, k, shape[k]) for x, k in zip(lists, indices, strict=True)]
    order = np.lexsort(lists[::-1])
    is_last = np.ones(len(order), bool)
    is_last[:-1] = np.any([np.diff(index[order]) != 0 for index in lists], axis=0)
    order = order[is_last]
    return _listed([shape[k] for k in indices], [index[order] for index in lists], numbers[order])


def _ends_of_stretches(value: Array, axis: int) -> NDArray[np.int64]:
    """Where the slices of `value` along `axis` cease to have the same bits."""
    others = tuple(k for k in range(value.ndim) if k != axis)
    parts = [value.real, value.imag] if value.dtype.kind == "c" else [value]
    bits = [part.view(f"u{part.itemsize}") for part in parts]
    changes = [(along(x, axis, 1, None) != along(x, axis, -1)).any(others) for x in bits]
    inner = np.flatnonzero(functools.reduce(np.logical_or, changes))
    return np.append(np.asarray(inner) + 1, value.shape[axis])


def at_mask(mask: Any, value: Any, axis: int) -> tuple[Any, Places]:
    """A value and its places. Along `axis`, `value` has one element or one for each True."""
    size = value.shape[axis]
    if size == 1 or value.size == 0:
        return value, mask
    if not (is_compressed(mask) and is_compressed(value)):
        lists = [np.asarray(index) for index in np.nonzero(mask)]
        return value, _listed(mask.shape, lists, np.arange(1, size + 1))
    # Equal neighbours of the value share a number, so that its runs stay runs.
    if value.ndim == 1:
        stretches, value = value.runs()
        numbers = np.arange(1, len(stretches) + 1)
    else:
        numbers = stretches = _ends_of_stretches(value, axis)
    ends, is_set = mask.ravel().runs()
    lengths = np.diff(ends, prepend=0)[is_set]
    counted = np.cumsum(lengths)
    # A piece lies within one run of the mask and one stretch. Its end is counted in the value.
    pieces = _merged([counted, stretches])
    placed = pieces + (ends[is_set] - counted)[np.searchsorted(counted, pieces)]
    all_ends = np.append(placed, ends[~is_set])
    held = np.zeros(len(all_ends), np.int64)
    held[: len(pieces)] = numbers[np.searchsorted(stretches, pieces)]
    order = np.argsort(all_ends, kind="stable")
    return value, from_runs(all_ends[order], held[order]).reshape(mask.shape)


def spread(value: Any, dim: int, places: Places, a: Array, axes: list[int]) -> Any:
    """`value` with dimension `dim` laid out over `places`, which span `axes` of `a`."""
    padded = np.pad(value, [(int(k == dim), 0) for k in range(value.ndim)])
    if not is_compressed(value) or run_axis(a) in axes or places.size > _MOST_LISTED_ROWS:
        return gather(padded, [places], axes=[dim], position=dim)
    rows = gather(padded, [places.to_numpy().ravel()], axes=[dim], position=dim)
    return rows.reshape(*value.shape[:dim], *places.shape, *value.shape[dim + 1 :])
