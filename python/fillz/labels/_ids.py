"""Functions that replace ids. Each is one look-up a run."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._numpy.common import refuse_traced
from fillz._numpy.groups import Distinct, group, look_up
from fillz._symbols import as_stored

_NARROWEST_FIRST = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8"]


def as_labels(a: Any, reader: str = "") -> Any:
    """`reader` names a function that needs the ids themselves, and so cannot be traced."""
    labels = as_stored(a)
    if labels.dtype.kind not in "biu":
        raise TypeError(f"labels must be integers, not {labels.dtype}")
    if labels.ndim == 0:
        raise ValueError("labels must have at least one axis")
    if reader:
        refuse_traced(labels, reader)
    return labels


def _holding(dtype: np.dtype[Any], ids: list[int]) -> np.dtype[Any]:
    """`dtype`, or a wider one if the ids need it."""
    low, high = min(ids, default=0), max(ids, default=0)
    if dtype.kind == "b" and low >= 0 and high <= 1:
        return dtype
    for code in [dtype.char] * (dtype.kind != "b") + _NARROWEST_FIRST:
        limits = np.iinfo(code)
        if limits.min <= low and high <= limits.max and limits.bits >= 8 * dtype.itemsize:
            return np.dtype(code)
    raise OverflowError(f"no integer type holds the ids from {low} to {high}")


def remap(a: Any, mapping: Mapping[int, int]) -> Any:
    """Replace the ids that `mapping` has, and keep the others. The dtype widens if it must."""
    a = as_labels(a, "remap")

    def new_ids(old: NDArray[Any]) -> NDArray[Any]:
        ids = [operator.index(mapping.get(number, number)) for number in old.tolist()]
        return np.array(ids, _holding(a.dtype, ids))

    if a.fill is not None:
        # A fill that no element has must not widen the dtype.
        distinct = Distinct(a)
        return distinct.replaced(new_ids(distinct.values))
    held, numbers = group(a)
    return look_up(new_ids(held), numbers)


def renumber(a: Any) -> Any:
    """Replace the ids by 1, 2 and so on, in rising order. The background stays."""
    a = as_labels(a, "renumber")
    distinct = Distinct(a)
    is_id = distinct.values != 0
    numbers = np.cumsum(is_id) * is_id
    return distinct.replaced(numbers.astype(_holding(a.dtype, [int(is_id.sum())])))


def remove_small(a: Any, min_size: int) -> Any:
    """Make background of each id with fewer than `min_size` elements, connected or not."""
    distinct = Distinct(as_labels(a, "remove_small"), counted=True)
    return distinct.replaced(distinct.values * (distinct.counts() >= min_size))
