"""Functions that make an array from nothing. NumPy sends them here when it is given `like=`."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz._array import asarray, from_runs
from fillz._numpy.common import shape_of
from fillz._numpy.shapes import filled, runs_along, runs_for
from fillz._protocol import check_device, implements
from fillz._symbols import Number, Traced, as_array


@implements(np.full)
def full(
    shape: Any, fill_value: Any, dtype: Any = None, order: str = "C", *, device: Any = None
) -> Any:
    check_device(device)
    shape, dtype = shape_of(shape), as_array(fill_value).dtype if dtype is None else dtype
    return filled(shape, fill_value, dtype, runs_for(shape))


def _uniform(
    value: int, shape: Any, dtype: Any = None, order: str = "C", *, device: Any = None
) -> Any:
    return full(shape, value, np.dtype(dtype), device=device)


implements(np.zeros, np.empty)(functools.partial(_uniform, 0))
implements(np.ones)(functools.partial(_uniform, 1))


@implements(np.eye)
def eye(
    N: int, M: Any = None, k: int = 0, dtype: Any = float, order: str = "C", *, device: Any = None
) -> Any:
    result = _uniform(0, (N, N if M is None else M), dtype, device=device)
    rows = range(max(-operator.index(k), 0), min(result.shape[0], result.shape[1] - int(k)))
    if rows:
        listed = np.arange(rows.start, rows.stop)
        result[listed, listed + k] = 1
    return result


implements(np.identity)(lambda n, dtype=None: eye(n, dtype=dtype))


@implements(np.tri)
def tri(N: int, M: Any = None, k: int = 0, dtype: Any = float) -> Any:
    rows, columns = (max(extent, 0) for extent in shape_of((N, N if M is None else M)))
    # Only the rows from `first` up to `last` are cut by the diagonal.
    first, last = (min(max(row - operator.index(k), 0), rows) for row in (0, columns - 1))
    if rows * columns == 0:
        return _uniform(0, (rows, columns), dtype)
    if rows * columns >= 2**63:
        raise OverflowError(f"a triangle of shape {(rows, columns)} has too many elements")
    cut = np.arange(first, last)
    pairs = np.stack([cut * columns + (cut + (k if cut.size else 0) + 1), (cut + 1) * columns], 1)
    ends = np.concatenate([[first * columns], pairs.ravel(), [rows * columns]])
    has_length = np.diff(ends, prepend=0) > 0
    values = (np.arange(len(ends)) % 2).astype(dtype)
    return from_runs(ends[has_length], values[has_length]).reshape(rows, columns)


def _triangle(is_lower: bool, m: Any, k: int = 0) -> Any:
    a = as_array(m)
    if a.ndim == 0:
        raise ValueError("an array of rank 0 has no triangle")
    # A vector stands for each row of a square.
    rows, columns = a.shape[-2:] if a.ndim > 1 else a.shape * 2
    below, zero = tri(rows, columns, k - (not is_lower), bool), a.dtype.type(0)
    result: Any = np.where(below, a, zero) if is_lower else np.where(below, zero, a)
    return result.asformat(a.format) if a.ndim > 1 else result


implements(np.tril)(functools.partial(_triangle, True))
implements(np.triu)(functools.partial(_triangle, False))


@implements(np.meshgrid)
def meshgrid(
    *xi: Any, copy: bool = True, sparse: bool = False, indexing: str = "xy"
) -> tuple[Any, ...]:
    """Each grid has runs along the axes that it repeats on."""
    if indexing not in ("xy", "ij"):
        raise ValueError(f"the indexing must be 'xy' or 'ij', not {indexing!r}")
    vectors = [asarray(x) if not isinstance(x, Traced) else x for x in xi]
    axes = list(range(len(vectors)))
    if indexing == "xy":
        axes[:2] = axes[:2][::-1]
    shape = tuple(math.prod(vectors[k].shape) for k in axes)

    def grid(vector: Any, axis: int) -> Any:
        line = vector.ravel()
        lying = line[tuple(slice(None) if k == axis else None for k in range(len(axes)))]
        if sparse or len(axes) == 1:
            return lying
        has_runs = [k != axis or line.format != "dense" for k in range(len(axes))]
        return filled(shape, lying, line.dtype, runs_along(has_runs))

    return tuple(map(grid, vectors, axes))


@implements(np.array)
def array(
    object: Any,
    dtype: Any = None,
    *,
    copy: bool | None = True,
    order: Any = "K",
    subok: bool = False,
    ndmin: int = 0,
) -> Any:
    if isinstance(object, Traced | Number):
        a = as_array(object).astype(dtype or as_array(object).dtype)
    else:
        a = asarray(object, dtype=dtype, copy=copy)
    return a if a.ndim >= ndmin else a[(*[None] * (ndmin - a.ndim), ...)]


@implements(np.asarray, np.asanyarray)
def _as_array(
    a: Any, dtype: Any = None, order: Any = None, *, device: Any = None, copy: bool | None = None
) -> Any:
    check_device(device)
    return array(a, dtype, copy=copy)


implements(np.ascontiguousarray, np.asfortranarray)(lambda a, dtype=None: array(a, dtype, ndmin=1))
implements(np.require)(lambda a, dtype=None, requirements=None: array(a, dtype))


def _stored(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    return asarray(function(*arguments, **keywords))


# These read or compute each element anyway.
for _function in (
    *(np.arange, np.frombuffer, np.fromfile, np.fromfunction, np.fromiter, np.fromstring),
    *(np.genfromtxt, np.loadtxt),
):
    implements(_function)(functools.partial(_stored, _function))
