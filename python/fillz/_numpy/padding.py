"""Functions that make an array larger by repeating its parts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._array import Array, from_runs, plain
from fillz._levels import level_names
from fillz._numpy.common import along, run_axis, shape_of
from fillz._numpy.joining import concatenate, pad_along, pad_with
from fillz._protocol import NOT_GIVEN, implements, unsupported
from fillz._symbols import as_array, as_operand


def _tiled(a: Any, axis: int, count: int) -> Any:
    if count < 2:
        return a if count else along(a, axis, 0)
    half = _tiled(a, axis, count // 2)
    return concatenate([half, half, *[a] * (count % 2)], axis)


@implements(np.tile)
def tile(A: Any, reps: Any) -> Any:
    a, counts = as_array(A), shape_of(reps)
    if min(counts, default=0) < 0:
        raise ValueError("negative dimensions are not allowed")
    a = a[(*[None] * (len(counts) - a.ndim), ...)]
    for axis, count in zip(range(a.ndim)[::-1], counts[::-1], strict=False):
        a = _tiled(a, axis, count)
    return a


def stretched(a: Array, axis: int, moved: Callable[[Any], Any]) -> Array:
    """The array with other ends for its runs along `axis`. They must still rise."""
    order = ",".join(str(k) for k in [*range(axis), *range(axis + 1, a.ndim), axis])
    format = f"{'dense,' * (a.ndim - 1)}rle@{order}"
    runs = a.asformat(format)
    starts, ends = _core.structure(runs)
    ends = moved(ends.astype(np.int64))
    shape = [*a.shape[:axis], int(ends[-1]), *a.shape[axis + 1 :]]
    return _core.assemble(format, shape, [starts, ends], _core.values(runs))


@implements(np.repeat)
def repeat(a: Any, repeats: Any, axis: Any = None) -> Any:
    a = np.ravel(a) if axis is None or np.ndim(a) == 0 else as_array(a)
    axis, counts = normalize_axis_index(axis or 0, a.ndim), plain(repeats)
    size = a.shape[axis]
    if counts.size and counts.dtype.kind not in "biu":
        raise TypeError(f"the repeats must be integers, not {counts.dtype}")
    if counts.shape not in ((), (1,), (size,)) or (counts < 0).any():
        raise ValueError(f"the repeats must be one count or {size}, and none negative")
    if counts.size and counts.mean(dtype=float) * size >= 2**63:
        raise OverflowError("an extent of the result does not fit 64 bits")
    counts = counts.astype(np.int64).squeeze()
    if not (size and counts.any()):
        return along(a, axis, 0)
    has_runs = isinstance(a, Array) and level_names(a)[-1] != "dense"
    if has_runs and a.size and axis == run_axis(a):
        if not counts.all():
            a, counts = np.take(a, np.flatnonzero(counts), axis), counts[counts > 0]
        return stretched(
            a, axis, lambda ends: np.cumsum(counts)[ends - 1] if counts.ndim else ends * counts
        )
    counts = np.broadcast_to(counts, size)
    (kept,) = np.nonzero(counts)
    indices = from_runs(np.cumsum(counts[kept]), kept)
    return np.take(a, indices if indices.size > 1 << 24 else indices.to_numpy(), axis)


def _margin(a: Any, axis: int, width: int, mode: str, is_after: bool) -> Any:
    """What lies before or after an array, in a mode of `numpy.pad`."""
    size = a.shape[axis]
    if mode == "edge" or size == 1:
        edge = along(a, axis, -1, None) if is_after else along(a, axis, 1)
        return np.broadcast_to(edge, (*a.shape[:axis], width, *a.shape[axis + 1 :]))
    skipped = int(mode == "reflect")
    if mode != "wrap" and width <= size - skipped:
        start = size - skipped - width if is_after else skipped
        return np.flip(along(a, axis, start, start + width), axis)
    period = a
    if mode != "wrap":
        back = np.flip(along(a, axis, skipped, size - skipped), axis)
        period = concatenate([back, a] if is_after else [a, back], axis)
    whole = _tiled(period, axis, -(-width // period.shape[axis]))
    return along(whole, axis, width) if is_after else along(whole, axis, -width, None)


def extend(a: Any, axis: int, before: int, after: int, mode: str) -> Any:
    """Pad one axis with the array's own elements."""
    if (before or after) and a.shape[axis] == 0:
        raise ValueError(f"cannot extend the empty axis {axis} in the mode {mode!r}")
    first = [_margin(a, axis, before, mode, False)] if before else []
    last = [_margin(a, axis, after, mode, True)] if after else []
    whole = concatenate([*first, a, *last], axis)
    return whole if whole.format == a.format else whole.asformat(a.format)


@implements(np.pad)
def pad(
    array: Any,
    pad_width: Any,
    mode: str = "constant",
    *,
    constant_values: Any = NOT_GIVEN,
    reflect_type: str = "even",
) -> Any:
    if mode not in ("constant", "edge", "reflect", "symmetric", "wrap") or reflect_type != "even":
        kind = "" if reflect_type == "even" else f" with reflect_type={reflect_type!r}"
        raise unsupported(f"the mode {mode!r} of numpy.pad{kind}")
    array = as_array(array)
    if isinstance(pad_width, dict):
        given = {normalize_axis_index(k, array.ndim): width for k, width in pad_width.items()}
        pad_width = [np.broadcast_to(given.get(k, 0), 2) for k in range(array.ndim)]
    widths = np.asarray(pad_width)
    if widths.dtype.kind not in "iu":
        raise TypeError(f"pad_width must hold integers, not {widths.dtype}")
    before, after = map(shape_of, np.broadcast_to(widths, (array.ndim, 2)).T)
    if mode != "constant":
        if constant_values is not NOT_GIVEN or widths.min(initial=0) < 0:
            raise ValueError(f"the mode {mode!r} takes no constant_values and no negative widths")
        for axis in range(array.ndim):
            array = extend(array, axis, before[axis], after[axis], mode)
        return array
    values = 0 if constant_values is NOT_GIVEN else constant_values
    if np.ndim(values) == 0:
        return pad_with(array, as_operand(values), before=before, after=after)
    for axis, (first, last) in enumerate(np.broadcast_to(values, (array.ndim, 2))):
        array = pad_along(array, first, axis, before[axis], 0)
        array = pad_along(array, last, axis, 0, after[axis])
    return array
