"""What the functions of this package take for masks."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fillz import _core
from fillz._array import Array, asarray
from fillz._protocol import calling_frame


def lists_dictionaries(masks: Any) -> bool:
    return isinstance(masks, (list, tuple)) and (not masks or isinstance(masks[0], (dict, Mapping)))


def has_mixed_sizes(masks: Any) -> bool:
    """Whether it is a list of arrays that make no stack."""
    if not isinstance(masks, (list, tuple)):
        return False
    shapes = {tuple(getattr(mask, "shape", ())) for mask in masks}
    return len(shapes) > 1 and all(len(shape) == 2 for shape in shapes)


def as_array(masks: Any) -> Array:
    """A mask or a stack, from anything but dictionaries."""
    if has_mixed_sizes(masks):
        sizes = sorted({tuple(mask.shape) for mask in masks})
        raise ValueError(f"these masks must have one size, not {sizes[0]} and {sizes[1]}")
    array = masks if isinstance(masks, Array) else asarray(masks)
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


def in_columns(masks: Any) -> Any:
    """What the bindings take: a list of dictionaries, or a bool array in COCO's order of pixels."""
    if lists_dictionaries(masks) or _core.is_in_columns(masks):
        return masks
    if isinstance(masks, Mapping):
        return [masks]
    array = as_array(masks).astype(bool)
    return array.asformat(_core.coco_formats[array.ndim - 2])


def for_each_mask(write: Callable[[Any], list[Any]], masks: Any) -> Any:
    """The list that a binding makes of masks of any sizes, or its only item for a single mask."""
    if _core.is_in_columns(masks):
        given = masks
    elif has_mixed_sizes(masks):
        return [for_each_mask(write, mask) for mask in masks]
    else:
        given = in_columns(masks)
    # Of all that is no array, `in_columns` changes only a lone dictionary, into a list.
    is_single = given.ndim == 2 if type(given) is Array else given is not masks
    return write(given)[0] if is_single else write(given)


def crowd_flags(iscrowd: ArrayLike | None, count: int, things: str) -> NDArray[np.bool_]:
    crowd = np.zeros(count, bool) if iscrowd is None else np.asarray(iscrowd, bool).ravel()
    if len(crowd) != count:
        raise ValueError(f"iscrowd has {len(crowd)} entries, but there are {count} {things} in gt")
    return crowd
