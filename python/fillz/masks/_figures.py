"""The area and the box of each mask."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._numpy.common import coordinates, reduce_together
from fillz._symbols import Traced
from fillz._tracing import Operation
from fillz.masks._reading import as_array, has_mixed_sizes, lists_dictionaries

if TYPE_CHECKING:
    from numpy.typing import NDArray


@Operation
def _count_pixels(masks: Any) -> Any:
    return np.count_nonzero(masks, axis=(-2, -1))


def area(masks: Any) -> Any:
    """The number of pixels of each mask, as `int64`."""
    if lists_dictionaries(masks):
        return _core.coco_areas(masks)
    if isinstance(masks, (dict, Mapping)):
        return _core.coco_areas([masks])[0]
    if has_mixed_sizes(masks):
        return np.array(list(map(area, masks)))
    return np.asarray(_count_pixels(as_array(masks)))[()]


@Operation
def _measure(masks: Any) -> list[Traced]:
    """The left, top, right and bottom edges, and the area."""

    def extremes(axes: tuple[int, ...], occupied: Any) -> list[Traced]:
        place, beyond = coordinates(occupied, 1), np.iinfo(np.int64).max
        first, last = np.where(occupied, place, beyond), np.where(occupied, place, -1)
        return reduce_together(axes, ("minimum", first, None), ("maximum", last, None))

    # One pass that read both coordinates could not take a run of equal columns at once.
    (columns,) = reduce_together((1,), ("logical_or", masks, None), format="dense,rle")
    (left, right), (top, bottom) = extremes((1,), columns), extremes((1, 2), masks)
    return [left, top, right, bottom, masks.sum((1, 2))]


def _boxes(stack: Array) -> NDArray[np.float64]:
    measures = np.array([measure.to_numpy() for measure in _measure(stack)]).T
    first, last, areas = measures[:, :2], measures[:, 2:4], measures[:, 4:]
    return np.where(areas > 0, np.hstack([first, last - first + 1]), 0).astype(np.float64)


def bbox(masks: Any) -> NDArray[np.float64]:
    """The box (x, y, width, height) of each mask. That of an empty mask is all zeros."""
    if lists_dictionaries(masks):
        return _core.coco_boxes(masks)
    if isinstance(masks, (dict, Mapping)):
        return _core.coco_boxes([masks]).ravel()
    if has_mixed_sizes(masks):
        return np.array(list(map(bbox, masks)))
    array = as_array(masks)
    boxes = _boxes((array[None] if array.ndim == 2 else array).astype(bool))
    return boxes[0] if array.ndim == 2 else boxes
