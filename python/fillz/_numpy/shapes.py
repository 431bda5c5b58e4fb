"""Functions that rearrange one array, or make one of its shape."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from fillz import _core
from fillz._array import Array
from fillz._levels import is_compressed
from fillz._numpy.common import arrange, axes_of, shape_of
from fillz._protocol import check_device, implements
from fillz._symbols import Traced, as_array, is_number
from fillz._tracing import Operation

#: The compiler takes no tensor with more levels of runs.
_MOST_RUN_LEVELS = 8
_MOST_CHANNELS = 4
#: Dense levels give the fastest kernels, and this many rows of one run take about 3 MB.
_MOST_ROWS = 1 << 18

implements(np.shape)(lambda a: as_array(a).shape)
implements(np.ndim)(lambda a: as_array(a).ndim)


@implements(np.size)
def size(a: Any, axis: Any = None) -> int:
    shape = np.shape(a)
    return math.prod(shape[k] for k in axes_of(axis, len(shape)))


@Operation
def _arrange(a: Traced, *, targets: tuple[int, ...], ndim: int) -> Traced:
    return arrange(a, targets, ndim)


@implements(np.transpose)
def transpose(a: Any, axes: Any = None) -> Any:
    order = range(a.ndim)[::-1] if axes is None else normalize_axis_tuple(axes, a.ndim)
    if len(order) != a.ndim:
        raise ValueError(f"the axes {axes} do not match an array of rank {a.ndim}")
    targets = [order.index(k) for k in range(a.ndim)]
    return _core.transposed(a, targets) if isinstance(a, Array) else arrange(a, targets, a.ndim)


@implements(np.swapaxes)
def swapaxes(a: Any, axis1: int, axis2: int) -> Any:
    order = list(range(a.ndim))
    first, second = normalize_axis_index(axis1, a.ndim), normalize_axis_index(axis2, a.ndim)
    order[first], order[second] = second, first
    return transpose(a, order)


implements(np.matrix_transpose)(lambda x: x.mT)


@implements(np.moveaxis)
def moveaxis(a: Any, source: Any, destination: Any) -> Any:
    sources = normalize_axis_tuple(source, a.ndim)
    moved = dict(zip(normalize_axis_tuple(destination, a.ndim), sources, strict=True))
    others = (k for k in range(a.ndim) if k not in sources)
    return transpose(a, [moved[k] if k in moved else next(others) for k in range(a.ndim)])


@implements(np.expand_dims)
def expand_dims(a: Any, axis: Any) -> Any:
    a = as_array(a)
    ndim = a.ndim + (len(axis) if isinstance(axis, tuple | list) else 1)
    new = axes_of(axis, ndim)
    return _arrange(a, targets=tuple(k for k in range(ndim) if k not in new), ndim=ndim)


@implements(np.squeeze)
def squeeze(a: Any, axis: Any = None) -> Any:
    ones = [k for k, size in enumerate(a.shape) if size == 1]
    axes = ones if axis is None else axes_of(axis, a.ndim)
    if not set(axes) <= set(ones):
        raise ValueError(f"cannot squeeze axis {axis} out of shape {a.shape}")
    return a[tuple(0 if k in axes else slice(None) for k in range(a.ndim))]


@Operation
def _reshape(a: Traced, *, shape: tuple[int, ...]) -> Traced:
    return a.like(_core.reshape(a.value, shape))


@implements(np.reshape)
def reshape(
    a: Any, shape: Any = None, order: str = "C", *, newshape: Any = None, copy: bool | None = None
) -> Any:
    """`newshape` is what NumPy 2.0 calls `shape`."""
    a, shape = as_array(a), shape_of(newshape if shape is None else shape)
    if order not in ("C", "F", None):
        raise ValueError(f"a Fillz array has no order in memory; write 'C' or 'F', not {order!r}")
    if -1 in shape:
        known = -math.prod(shape)
        if shape.count(-1) > 1 or known <= 0 or a.size % known:
            raise ValueError(f"cannot reshape an array of size {a.size} into shape {shape}")
        shape = shape_of([a.size // known if size == -1 else size for size in shape])
    if shape == a.shape:
        return a
    return _reshape(a, shape=shape) if order != "F" else _reshape(a.T, shape=shape[::-1]).T


@implements(np.ravel)
def ravel(a: Any, order: str = "C") -> Any:
    return a if np.ndim(a) == 1 else reshape(a, -1, order)


@Operation
def _broadcast_to(a: Traced, *, shape: tuple[int, ...], format: str | None = None) -> Traced:
    result = a.like(_core.broadcast_to(a.value, shape))
    return result.asformat(format) if format else result


@implements(np.broadcast_to)
def broadcast_to(array: Any, shape: Any, subok: bool = False) -> Any:
    return _broadcast_to(array, shape=shape_of(shape))


def runs_along(has_runs: list[bool]) -> str:
    """The format with runs along these dimensions, or along as many of the last as it can have."""
    chosen = [dim for dim, wanted in enumerate(has_runs) if wanted][-_MOST_RUN_LEVELS:]
    return ",".join("rle" if dim in chosen else "dense" for dim in range(len(has_runs)))


def common_shape(shapes: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    """What the shapes broadcast to, if they do. NumPy's function refuses 2⁶³ elements."""
    columns = itertools.zip_longest(*(shape[::-1] for shape in shapes), fillvalue=1)
    return tuple(next((n for n in extents if n != 1), 1) for extents in columns)[::-1]


