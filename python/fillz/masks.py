"""Instance masks, as COCO stores and compares them.

Every function takes a mask of shape (height, width) or a stack of shape (n, height, width), in any
format, or COCO's RLE dictionaries. An element that is not zero belongs to the mask.
"""

from __future__ import annotations

import operator
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray
from fillz._numpy.common import coordinates, reduce_together
from fillz._protocol import calling_frame
from fillz._symbols import Traced
from fillz._tracing import Operation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

__all__ = ["area", "bbox", "from_coco", "iou", "merge", "to_coco"]


_POLYGONS = "turn polygons into counts with pycocotools.mask.frPyObjects"


def _whole_numbers(numbers: Any, what: str) -> list[int]:
    """Some JSON writers spell 2 as 2.0."""
    listed = numbers.tolist() if hasattr(numbers, "tolist") else numbers
    try:
        return list(map(operator.index, listed))
    except TypeError:
        if not isinstance(listed, list | tuple):
            raise TypeError(f"{what} of a COCO mask must be a list, not {numbers!r}") from None
    for number in listed:
        if isinstance(number, list | tuple | np.ndarray):
            raise TypeError(f"{what} of a COCO mask cannot hold lists; {_POLYGONS}")
        if not isinstance(number, Real) or number % 1:
            raise TypeError(f"{what} of a COCO mask cannot hold {number!r}; {_POLYGONS}")
    return list(map(int, listed))


def _parse(rle: Any) -> tuple[tuple[int, ...], Any]:
    if not isinstance(rle, (dict, Mapping)) or "size" not in rle or "counts" not in rle:
        raise TypeError(f"a COCO mask is a dictionary of 'size' and 'counts'; {_POLYGONS}")
    size, counts = tuple(_whole_numbers(rle["size"], "the size")), rle["counts"]
    if len(size) != 2 or max(map(abs, size)) >= 2**63:
        raise ValueError(f"the size of a COCO mask is a height and a width, not {size}")
    if isinstance(counts, str | bytes):
        return size, counts
    counts = _whole_numbers(counts, "the counts")
    if max(map(abs, counts), default=0) > 2**62:
        # Whatever is clipped here is refused later, for exceeding the size or for being negative.
        counts = [min(max(count, -1), 2**62) for count in counts]
    return size, counts


def _read(rles: Any) -> tuple[Array, tuple[int, ...]]:
    """A row of runs for each dictionary, and their size."""
    parsed = [_parse(one) for one in rles]
    sizes = {size for size, _ in parsed} or {(0, 0)}
    if len(sizes) > 1:
        raise ValueError(f"the masks of a stack must have one size, not {sorted(sizes)}")
    size = sizes.pop()
    return _core.read_coco([counts for _, counts in parsed], *size), size


def from_coco(rle: Any) -> Array:
    """A bool mask from an RLE dictionary, or a stack from a list of them. Nothing is expanded."""
    rows, size = _read([rle] if isinstance(rle, Mapping) else rle)
    return _core.cut_into_columns(rows[0] if isinstance(rle, Mapping) else rows, *size)


def _lists_dictionaries(masks: Any) -> bool:
    return isinstance(masks, (list, tuple)) and (not masks or isinstance(masks[0], (dict, Mapping)))


def _masks(masks: Any) -> Array:
    if not isinstance(masks, Array):
        is_coco = isinstance(masks, Mapping) or _lists_dictionaries(masks)
        masks = from_coco(masks) if is_coco else asarray(masks)
    array: Array = masks
    if array.ndim not in (2, 3):
        raise ValueError(
            f"masks have shape (height, width) or (n, height, width), not {array.shape}"
        )
    kind = array.dtype.kind
    if kind in "fc" or (kind != "b" and array.shape[1:] == (4,) and array.size and array.max() > 1):
        warnings.warn(
            f"masks of {array.dtype} and shape {array.shape}: every element that is not zero "
            "is a pixel. Boxes and polygons are not masks, and logits or probabilities need a "
            "threshold, as in `scores > 0.5`",
            stacklevel=calling_frame()[1],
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


@Operation
def _count_pixels(masks: Any) -> Any:
    return np.count_nonzero(masks, axis=(-2, -1))


def area(masks: Any) -> Any:
    """The number of pixels of each mask, as `int64`."""
    if _lists_dictionaries(masks):
        return _read(masks)[0].sum(1).to_numpy()
    return np.asarray(_count_pixels(_masks(masks)))[()]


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


def _rows(masks: Any) -> tuple[Array, tuple[int, ...]]:
    """Each mask as one row of runs, column after column, and their size."""
    if _lists_dictionaries(masks):
        return _read(masks)
    is_stack = type(masks) is Array and masks.ndim == 3 and masks.dtype.kind == "b"
    stack = masks if is_stack else _stack(_masks(masks))
    size = stack.shape[1:]
    if stack.format == _core.coco_format:
        return _core.join_columns(stack), size
    return stack.transpose(0, 2, 1).reshape(len(stack), size[0] * size[1]).asformat("rle"), size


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
    (found, first), (true, second) = _rows(dt), _rows(gt)
    rows, columns = found.shape[0], true.shape[0]
    crowd = np.zeros(columns, bool) if iscrowd is None else np.asarray(iscrowd, bool).ravel()
    if len(crowd) != columns:
        raise ValueError(f"iscrowd has {len(crowd)} entries, but there are {columns} masks in gt")
    if rows == 0 or columns == 0:
        return np.zeros((rows, columns))
    if first != second:
        raise ValueError(f"the masks differ in size: {first} and {second}")
    return _core.to_numpy(_iou(found, true, crowd))


@Operation
def _fold(stack: Traced, *, intersect: bool) -> Any:
    """Combine the two halves. If they share the middle mask, that changes nothing."""
    half = (len(stack) + 1) // 2
    return stack[:half] & stack[-half:] if intersect else stack[:half] | stack[-half:]


@Operation
def _join_ends(rows: Any, *, intersect: bool) -> Any:
    return rows[0] & rows[-1] if intersect else rows[0] | rows[-1]


def merge(masks: Any, intersect: bool = False) -> Array:
    """The union of a stack of masks, or their intersection, as one mask."""
    rows, size = _rows(masks)
    if len(rows) == 0:
        raise ValueError("there are no masks to merge")
    while rows.shape[0] > 2:
        rows = _fold(rows, intersect=bool(intersect))
    return _core.cut_into_columns(_join_ends(rows, intersect=bool(intersect)), *size)
