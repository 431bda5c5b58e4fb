"""Functions that pick each element from one of several places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz._array import Array
from fillz._levels import is_compressed
from fillz._numpy.common import arrange, coordinates, extent, outline, run_axis
from fillz._numpy.indexing import gather
from fillz._numpy.keys import check_bounds
from fillz._numpy.reductions import bounds
from fillz._protocol import implements
from fillz._symbols import Traced, as_array, as_operand, compute, is_number
from fillz._tracing import Operation


@Operation
def _look_up_each(a: Traced, indices: Traced, *, axis: int) -> Any:
    shape = [n if k != axis else 1 for k, n in enumerate(a.shape)]
    places = [
        indices
        if k == axis
        else arrange(coordinates(np.broadcast_to(a.tracer.lift(0), [n]), 0), [k], a.ndim)
        for k, n in enumerate(shape)
    ]
    return gather(a, places, axes=list(range(a.ndim)), position=0)


@Operation
def _named_bits(a: Traced, indices: Any, *, axis: int) -> Any:
    """For each slice of the indices, the bits of `a` where it names them, and zeros elsewhere."""
    wanted = np.expand_dims(indices.astype(np.int64) % extent(a, axis), axis + 1)
    bits = np.expand_dims(a.view(f"u{a.itemsize}"), axis)
    return np.where(coordinates(bits, axis + 1) == wanted, bits, 0)


def _merge_slices(a: Any, indices: Any, axis: int) -> Any:
    # Fused with the choice, this reduction would need a dense row.
    joined = np.bitwise_or.reduce(_named_bits(a, indices, axis=axis), axis + 1)
    return (joined != 0 if a.dtype == bool else joined.view(a.dtype)).asformat(a.format)


def _merging_pays(a: Any, indices: Any, axis: int) -> bool:
    """Across the runs, a look-up costs a search for each element of the result."""
    if not (isinstance(a, Array) and is_compressed(a) and a.size and indices.size):
        return False
    if axis == run_axis(a) or a.dtype.kind == "c" or isinstance(indices, Traced):
        return False
    count, wanted = a.shape[axis], indices.shape[axis]
    steps = wanted * a.stored + count * getattr(indices, "stored", indices.size)
    return bool(steps < wanted * (a.size // count))


@implements(np.take_along_axis)
def take_along_axis(arr: Any, indices: Any, axis: Any = -1) -> Any:
    a, indices = as_array(arr).ravel() if axis is None else as_array(arr), as_array(indices)
    if indices.dtype.kind not in "iu":
        raise IndexError(f"the indices must be integers, not {indices.dtype}")
    if indices.ndim != a.ndim:
        raise ValueError(f"the indices have shape {outline(indices)}, which needs rank {a.ndim}")
    axis = normalize_axis_index(axis or 0, a.ndim)
    if a.ndim == 1:
        return gather(a, [indices], axes=[0], position=0)
    pairs = enumerate(zip(a.shape, indices.shape, strict=True))
    if any(k != axis and m != n and 1 not in (m, n) for k, (m, n) in pairs):
        raise IndexError(f"indices of shape {indices.shape} do not suit the shape {a.shape}")
    if not _merging_pays(a, indices, axis):
        return _look_up_each(a, indices, axis=axis)
    low, high = map(int, bounds(indices, axes=tuple(range(a.ndim))))
    check_bounds(low, high, axis, a.shape[axis])
    return _merge_slices(a, indices, axis)


@implements(np.select)
def select(condlist: Sequence[Any], choicelist: Sequence[Any], default: Any = 0) -> Any:
    conditions = [as_array(condition) for condition in condlist]
    choices = [as_operand(choice) for choice in (*choicelist, default)]
    if not conditions or len(conditions) != len(choices) - 1:
        raise ValueError(
            f"select needs a choice for each of one or more conditions, "
            f"not {len(choices) - 1} for {len(conditions)}"
        )
    for place, condition in enumerate(conditions):
        if condition.dtype != bool:
            raise TypeError(f"condition {place} must be boolean, not {condition.dtype}")
    dtype = np.result_type(*choices)
    # A cast would wrap a Python integer that does not fit, where the scalar type refuses it.
    *choices, result = (
        as_array(compute(dtype.type, x) if is_number(x) else x).astype(dtype) for x in choices
    )
    for condition, choice in zip(conditions[::-1], choices[::-1], strict=True):
        result = np.where(condition, choice, result)
    return result
