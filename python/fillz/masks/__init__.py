"""Instance masks, as COCO stores and compares them.

Every function takes a mask of shape (height, width) or a stack of shape (n, height, width), in any
format, or COCO's RLE dictionaries. An element that is not zero belongs to the mask.
"""

from fillz.masks._coco import from_coco, from_polygons, to_coco, to_polygons
from fillz.masks._figures import area, bbox
from fillz.masks._overlaps import boundary_iou, box_iou, iou, merge, nms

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
