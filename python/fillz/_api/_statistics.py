"""The standard's functions that combine elements.

The reductions also take NumPy's other keywords, such as `ddof`, which xarray passes.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from fillz._api._common import Axes, call
from fillz._array import Array
from fillz._numpy import standard

# fmt: off
__all__ = [
    "all", "any", "cumulative_prod", "cumulative_sum", "diff", "matmul", "max", "mean", "min",
    "prod", "std", "sum", "tensordot", "var", "vecdot",
]
# fmt: on


def all(x: Array, /, *, axis: Axes = None, keepdims: bool = False, **options: Any) -> Array:
    """Whether no element is zero."""
    return call(np.all, x, axis=axis, keepdims=keepdims, **options)


def any(x: Array, /, *, axis: Axes = None, keepdims: bool = False, **options: Any) -> Array:
    """Whether some element is not zero."""
    return call(np.any, x, axis=axis, keepdims=keepdims, **options)


def max(x: Array, /, *, axis: Axes = None, keepdims: bool = False, **options: Any) -> Array:
    """The largest element."""
    return call(np.max, x, axis=axis, keepdims=keepdims, **options)


def min(x: Array, /, *, axis: Axes = None, keepdims: bool = False, **options: Any) -> Array:
    """The smallest element."""
    return call(np.min, x, axis=axis, keepdims=keepdims, **options)


def sum(
    x: Array,
    /,
    *,
    axis: Axes = None,
    dtype: DTypeLike | None = None,
    keepdims: bool = False,
    **options: Any,
) -> Array:
    """The sum."""
    return call(np.sum, x, axis=axis, dtype=dtype, keepdims=keepdims, **options)


def prod(
    x: Array,
    /,
    *,
    axis: Axes = None,
    dtype: DTypeLike | None = None,
    keepdims: bool = False,
    **options: Any,
) -> Array:
    """The product."""
    return call(np.prod, x, axis=axis, dtype=dtype, keepdims=keepdims, **options)


def mean(x: Array, /, *, axis: Axes = None, keepdims: bool = False, **options: Any) -> Array:
    """The arithmetic mean."""
    return call(np.mean, x, axis=axis, keepdims=keepdims, **options)


def var(
    x: Array,
    /,
    *,
    axis: Axes = None,
    correction: float = 0.0,
    keepdims: bool = False,
    **options: Any,
) -> Array:
    """The variance. The divisor is the count less `correction`."""
    options = {"ddof": correction, **options}
    return call(np.var, x, axis=axis, keepdims=keepdims, **options)


def std(
    x: Array,
    /,
    *,
    axis: Axes = None,
    correction: float = 0.0,
    keepdims: bool = False,
    **options: Any,
) -> Array:
    """The standard deviation. The divisor is the count less `correction`."""
    options = {"ddof": correction, **options}
    return call(np.std, x, axis=axis, keepdims=keepdims, **options)


def cumulative_sum(
    x: Array,
    /,
    *,
    axis: int | None = None,
    dtype: DTypeLike | None = None,
    include_initial: bool = False,
) -> Array:
    """The running sums along an axis."""
    scan = functools.partial(standard.cumulative, np.add)
    return call(scan, x, axis=axis, dtype=dtype, include_initial=include_initial)


def cumulative_prod(
    x: Array,
    /,
    *,
    axis: int | None = None,
    dtype: DTypeLike | None = None,
    include_initial: bool = False,
) -> Array:
    """The running products along an axis."""
    scan = functools.partial(standard.cumulative, np.multiply)
    return call(scan, x, axis=axis, dtype=dtype, include_initial=include_initial)


def diff(
    x: Array,
    /,
    *,
    axis: int = -1,
    n: int = 1,
    prepend: Array | None = None,
    append: Array | None = None,
) -> Array:
    """The differences of neighbours along an axis, taken `n` times."""
    ends = {name: a for name, a in [("prepend", prepend), ("append", append)] if a is not None}
    return call(np.diff, x, n=n, axis=axis, **ends)


def matmul(x1: Array, x2: Array, /) -> Array:
    """The matrix product."""
    return call(np.matmul, x1, x2)


def tensordot(
    x1: Array, x2: Array, /, *, axes: int | tuple[Sequence[int], Sequence[int]] = 2
) -> Array:
    """The sums of products over pairs of axes."""
    return call(np.tensordot, x1, x2, axes=axes)


def vecdot(x1: Array, x2: Array, /, *, axis: int = -1) -> Array:
    """The dot products along an axis, for which `x1` is conjugated."""
    return call(standard.vecdot, x1, x2, axis=axis)
