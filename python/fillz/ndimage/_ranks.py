"""Filters that pick one of a window's values."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._numpy.groups import Distinct, look_up
from fillz._numpy.ordering import in_order
from fillz._numpy.windows import (
    Shape,
    box_at,
    fold_in_steps,
    inner_shape,
    over_box,
    over_footprint,
    sliding_median,
    weighted_sum,
)
from fillz._symbols import Traced
from fillz._tracing import Operation
from fillz.ndimage._arguments import (
    bordered,
    chosen_axes,
    delivered,
    for_each_axis,
    kernel_origins,
    known_values,
    on_all_axes,
    real_input,
    with_all_axes,
)

#: Up to so many places, one kernel sorts a window's values.
_NETWORK_PLACES = 27


def footprint_of(size: Any, footprint: Any, count: int) -> NDArray[np.bool_]:
    """A box takes no memory, however large it is."""
    if footprint is not None:
        places = known_values(footprint, bool)
        if not (places.flat[:1].any() or places.any()):
            raise ValueError("All-zero footprint is not supported.")
        return places
    if size is None:
        raise RuntimeError("no footprint or filter size provided")
    sizes = [operator.index(own) for own in for_each_axis(size, count)]
    return np.broadcast_to(True, [max(own, 1) for own in sizes])


def _is_box(places: NDArray[np.bool_]) -> bool:
    return not any(places.strides) or bool(places.all())


def extreme_filter(
    ufunc: np.ufunc,
    input: Any,
    size: Any,
    footprint: Any,
    output: Any,
    mode: Any,
    cval: Any,
    origin: Any,
    axes: Any,
) -> Any:
    a = real_input(input)
    axes = chosen_axes(axes, a.ndim)
    places = footprint_of(size, footprint, len(axes))
    if not _is_box(places):
        places = with_all_axes(places, axes, a.ndim, "footprint")
        origins = kernel_origins(origin, axes, a.ndim)
        result = over_footprint(ufunc, bordered(a, places.shape, origins, mode, cval), places)
        return delivered(result, output, a.dtype)
    result, origins = a, on_all_axes(origin, axes, a.ndim, 0)
    for axis, own, own_mode in zip(
        axes, for_each_axis(places.shape, len(axes)), for_each_axis(mode, len(axes)), strict=True
    ):
        if own > 1:
            sizes, at = (
                on_all_axes(x, [axis], a.ndim, rest) for x, rest in [(own, 1), (origins[axis], 0)]
            )
            result = over_box(ufunc, bordered(result, sizes, at, own_mode, cval), sizes)
    return delivered(result, output, a.dtype)


def minimum_filter(
    input: Any,
    size: Any = None,
    footprint: Any = None,
    output: Any = None,
    mode: Any = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The least value of each window, as `scipy.ndimage.minimum_filter`."""
    return extreme_filter(np.minimum, input, size, footprint, output, mode, cval, origin, axes)


def maximum_filter(
    input: Any,
    size: Any = None,
    footprint: Any = None,
    output: Any = None,
    mode: Any = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The greatest value of each window, as `scipy.ndimage.maximum_filter`."""
    return extreme_filter(np.maximum, input, size, footprint, output, mode, cval, origin, axes)


def _checked_size(size: int) -> int:
    if size < 1:
        raise RuntimeError(f"incorrect filter size {size}")
    return size


def minimum_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: int = 0,
) -> Any:
    """`minimum_filter` along one axis."""
    return minimum_filter(input, _checked_size(size), None, output, mode, cval, origin, axes=axis)


def maximum_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: int = 0,
) -> Any:
    """`maximum_filter` along one axis."""
    return maximum_filter(input, _checked_size(size), None, output, mode, cval, origin, axes=axis)


@Operation
def _middle_of_few(a: Any, *, starts: list[Shape], shape: Shape) -> Any:
    return in_order([box_at(a, start, shape) for start in starts])[len(starts) // 2]


@Operation
def _count_below(total: Any, starts: list[Any], ranks: Any, bound: Any) -> Any:
    for start in starts:
        total = total + (box_at(ranks, start, bound.shape) < bound)
    return total


def _middle_of_many(a: Any, places: NDArray[np.bool_]) -> Any:
    """Find the median's rank among the array's distinct values, by counting what lies below."""
    distinct = Distinct(a)
    count, half = len(distinct.values), int(places.sum()) // 2
    ranks = distinct.replaced(np.arange(count, dtype=np.int32))
    found = zeros = np.zeros_like(ranks, shape=inner_shape(a, places.shape))
    bits = (count - 1).bit_length()
    if count - 1 <= bits * max(places.shape) // 2:
        # With a bound that is the same everywhere, whole chords are counted at once.
        for bound in range(1, count):
            found = found + (weighted_sum(ranks < bound, places.astype(np.int32)) <= half)
    else:
        starts = np.argwhere(places).tolist()
        for bit in reversed(range(bits)):
            tried = found + (1 << bit)
            below = fold_in_steps(
                lambda *some, at=tried: _count_below(*some, ranks, at), starts, zeros
            )
            found = np.where(below <= half, tried, found)
    return look_up(distinct.values, found)


def median_filter(
    input: Any,
    size: Any = None,
    footprint: Any = None,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The middle value of each window, as `scipy.ndimage.median_filter`: of two, the greater."""
    a = real_input(input)
    axes = chosen_axes(axes, a.ndim)
    places = with_all_axes(footprint_of(size, footprint, len(axes)), axes, a.ndim, "footprint")
    padded = bordered(a, places.shape, kernel_origins(origin, axes, a.ndim), mode, cval)
    if places.size == 1 or a.size == 0:
        result = a
    elif max(places.shape) == places.size and _is_box(places):
        axis = places.shape.index(places.size)
        result = sliding_median(padded, axis=axis, size=places.size, upper=True)
    elif places.sum() <= _NETWORK_PLACES or isinstance(a, Traced):
        starts = [tuple(start) for start in np.argwhere(places).tolist()]
        result = _middle_of_few(padded, starts=starts, shape=a.shape)
    else:
        result = _middle_of_many(padded, places)
    return delivered(result, output, a.dtype)
