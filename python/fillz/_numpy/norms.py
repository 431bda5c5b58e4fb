"""The norms of vectors and matrices that are reductions."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz._numpy.common import axes_of, inexact
from fillz._numpy.reductions import Axes, with_kept_axes
from fillz._protocol import implements, unsupported
from fillz._symbols import Number, as_array
from fillz._tracing import Operation


def _extreme(sizes: Any, axes: Any, largest: bool) -> Any:
    return sizes.max(axes, initial=0) if largest else sizes.min(axes)


@Operation
def _of_vectors(x: Any, *, ord: float, axes: Axes, keepdims: bool) -> Any:
    a = inexact(x)
    if ord in (np.inf, -np.inf):
        result = _extreme(abs(a), axes, ord > 0)
    elif ord == 0:
        result = (a != 0).sum(axes).astype(a.real.dtype)
    elif ord == 2:
        square = np.square(a.real) + np.square(a.imag) if a.dtype.kind == "c" else np.square(a)
        result = np.sqrt(square.sum(axes))
    else:
        result = (abs(a) ** ord).sum(axes) ** (1 / ord)
    return with_kept_axes(result, x, axes, keepdims)


@Operation
def _of_sums(x: Any, *, summed: int, across: int, largest: bool, keepdims: bool) -> Any:
    result = _extreme(abs(inexact(x)).sum(summed), across - (across > summed), largest)
    return with_kept_axes(result, x, (summed, across), keepdims)


@implements(np.linalg.vector_norm)
def vector_norm(x: Any, /, *, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    a = as_array(x)
    if isinstance(ord, str):
        raise ValueError(f"vectors have no norm of the order {ord!r}")
    order = 2.0 if ord is None else float(ord)
    return _of_vectors(a, ord=order, axes=axes_of(axis, a.ndim), keepdims=bool(keepdims))


@implements(np.linalg.norm)
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    a, ord = as_array(x), ord.read() if isinstance(ord, Number) else ord
    axes = tuple(range(a.ndim)) if axis is None else normalize_axis_tuple(axis, a.ndim)
    if len(axes) == 1 or (axis is None and ord is None):
        return vector_norm(a, axis=axes, keepdims=keepdims, ord=ord)
    if len(axes) != 2:
        raise ValueError(f"a norm takes one axis or two, not {len(axes)}")
    if ord in (None, "fro", "f"):
        return vector_norm(a, axis=axes, keepdims=keepdims)
    if ord in (2, -2, "nuc"):
        raise unsupported(f"the matrix norm of order {ord!r}, which needs singular values")
    if ord not in (1, -1, np.inf, -np.inf):
        raise ValueError(f"matrices have no norm of the order {ord!r}")
    summed, across = axes if abs(ord) == 1 else axes[::-1]
    return _of_sums(a, summed=summed, across=across, largest=bool(ord > 0), keepdims=bool(keepdims))


@implements(np.linalg.matrix_norm)
def matrix_norm(x: Any, /, *, keepdims: bool = False, ord: Any = "fro") -> Any:
    return norm(x, ord, (-2, -1), keepdims)
