"""Assignment. It computes the changed array, and then gives the old one that storage.

A key names a box. Within the box, arrays and strides may leave out elements, and a `where` then
chooses between the old values and the new. Last, the box is inserted into the array.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fillz import _core
from fillz._array import Array, asarray, plain, without_expanding
from fillz._levels import is_compressed, level_order
from fillz._numpy.common import arrange, check_cast
from fillz._numpy.creation import full
from fillz._numpy.keys import Range, Selection, is_mask, lone_mask, parts_of, select
from fillz._numpy.placing import Places, at_indices, at_mask, at_steps, spread
from fillz._numpy.shapes import broadcasts, common_shape
from fillz._protocol import implements
from fillz._symbols import Number, Traced, as_array
from fillz._tracing import Operation

Extents = tuple[int, ...]

#: Up to this many stored values, walking them all costs less than cutting the array in three.
_FEW_VALUES = 1 << 16


class _Group(NamedTuple):
    """Axes of the array that one dimension of the value is spread over."""

    axes: list[int]
    #: None if the elements fill the box along these axes.
    places: Places | None


@Operation
def _choose(
    box: Traced, value: Traced, masks: list[Any], *, targets: list[int], spans: list[list[int]]
) -> Any:
    """`value` where no mask is zero. Their dimensions are `targets` and `spans` of the box."""
    chosen = True
    for mask, axes in zip(masks, spans, strict=True):
        chosen &= arrange(mask.astype(bool), axes, box.ndim)
    result: Any = np.where(chosen, arrange(value, targets, box.ndim), box)
    return result.asformat(box.format)


@Operation
def _insert(
    a: Traced, value: Traced, starts: list[Traced], *, targets: list[int], box: Extents
) -> Any:
    grown: Any = np.broadcast_to(arrange(value, targets, a.ndim), box)
    part = grown.asformat(a.format)
    if box == a.shape:
        return part
    return a.like(_core.insert_slice(a.value, part.value, [start.value for start in starts]))


def _is_in_thin_slab(a: Array, box: Extents) -> bool:
    """Whether to copy the rows before and after the box, which beats walking their runs."""
    has_rows = is_compressed(a) and a.format.startswith("dense") and level_order(a)[0] == 0
    return has_rows and a.stored > _FEW_VALUES and 2 * box[0] < len(a)


def _inserted(a: Array, value: Any, starts: list[int], targets: list[int], box: Extents) -> Any:
    if a.ndim == 0:
        return asarray(value)
    if box == a.shape or not any(_core.fill(a).tobytes()):
        if not _is_in_thin_slab(a, box):
            return _insert(a, value, starts, targets=targets, box=box)
        first, last = starts[0], starts[0] + box[0]
        slab = _insert(a[first:last], value, [0, *starts[1:]], targets=targets, box=box)
        return np.concatenate([a[:first], slab, a[last:]])
    # Unless it is zero, the fill would become the value's, and all gaps would have to be stored.
    marks = _insert(full(a.shape, False), True, starts, targets=[], box=box)
    placed = _insert(full(a.shape, 0, a.dtype), value, starts, targets=targets, box=box)
    axes = list(range(a.ndim))
    return _choose(a, placed, [marks], targets=axes, spans=[axes])


def _refuse_symbols(operands: Iterable[Any]) -> None:
    if any(isinstance(operand, Traced | Number) for operand in operands):
        raise TypeError("an array cannot change inside jit; make a new one with numpy.where")


def _of_dtype(value: Any, dtype: np.dtype[Any]) -> Any:
    value = without_expanding(value)
    if isinstance(value, Array):
        return value.astype(dtype) if value.ndim else np.asarray(value.astype(dtype))
    return plain(value, dtype)


def _count_of(indices: list[Any]) -> Extents:
    """The dimensions that the arrays of a key give to what it selects."""
    if indices and is_mask(indices[0]):
        return (int(np.count_nonzero(indices[0])),)
    shapes = [index.shape for index in indices]
    shape = common_shape(shapes)
    if not all(broadcasts(own, shape) for own in shapes):
        raise IndexError(f"the indices have the shapes {shapes}, which do not broadcast")
    return shape


def _fitted(value: Any, before: list[int], count: Extents, after: list[int]) -> Any:
    """The value with a dimension for each of `before`, one for all of `count`, and so on."""
    shape = (*before, *count, *after)
    if not broadcasts(value.shape, shape):
        raise ValueError(f"cannot assign a value of shape {value.shape} to shape {shape}")
    extra = value.ndim - len(shape)
    value = value[(*[0] * extra, *[None] * -extra, ...)]
    if len(count) <= 1:
        return value
    first, last = value.shape[: len(before)], value.shape[len(before) + len(count) :]
    if math.prod(value.shape[len(before) :][: len(count)]) != 1:
        value = np.broadcast_to(value, (*first, *count, *last))
    return value.reshape(*first, math.prod(value.shape[len(before) :][: len(count)]), *last)


def _bounds(part: Range) -> slice:
    """From the least index of a range that is not empty to the greatest."""
    start, size, step, _ = part
    low, high = sorted([start, start + (size - 1) * step])
    return slice(low, high + 1)


def _assigned(a: Array, chosen: Selection, value: Any) -> Any:
    ranges, position = chosen.ranges, chosen.position
    kept = [axis for axis, (*_, is_dropped) in enumerate(ranges) if not is_dropped]
    # The dimensions of the view that are missing here were added by the key.
    axis_of = dict(zip(chosen.targets, kept, strict=True))
    sliced = [axis_of.get(dim) for dim in range(chosen.ndim) if dim not in chosen.axes]
    extents = [1 if axis is None else ranges[axis][1] for axis in sliced]
    count = _count_of(chosen.indices)
    value = _fitted(value, extents[:position], count, extents[position:])
    if 0 in count:
        return a

    # For each dimension of the value, the axes that it lies along.
    spans = [[] if axis is None else [axis] for axis in sliced]
    indexed = [axis_of[dim] for dim in chosen.axes if dim in axis_of]
    places = None
    if chosen.indices and is_mask(chosen.indices[0]):
        value, places = at_mask(chosen.indices[0], value, position)
    elif indexed:
        pairs = zip(chosen.indices, chosen.axes, strict=True)
        indices = {axis_of[dim]: index for index, dim in pairs if dim in axis_of}
        places = at_indices(indices, count, a.shape)
    if 0 in extents:
        return a
    spans[position:position] = [indexed] * bool(count)

    groups, key = [], []
    for axes, size in zip(spans, value.shape, strict=True):
        _, length, step, _ = ranges[axes[0]] if axes else (0, 1, 1, False)
        own = places if axes is indexed else at_steps(length, abs(step)) if abs(step) > 1 else None
        key.append(0 if size == 1 else slice(None, None, -1 if step < 0 else 1))
        groups.append((_Group(axes, own), size > 1))
    value, targets = value[tuple(key)], list[int]()
    for group, varies in groups:
        if varies and group.places is not None:
            value = spread(value, len(targets), group.places, a, group.axes)
        targets += group.axes * varies

    bounds = tuple(map(_bounds, ranges))
    box = tuple(part.stop - part.start for part in bounds)
    if masked := [group for group, _ in groups if group.places is not None]:
        masks, spans = [group.places for group in masked], [group.axes for group in masked]
        value = _choose(a[bounds], value, masks, targets=targets, spans=spans)
        if box == a.shape:
            return value
        targets = list(range(a.ndim))
    return _inserted(a, value, [part.start for part in bounds], targets, box)


@implements(operator.setitem)
def setitem(a: Any, key: Any, value: Any) -> None:
    parts = parts_of(key)
    _refuse_symbols([a, value, *parts])
    value = _of_dtype(value, a.dtype)
    _refuse_symbols([value])
    chosen = select(parts, a.shape, keeps_mask=lone_mask(parts) is not None)
    # If another thread assigns meanwhile, this one starts again, so that neither is lost.
    while True:
        before = _core.share(a)
        after = _assigned(before, chosen, value)
        if np.ndim(before.fill):
            # A kernel of several operands keeps no fill region.
            after = after.asformat(before.format, before.fill)
        if _core.replace_storage(a, before, after):
            return


@implements(np.copyto)
def copyto(dst: Any, src: Any, casting: Any = "same_kind", where: Any = True) -> None:
    _refuse_symbols([dst, src, where])
    if not isinstance(dst, Array):
        expanded = (x.to_numpy() if isinstance(x, Array) else x for x in (src, where))
        return np.copyto(dst, next(expanded), casting, next(expanded))
    is_weak = type(src) in (int, float, complex)
    check_cast(
        np.result_type(dst.dtype, src) if is_weak else as_array(src).dtype, dst.dtype, casting
    )
    if where is not True:
        mask = as_array(where)
        check_cast(mask.dtype, np.dtype(bool), "safe")
        src = np.where(mask, _of_dtype(src, dst.dtype), dst)
    dst[...] = src
