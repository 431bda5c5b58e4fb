"""Windows of any shape, as merges of an array with shifted copies of itself.

The functions here keep only the windows that lie wholly inside the array; callers pad it first.
Each step is a small kernel that takes its shifts as arguments, so all footprints share a few.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz import _core
from fillz._array import asarray, plain
from fillz._dtypes import widened
from fillz._numpy.common import along, run_axis
from fillz._numpy.joining import pad_along
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation

Shape = tuple[int, ...]
#: A stretch of equal weights along one axis: its weight, its length and its first place.
Chord = tuple[Any, int, Shape]

#: With a running total, this many shifted arrays make one vector merge.
_TERMS_AT_ONCE = 7
#: A shorter stretch of equal weights is summed place by place.
_LONG_CHORD = 8
#: A window that moves in steps shortens the array by at most this factor at a time, if it can.
_MOST_IN_BIN = 8


@Operation
def window(a: Traced, *, name: str, axis: int, size: int) -> Traced:
    return a.like(_core.window(name, a.value, axis, size))


def every_nth_window(a: Any, *, name: str, axis: int, size: int, step: int) -> Any:
    """Every `step`-th result of `window`, at less cost than making them all.

    A sum has a new value at each element of a slope, so it would have `size` runs for each one of
    `a`. Short bins are combined first instead, and the window then moves over those.
    """

    def plainly(values: Any, size: int, step: int) -> Any:
        totals = window(values, name=name, axis=axis, size=size) if size > 1 else values
        return along(totals, axis, None, None, step) if step > 1 else totals

    bin = next((k for k in range(_MOST_IN_BIN, 1, -1) if step % k == 0), step)
    if step == 1 or size <= bin:
        return plainly(a, size, step)
    count, rest = divmod(size, bin)
    bins = plainly(along(a, axis, -rest) if rest else a, bin, bin)
    totals = every_nth_window(bins, name=name, axis=axis, size=count, step=step // bin)
    if not rest:
        return totals
    return getattr(np, name)(totals, plainly(along(a, axis, count * bin, None), rest, step))


@Operation
def sliding_median(a: Traced, *, axis: int, size: int, upper: bool) -> Traced:
    return a.like(_core.median(a.value, axis, size, upper))


def sliding_middle(a: Traced, *, axis: int, size: int) -> Any:
    """The median of floats as NumPy takes it: of two middle values, their mean."""
    low, high = (sliding_median(a, axis=axis, size=size, upper=upper) for upper in (False, True))
    return np.where(low == high, low, (low + high) / 2)


def box_at(a: Traced, start: Sequence[Any], shape: Shape) -> Any:
    """The part of an array that has this shape."""
    shifts = [a.tracer.lift(place).value for place in start]
    return a.like(_core.slice(a.value, [(0, size, 1, False) for size in shape], shifts))


def stored(a: Any) -> Any:
    """Ends a loop nest, so that what follows is not written into the same one."""
    return a.like(_core.stored(a.value))


def inner_shape(a: Any, footprint: Shape) -> Shape:
    """How many windows fit along each axis."""
    return tuple(size - own + 1 for size, own in zip(a.shape, footprint, strict=True))


def fold_in_steps(step: Callable[..., Any], terms: Sequence[Any], total: Any = None) -> Any:
    """Call `step(total, some terms)` until none are left."""
    for first in range(0, len(terms), _TERMS_AT_ONCE):
        total = step(total, terms[first : first + _TERMS_AT_ONCE])
    return total


def chords_of(weights: NDArray[Any], axis: int, shortest: int = 2) -> list[Chord]:
    """The stretches, in row-major order if `axis` is the last."""
    rows = np.moveaxis(weights, axis, -1)
    starts = np.ones(rows.shape, bool)
    starts[..., 1:] = rows[..., 1:] != rows[..., :-1]
    lengths = np.diff(np.flatnonzero(starts), append=rows.size).tolist()
    chords: list[Chord] = []
    for (*row, first), weight, length in zip(
        np.argwhere(starts).tolist(), rows[starts], lengths, strict=True
    ):
        pieces = (
            [(length, first)] if length >= shortest else [(1, first + k) for k in range(length)]
        )
        chords += [(weight, size, (*row[:axis], at, *row[axis:])) for size, at in pieces]
    return chords


@functools.lru_cache(64)
def _chords_of_footprint(content: bytes, shape: Shape, axis: int) -> list[Chord]:
    chords = chords_of(np.frombuffer(content, bool).reshape(shape), axis)
    return sorted((chord for chord in chords if chord[0]), key=lambda chord: chord[1])


@Operation
def _combine(total: Any, terms: list[Any], *, ufunc: np.ufunc, shape: Shape) -> Any:
    parts = [box_at(source, start, shape) for source, start in terms]
    return stored(functools.reduce(ufunc, parts if total is None else [total, *parts]))


def over_box(ufunc: np.ufunc, a: Any, sizes: Iterable[int]) -> Any:
    """Along the runs first, since that leaves fewer of them."""
    first = run_axis(a)
    for axis, size in sorted(enumerate(sizes), key=lambda side: side[0] != first):
        if size > 1:
            a = window(a, name=ufunc.__name__, axis=axis, size=size)
    return a


def over_footprint(ufunc: np.ufunc, a: Any, footprint: NDArray[np.bool_]) -> Any:
    """The extreme of each window. A disk is a stack of chords, each a window along the runs."""
    if footprint.all():
        return over_box(ufunc, a, footprint.shape)
    axis, shape = run_axis(a), inner_shape(a, footprint.shape)
    total, terms, reached = None, [], 1
    for _, length, start in _chords_of_footprint(footprint.tobytes(), footprint.shape, axis):
        if reached < length:
            a = window(a, name=ufunc.__name__, axis=axis, size=length - reached + 1)
            reached = length
        terms.append((a, start))
        if len(terms) == _TERMS_AT_ONCE:
            total, terms = _combine(total, terms, ufunc=ufunc, shape=shape), []
    return _combine(total, terms, ufunc=ufunc, shape=shape) if terms else total


@Operation
def add_weighted(total: Any, terms: list[Any], *, shape: Shape, joined_by: Any = None) -> Any:
    """Add terms in order: a weight, an array, and the one or two places to read it at."""
    for weight, source, *starts in terms:
        parts = (box_at(source, start, shape).astype(weight.dtype) for start in starts)
        term = functools.reduce(joined_by, parts) * weight
        total = term if total is None else total + term
    return stored(total)


def weighted_sum(a: Any, weights: NDArray[Any], in_order: bool = False, zeros: bool = False) -> Any:
    """The sum of each window times the weights, in their dtype.

    Args:
        in_order: Add place by place in row-major order, even where many weights are equal.
        zeros: Multiply by the weights that are zero too, which spreads a NaN.
    """
    shape, axis = inner_shape(a, weights.shape), a.ndim - 1 if in_order else run_axis(a)
    chords = chords_of(weights, axis, weights.size + 1 if in_order else _LONG_CHORD)
    chords = [chord for chord in chords if zeros or chord[0]]
    if not chords:
        return np.zeros_like(a, weights.dtype, shape=shape)
    total = None
    for length in sorted({chord[1] for chord in chords}):
        source = a
        if length > 1:
            source = window(a.astype(weights.dtype), name="add", axis=axis, size=length)
        terms = [(weight, source, start) for weight, own, start in chords if own == length]
        total = fold_in_steps(functools.partial(add_weighted, shape=shape), terms, total)
    return total


@implements(np.convolve)
def convolve(a: Any, v: Any, mode: str = "full") -> Any:
    a, v = (np.ravel(x) if np.ndim(x) == 0 else as_array(x) for x in (a, v))
    if a.ndim != 1 or v.ndim != 1 or 0 in (a.size, v.size):
        raise ValueError(f"convolve takes two vectors with elements, not {a.shape} and {v.shape}")
    if len(v) > len(a) or (isinstance(v, Traced) and len(v) == len(a)):
        a, v = v, a
    if isinstance(v, Traced):
        raise TypeError("the shorter vector of convolve cannot be an argument of a jit function")
    a = asarray(a) if isinstance(a, np.ndarray) else a
    extra = len(v) - 1
    margins = {"full": (extra, extra), "same": (extra - extra // 2, extra // 2), "valid": (0, 0)}
    if mode not in margins:
        raise ValueError(f"the mode must be 'full', 'same' or 'valid', not {mode!r}")
    dtype = np.result_type(a.dtype, v.dtype)
    weights = plain(np.asarray(v)[::-1], widened(dtype))
    if not np.isfinite(weights).all():
        raise ValueError("the shorter vector of convolve must be finite")
    before, after = margins[mode]
    padded = pad_along(a, False, 0, before, after)
    return weighted_sum(padded, weights, zeros=True).astype(dtype)
