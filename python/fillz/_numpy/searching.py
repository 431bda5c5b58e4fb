"""Searches in sorted tables."""

from __future__ import annotations

from typing import Any

import numpy as np

from fillz import _core
from fillz._array import Array, plain, without_expanding
from fillz._numpy.groups import Distinct, group, look_up
from fillz._numpy.indexing import getitem
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation


@Operation
def search(table: Traced, keys: Traced, *, right: bool) -> Traced:
    return keys.like(_core.search(table.value, keys.value, right))


@implements(np.searchsorted)
def searchsorted(a: Any, v: Any, side: str = "left", sorter: Any = None) -> Any:
    table = as_array(a)
    if table.ndim != 1 or side not in ("left", "right"):
        raise ValueError("searchsorted takes a sorted vector, and the side 'left' or 'right'")
    if sorter is not None:
        order = as_array(sorter)
        if order.dtype.kind not in "iu":
            raise TypeError(f"the sorter must hold integers, not {order.dtype}")
        if order.shape != table.shape:
            raise ValueError(f"the sorter has shape {order.shape}, but the vector {table.shape}")
        table = getitem(table, order)
    return search(table, as_array(v), right=side == "right")


@implements(np.digitize)
def digitize(x: Any, bins: Any, right: bool = False) -> Any:
    edges, side = plain(bins), "left" if right else "right"
    if edges.ndim == 1 and (edges[:-1] <= edges[1:]).all():
        return searchsorted(edges, x, side)
    if edges.ndim == 1 and (edges[:-1] >= edges[1:]).all():
        return len(edges) - searchsorted(edges[::-1], x, side)
    raise ValueError("the bins must be a vector that rises or falls")


@Operation
def _contains(table: Traced, a: Traced, *, invert: bool) -> Any:
    found = a.like(_core.contains(table.value, a.value))
    return ~found if invert else found


@implements(np.isin)
def isin(
    element: Any,
    test_elements: Any,
    assume_unique: bool = False,
    invert: bool = False,
    *,
    kind: Any = None,
) -> Any:
    if kind not in (None, "sort", "table"):
        raise ValueError(f"the kind must be 'sort', 'table' or None, not {kind!r}")
    given = without_expanding(test_elements)
    is_stored = isinstance(given, Array)
    table = Distinct(given, takes_complex=True).values if is_stored else np.unique(plain(given))
    a = as_array(element)
    if len(table) > _core.short_table and not isinstance(a, Traced):
        held, numbers = group(a)
        return look_up(np.isin(held, table, invert=invert), numbers)
    return _contains(table, a, invert=bool(invert))
