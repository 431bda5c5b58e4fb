"""Intervals found on a track, and figures of a track over intervals."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray, from_runs, plain
from fillz._numpy.intervals import combine_pieces, reduce_intervals
from fillz._numpy.windows import every_nth_window
from fillz._tracing import Operation
from fillz.tracks._chromosomes import checked

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from fillz.tracks._chromosomes import Intervals

    Places = NDArray[np.int64]

_STATISTICS = ("sum", "mean", "min", "max", "argmax")
_NEUTRAL: dict[np.ufunc, float] = {np.add: 0.0, np.minimum: np.inf, np.maximum: -np.inf}


def intervals(mask: Array, min_length: int = 1, max_gap: int = 0) -> Intervals:
    """The starts and ends of the stretches where a track is not zero, such as `track > 5`.

    Stretches at most `max_gap` apart are joined, and then those below `min_length` are dropped.
    """
    if operator.index(min_length) < 0 or operator.index(max_gap) < 0:
        raise ValueError(f"min_length and max_gap must not be negative: {min_length}, {max_gap}")
    ends, values = asarray(mask).astype(bool).runs()
    starts, ends = np.append(0, ends)[:-1][values], ends[values]
    is_first = np.ones(len(starts), bool)
    is_first[1:] = starts[1:] - ends[:-1] > max_gap
    starts, ends = starts[is_first], ends[np.roll(is_first, -1)]
    is_long = ends - starts >= min_length
    return starts[is_long], ends[is_long]


def _vector(track: Any) -> Array:
    vector = track if isinstance(track, Array) else asarray(track)
    if vector.ndim != 1:
        raise ValueError(f"a track is a vector, not shape {vector.shape}")
    if vector.dtype.kind == "c":
        raise TypeError(f"a track holds real values, not {vector.dtype}")
    return vector


def _within(track: Array, starts: ArrayLike, ends: ArrayLike) -> Intervals:
    first, last = checked(starts, ends)
    if last.max(initial=0) > len(track):
        raise IndexError(f"the end {last.max()} lies past the {len(track)} bases of the track")
    return first, last


def _reduced(ufunc: np.ufunc, track: Any, first: Places, last: Places, dtype: Any = None) -> Any:
    return reduce_intervals(ufunc, track, first, last, 0, dtype and np.dtype(dtype)).to_numpy()


def means(track: Array, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.float64]:
    """The mean of a track over each interval. They may overlap; that of an empty one is NaN.

    Unlike in `summarize`, a NaN makes the mean NaN.
    """
    track = _vector(track)
    first, last = _within(track, starts, ends)
    with np.errstate(invalid="ignore"):
        return np.asarray(_reduced(np.add, track, first, last, np.float64) / (last - first))


@Operation
def _without_nan(track: Any, stand_in: Any) -> Any:
    return np.where(np.isnan(track), stand_in, track)


def _skipping_nan(
    ufunc: np.ufunc, track: Array, first: Places, last: Places, dtype: Any = None
) -> tuple[NDArray[Any], Places]:
    """The reduction of each interval without its NaNs, and how many values that leaves."""
    results, counts = _reduced(ufunc, track, first, last, dtype), last - first
    # Removing the NaNs costs the whole track, so it is done only if an interval has met one.
    if (again := np.flatnonzero(np.isnan(results))).size:
        first, last = first[again], last[again]
        results[again] = _reduced(ufunc, _without_nan(track, _NEUTRAL[ufunc]), first, last, dtype)
        counts[again] -= _reduced(np.add, np.isnan(track), first, last, np.int64)
    return results, counts


def _summits(track: Array, first: Places, last: Places) -> Places:
    """Of intervals that are not empty. Those that overlap share the pieces between their bounds."""
    cuts, places = np.unique(np.concatenate([first, last, [0, len(track)]]), return_inverse=True)
    bounds = places[:-2].reshape(2, -1)
    opened, closed = (np.bincount(side, minlength=len(cuts)) for side in bounds)
    (covered,) = np.nonzero((opened - closed).cumsum())
    heights = np.zeros(len(cuts) - 1, track.dtype)
    heights[covered] = _skipping_nan(np.maximum, track, cuts[covered], cuts[covered + 1])[0]
    # A piece's summit starts the first stretch that reaches its height, or the piece itself.
    starts, ends = intervals(track == from_runs(cuts[1:], heights))
    found = np.append(starts, len(track))[np.searchsorted(ends, cuts[:-1], "right")]
    summits = np.where(found < cuts[1:], np.maximum(found, cuts[:-1]), -1)
    # The best piece ranks last: it has a summit, is the highest, and is the first of those.
    order = np.lexsort((-summits, heights, summits >= 0))
    return summits[order[combine_pieces(np.maximum, np.argsort(order), *bounds)]]


def summarize(
    track: Array, starts: ArrayLike, ends: ArrayLike, statistic: str = "mean"
) -> NDArray[Any]:
    """A statistic of the values that are not NaN in each interval, as `float64`.

    Intervals may overlap. One without values has the sum 0, and otherwise gives NaN.

    Args:
        statistic: "sum", "mean", "min", "max", or "argmax" for the place on the track of the first
            highest value, as `int64`, with -1 for an interval without values.
    """
    if statistic not in _STATISTICS:
        raise ValueError(f"the statistic is sum, mean, min, max or argmax, not {statistic!r}")
    track = _vector(track)
    first, last = _within(track, starts, ends)
    if statistic in ("sum", "mean"):
        sums, counts = _skipping_nan(np.add, track, first, last, np.float64)
        with np.errstate(invalid="ignore"):
            return sums if statistic == "sum" else sums / counts
    results = np.full(len(first), -1 if statistic == "argmax" else np.nan)
    (filled,) = np.nonzero(first < last)
    first, last = first[filled], last[filled]
    if filled.size and statistic == "argmax":
        results[filled] = _summits(track, first, last)
    elif filled.size:
        ufunc = np.maximum if statistic == "max" else np.minimum
        extremes, counts = _skipping_nan(ufunc, track, first, last)
        results[filled[counts > 0]] = extremes[counts > 0]
    return results


def _windows(track: Array, starts: Places, width: int) -> Array:
    """A row for each start, with a copy of the runs that it meets, and NaN beyond the track."""
    ends, values = track.runs()
    ends = np.concatenate([[0], ends, [np.iinfo(np.int64).max]])
    values = np.concatenate([[np.nan], values, [np.nan]], dtype=np.float64)
    first = np.searchsorted(ends, starts, "right")
    counts = np.searchsorted(ends, starts + width) - first + 1
    rows = np.append(0, counts.cumsum())
    runs = np.arange(rows[-1]) + (first - rows[:-1]).repeat(counts)
    origins = starts.repeat(counts)
    row_ends = np.minimum(ends[runs], origins + width) - origins
    return _core.assemble("dense,rle", [len(starts), width], [rows, row_ends], values[runs])


def around(track: Array, centers: ArrayLike, before: int, after: int, bin: int = 1) -> Array:
    """A `float64` matrix with a row for each center, from `center - before` to `center + after`.

    The end is left out, so column `before // bin` starts at the center. Bases beyond the track
    are NaN.

    Args:
        bin: Each column is the mean of this many bases, without those that are NaN.
            `before + after` must be a multiple of it.
    """
    track, places = _vector(track), plain(centers)
    before, after, bin = map(operator.index, (before, after, bin))
    width = before + after
    if min(before, after) < 0 or width == 0 or width + len(track) >= 2**63:
        raise ValueError(f"there is no window of {before} bases before and {after} after")
    if bin < 1 or width % bin:
        raise ValueError(f"the {width} bases of a window do not divide into bins of {bin}")
    if places.ndim != 1:
        raise ValueError(f"the centers must be a vector, not shape {places.shape}")
    if places.size and places.dtype.kind not in "iu":
        raise TypeError(f"the centers must be integers, not {places.dtype}")
    if (outside := places[(places < 0) | (places > len(track))]).size:
        raise IndexError(
            f"the center {outside[0]} lies outside the {len(track)} bases of the track"
        )
    windows = _windows(track, places.astype(np.int64) - before, width)
    return windows if bin == 1 else _bin_means(windows, bin=bin)


@Operation
def _bin_means(windows: Any, *, bin: int) -> Any:
    is_known = ~np.isnan(windows)
    sums, counts = (
        every_nth_window(values, name="add", axis=1, size=bin, step=bin)
        for values in (np.where(is_known, windows, 0), is_known.astype(np.int64))
    )
    return sums / counts
