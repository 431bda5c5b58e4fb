"""Functions that move elements or make arrays of a shape."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from fillz import _core
from fillz._array import Array
from fillz._numpy.common import along, arrange, axes_of, is_compressed, shape_of
from fillz._protocol import implements, unsupported
from fillz._tracing import Operation, Traced, as_array, as_operand, is_number

implements(np.shape)(lambda a: a.shape)
implements(np.ndim)(lambda a: a.ndim)
implements(np.size)(lambda a, axis=None: math.prod(a.shape[k] for k in axes_of(axis, a.ndim)))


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
def reshape(a: Any, shape: Any, order: str = "C", *, copy: bool | None = None) -> Any:
    shape = shape_of(shape)
    if order not in ("C", "F"):
        raise ValueError(f"the order must be 'C' or 'F', not {order!r}")
    if -1 in shape:
        known = -math.prod(shape)
        if shape.count(-1) > 1 or known <= 0 or a.size % known:
            raise ValueError(f"cannot reshape an array of size {a.size} into shape {shape}")
        shape = shape_of([a.size // known if size == -1 else size for size in shape])
    if shape == a.shape:
        return a
    return _reshape(a, shape=shape) if order == "C" else _reshape(a.T, shape=shape[::-1]).T


@implements(np.ravel)
def ravel(a: Any, order: str = "C") -> Any:
    return a if a.ndim == 1 else reshape(a, -1, order)


@Operation
def _broadcast_to(a: Traced, *, shape: tuple[int, ...], format: str | None = None) -> Traced:
    result = a.like(_core.broadcast_to(a.value, shape))
    return result.asformat(format) if format else result


@implements(np.broadcast_to)
def broadcast_to(array: Any, shape: Any, subok: bool = False) -> Any:
    return _broadcast_to(array, shape=shape_of(shape))


@implements(np.full_like)
def full_like(a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None, **_: Any) -> Any:
    shape = a.shape if shape is None else shape_of(shape)
    format = a.format if len(shape) == a.ndim else "rle" if is_compressed(a) else "dense"
    dtype = a.dtype if dtype is None else dtype
    value = np.array(fill_value, dtype)[()] if is_number(fill_value) else as_array(fill_value)
    value = value.astype(dtype)
    if isinstance(a, Traced):
        value = a.tracer.lift(value)
    return _broadcast_to(value, shape=shape, format=format)


@implements(np.zeros_like, np.empty_like)
def zeros_like(a: Any, dtype: Any = None, order: str = "K", **keywords: Any) -> Any:
    return full_like(a, 0, dtype, **keywords)


@implements(np.ones_like)
def ones_like(a: Any, dtype: Any = None, order: str = "K", **keywords: Any) -> Any:
    return full_like(a, 1, dtype, **keywords)


@Operation
def _join(*arrays: Traced, axis: int, dtype: np.dtype[Any]) -> Traced:
    return arrays[0].like(_core.concatenate([a.astype(dtype).value for a in arrays], axis))


@implements(np.concatenate)
def concatenate(
    arrays: Iterable[Any], axis: Any = 0, *, dtype: Any = None, casting: Any = "same_kind"
) -> Any:
    parts = [as_array(a).ravel() if axis is None else as_array(a) for a in arrays]
    if not parts or parts[0].ndim == 0:
        raise ValueError("concatenate needs at least one array, and none of rank 0")
    axis = normalize_axis_index(axis or 0, parts[0].ndim)
    dtype = np.result_type(*{a.dtype for a in parts}) if dtype is None else np.dtype(dtype)
    if not all(np.can_cast(a.dtype, dtype, casting) for a in parts):
        raise TypeError(f"cannot cast the arrays to {dtype} by the rule {casting!r}")
    if len(parts) == 1:
        return parts[0].astype(dtype)
    # A tree of pairs needs one kernel for any number of arrays.
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [_join(*pair, axis=axis, dtype=dtype) for pair in pairs] + parts[len(parts) & ~1 :]
    return parts[0]


@implements(np.stack)
def stack(arrays: Iterable[Any], axis: int = 0, **keywords: Any) -> Any:
    parts = [as_array(a) for a in arrays]
    if len(shapes := {a.shape for a in parts}) > 1:
        raise ValueError(f"all arrays to stack must have one shape, not {sorted(shapes)}")
    return concatenate([np.expand_dims(a, axis) for a in parts], axis, **keywords)


def _at_least(ndim: int, array: Any) -> Any:
    a = as_array(array)
    return a if a.ndim >= ndim else np.expand_dims(a, tuple(range(ndim - a.ndim)))


@implements(np.vstack)
def vstack(tup: Iterable[Any], **keywords: Any) -> Any:
    return concatenate([_at_least(2, a) for a in tup], 0, **keywords)


@implements(np.hstack)
def hstack(tup: Iterable[Any], **keywords: Any) -> Any:
    parts = [_at_least(1, a) for a in tup]
    return concatenate(parts, min(parts[0].ndim - 1, 1), **keywords)


@implements(np.append)
def append(arr: Any, values: Any, axis: Any = None) -> Any:
    return concatenate([arr, values], axis)


@Operation
def _pad(a: Traced, value: Traced, *, before: list[int], after: list[int]) -> Traced:
    return a.like(_core.pad(a.value, before, after, value.value))


@implements(np.pad)
def pad(array: Any, pad_width: Any, mode: str = "constant", constant_values: Any = 0) -> Any:
    if mode != "constant":
        raise unsupported(f"the mode {mode!r} of numpy.pad")
    widths = np.asarray(pad_width)
    if widths.dtype.kind not in "iu":
        raise TypeError(f"pad_width must hold integers, not {widths.dtype}")
    before, after = np.broadcast_to(widths, (array.ndim, 2)).T.tolist()
    if np.ndim(constant_values) == 0:
        return _pad(array, as_operand(constant_values), before=before, after=after)
    for axis, (first, last) in enumerate(np.broadcast_to(constant_values, (array.ndim, 2))):
        only = np.arange(array.ndim) == axis
        array = _pad(array, first, before=(only * before).tolist(), after=[0] * array.ndim)
        array = _pad(array, last, before=[0] * array.ndim, after=(only * after).tolist())
    return array


@implements(np.array_split)
def array_split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list[Any]:
    axis, cuts = normalize_axis_index(axis, ary.ndim), indices_or_sections
    if not np.iterable(cuts):
        if cuts <= 0:
            raise ValueError(f"the number of sections must be positive, not {cuts}")
        size, longer = divmod(ary.shape[axis], operator.index(cuts))
        cuts = [k * size + min(k, longer) for k in range(1, cuts)]
    return [along(ary, axis, *bounds) for bounds in itertools.pairwise([0, *cuts, None])]


@implements(np.split)
def split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list[Any]:
    parts = array_split(ary, indices_or_sections, axis)
    if not np.iterable(indices_or_sections) and ary.shape[axis] % len(parts):
        raise ValueError(f"{ary.shape[axis]} elements do not split into {len(parts)} equal parts")
    return parts


@implements(np.flip)
def flip(m: Any, axis: Any = None) -> Any:
    axes = axes_of(axis, m.ndim)
    return m[tuple(slice(None, None, -1 if k in axes else 1) for k in range(m.ndim))]


implements(np.flipud)(functools.partial(flip, axis=0))
implements(np.fliplr)(functools.partial(flip, axis=1))


@implements(np.roll)
def roll(a: Any, shift: Any, axis: Any = None) -> Any:
    if axis is None:
        return roll(a.ravel(), shift, 0).reshape(a.shape)
    for amount, k in np.broadcast(shift, normalize_axis_tuple(axis, a.ndim, None, True)):
        if cut := -int(amount) % max(a.shape[k], 1):
            a = concatenate([along(a, k, cut, None), along(a, k, cut)], k)
    return a


@Operation
def _difference(a: Traced, *, axis: int) -> Any:
    later, earlier = along(a, axis, 1, None), along(a, axis, -1)
    return later != earlier if a.dtype == bool else later - earlier


@implements(np.diff)
def diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    if operator.index(n) < 0:
        raise ValueError(f"the order must not be negative, but is {n}")
    for _ in range(n):
        a = _difference(a, axis=normalize_axis_index(axis, a.ndim))
    return a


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
