"""Lists of masks of several sizes, which are compared one size at a time.

The bindings refuse such a list. Only then are its sizes read here, so the usual call pays nothing.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz.masks._reading import crowd_flags, for_each_mask, has_mixed_sizes, lists_dictionaries

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray


def by_size(masks: Any) -> dict[tuple[int, ...], tuple[NDArray[np.int64], list[Any]]]:
    """For each size, the places of its masks and their dictionaries."""
    written = for_each_mask(_core.masks_to_dictionaries, masks)
    rles, places = written if isinstance(written, list) else [written], defaultdict(list)
    for place, rle in enumerate(rles):
        places[tuple(rle["size"])].append(place)
    return {size: (np.array(own), [rles[k] for k in own]) for size, own in places.items()}


def are_mixed(*given: Any) -> bool:
    """Whether any is a list of several sizes."""
    return any(
        len(by_size(masks)) > 1 if lists_dictionaries(masks) else has_mixed_sizes(masks)
        for masks in given
    )


def score_pairs(
    score: Callable[..., NDArray[np.float64]], dt: Any, gt: Any, iscrowd: ArrayLike | None
) -> NDArray[np.float64]:
    """`score(dt, gt, iscrowd)` for the masks of each size, and -1 for the other pairs."""
    found, true = by_size(dt), by_size(gt)
    rows, columns = (sum(len(places) for places, _ in side.values()) for side in (found, true))
    crowd = crowd_flags(iscrowd, columns, "masks")
    scores = np.full((rows, columns), -1.0)
    for size in found.keys() & true.keys():
        (i, detections), (j, truths) = found[size], true[size]
        scores[np.ix_(i, j)] = score(detections, truths, crowd[j])
    return scores
