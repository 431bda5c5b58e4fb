"""Statistics of each box-shaped window, in log n passes over the runs for a side of n places."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz._dtypes import widened
from fillz._numpy.windows import box_at, sliding_middle, stored, window
from fillz._tracing import Operation

#: The axis and the length of each side of a window.
Sides = tuple[tuple[int, int], ...]


def _combined(name: str, a: Any, sides: Sides) -> Any:
    for axis, size in sides:
        a = window(a, name=name, axis=axis, size=size)
    return a


def _total(name: str, a: Any, sides: Sides) -> Any:
    dtype = np.ones(1, a.dtype).sum().dtype
    return _combined(name, a.astype(widened(dtype)), sides).astype(dtype)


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
    # A lone value deviates from itself by zero, or by NaN if it is infinite.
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
    median = sliding_middle(values, axis=axis, size=size)
    if not skips_nan:
        median = np.where(_combined("maximum", np.isnan(values), sides), np.nan, median)
    return median.astype(np.result_type(a.dtype, 1.0))


#: The reductions that need no stored windows. Each takes the array, the sides and its options.
REDUCTIONS: dict[object, Callable[..., Any]] = {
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
