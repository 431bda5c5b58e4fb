"""Instance masks, as COCO stores and compares them.

Every function takes a mask of shape (height, width) or a stack of shape (n, height, width), in any
format, or COCO's RLE dictionaries. An element that is not zero belongs to the mask.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._numpy.common import coordinates, reduce_together
from fillz._symbols import Traced
from fillz._tracing import Operation
from fillz.masks import _mixed, _rows
from fillz.masks._reading import (
    as_array,
    as_stack,
    for_each_mask,
    has_mixed_sizes,
    in_columns,
    lists_dictionaries,
)
from fillz.masks._spellings import lists_masks, tidy_size

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

__all__ = [
    "area",
    "bbox",
    "boundary_iou",
    "box_iou",
    "from_coco",
    "from_polygons",
    "iou",
    "merge",
    "nms",
    "to_coco",
    "to_polygons",
]


def from_coco(rle: Any) -> Array:
    """A bool mask from an RLE dictionary, or a stack from a list of them. Nothing is expanded."""
    is_single = isinstance(rle, Mapping)
    return _core.masks_to_array([rle] if is_single else list(rle), not is_single)


def to_coco(masks: Any) -> Any:
    """The RLE dictionary of a mask, or a list of them. The counts are a string, as in JSON."""
    return for_each_mask(_core.masks_to_dictionaries, masks)


def from_polygons(polygons: Any, height: int, width: int) -> Array:
    """The bool mask that pycocotools draws for the union of some polygons.

    Args:
        polygons: A list of polygons, as in the "segmentation" of an annotation. A polygon is
            [x0, y0, x1, y1, ...] or an array of shape (corners, 2). A list of segmentations gives a
            stack, and may hold the RLE dictionaries of crowds.
    """
    size = tidy_size([height, width])
    if min(size) < 0:
        raise ValueError(f"a mask cannot have the size {tuple(size)}")
    is_stack = lists_masks(polygons)
    return _core.draw_masks(list(polygons) if is_stack else [polygons], size[0], size[1], is_stack)


def to_polygons(masks: Any) -> Any:
    """The outlines of a mask as lists [x0, y0, x1, y1, ...], or a list of those for a stack.

    There is one for each part whose pixels share sides. It follows the borders of the pixels, and
    a cut of no width joins each hole to it, so `from_polygons` and pycocotools give the mask back.
    """
    return for_each_mask(_core.masks_to_polygons, masks)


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
    boxes = _boxes(as_stack(array))
    return boxes[0] if array.ndim == 2 else boxes


def merge(masks: Any, intersect: bool = False) -> Array:
    """The union of a stack of masks, or their intersection, as one mask."""
    return _core.merge_masks(in_columns(masks), bool(intersect), _rows.merge)


def iou(dt: Any, gt: Any, iscrowd: ArrayLike | None = None) -> NDArray[np.float64]:
    """The intersection over the union of each detection with each ground truth, as (n, m).

    In lists of mixed sizes, a pair of unlike sizes gets -1.

    Args:
        iscrowd: For each ground truth, whether to divide by the area of the detection instead.
    """
    try:
        return _core.mask_iou(in_columns(dt), in_columns(gt), iscrowd, _rows.count_shared)
    except ValueError:
        if not _mixed.are_mixed(dt, gt):
            raise
    return _mixed.score_pairs(iou, dt, gt, iscrowd)


def boundary_iou(dt: Any, gt: Any, dilation_ratio: float = 0.02) -> NDArray[np.float64]:
    """The IoU of the masks' boundaries, as (n, m): Boundary IoU, by Cheng et al. (CVPR 2021).

    Args:
        dilation_ratio: The width of a boundary over the image's diagonal. The width is rounded to
            whole pixels, and is at least 1. The outside of the image counts as background.
    """
    if not dilation_ratio >= 0:
        raise ValueError(f"the dilation ratio must be 0 or more, not {dilation_ratio}")
    try:
        given = in_columns(dt), in_columns(gt), float(dilation_ratio)
        return _core.boundary_iou(*given, _rows.boundaries, _rows.count_shared)
    except ValueError:
        if not _mixed.are_mixed(dt, gt):
            raise
    return _mixed.score_pairs(lambda a, b, _: boundary_iou(a, b, dilation_ratio), dt, gt, None)


def _as_boxes(boxes: ArrayLike, name: str) -> NDArray[np.float64]:
    array = np.asarray(boxes, np.float64)
    if array.shape not in ((0,), (4,)) and array.shape[1:] != (4,):
        raise ValueError(f"{name} must hold boxes (x, y, width, height), not shape {array.shape}")
    return array.reshape(-1, 4)


def box_iou(dt: ArrayLike, gt: ArrayLike, iscrowd: ArrayLike | None = None) -> NDArray[np.float64]:
    """As `iou`, for boxes (x, y, width, height)."""
    found, true = _as_boxes(dt, "dt").T[:, :, None], _as_boxes(gt, "gt").T[:, None]
    count = true.shape[2]
    crowd = np.zeros(count, bool) if iscrowd is None else np.asarray(iscrowd, bool).ravel()
    if len(crowd) != count:
        raise ValueError(f"iscrowd has {len(crowd)} entries, but there are {count} boxes in gt")
    sides = np.minimum(found[:2] + found[2:], true[:2] + true[2:]) - np.maximum(found[:2], true[:2])
    shared, areas = np.maximum(sides, 0).prod(0), found[2] * found[3]
    whole = np.where(crowd, areas, areas + true[2] * true[3] - shared)
    return np.divide(shared, whole, out=np.zeros(shared.shape), where=shared != 0)


def nms(stack: Any, scores: ArrayLike, threshold: float, metric: str = "iou") -> NDArray[np.int64]:
    """The indices of the masks that non-maximum suppression keeps, best first.

    A mask is dropped if it overlaps a better one that was kept by more than the threshold. Of equal
    scores, the earlier is the better. Masks of unlike sizes do not overlap.

    Args:
        metric: "iou", or "ios" for the intersection over the area of the smaller mask.
    """
    if metric not in ("iou", "ios"):
        raise ValueError(f"the metric is 'iou' or 'ios', not {metric!r}")
    if not 0 <= threshold <= 1:
        raise ValueError(f"the threshold must be from 0 to 1, not {threshold}")
    masks, ranks = (
        to_coco(stack) if has_mixed_sizes(stack) else in_columns(stack),
        np.asarray(scores),
    )
    count = 1 if getattr(masks, "ndim", 0) == 2 else len(masks)
    if ranks.dtype.kind not in "biuf":
        raise TypeError(f"the scores must be real numbers, not {ranks.dtype}")
    if ranks.shape != (count,):
        raise ValueError(f"there are {count} masks, but the scores have shape {ranks.shape}")
    # Negating the scores would not do for unsigned ones. NaNs sort last.
    order = len(ranks) - 1 - ranks[::-1].argsort(kind="stable")[::-1]
    if len(order) and (best := ranks[order[0]]) != best:
        raise ValueError(f"the score of mask {order[0]} is NaN")
    try:
        return _core.suppress_masks(masks, order, threshold, metric == "ios", _rows.count_shared)
    except ValueError:
        if not _mixed.are_mixed(masks):
            raise
    is_kept = np.zeros(count, bool)
    for places, alike in _mixed.by_size(masks).values():
        is_kept[places[nms(alike, ranks[places], threshold, metric)]] = True
    return order[is_kept[order]]
