"""Sorting."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz import _core
from fillz._numpy.common import coordinates
from fillz._protocol import implements
from fillz._symbols import Traced
from fillz._tracing import Operation


@Operation
def _sort(a: Traced, *, axis: int) -> Traced:
    return a.like(_core.sort(a.value, axis, False))


@Operation
def _argsort(a: Traced, *, axis: int) -> Traced:
    moves = a.like(_core.sort(a.value, axis, True))
    # No two neighbours in a permutation are equal.
    return a.like(_core.with_format((moves + coordinates(moves, axis)).value, "dense"))


def _along(kernel: Operation, a: Any, axis: Any, kind: Any, order: Any, stable: Any) -> Any:
    """Every kind of sort is the stable one."""
    np.sort([], kind=kind, order=order, stable=stable)
    a = np.ravel(a) if axis is None else a
    return kernel(a, axis=normalize_axis_index(axis or 0, a.ndim))


@implements(np.sort)
def sort(a: Any, axis: Any = -1, kind: Any = None, order: Any = None, *, stable: Any = None) -> Any:
    return _along(_sort, a, axis, kind, order, stable)


@implements(np.argsort)
def argsort(
    a: Any, axis: Any = -1, kind: Any = None, order: Any = None, *, stable: Any = None
) -> Any:
    return _along(_argsort, a, axis if a.ndim else None, kind, order, stable)


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's merge exchange, a network that sorts any number of values."""
    top = 1 << max(count - 1, 1).bit_length() - 1
    for bit in (top >> k for k in range(top.bit_length())):
        distance, wanted, span = bit, 0, top
        while span >= bit:
            yield from ((k, k + distance) for k in range(count - distance) if k & bit == wanted)
            distance, wanted, span = span - bit, bit, span >> 1


def in_order(arrays: list[Any]) -> list[Any]:
    """The arrays sorted against each other, element by element."""
    arrays = list(arrays)
    for low, high in _exchanges(len(arrays)):
        pair = arrays[low], arrays[high]
        arrays[low], arrays[high] = np.minimum(*pair), np.maximum(*pair)
    return arrays
