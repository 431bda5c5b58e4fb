"""Label maps saved as PNG images with a palette."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import asarray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def _colours(palette: ArrayLike) -> list[list[int]]:
    """Rows of RGBA. A flat list is taken for RGB, as Pillow's `getpalette` gives it."""
    given = np.asarray(palette)
    rows = given.reshape(-1, 3) if given.ndim == 1 and given.size % 3 == 0 else given
    if rows.ndim != 2 or rows.shape[1] not in (3, 4) or not 1 <= len(rows) <= 256:
        raise ValueError(f"a palette has 1 to 256 rows of RGB or RGBA, not the shape {given.shape}")
    if rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() > 255:
        raise ValueError("the colours of a palette are integers from 0 to 255")
    return [[*row, 255][:4] for row in rows.tolist()]


def save(path: bytes, array: Any, codec: str, palette: ArrayLike) -> None:
    name, colours = os.fsdecode(path), _colours(palette)
    if codec != "auto" or not name.lower().removesuffix(".gz").endswith(".png"):
        raise ValueError(f"{name}: only a .png file takes a palette, and it takes no codec")
    labels = asarray(array)
    if labels.dtype.kind not in "biu":
        raise TypeError(f"{name}: a palette is for integer labels, not {labels.dtype}")
    if labels.ndim != 2 or labels.size == 0:
        raise ValueError(f"{name}: a palette is for a matrix of labels, not shape {labels.shape}")
    for label in int(labels.min()), int(labels.max()):
        if not 0 <= label < len(colours):
            raise ValueError(f"{name}: the label {label} is not among the {len(colours)} colours")
    _core.save_with_palette(path, labels.astype(np.uint8), colours)
