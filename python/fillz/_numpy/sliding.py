"""`sliding_window_view`, through which xarray computes its rolling statistics.

The windows of n places hold each run n times, so they are not stored until something needs them.
A reduction of each window takes log n passes over the runs of the array instead.
"""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

from fillz._array import Array
from fillz._numpy.common import along, axes_of, shape_of
from fillz._numpy.windows import box_at, sliding_median, stored, window
from fillz._protocol import NOT_GIVEN, check_expansion, implements
from fillz._symbols import map_leaves
from fillz._tracing import Operation

#: The axis and the length of each side of a window.
Sides = tuple[tuple[int, int], ...]


def _combined(name: str, a: Any, sides: Sides) -> Any:
    for axis, size in sides:
        a = window(a, name=name, axis=axis, size=size)
    return a


def _total(name: str, a: Any, sides: Sides) -> Any:
    dtype = np.ones(1, a.dtype).sum().dtype
    wide = np.result_type(dtype, *[np.float64] * (dtype.kind == "f"))
    return _combined(name, a.astype(wide), sides).astype(dtype)


def _mean(a: Any, sides: Sides) -> Any:
    mean = _combined("add", a.astype(float), sides) / math.prod(size for _, size in sides)
    return mean.astype(np.result_type(a.dtype, 1.0))


@Operation
def _pool(first: list[Any], second: list[Any], start: list[Any], *, shape: tuple[int, ...]) -> Any:
    """Chan's update of a count, a mean and a sum of squared deviations. Nothing cancels in it."""
    m, mean, squares = (box_at(x, [0] * len(shape), shape) for x in first)
    n, other, more = (box_at(x, start, shape) for x in second)
    share, rise = n / np.maximum(m + n, 1), other - mean
    pooled = m + n, mean + rise * share, squares + more + rise * (m * share) * rise
    return [stored(x) for x in pooled]


def _variance(skips_nan: bool, a: Any, sides: Sides, ddof: Any = 0) -> Any:
    values = a.astype(float)
    is_known = ~np.isnan(values) | (not skips_nan)
    values = np.where(is_known, values, 0)
    # The last is zero, but NaN for an infinity.
    total = [is_known.astype(float), values, values - values]
    for axis, size in sides:
        single, length = total, 1
        for bit in f"{size:b}"[1:]:
            for part, own in [(total, length), (single, 1)][: 1 + int(bit)]:
                start = [length * (k == axis) for k in range(a.ndim)]
                shape = tuple(n - own * (k == axis) for k, n in enumerate(total[0].shape))
                total, length = _pool(total, part, start, shape=shape), length + own
    free = np.maximum(total[0] - ddof, 0)
    variance = total[2] / free
    variance = np.where(free == 0, np.nan, variance) if skips_nan else variance
    return variance.astype(np.result_type(a.dtype, 1.0))


def _deviation(skips_nan: bool, a: Any, sides: Sides, ddof: Any = 0) -> Any:
    return np.sqrt(_variance(skips_nan, a, sides, ddof))


def _median(skips_nan: bool, a: Any, sides: Sides) -> Any:
    if len(sides) > 1:
        return NotImplemented
    ((axis, size),) = sides
    values = a.astype(float)
    low, high = (sliding_median(values, axis=axis, size=size, upper=up) for up in (False, True))
    median = np.where(low == high, low, (low + high) / 2)
    if not skips_nan:
        median = np.where(_combined("maximum", np.isnan(values), sides), np.nan, median)
    return median.astype(np.result_type(a.dtype, 1.0))


#: The reductions that need no stored windows. Each takes the array, the sides and its options.
_REDUCTIONS: dict[object, Callable[..., Any]] = {
    np.sum: functools.partial(_total, "add"),
    np.prod: functools.partial(_total, "multiply"),
    np.min: functools.partial(_combined, "minimum"),
    np.max: functools.partial(_combined, "maximum"),
    np.all: lambda a, sides: _combined("minimum", a != 0, sides),
    np.any: lambda a, sides: _combined("maximum", a != 0, sides),
    np.mean: _mean,
    np.var: functools.partial(_variance, False),
    np.nanvar: functools.partial(_variance, True),
    np.std: functools.partial(_deviation, False),
    np.nanstd: functools.partial(_deviation, True),
    np.median: functools.partial(_median, False),
    np.nanmedian: functools.partial(_median, True),
}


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


class Windows(NDArrayOperatorsMixin):
    """The windows of an array. Whatever is not a reduction of each window stores them first."""

    def __init__(self, array: Any, sides: Sides, steps: tuple[int, ...]) -> None:
        self._array, self._sides = array, sides
        self._kept = tuple(slice(None, None, step) for step in steps)
        self._margins = [sum(n - 1 for at, n in sides if at == k) for k in range(array.ndim)]
        counts = (
            -((margin - n) // step)
            for n, margin, step in zip(array.shape, self._margins, steps, strict=True)
        )
        self.shape = (*counts, *(size for _, size in sides))
        self.dtype, self.ndim, self.size = array.dtype, len(self.shape), math.prod(self.shape)

    @functools.cached_property
    def _stored_windows(self) -> Any:
        a = self._array
        if isinstance(a, Array):
            copies = math.prod(min(n, a.shape[axis] - n + 1) for axis, n in self._sides)
            check_expansion(a.nbytes, a.nbytes * copies, "only a reduction avoids storing windows")
        for axis, size in self._sides:
            a = _unfolded(a, axis, size)
        return a[self._kept]

    def _reduced(
        self, function: Any, axis: Any = None, keepdims: bool = False, **options: Any
    ) -> Any:
        own = tuple(range(self._array.ndim, self.ndim))
        dtype = options.pop("dtype", None)
        if axes_of(axis, self.ndim) != own or not self.size or self.dtype.kind == "c":
            return NotImplemented
        if options.keys() - {"ddof"}:
            return NotImplemented
        result = _REDUCTIONS[function](self._array, self._sides, **options)
        if result is NotImplemented or (dtype is not None and result.dtype != dtype):
            return NotImplemented
        return result[(*self._kept, *[None] * (len(own) * keepdims))]

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if function in (np.shape, np.ndim):
            return getattr(self, function.__name__)
        if function in _REDUCTIONS:
            named = inspect.signature(function).bind(*arguments, **keywords).arguments
            given = {k: v for k, v in named.items() if v is not None and v is not NOT_GIVEN}
            if given.pop("a") is self:
                if (result := self._reduced(function, **given)) is not NotImplemented:
                    return result
        return _on_stored(function, arguments, keywords)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return _on_stored(getattr(ufunc, method), inputs, keywords)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._stored_windows.__array__(dtype, copy)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(Array, name):
            raise AttributeError(f"the windows of an array have no attribute {name!r}")
        if (function := getattr(np, name, None)) in _REDUCTIONS:
            return functools.partial(function, self)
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

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self._stored_windows)

    def __repr__(self) -> str:
        return f"<windows of shape {self.shape} in {self._array!r}>"


def _is_whole(part: Any) -> bool:
    return isinstance(part, slice) and part in (slice(None), slice(None, None, 1))


def _is_plain(parts: list[Any]) -> bool:
    return all(type(part) in (int, slice) for part in parts)


def _on_stored(function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    def as_array(x: Any) -> Any:
        return x._stored_windows if isinstance(x, Windows) else x

    named = {name: map_leaves(as_array, value) for name, value in keywords.items()}
    return function(*map_leaves(as_array, arguments), **named)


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
