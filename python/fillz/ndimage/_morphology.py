"""Erosion, dilation and what is made of them."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._methods import ArrayMethods
from fillz._numpy.common import refuse_traced
from fillz._numpy.joining import pad_with
from fillz._numpy.regions import Offset, components
from fillz._numpy.windows import over_box, over_footprint
from fillz._symbols import as_stored
from fillz._tracing import Operation
from fillz.ndimage._arguments import (
    chosen_axes,
    delivered,
    for_each_axis,
    kernel_origins,
    known_values,
    mirrored,
    reaches,
    real_input,
    with_all_axes,
)
from fillz.ndimage._ranks import extreme_filter, footprint_of


def generate_binary_structure(rank: int, connectivity: int) -> NDArray[np.bool_]:
    """The 3 by 3 by ... neighbours that differ along at most `connectivity` axes."""
    return np.asarray(abs(np.indices([3] * max(rank, 0)) - 1).sum(0) <= max(connectivity, 1))


@functools.cache
def _cross(rank: int) -> NDArray[np.bool_]:
    return generate_binary_structure(rank, 1)


def _structure(
    structure: Any, origin: Any, axes: Any, ndim: int, flips: bool = False
) -> tuple[NDArray[Any], list[Any]]:
    axes = chosen_axes(axes, ndim)
    given = _cross(len(axes)) if structure is None else known_values(structure, bool)
    places = with_all_axes(given, axes, ndim, "structure")
    if flips:
        places, origin = np.flip(places), mirrored(given.shape, for_each_axis(origin, len(axes)))
    return places, kernel_origins(origin, axes, ndim)


def _delivered_mask(mask: Any, output: Any) -> Any:
    """SciPy gives booleans whatever dtype `output` names."""
    return delivered(mask, output if isinstance(output, np.ndarray | ArrayMethods) else None, bool)


@Operation
def _under_box(
    a: Any, border: Any, *, ufunc: np.ufunc, margins: tuple[tuple[int, int], ...]
) -> Any:
    # A margin that is longer than the array adds nothing to a box.
    before, after = (
        [min(n[side], size) for n, size in zip(margins, a.shape, strict=True)] for side in (0, 1)
    )
    padded = pad_with(a, border, before=before, after=after)
    return over_box(ufunc, padded, [m + n + 1 for m, n in zip(before, after, strict=True)])


def _step(
    a: Any, grows: bool, places: NDArray[Any], origins: list[Any], border: bool, times: int = 1
) -> Any:
    """Only a box can be applied several `times` at once."""
    count, ufunc = np.count_nonzero(places), np.maximum if grows else np.minimum
    if count == 0:
        return np.full_like(a, not grows)
    before = reaches(places.shape, origins)
    after = [size - 1 - reach for size, reach in zip(places.shape, before, strict=True)]
    if count < places.size:
        return over_footprint(ufunc, pad_with(a, border, before=before, after=after), places)
    margins = tuple((m * times, n * times) for m, n in zip(before, after, strict=True))
    return _under_box(a, border, ufunc=ufunc, margins=margins)


def _binary(
    grows: bool,
    input: Any,
    structure: Any,
    iterations: int,
    mask: Any,
    output: Any,
    border_value: Any,
    origin: Any,
    axes: Any,
) -> Any:
    a, iterations, border = real_input(input), operator.index(iterations), bool(border_value)
    a = a if a.dtype == bool else a != 0
    places, origins = _structure(structure, origin, axes, a.ndim, flips=grows)
    if mask is not None and (mask := as_stored(mask)).shape != a.shape:
        raise RuntimeError(f"mask and input must have equal sizes, not {mask.shape} and {a.shape}")
    if mask is None and iterations > 1 and places.all():
        return _delivered_mask(_step(a, grows, places, origins, border, iterations), output)

    def advance(state: Any) -> Any:
        changed = _step(state, grows, places, origins, border)
        return changed if mask is None else np.where(mask, changed, state).asformat(state.format)

    for _ in range(iterations):
        a = advance(a)
    if iterations < 1:
        refuse_traced(a, "the end of iterations=0")
        while not np.array_equal(a, a := advance(a)):
            pass
    return _delivered_mask(a, output)


def binary_erosion(
    input: Any,
    structure: Any = None,
    iterations: int = 1,
    mask: Any = None,
    output: Any = None,
    border_value: Any = 0,
    origin: Any = 0,
    brute_force: bool = False,
    *,
    axes: Any = None,
) -> Any:
    """Where the structure lies wholly on true elements, as `scipy.ndimage.binary_erosion`."""
    return _binary(False, input, structure, iterations, mask, output, border_value, origin, axes)


def binary_dilation(
    input: Any,
    structure: Any = None,
    iterations: int = 1,
    mask: Any = None,
    output: Any = None,
    border_value: Any = 0,
    origin: Any = 0,
    brute_force: bool = False,
    *,
    axes: Any = None,
) -> Any:
    """The structure placed at each true element, as `scipy.ndimage.binary_dilation`."""
    return _binary(True, input, structure, iterations, mask, output, border_value, origin, axes)


def binary_opening(
    input: Any,
    structure: Any = None,
    iterations: int = 1,
    output: Any = None,
    origin: Any = 0,
    mask: Any = None,
    border_value: Any = 0,
    brute_force: bool = False,
    *,
    axes: Any = None,
) -> Any:
    """An erosion and then a dilation, as `scipy.ndimage.binary_opening`."""
    eroded = _binary(False, input, structure, iterations, mask, None, border_value, origin, axes)
    return _binary(True, eroded, structure, iterations, mask, output, border_value, origin, axes)


def binary_closing(
    input: Any,
    structure: Any = None,
    iterations: int = 1,
    output: Any = None,
    origin: Any = 0,
    mask: Any = None,
    border_value: Any = 0,
    brute_force: bool = False,
    *,
    axes: Any = None,
) -> Any:
    """A dilation and then an erosion, as `scipy.ndimage.binary_closing`."""
    dilated = _binary(True, input, structure, iterations, mask, None, border_value, origin, axes)
    return _binary(False, dilated, structure, iterations, mask, output, border_value, origin, axes)


@functools.lru_cache(64)
def _offsets_of_fill(content: bytes, shape: tuple[int, ...]) -> tuple[Offset, ...]:
    """The steps of a structure that fills along all of its axes as `label` connects; else none."""
    places = np.frombuffer(content, bool).reshape(shape)
    if places.size == 1 or not set(shape) <= {1, 3} or (places != np.flip(places)).any():
        return ()
    steps = [tuple(step) for step in (np.argwhere(places) - np.array(shape) // 2).tolist()]
    needed = [
        tuple(int(k == axis and size == 3) for k in range(places.ndim))
        for axis, size in enumerate(shape)
    ]
    return tuple(steps) if {*needed, (0,) * places.ndim} <= set(steps) else ()


@Operation
def _fill_holes(a: Any, *, offsets: tuple[Offset, ...]) -> Any:
    # A margin around the array is the outside. Along one axis alone, it has two parts.
    margins = np.max(offsets, 0).tolist()
    labels, _ = components(pad_with(a == 0, True, before=margins, after=margins), offsets)
    inner = labels[tuple(slice(n, -n or None) for n in margins)]
    if sum(margins) == len(margins) > 1:
        return inner != 1
    first, last = (
        labels[tuple(end if n else slice(None) for n in margins)]
        for end in (slice(1), slice(-1, None))
    )
    return (inner != first) & (inner != last)


def binary_fill_holes(
    input: Any, structure: Any = None, output: Any = None, origin: Any = 0, *, axes: Any = None
) -> Any:
    """Set what the outside cannot reach, as `scipy.ndimage.binary_fill_holes`."""
    a = real_input(input)
    places, origins = _structure(structure, origin, axes, a.ndim)
    if (
        (offsets := _offsets_of_fill(places.tobytes(), places.shape))
        and a.size
        and not any(origins)
    ):
        return _delivered_mask(_fill_holes(a, offsets=offsets), output)
    outside = _binary(True, np.zeros_like(a, bool), structure, 0, a == 0, None, 1, origin, axes)
    return _delivered_mask(~outside, output)


def _flat(size: Any, footprint: Any, structure: Any, count: int) -> NDArray[np.bool_]:
    if structure is not None:
        heights = known_values(structure)
        if heights.any():
            raise TypeError(
                "Fillz does not implement a structure that is not flat; pass a footprint"
            )
        footprint = np.ones(heights.shape, bool) if footprint is None else footprint
    if size is None and footprint is None:
        raise ValueError("size, footprint, or structure must be specified")
    return footprint_of(size, footprint, count)


def grey_erosion(
    input: Any,
    size: Any = None,
    footprint: Any = None,
    structure: Any = None,
    output: Any = None,
    mode: Any = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The least value under a flat footprint, as `scipy.ndimage.grey_erosion`."""
    a = real_input(input)
    places = _flat(size, footprint, structure, len(chosen_axes(axes, a.ndim)))
    return extreme_filter(np.minimum, a, None, places, output, mode, cval, origin, axes)


def grey_dilation(
    input: Any,
    size: Any = None,
    footprint: Any = None,
    structure: Any = None,
    output: Any = None,
    mode: Any = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The greatest value under a flat, flipped footprint, as `scipy.ndimage.grey_dilation`."""
    a = real_input(input)
    places = _flat(size, footprint, structure, len(chosen_axes(axes, a.ndim)))
    origins = mirrored(places.shape, for_each_axis(origin, places.ndim))
    return extreme_filter(np.maximum, a, None, np.flip(places), output, mode, cval, origins, axes)
