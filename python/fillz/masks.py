"""Instance masks, as COCO stores and compares them.

Every function takes a mask of shape (height, width) or a stack of shape (n, height, width), in any
format, or COCO's RLE dictionaries. An element that is not zero belongs to the mask.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray
from fillz._numpy.common import coordinates, reduce_together
from fillz._tracing import Operation, Traced

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

__all__ = ["area", "bbox", "from_coco", "iou", "merge", "to_coco"]


def _parse(rle: Any) -> tuple[tuple[int, ...], Any]:
    if not isinstance(rle, Mapping) or "size" not in rle or "counts" not in rle:
        raise TypeError(
            "a COCO mask is a dictionary of 'size' and 'counts'; "
            "turn polygons into one with pycocotools.mask.frPyObjects"
        )
    size, counts = tuple(map(operator.index, rle["size"])), rle["counts"]
    if len(size) != 2 or max(map(abs, size)) >= 2**63:
        raise ValueError(f"the size of a COCO mask is a height and a width, not {size}")
    if isinstance(counts, str | bytes):
        return size, counts
    # Whatever is clipped here is refused later, for exceeding the size or for being negative.
    return size, [min(max(operator.index(count), -1), 2**62) for count in counts]


def from_coco(rle: Any) -> Array:
    """A bool mask from an RLE dictionary, or a stack from a list of them. Nothing is expanded."""
    if isinstance(rle, Mapping):
        mask: Array = from_coco([rle])[0]
        return mask
    parsed = [_parse(one) for one in rle]
    sizes = {size for size, _ in parsed} or {(0, 0)}
    if len(sizes) > 1:
        raise ValueError(f"the masks of a stack must have one size, not {sorted(sizes)}")
    height, width = sizes.pop()
    stack, runs = _core.from_coco([counts for _, counts in parsed], height, width)
    stack._coco_runs = runs
    return stack


def _masks(masks: Any) -> Array:
    if isinstance(masks, list | tuple) and masks and isinstance(masks[0], Array):
        masks = np.stack(masks)
    elif isinstance(masks, Mapping) or (
        isinstance(masks, list | tuple) and all(isinstance(one, Mapping) for one in masks)
    ):
        masks = from_coco(masks)
    array = masks if isinstance(masks, Array) else asarray(masks)
    if array.ndim not in (2, 3):
        raise ValueError(
            f"masks have shape (height, width) or (n, height, width), not {array.shape}"
        )
    return array


def _stack(masks: Array) -> Array:
    stack: Array = (masks[None] if masks.ndim == 2 else masks).astype(bool)
    return stack


def to_coco(masks: Any) -> Any:
    """The RLE dictionary of a mask, or a list of them. The counts are a string, as in JSON."""
    array = _masks(masks)
    strings = _core.to_coco(_stack(array).asformat(_core.coco_format))
    rles = [{"size": list(array.shape[-2:]), "counts": counts} for counts in strings]
    return rles[0] if array.ndim == 2 else rles


def area(masks: Any) -> Any:
    """The number of pixels of each mask, as `int64`."""
    array: Any = _masks(masks)
    return np.asarray(np.count_nonzero(array, axis=(-2, -1)))[()]


@Operation
def _measure(masks: Any) -> list[Traced]:
    """The left, top, right and bottom edges, and the area."""
    y, beyond = coordinates(masks, 1), np.iinfo(np.int64).max
    # Columns first: a loop that reads both coordinates could not take a run of columns at once.
    top, bottom, count = reduce_together(
        (1,),
        ("minimum", np.where(masks, y, beyond), None),
        ("maximum", np.where(masks, y, -1), None),
        ("add", masks, None),
        format="dense,rle",
    )
    x, occupied = coordinates(count, 1), np.not_equal(count, 0)
    return reduce_together(
        (1,),
        ("minimum", np.where(occupied, x, beyond), None),
        ("minimum", top, None),
        ("maximum", np.where(occupied, x, -1), None),
        ("maximum", bottom, None),
        ("add", count, None),
    )


def _boxes(stack: Array) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The first and last (x, y) of each mask, and its area. An empty mask's first is the larger."""
    measures = np.array([measure.to_numpy() for measure in _measure(stack)]).T
    return measures[:, :2], measures[:, 2:4], measures[:, 4]


def bbox(masks: Any) -> NDArray[np.float64]:
    """The box (x, y, width, height) of each mask. That of an empty mask is all zeros."""
    array = _masks(masks)
    first, last, areas = _boxes(_stack(array))
    boxes = np.where(areas[:, None] > 0, np.hstack([first, last - first + 1]), 0).astype(np.float64)
    return boxes[0] if array.ndim == 2 else boxes


def _runs(masks: Array) -> Array:
    """Each mask as one row of runs, column after column. Those are the fewest."""
    runs: Array | None = getattr(masks, "_coco_runs", None)
    if runs is not None:
        return runs
    stack = _stack(masks)
    rows: Array = stack.transpose(0, 2, 1).reshape(len(stack), stack.shape[1] * stack.shape[2])
    return rows.asformat("rle")


@Operation
def _iou(found: Any, true: Any, crowd: Traced) -> Any:
    # A run of zeros decides the result, so the kernel skips to where both masks have pixels.
    shared = (found[:, None] & true[None]).sum(2)
    areas = found.sum(1)[:, None]
    return shared / np.maximum(np.where(crowd, areas, areas + true.sum(1) - shared), 1)


def iou(dt: Any, gt: Any, iscrowd: ArrayLike | None = None) -> NDArray[np.float64]:
    """The intersection over the union of each detection with each ground truth, as (n, m).

    Args:
        iscrowd: For each ground truth, whether to divide by the area of the detection instead.
    """
    first, second = _masks(dt), _masks(gt)
    found, true = _runs(first), _runs(second)
    crowd = np.zeros(len(true), bool) if iscrowd is None else np.asarray(iscrowd, bool).ravel()
    if len(crowd) != len(true):
        raise ValueError(f"iscrowd has {len(crowd)} entries, but there are {len(true)} masks in gt")
    if len(found) == 0 or len(true) == 0:
        return np.zeros((len(found), len(true)))
    if first.shape[-2:] != second.shape[-2:]:
        raise ValueError(f"the masks differ in size: {first.shape[-2:]} and {second.shape[-2:]}")
    return np.asarray(_iou(found, true, crowd))


@Operation
def _fold(stack: Traced, *, intersect: bool) -> Any:
    """Combine the two halves. If they share the middle mask, that changes nothing."""
    half = (len(stack) + 1) // 2
    return stack[:half] & stack[-half:] if intersect else stack[:half] | stack[-half:]


@Operation
def _join_ends(runs: Any, *, intersect: bool, size: tuple[int, ...]) -> Any:
    joined = runs[0] & runs[-1] if intersect else runs[0] | runs[-1]
    return joined.reshape(size[::-1]).asformat("dense,rle").T


def merge(masks: Any, intersect: bool = False) -> Array:
    """The union of a stack of masks, or their intersection, as one mask."""
    array = _masks(masks)
    runs = _runs(array)
    if len(runs) == 0:
        raise ValueError("there are no masks to merge")
    while len(runs) > 2:
        runs = _fold(runs, intersect=bool(intersect))
    mask: Array = _join_ends(runs, intersect=bool(intersect), size=array.shape[-2:])
    return mask
