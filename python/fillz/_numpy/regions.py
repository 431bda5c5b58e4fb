"""Connected regions, and figures for each label of an array."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz import _core
from fillz._numpy.common import coordinates
from fillz._numpy.groups import Distinct, scatter
from fillz._symbols import Traced
from fillz._tracing import Operation

Offset = tuple[int, ...]


@functools.cache
def offsets_within(ndim: int, connectivity: int) -> tuple[Offset, ...]:
    """The steps to the neighbours that differ along at most so many axes."""
    steps = itertools.product((-1, 0, 1), repeat=ndim)
    return tuple(step for step in steps if 0 < ndim - step.count(0) <= connectivity)


@Operation
def _components(a: Any, *, offsets: tuple[Offset, ...]) -> Any:
    steps = [step for step in offsets if step > (0,) * a.ndim]
    if any(step.count(0) == a.ndim - 1 for step in steps):
        return [a.like(value) for value in _core.components(a.value, [*itertools.chain(*steps)])]
    # No two elements of a run touch, so each becomes a row of its own.
    offsets = (*((*step, 0) for step in steps), (*[0] * a.ndim, 1))
    labels, count = _components(a[..., None], offsets=offsets)
    return labels[..., 0], count


def components(a: Any, offsets: Iterable[Offset]) -> tuple[Any, Any]:
    """Number the regions of equal elements that are not zero. Outside `jit` the count is an int."""
    labels, count = _components(a, offsets=tuple(offsets))
    return labels, count if isinstance(count, Traced) else int(count)


@Operation
def _scatter_values(target: Any, numbers: Any, values: Any, *, name: str) -> Any:
    return scatter(target, [numbers], values, name=name)


@Operation
def _scatter_places(target: Any, numbers: Any, weights: Any, *, name: str, axis: int) -> Any:
    places = coordinates(numbers, axis)
    terms = places if weights is None else weights.astype(target.dtype) * places
    return scatter(target, [numbers], terms, name=name)


def _bound(dtype: np.dtype[Any], is_upper: bool) -> Any:
    if dtype.kind in "iu":
        return dtype.type(np.iinfo(dtype).max if is_upper else np.iinfo(dtype).min)
    return dtype.type(is_upper if dtype.kind == "b" else np.inf if is_upper else -np.inf)


class Regions(Distinct):
    """Figures for each distinct label, 0 too, in the order of `values`."""

    def __init__(self, labels: Any) -> None:
        super().__init__(labels, counted=True)

    def sums(self, values: Any) -> Any:
        zero = np.result_type(values.dtype, np.float64).type(0)
        return self.reduce(np.add, zero, _scatter_values, values, name="add")

    def extremes(self, ufunc: np.ufunc, values: Any) -> Any:
        start = _bound(values.dtype, ufunc is np.minimum)
        return self.reduce(ufunc, start, _scatter_values, values, name=ufunc.__name__)

    def _along_axes(self, ufunc: np.ufunc, start: Any, weights: Any = None) -> NDArray[Any]:
        columns = [
            self.reduce(ufunc, start, _scatter_places, weights, name=ufunc.__name__, axis=axis)
            for axis in range(self.numbers.ndim)
        ]
        return np.array(columns, type(start)).reshape(len(columns), len(self.values)).T

    def boxes(self) -> NDArray[Any]:
        """A row holds the first coordinates, then the ends."""
        first = self._along_axes(np.minimum, np.int64(np.iinfo(np.int64).max))
        return np.hstack([first, self._along_axes(np.maximum, np.int64(0)) + 1])

    def moments(self, weights: Any = None) -> NDArray[Any]:
        """The sums of the coordinates."""
        shape = self.numbers.shape
        fits = weights is None and self.numbers.size * max(shape, default=0) < 2**63
        return self._along_axes(np.add, np.int64(0) if fits else np.float64(0), weights)
