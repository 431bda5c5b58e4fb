"""`sliding_window_view`, through which xarray computes its rolling statistics.

The windows of n places hold each run n times, so they are not stored until something needs them.
A reduction of each window works on the runs of the array instead.
"""

from __future__ import annotations

import functools
import inspect
import math
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz import _core
from fillz._array import Array
from fillz._deferred import Deferred
from fillz._numpy.common import along, axes_of, shape_of
from fillz._numpy.window_statistics import REDUCTIONS, Sides
from fillz._protocol import NOT_GIVEN, check_expansion, implements


def _unfolded(a: Any, axis: int, size: int) -> Any:
    """The array with a last dimension that runs through each window along `axis`."""
    count = a.shape[axis] - size + 1
    if size == 0:
        shape = (*a.shape[:axis], count, *a.shape[axis + 1 :], 0)
        return np.zeros_like(a, shape=shape)
    # Place k of window j is place j of window k, so the shorter side serves to count the slices.
    few, many = sorted([size, count])
    slices = np.moveaxis(np.stack([along(a, axis, k, k + many) for k in range(few)]), 0, -1)
    return slices if few == size else slices.swapaxes(axis, -1)


class Windows(Deferred):
    """The windows of an array. Whatever is not a reduction of each window stores them first."""

    def __init__(self, array: Any, sides: Sides, steps: tuple[int, ...]) -> None:
        self._array, self._sides = array, sides
        self._kept = tuple(slice(None, None, step) for step in steps)
        self._margins = [sum(n - 1 for at, n in sides if at == k) for k in range(array.ndim)]
        counts = (
            -((margin - n) // step)
            for n, margin, step in zip(array.shape, self._margins, steps, strict=True)
        )
        super().__init__((*counts, *(size for _, size in sides)), array.dtype)

    @functools.cached_property
    def _stored_windows(self) -> Any:
        a = self._array
        if isinstance(a, Array):
            copies = math.prod(min(n, a.shape[axis] - n + 1) for axis, n in self._sides)
            check_expansion(a.nbytes, a.nbytes * copies, "only a reduction avoids storing windows")
        for axis, size in self._sides:
            a = _unfolded(a, axis, size)
        return a[self._kept]

    def _whole(self) -> Any:
        return _core.share(self._stored_windows)

    def _reduced(
        self, function: Any, axis: Any = None, keepdims: bool = False, **options: Any
    ) -> Any:
        own = tuple(range(self._array.ndim, self.ndim))
        dtype = options.pop("dtype", None)
        if axes_of(axis, self.ndim) != own or not self.size or self.dtype.kind == "c":
            return NotImplemented
        if options.keys() - {"ddof"}:
            return NotImplemented
        result = REDUCTIONS[function](self._array, self._sides, **options)
        if result is NotImplemented or (dtype is not None and result.dtype != dtype):
            return NotImplemented
        return result[(*self._kept, *[None] * (len(own) * keepdims))]

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if function in REDUCTIONS:
            named = inspect.signature(function).bind(*arguments, **keywords).arguments
            given = {k: v for k, v in named.items() if v is not None and v is not NOT_GIVEN}
            if given.pop("a") is self:
                if (result := self._reduced(function, **given)) is not NotImplemented:
                    return result
        return super().__array_function__(function, types, arguments, keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(Array, name):
            raise AttributeError(f"the windows of an array have no attribute {name!r}")
        if getattr(np, name, None) in REDUCTIONS:
            return functools.partial(getattr(np, name), self)
        return getattr(self._stored_windows, name)

    def __getitem__(self, key: Any) -> Any:
        """Integers and rising slices of the array's own dimensions first narrow the array."""
        parts, rank = list(key if isinstance(key, tuple) else [key]), self._array.ndim
        while parts and (parts[-1] is ... or _is_whole(parts[-1])) and _is_plain(parts[:-1]):
            parts.pop()
        if len(parts) > rank or not _is_plain(parts) or not self.size:
            return self._stored_windows[key]
        array, steps = self._array, [kept.step for kept in self._kept]
        for axis, part in enumerate(parts):
            chosen = range(0, self.shape[axis] * steps[axis], steps[axis])[part]
            chosen = chosen if isinstance(chosen, range) else range(chosen, chosen + 1)
            if not chosen or chosen.step < 0:
                return self._stored_windows[key]
            array = along(array, axis, chosen[0], chosen[-1] + 1 + self._margins[axis])
            steps[axis] = chosen.step
        narrowed = Windows(array, self._sides, tuple(steps))
        rest = tuple(slice(None) if isinstance(part, slice) else 0 for part in parts)
        return narrowed._stored_windows[rest] if 0 in rest else narrowed

    def __repr__(self) -> str:
        return f"<windows of shape {self.shape} in {self._array!r}>"


def _is_whole(part: Any) -> bool:
    return isinstance(part, slice) and part in (slice(None), slice(None, None, 1))


def _is_plain(parts: list[Any]) -> bool:
    return all(type(part) in (int, slice) for part in parts)


@implements(np.lib.stride_tricks.sliding_window_view)
def sliding_window_view(
    x: Any, window_shape: Any, axis: Any = None, *, subok: bool = False, writeable: bool = False
) -> Windows:
    sizes = shape_of(window_shape)
    axes = range(x.ndim) if axis is None else normalize_axis_tuple(axis, x.ndim, None, True)
    if writeable:
        raise TypeError("the windows of a Fillz array cannot be writeable=True")
    if len(sizes) != len(axes):
        raise ValueError(f"a window of shape {sizes} does not suit {len(axes)} axes")
    left = list(x.shape)
    for k, size in zip(axes, sizes, strict=True):
        if not 0 <= size <= left[k]:
            raise ValueError(f"a window of shape {sizes} does not fit the shape {x.shape}")
        left[k] -= size - 1
    return Windows(x.copy(), tuple(zip(axes, sizes, strict=True)), (1,) * x.ndim)
