"""Label images and volumes. 0 is the background, and ids may be any 64-bit integers.

>>> import fillz
>>> cells = fillz.asarray([[7, 7, 0, 7], [9, 9, 0, 7]], "rle")
>>> fillz.labels.components(cells)[0].tolist()
[[1, 1, 0, 2], [3, 3, 0, 2]]
>>> fillz.labels.properties(cells)["count"]
array([4, 2])
"""

from fillz.labels._figures import components, contacts, overlaps, properties
from fillz.labels._ids import remap, remove_small, renumber
from fillz.labels._neighbours import boundaries, dilate, downsample, erode

__all__ = [
    "boundaries",
    "components",
    "contacts",
    "dilate",
    "downsample",
    "erode",
    "overlaps",
    "properties",
    "remap",
    "remove_small",
    "renumber",
]
