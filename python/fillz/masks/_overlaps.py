"""Unions and intersections of masks, and the scores that are made of them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz.masks import _mixed, _rows
from fillz.masks._coco import to_coco
from fillz.masks._reading import crowd_flags, has_mixed_sizes, in_columns

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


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
    crowd = crowd_flags(iscrowd, true.shape[2], "boxes")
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
    masks = to_coco(stack) if has_mixed_sizes(stack) else in_columns(stack)
    ranks = np.asarray(scores)
    count = 1 if getattr(masks, "ndim", 0) == 2 else len(masks)
    if ranks.dtype.kind not in "biuf":
        raise TypeError(f"the scores must be real numbers, not {ranks.dtype}")
    if ranks.shape != (count,):
        raise ValueError(f"there are {count} masks, but the scores have shape {ranks.shape}")
    # Negating the scores would wrap unsigned ones around. In this order a NaN comes first.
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