def broadcasts(own: tuple[int, ...], shape: tuple[int, ...]) -> bool:
    """Whether `own` fits `shape`, if need be without its leading extents of 1."""
    return all(m in (n, 1) for m, n in itertools.zip_longest(own[::-1], shape[::-1], fillvalue=1))


@implements(np.broadcast_arrays)
def broadcast_arrays(*args: Any, subok: bool = False) -> tuple[Any, ...]:
    """Beside a compressed array, a dense one that has to grow gets runs too."""
    arrays = [as_array(a) for a in args]
    shape = common_shape(a.shape for a in arrays)
    model = next((a for a in arrays if is_compressed(a)), None)

    def grown(a: Any) -> Any:
        if a.shape == shape:
            return a
        if model is None or is_compressed(a):
            return broadcast_to(a, shape)
        repeats = [True] * (len(shape) - a.ndim) + [n == 1 for n in a.shape]
        return _broadcast_to(a, shape=shape, format=runs_along(repeats))

    return tuple(map(grown, arrays))


def runs_for(shape: tuple[int, ...]) -> str:
    """The format of a new array of one value: rows of runs, and runs of rows if those are many."""
    levels = ["dense"] * len(shape)
    has_channels = len(shape) > 1 and shape[-1] <= _MOST_CHANNELS < shape[-2]
    for level in range(len(shape) - has_channels)[::-1][:_MOST_RUN_LEVELS]:
        levels[level] = "rle"
        if math.prod(shape[:level]) <= _MOST_ROWS:
            break
    return ",".join(levels) or "dense"


def filled(
    shape: tuple[int, ...], fill_value: Any, dtype: Any, format: str, like: Any = None
) -> Any:
    """If `like` is traced, so is the result."""
    value = np.array(fill_value, dtype)[()] if is_number(fill_value) else as_array(fill_value)
    value = value.astype(dtype)
    if isinstance(like, Traced):
        value = like.tracer.lift(value)
    return _broadcast_to(value, shape=shape, format=format)


@implements(np.full_like)
def full_like(
    a: Any,
    fill_value: Any,
    dtype: Any = None,
    order: str = "K",
    subok: bool = True,
    shape: Any = None,
    *,
    device: Any = None,
) -> Any:
    check_device(device)
    a = as_array(a)
    shape = a.shape if shape is None else shape_of(shape)
    format = a.format if len(shape) == a.ndim else runs_for(shape) if is_compressed(a) else "dense"
    return filled(shape, fill_value, a.dtype if dtype is None else dtype, format, a)


def _filled_like(
    value: int,
    a: Any,
    dtype: Any = None,
    order: str = "K",
    subok: bool = True,
    shape: Any = None,
    *,
    device: Any = None,
) -> Any:
    return full_like(a, value, dtype, shape=shape, device=device)


implements(np.zeros_like, np.empty_like)(functools.partial(_filled_like, 0))
implements(np.ones_like)(functools.partial(_filled_like, 1))


@implements(np.flip)
def flip(m: Any, axis: Any = None) -> Any:
    axes = axes_of(axis, m.ndim)
    return m[tuple(slice(None, None, -1 if k in axes else 1) for k in range(m.ndim))]


implements(np.flipud)(lambda m: flip(m, 0))
implements(np.fliplr)(lambda m: flip(m, 1))


@implements(np.rot90)
def rot90(m: Any, k: int = 1, axes: Any = (0, 1)) -> Any:
    if len(axes) != 2:
        raise ValueError(f"a rotation takes two axes, not {axes}")
    first, second = normalize_axis_tuple(axes, m.ndim)
    turned = flip(m, [(), second, (first, second), first][k % 4])
    return swapaxes(turned, first, second) if k % 2 else turned


@implements(np.diagonal)
def diagonal(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1) -> Any:
    a = moveaxis(a, (axis1, axis2), (-2, -1))
    row, column = max(-offset, 0), max(offset, 0)
    size = max(min(a.shape[-2] - row, a.shape[-1] - column), 0)
    square = a[..., row : row + size, column : column + size]
    return _arrange(square, targets=(*range(a.ndim - 1), a.ndim - 2), ndim=a.ndim - 1)


@implements(np.trace)
def trace(a: Any, offset: int = 0, axis1: int = 0, axis2: int = 1, dtype: Any = None) -> Any:
    return diagonal(a, offset, axis1, axis2).sum(-1, dtype)
