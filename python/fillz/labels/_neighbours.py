"""Functions that give each element an id from its neighbourhood."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._kernels import get_num_threads
from fillz._levels import is_rows_of_runs, level_order
from fillz._numpy.common import along, coordinates
from fillz._numpy.groups import Distinct, look_up
from fillz._numpy.indexing import gather
from fillz._numpy.joining import pad_with
from fillz._numpy.ordering import in_order
from fillz._numpy.regions import offsets_within
from fillz._numpy.windows import box_at, stored
from fillz._tracing import Operation
from fillz.labels._ids import as_labels

#: Up to so many ids are sorted against each other in one kernel.
_NETWORK_PLACES = 32
#: The neighbours of so many elements stay in the cache.
_GAPS_AT_ONCE = 1 << 14
#: What each thread gets of a slab.
_SLAB_BYTES = 1 << 20


def _with_margin(a: Any) -> Any:
    return pad_with(a, False, before=[1] * a.ndim, after=[1] * a.ndim)


def _is_rows_of_runs(a: Any) -> bool:
    return isinstance(a, Array) and is_rows_of_runs(a)


def _in_slabs(function: Callable[[Any], Any], a: Any) -> Any:
    """Apply a function of the nearest neighbours so that its temporaries stay small and cached."""
    if not _is_rows_of_runs(a) or a.ndim < 2:
        return function(a)
    return _core.map_slabs(function, a, 1, _SLAB_BYTES * get_num_threads())


@Operation
def _erode(a: Any) -> Any:
    a = _with_margin(a)
    # Each axis adds runs of background, and that of the runs adds the most.
    for axis in level_order(a):
        left, own, right = (along(a, axis, k, k - 2 or None) for k in range(3))
        a = stored(np.where((left == own) & (own == right), own, a.dtype.type(0)))
    return a


def erode(a: Any) -> Any:
    """Keep an id where all of its 3 by 3 by ... neighbours have it. The outside is background."""
    return _in_slabs(_erode, as_labels(a))


@Operation
def _boundaries(a: Any) -> Any:
    padded: Any = np.pad(a, 1, "edge")
    starts = (np.add(step, 1).tolist() for step in offsets_within(a.ndim, 1))
    return functools.reduce(operator.or_, (box_at(padded, at, a.shape) != a for at in starts))


def boundaries(a: Any) -> Any:
    """Where an element shares a face with another id or with the background, on both sides.

    This is `skimage.segmentation.find_boundaries(a)`.
    """
    a = as_labels(a)
    return _in_slabs(_boundaries, a) if a.size else a != a


def _commonest_of_few(candidates: list[Any], skips_zero: bool) -> Any:
    ids = in_order(candidates)
    best, streak = ids[0], (ids[0] != 0).astype(np.int8) if skips_zero else np.int8(1)
    longest = streak
    for earlier, own in itertools.pairwise(ids):
        streak = np.where(own == earlier, streak + np.int8(1), np.int8(1))
        streak = streak * (own != 0) if skips_zero else streak
        best, longest = np.where(streak > longest, own, best), np.maximum(streak, longest)
    return best


@Operation
def _commonest_in_rows(rows: Any, *, skips_zero: bool) -> Any:
    ids = np.sort(rows)
    place = coordinates(ids, ids.ndim - 1)
    starts = np.diff(ids, prepend=ids[..., :1]) != 0
    streak = place + 1 - np.maximum.accumulate(np.where(starts, place, 0), -1)
    streak = streak * (ids != 0) if skips_zero else streak
    is_best = place == streak.argmax(-1)[..., None]
    return np.where(is_best, ids, ids.dtype.type(0)).sum(-1, ids.dtype)


@Operation
def _commonest(candidates: list[Any]) -> Any:
    if len(candidates) > _NETWORK_PLACES:
        return _commonest_in_rows(np.stack(candidates, -1), skips_zero=True)
    return _commonest_of_few(candidates, True)


def _neighbour_starts(ndim: int) -> list[list[int]]:
    return [np.add(step, 1).tolist() for step in offsets_within(ndim, ndim)]


@Operation
def _dilate(a: Any) -> Any:
    padded = _with_margin(a)
    neighbours = [box_at(padded, start, a.shape) for start in _neighbour_starts(a.ndim)]
    return np.where(a == 0, _commonest(neighbours), a).asformat(a.format)


@Operation
def _gather_moved(a: Any, places: list[Any], steps: list[Any]) -> Any:
    moved = [place + step for place, step in zip(places, steps, strict=True)]
    return gather(a, moved, axes=list(range(a.ndim)), position=0)


def _fill_gaps(a: Array, gaps: Array) -> Any:
    """Dilate rows of runs by looking up the neighbours of each element of the background."""
    padded, chosen, places = _with_margin(a), [], np.nonzero(gaps)
    for first in range(0, len(places[0]), _GAPS_AT_ONCE):
        some = [np.asarray(place[first : first + _GAPS_AT_ONCE]) for place in places]
        neighbours = [_gather_moved(padded, some, start) for start in _neighbour_starts(a.ndim)]
        chosen.append(_commonest(neighbours).to_numpy())
    ends = np.cumsum(np.asarray(gaps.sum(-1)))
    levels, buffers = f"{'dense,' * (a.ndim - 1)}compressed", [np.append(0, ends), places[-1]]
    return a | _core.assemble(levels, a.shape, buffers, np.concatenate(chosen))


def dilate(a: Any) -> Any:
    """Give background the commonest id of its 3 by 3 by ... neighbours; of two, the smaller."""
    a = as_labels(a)
    if _is_rows_of_runs(a):
        rows = a.transpose(level_order(a))
        # The thin gaps of a dense segmentation have fewer elements than the whole has runs.
        if 0 < np.count_nonzero(gaps := rows == 0) <= a.stored:
            return _fill_gaps(rows, gaps).transpose(np.argsort(level_order(a)))
    return _dilate(a)


@Operation
def _downsample(a: Any, *, factors: tuple[int, ...], skips_zero: bool) -> Any:
    if math.prod(factors) <= _NETWORK_PLACES:
        corners = itertools.product(*map(range, factors))
        parts = [stored(a[tuple(map(slice, corner, a.shape, factors))]) for corner in corners]
        return _commonest_of_few(parts, skips_zero)
    shape = [size // factor for size, factor in zip(a.shape, factors, strict=True)]
    blocks = a.reshape([*itertools.chain(*zip(shape, factors, strict=True))])
    rows = blocks.transpose([*range(0, blocks.ndim, 2), *range(1, blocks.ndim, 2)])
    chosen = _commonest_in_rows(rows.reshape(*shape, math.prod(factors)), skips_zero=skips_zero)
    return chosen.asformat(a.format)


def downsample(a: Any, factors: Any) -> Any:
    """The commonest id of each block, background included; of two, the smaller.

    Args:
        factors: The extent of a block along each axis, or one for all. The last may be cut short.
    """
    a = as_labels(a)
    sizes = [operator.index(n) for n in (factors if np.iterable(factors) else [factors] * a.ndim)]
    if len(sizes) != a.ndim or min(sizes) < 1:
        raise ValueError(f"the factors must be {a.ndim} positive integers, not {factors}")
    steps = tuple(min(factor, max(size, 1)) for size, factor in zip(a.shape, sizes, strict=True))
    missing = [-size % step for size, step in zip(a.shape, steps, strict=True)]
    if not any(missing):
        return _downsample(a, factors=steps, skips_zero=False)
    # Ranks from 1 leave 0 for the places that the last blocks lack.
    distinct = Distinct(as_labels(a, "downsample with blocks that are cut short"))
    ranks = distinct.replaced(np.arange(1, len(distinct.values) + 1, dtype=np.int32))
    padded = pad_with(ranks, 0, before=[0] * a.ndim, after=missing)
    return look_up(distinct.values, _downsample(padded, factors=steps, skips_zero=True) - 1)
