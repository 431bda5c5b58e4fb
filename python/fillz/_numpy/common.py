"""Helpers of the other modules here."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz import _core
from fillz._dtypes import kind_of
from fillz._levels import is_rows_of_runs, level_names, level_order
from fillz._symbols import Number, Traced


def axes_of(axis: Any, ndim: int) -> tuple[int, ...]:
    """The sorted dimensions that `axis` names; None names all."""
    return tuple(range(ndim) if axis is None else sorted(normalize_axis_tuple(axis, ndim)))


def shape_of(shape: Any) -> tuple[int, ...]:
    extents = tuple(map(operator.index, shape if np.iterable(shape) else [shape]))
    if any(abs(extent) >= 2**63 for extent in extents):
        raise OverflowError(f"an extent of the shape {extents} does not fit 64 bits")
    return extents


def outline(a: Any) -> tuple[int, ...]:
    """The shape, with -1 for an extent that depends on the data."""
    return a.outline if isinstance(a, Traced) else tuple(a.shape)


def may_match(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Whether two outlines can be one shape. The kernel checks the extents that are -1."""
    pairs = zip(first, second, strict=False)
    return len(first) == len(second) and all(m == n or -1 in (m, n) for m, n in pairs)


def check_cast(source: np.dtype[Any], target: np.dtype[Any], casting: Any) -> None:
    if not np.can_cast(source, target, casting):
        raise TypeError(f"cannot cast {source} to {target} by the rule {casting!r}")


def refuse_traced(a: Any, function: str) -> None:
    if isinstance(a, Traced | Number):
        raise TypeError(f"{function} depends on an array's values, so it cannot be used inside jit")


def run_axis(a: Any) -> int:
    """The dimension of the last compressed level, or else of the last level."""
    levels = [k for k, name in enumerate(level_names(a)) if name != "dense"]
    return level_order(a)[max(levels, default=-1)] if a.ndim else -1


def has_vast_rows(a: Any, axis: Any) -> bool:
    """Whether a reduction gives several rows of runs, each far longer than all of `a` is stored."""
    if axis is None or not isinstance(a, _core.ArrayBase) or a.ndim < 3 or 0 in a.shape:
        return False
    if not is_rows_of_runs(a):
        return False
    along = run_axis(a)
    return a.shape[along] > 64 * a.stored and along not in axes_of(axis, a.ndim)


def dtype_or_none(dtype: Any) -> np.dtype[Any] | None:
    return None if dtype is None else np.dtype(dtype)


def inexact(a: Any) -> Any:
    """Floats stay as they are, and the rest becomes `float64`."""
    return a if kind_of(a.dtype) in "fc" else a.astype(np.float64)


def along(a: Any, axis: int, *bounds: int | None) -> Any:
    """`a[slice(*bounds)]` on one axis."""
    return a[(*[slice(None)] * axis, slice(*bounds))]


def arrange(a: Traced, targets: Iterable[int], ndim: int) -> Traced:
    """Make dimension k dimension `targets[k]`. Those that none names have extent 1."""
    return a.like(_core.arrange(a.value, list(targets), ndim))


def broadcast(arrays: list[Traced]) -> list[Traced]:
    return [arrays[0].like(value) for value in _core.broadcast([a.value for a in arrays])]


def coordinates(a: Any, axis: int) -> Any:
    """For each element, its index along `axis`."""
    return a.like(_core.coordinates(a.value, axis))


def extent(a: Traced, axis: int) -> Traced:
    """`a.shape[axis]` as a value of the kernel, so that the trace serves other shapes."""
    return a.like(_core.extent(a.value, axis))


def reduce_together(
    axes: Iterable[int], *reductions: tuple[str, Any, Any], format: str = ""
) -> list[Traced]:
    """Reduce each (ufunc's name, values, dtype or None) over the same axes."""
    given = [(name, a.value, dtype) for name, a, dtype in reductions]
    return [reductions[0][1].like(value) for value in _core.reduce(given, list(axes), format)]
