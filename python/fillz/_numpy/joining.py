"""Functions that join arrays, or cut one into parts."""

from __future__ import annotations

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple

from fillz import _core
from fillz._array import Array
from fillz._numpy.common import along, check_cast, may_match, outline
from fillz._protocol import NOT_GIVEN, implements
from fillz._symbols import Traced, as_array, as_operand
from fillz._tracing import Operation


@Operation
def _join(*arrays: Traced, axis: int, dtype: np.dtype[Any]) -> Traced:
    return arrays[0].like(_core.concatenate([a.astype(dtype).value for a in arrays], axis))


def _copied_together(arrays: list[Any], axis: Any, dtype: Any, stacks: bool) -> Array | None:
    """Arrays that are stored alike join along their first axis by copying their buffers."""
    suits = type(axis) is int and axis == 0 and dtype is None and set(map(type, arrays)) == {Array}
    return _core.join(arrays, stacks) if suits else None


@implements(np.concatenate)
def concatenate(
    arrays: Iterable[Any], axis: Any = 0, *, dtype: Any = None, casting: Any = "same_kind"
) -> Any:
    given = list(arrays)
    if (
        casting == "same_kind"
        and (whole := _copied_together(given, axis, dtype, False)) is not None
    ):
        return whole
    given = [as_operand(a) for a in given]
    parts = [as_array(a).ravel() if axis is None else as_array(a) for a in given]
    if not parts or parts[0].ndim == 0:
        raise ValueError("concatenate needs at least one array, and none of rank 0")
    axis = normalize_axis_index(axis or 0, parts[0].ndim)
    # A Python number has no dtype, and takes the precision of the arrays.
    dtypes = {a.dtype for a in given if hasattr(a, "dtype")}
    numbers = [a for a in given if not hasattr(a, "dtype")]
    dtype = np.result_type(*dtypes, *numbers) if dtype is None else np.dtype(dtype)
    for own in dtypes:
        check_cast(own, dtype, casting)
    if len(parts) == 1:
        return parts[0].astype(dtype)
    # A tree of pairs needs one kernel for any number of arrays.
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [_join(*pair, axis=axis, dtype=dtype) for pair in pairs] + parts[len(parts) & ~1 :]
    return parts[0]


@implements(np.stack)
def stack(
    arrays: Iterable[Any], axis: int = 0, *, dtype: Any = None, casting: Any = "same_kind"
) -> Any:
    parts = [as_array(a) for a in arrays]
    if casting == "same_kind" and (whole := _copied_together(parts, axis, dtype, True)) is not None:
        return whole
    shapes = sorted({outline(a) for a in parts})
    if not all(may_match(shape, shapes[-1]) for shape in shapes):
        raise ValueError(f"all arrays to stack must have one shape, not {shapes}")
    return concatenate([np.expand_dims(a, axis) for a in parts], axis, dtype=dtype, casting=casting)


def _at_least(ndim: int, array: Any) -> Any:
    a = as_array(array)
    return a if a.ndim >= ndim else np.expand_dims(a, tuple(range(ndim - a.ndim)))


def _with_depth(array: Any) -> Any:
    a = _at_least(2, array)
    return a[..., None] if a.ndim == 2 else a


def _each(widen: Callable[[Any], Any], *arys: Any) -> Any:
    return widen(arys[0]) if len(arys) == 1 else tuple(map(widen, arys))


implements(np.atleast_1d)(functools.partial(_each, functools.partial(_at_least, 1)))
implements(np.atleast_2d)(functools.partial(_each, functools.partial(_at_least, 2)))
implements(np.atleast_3d)(functools.partial(_each, _with_depth))
implements(np.dstack)(lambda tup: concatenate(map(_with_depth, tup), 2))


@implements(np.column_stack)
def column_stack(tup: Iterable[Any]) -> Any:
    parts = [_at_least(1, a) for a in tup]
    if all(a.ndim == 1 for a in parts):
        # Each column keeps its own runs.
        return stack(parts).T
    return concatenate([a[:, None] if a.ndim == 1 else a for a in parts], 1)


@implements(np.vstack)
def vstack(tup: Iterable[Any], *, dtype: Any = None, casting: Any = "same_kind") -> Any:
    return concatenate([_at_least(2, a) for a in tup], 0, dtype=dtype, casting=casting)


@implements(np.hstack)
def hstack(tup: Iterable[Any], *, dtype: Any = None, casting: Any = "same_kind") -> Any:
    parts = [_at_least(1, a) for a in tup]
    return concatenate(parts, min(parts[0].ndim - 1, 1), dtype=dtype, casting=casting)


@implements(np.append)
def append(arr: Any, values: Any, axis: Any = None) -> Any:
    return concatenate([as_array(arr), as_array(values)], axis)


@Operation
def pad_with(a: Traced, value: Traced, *, before: Sequence[int], after: Sequence[int]) -> Traced:
    return a.like(_core.pad(a.value, before, after, value.value))


def pad_along(a: Any, value: Any, axis: int, before: int, after: int) -> Any:
    """Pad one axis with a constant."""
    first, last = [0] * a.ndim, [0] * a.ndim
    first[axis], last[axis] = before, after
    return pad_with(a, value, before=first, after=last)


@implements(np.array_split)
def array_split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list[Any]:
    ary = as_array(ary)
    axis, cuts = normalize_axis_index(axis, ary.ndim), indices_or_sections
    if not np.iterable(cuts):
        if cuts <= 0:
            raise ValueError(f"the number of sections must be positive, not {cuts}")
        size, longer = divmod(ary.shape[axis], int(cuts))
        # NumPy refuses at once a number of parts that cannot fit.
        numbers = np.arange(1, int(cuts))
        cuts = (numbers * size + np.minimum(numbers, longer)).tolist()
    return [along(ary, axis, *bounds) for bounds in itertools.pairwise([0, *cuts, None])]


@implements(np.split)
def split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list[Any]:
    size, parts = np.shape(ary)[axis], indices_or_sections
    if not np.iterable(parts) and parts > 0 and size % parts:
        raise ValueError(f"{size} elements do not split into {parts} equal parts")
    return array_split(ary, parts, axis)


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


def _extended(a: Any, axis: int, prepend: Any, append: Any) -> Any:
    """A number pads the array, since a slice of it could be too large to make dense."""
    for side, given in enumerate([prepend, append]):
        if given is NOT_GIVEN:
            continue
        part = as_array(given)
        if part.ndim:
            a = concatenate([a, part] if side else [part, a], axis)
        else:
            a = a.astype(np.result_type(a.dtype, part.dtype))
            a = pad_along(a, part, axis, 1 - side, side)
    return a


@implements(np.diff)
def diff(
    a: Any, n: int = 1, axis: int = -1, prepend: Any = NOT_GIVEN, append: Any = NOT_GIVEN
) -> Any:
    if operator.index(n) < 0:
        raise ValueError(f"the order must not be negative, but is {n}")
    if n == 0:
        return a
    a = as_array(a)
    axis = normalize_axis_index(axis, a.ndim)
    if prepend is not NOT_GIVEN or append is not NOT_GIVEN:
        a = _extended(a, axis, prepend, append)
    if n >= a.shape[axis]:
        return along(a, axis, 0)
    for _ in range(n):
        a = _difference(a, axis=axis)
    return a
