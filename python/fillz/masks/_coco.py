"""Between masks and COCO's RLE dictionaries and polygons."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fillz import _core
from fillz._array import Array
from fillz.masks._reading import for_each_mask
from fillz.masks._spellings import lists_masks, tidy_size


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
