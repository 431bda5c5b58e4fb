"""The rarer ways to write dictionaries and polygons. The bindings read the usual ones alone."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

_POLYGONS = "draw polygons with fillz.masks.from_polygons"


def _whole_numbers(numbers: Any, what: str) -> list[int]:
    """Some JSON writers spell 2 as 2.0."""
    listed = numbers.tolist() if hasattr(numbers, "tolist") else numbers
    try:
        return [int(operator.index(number)) for number in listed]
    except TypeError:
        if not isinstance(listed, list | tuple):
            raise TypeError(f"{what} of a COCO mask must be a list, not {numbers!r}") from None
    for number in listed:
        if isinstance(number, list | tuple | np.ndarray):
            raise TypeError(f"{what} of a COCO mask cannot hold lists; {_POLYGONS}")
        if not isinstance(number, Real) or number % 1:
            raise TypeError(f"{what} of a COCO mask cannot hold {number!r}; {_POLYGONS}")
    return list(map(int, listed))


def tidy_size(size: Any) -> list[int]:
    extents = _whole_numbers(size, "the size")
    if len(extents) != 2 or max(map(abs, extents)) >= 2**63:
        raise ValueError(f"the size of a COCO mask is a height and a width, not {tuple(extents)}")
    return extents


def tidy_rle(rle: Any) -> dict[str, Any]:
    if not isinstance(rle, Mapping) or "size" not in rle or "counts" not in rle:
        raise TypeError(f"a COCO mask is a dictionary of 'size' and 'counts'; {_POLYGONS}")
    size, counts = tidy_size(rle["size"]), rle["counts"]
    if not isinstance(counts, str | bytes):
        # Whatever is clipped here is refused later, for exceeding the size or for being negative.
        counts = [min(max(count, -1), 2**62) for count in _whole_numbers(counts, "the counts")]
    return {"size": size, "counts": counts}


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_polygon(value: Any) -> bool:
    """Whether it lists numbers, or corners: (x, y), or [(x, y)] as from OpenCV."""
    if not _is_list(value) or len(value) == 0:
        return False
    first = value[0]
    corner = first[0] if _is_list(first) and len(first) == 1 else first
    return not isinstance(first, Mapping) and (
        not _is_list(first) or (_is_list(corner) and len(corner) == 2 and not _is_list(corner[0]))
    )


def lists_masks(polygons: Any) -> bool:
    """Whether this is a list of segmentations, rather than one."""
    for item in polygons if _is_list(polygons) else ():
        if not _is_list(item):
            return isinstance(item, Mapping)
        if len(item):
            return not _is_polygon(item) and not _is_polygon(polygons)
    return _is_list(polygons) and len(polygons) > 0


def _coordinates(polygon: Any) -> list[float]:
    try:
        numbers = np.asarray(polygon)
    except ValueError:
        numbers = np.array(None)
    is_corners = numbers.shape[1:] in ((2,), (1, 2))
    if numbers.dtype.kind not in "iuf" or not (numbers.ndim == 1 or is_corners):
        raise TypeError(f"a polygon is a list of numbers or of (x, y), not {polygon!r:.80}")
    return list(numbers.astype(float).ravel().tolist())


def tidy_polygons(segmentation: Any) -> list[list[float]]:
    if not _is_list(segmentation):
        raise TypeError(f"a segmentation is a list of polygons, not {segmentation!r:.80}")
    return list(map(_coordinates, [segmentation] if _is_polygon(segmentation) else segmentation))
