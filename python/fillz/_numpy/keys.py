"""What the key in `a[key]` selects, for reading and for assignment alike."""

from __future__ import annotations

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fillz._numpy.common import outline
from fillz._symbols import Number, Traced, as_array

#: The start, the number of elements, the step, and whether the dimension goes.
Range = tuple[int, int, int, bool]


class Selection(NamedTuple):
    """A key in two steps: integers, slices and Nones make a view, in which arrays look up."""

    #: One for each dimension of the array.
    ranges: list[Range]
    #: For each range that is not dropped, its dimension in the view.
    targets: list[int]
    #: The rank of the view.
    ndim: int
    #: Arrays of integers, one for each of `axes`; or one mask for them all.
    indices: list[Any]
    #: Dimensions of the view.
    axes: list[int]
    #: Where the dimensions of the indices stand in the result.
    position: int


def subscript(part: Any) -> Any:
    """None, an ellipsis, a slice, an integer, or an array of integers or booleans."""
    if part is None or part is ... or type(part) in (int, slice):
        return part
    try:
        if isinstance(part, int | np.integer | Number) and not isinstance(part, bool | np.bool_):
            return operator.index(part)
        index = as_array(part)
    except TypeError:
        index = np.empty(())
    if isinstance(part, list | tuple) and index.size == 0:
        return index.astype(np.int64)
    if index.dtype.kind not in "iub":
        raise IndexError(
            "an index is an integer, a slice, ..., None, or an array of integers or "
            f"booleans, not {part!r}"
        )
    if index.dtype == bool and index.ndim == 0:
        return np.bool_(bool(part))
    return index if index.ndim or isinstance(index, Traced) else operator.index(index)


def parts_of(key: Any) -> list[Any]:
    return [subscript(part) for part in (key if isinstance(key, tuple) else [key])]


def is_mask(part: Any) -> bool:
    return hasattr(part, "dtype") and part.dtype == bool


def lone_mask(parts: list[Any]) -> Any:
    """The mask, if it is the only array of a key and has elements; else None."""
    arrays = [part for part in parts if hasattr(part, "dtype")]
    is_lone = len(arrays) == 1 and is_mask(arrays[0]) and arrays[0].ndim
    return arrays[0] if is_lone and 0 not in outline(arrays[0]) else None


def check_bounds(low: int, high: int, axis: int, size: int) -> None:
    """`low` and `high` are the least and the greatest of some indices along an axis."""
    if low < -size or high >= size:
        wrong = high if high >= size else low
        raise IndexError(f"index {wrong} is out of bounds for axis {axis} with size {size}")


def checked_indices(indices: Any, axis: int, size: int) -> NDArray[np.int64]:
    """An array of indices along an axis, checked, with the negative ones counted from the end."""
    given = np.asarray(indices)
    low, high = (int(given.min()), int(given.max())) if given.size else (0, -1)
    check_bounds(low, high, axis, size)
    places = given.astype(np.int64, copy=False)
    return places % size if low < 0 else places


def range_of(part: Any, axis: int, size: int) -> Range:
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


def _unnamed(parts: list[Any], ndim: int) -> int:
    """How many dimensions the ellipsis stands for."""
    named = sum(p.ndim if is_mask(p) else p is not None and p is not ... for p in parts)
    if named > ndim:
        raise IndexError(f"{named} indices are too many for an array of rank {ndim}")
    if sum(part is ... for part in parts) > 1:
        raise IndexError("an index can have only one ellipsis")
    return ndim - named


def _check_mask(mask: Any, shape: tuple[int, ...], axis: int) -> None:
    # NumPy lets an extent of 0 stand for any.
    if any(m not in (n, 0) or m == -1 for m, n in zip(outline(mask), shape[axis:], strict=False)):
        raise IndexError(f"a mask of shape {mask.shape} does not match shape {shape}")


def _coordinates(mask: Any) -> tuple[Any, ...]:
    return np.nonzero(mask if mask.ndim else mask[None])


def select(parts: list[Any], shape: tuple[int, ...], keeps_mask: bool) -> Selection:
    """Without `keeps_mask`, which is for a lone mask, each mask becomes lists of coordinates."""
    unnamed = _unnamed(parts, len(shape))
    ranges: list[Range] = []
    targets: list[int] = []
    indices: list[Any] = []
    axes: list[int] = []
    # The places in the key of the integers and arrays, and the view's rank before the first.
    places: list[int] = []
    ndim = position = 0
    for place, part in enumerate(parts if any(p is ... for p in parts) else [*parts, ...]):
        is_array = hasattr(part, "dtype")
        if is_array or isinstance(part, int):
            position = position if places else ndim
            places.append(place)
        count = unnamed if part is ... else part.ndim if is_mask(part) else int(part is not None)
        # None adds an axis of extent 1. So does a lone True or False, which then masks it.
        adds_axis = count == 0 and part is not ...
        if is_mask(part):
            _check_mask(part, shape, len(ranges))
            indices += [part] if keeps_mask else _coordinates(part)
        elif is_array:
            indices.append(part)
        if is_array:
            axes += range(ndim, ndim + count + adds_axis)
        ndim += adds_axis
        for axis in range(len(ranges), len(ranges) + count):
            ranges.append(range_of(part, axis, shape[axis]))
            if not isinstance(part, int):
                targets.append(ndim)
                ndim += 1
    are_adjacent = not places or places[-1] - places[0] == len(places) - 1
    return Selection(ranges, targets, ndim, indices, axes, position if are_adjacent else 0)
