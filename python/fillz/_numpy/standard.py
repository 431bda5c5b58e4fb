"""Functions that NumPy took over from the Array API standard."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz._numpy.counting import unique
from fillz._numpy.joining import pad_along
from fillz._numpy.products import einsum
from fillz._numpy.reductions import accumulate
from fillz._protocol import implements
from fillz._symbols import as_array


def cumulative(
    ufunc: np.ufunc, x: Any, *, axis: Any = None, dtype: Any = None, include_initial: bool = False
) -> Any:
    a = as_array(x)
    if axis is None and a.ndim > 1:
        raise ValueError(f"an array of shape {a.shape} needs an axis")
    a = a if a.ndim else a[None]
    axis = normalize_axis_index(axis or 0, a.ndim)
    totals = accumulate(ufunc, a, axis, dtype)
    return pad_along(totals, ufunc.identity, axis, 1, 0) if include_initial else totals


def unstack(x: Any, *, axis: int = 0) -> tuple[Any, ...]:
    return tuple(np.moveaxis(x, axis, 0))


# NumPy 2.0 lacks these three.
if hasattr(np, "unstack"):
    implements(np.unstack)(unstack)
    implements(np.cumulative_sum)(functools.partial(cumulative, np.add))
    implements(np.cumulative_prod)(functools.partial(cumulative, np.multiply))


@implements(np.vecdot, np.linalg.vecdot)
def vecdot(x1: Any, x2: Any, *, axis: int = -1) -> Any:
    a, b = (np.moveaxis(as_array(x), axis, -1) for x in (x1, x2))
    if a.shape[-1] != b.shape[-1]:
        raise ValueError(f"the vectors have the lengths {a.shape[-1]} and {b.shape[-1]}")
    return einsum("...k,...k->...", a.conj(), b)


class UniqueAll(NamedTuple):
    values: Any
    indices: Any
    inverse_indices: Any
    counts: Any


class UniqueCounts(NamedTuple):
    values: Any
    counts: Any


class UniqueInverse(NamedTuple):
    values: Any
    inverse_indices: Any


_unique = functools.partial(unique, equal_nan=False)

implements(np.unique_all)(lambda x: UniqueAll(*_unique(x, True, True, True)))
implements(np.unique_counts)(lambda x: UniqueCounts(*_unique(x, return_counts=True)))
implements(np.unique_inverse)(lambda x: UniqueInverse(*_unique(x, return_inverse=True)))
implements(np.unique_values)(lambda x: _unique(x))
