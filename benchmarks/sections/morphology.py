"""Morphology on masks.

The erosions take the ink of the first 40 sketches. The other rows take every fourth mask of
`masks/davis_*`, from DAVIS 2017, of 480 × 854 or so. The peer is the faster of OpenCV on dense
masks and rlemasklib on its own runs. rlemasklib gives a mask for each component, and fills holes by
leaving out the component of the background that holds a margin.
"""

from functools import partial
from typing import Any

import cv2
import numpy as np
import rlemasklib
from harness import Check, Session, each, require_equal, stored

import fillz
from sections.images import sketches

ndimage = fillz.ndimage
BOX = np.ones((3, 3), "u1")
# rlemasklib's circle of 31.
DISK = (np.hypot(*np.ogrid[-15:16, -15:16]) <= 15.5).astype("u1")


def davis(session: Session) -> list[Any]:
    return [cv2.imread(str(path)).any(-1) for path in session.files("masks/davis_*/*.png")[::4]]


def same_mask(ours: Any, theirs: Any) -> None:
    require_equal(ours, np.asarray(theirs) != 0)


def compare(
    session: Session,
    name: str,
    masks: list[Any],
    functions: tuple[Any, Any, Any],
    targets: tuple[float, float],
    check: Check = same_mask,
) -> None:
    """`functions` are those of Fillz, OpenCV and rlemasklib."""
    peers = {
        "OpenCV": each(functions[1], [mask.astype("u1") for mask in masks]),
        "rlemasklib": each(functions[2], map(rlemasklib.RLEMask.from_array, masks)),
    }
    ours = each(functions[0], stored(masks, "rle"))
    session.compare(name, "RLE, beside dense or RLE", ours, peers, *targets, check)


def bench_erosion(session: Session) -> None:
    functions = (
        partial(ndimage.binary_erosion, structure=BOX, iterations=2, border_value=1),
        partial(cv2.erode, kernel=BOX, iterations=2),
        lambda mask: mask.erode3x3(8).erode3x3(8, inplace=True),
    )
    inks = [sketch < 128 for sketch in sketches(session)[:40]]
    compare(session, "two 3 × 3 erosions of sketches", inks, functions, (4, 20))


def bench_dilation(session: Session) -> None:
    functions = (
        partial(ndimage.binary_dilation, structure=DISK),
        partial(cv2.dilate, kernel=DISK),
        lambda mask: mask.dilate("circle", 31),
    )
    compare(session, "dilate masks by a disk of radius 15", davis(session), functions, (2, 10))


def same_components(ours: Any, theirs: Any) -> None:
    labels, count = np.asarray(ours[0]), ours[1]
    if isinstance(theirs, list):
        theirs = len(theirs) + 1, sum((k + 1) * np.asarray(m, int) for k, m in enumerate(theirs))
    require_equal(count, theirs[0] - 1)
    require_equal(len(np.unique(labels * theirs[0] + theirs[1])), theirs[0])


def bench_mask_components(session: Session) -> None:
    functions = (
        ndimage.label,
        partial(cv2.connectedComponents, connectivity=4),
        rlemasklib.RLEMask.connected_components,
    )
    compare(session, "components of masks", davis(session), functions, (2, 10), same_components)


def flood_holes(mask: Any) -> Any:
    padded = cv2.copyMakeBorder(mask, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    cv2.floodFill(padded, None, (0, 0), (2,))
    return padded[1:-1, 1:-1] != 2


def drop_outside(mask: Any) -> Any:
    outside = mask.pad(1, 1, 1, 1).complement(inplace=True).connected_components()[0]
    return outside.crop([1, 1, *mask.shape[::-1]], inplace=True).complement(inplace=True)


def bench_holes(session: Session) -> None:
    functions = ndimage.binary_fill_holes, flood_holes, drop_outside
    compare(session, "fill the holes of masks", davis(session), functions, (2, 10))
