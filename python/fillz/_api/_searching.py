"""The standard's functions that search, sort and form sets."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from fillz._api._common import Axes, Operand, call
from fillz._array import Array
from fillz._numpy.standard import UniqueAll, UniqueCounts, UniqueInverse

# fmt: off
__all__ = [
    "argmax", "argmin", "argsort", "count_nonzero", "isin", "nonzero", "searchsorted", "sort",
    "unique_all", "unique_counts", "unique_inverse", "unique_values", "where",
]
# fmt: on


def argmax(x: Array, /, *, axis: int | None = None, keepdims: bool = False) -> Array:
    """The index of the first largest element."""
    return call(np.argmax, x, axis=axis, keepdims=keepdims)


def argmin(x: Array, /, *, axis: int | None = None, keepdims: bool = False) -> Array:
    """The index of the first smallest element."""
    return call(np.argmin, x, axis=axis, keepdims=keepdims)


def count_nonzero(x: Array, /, *, axis: Axes = None, keepdims: bool = False) -> Array:
    """How many elements are not zero."""
    return call(np.count_nonzero, x, axis=axis, keepdims=keepdims)


def nonzero(x: Array, /) -> tuple[Array, ...]:
    """For each axis, the coordinates of the elements that are not zero."""
    return call(np.nonzero, x)


def searchsorted(
    x1: Array,
    x2: Operand,
    /,
    *,
    side: Literal["left", "right"] = "left",
    sorter: Array | None = None,
) -> Array:
    """Where each element of `x2` would go in the sorted vector `x1`."""
    return call(np.searchsorted, x1, x2, side=side, sorter=sorter)


def where(condition: Array, x1: Operand, x2: Operand, /) -> Array:
    """`x1` where the condition holds, and else `x2`."""
    return call(np.where, condition, x1, x2)


def sort(x: Array, /, *, axis: int = -1, descending: bool = False, stable: bool = True) -> Array:
    """The elements in order along an axis. Every sort is stable."""
    if not descending:
        return call(np.sort, x, axis=axis)
    # Reversing twice keeps equal elements in their order.
    return call(lambda a: np.flip(np.sort(np.flip(a, axis), axis), axis), x)


def argsort(x: Array, /, *, axis: int = -1, descending: bool = False, stable: bool = True) -> Array:
    """The indices that put the elements in order along an axis. Every sort is stable."""
    if not descending:
        return call(np.argsort, x, axis=axis, stable=True)
    backwards = call(lambda a: np.flip(np.argsort(np.flip(a, axis), axis, stable=True), axis), x)
    return backwards.shape[axis] - 1 - backwards


def isin(x1: Operand, x2: Operand, /, *, invert: bool = False, **options: Any) -> Array:
    """For each element of `x1`, whether `x2` holds it."""
    return call(np.isin, x1, x2, invert=invert, **options)


def unique_all(x: Array, /) -> UniqueAll:
    """The distinct values, their first places, each element's place among them, and counts."""
    return call(np.unique_all, x)


def unique_counts(x: Array, /) -> UniqueCounts:
    """The distinct values, and how often each occurs."""
    return call(np.unique_counts, x)


def unique_inverse(x: Array, /) -> UniqueInverse:
    """The distinct values, and each element's place among them."""
    return call(np.unique_inverse, x)


def unique_values(x: Array, /) -> Array:
    """The distinct values, sorted. Each NaN is a value of its own."""
    return call(np.unique_values, x)
