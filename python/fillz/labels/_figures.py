"""Connected parts, and tables of figures by id."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._numpy import regions
from fillz._numpy.common import along
from fillz._numpy.groups import Distinct, group, paired, scatter
from fillz._tracing import Operation
from fillz.labels import _chunks
from fillz.labels._ids import as_labels
from fillz.labels._tables import Table, measure

Pairs = tuple[NDArray[Any], NDArray[Any], NDArray[np.int64]]


def components(a: Any, connectivity: int | None = None) -> tuple[Any, Any]:
    """Number the connected parts of each id, in the row-major order of their first elements.

    Gives the new labels and their count, as `skimage.measure.label(a, return_num=True)`. A Dask
    array is read once for the count, and gives a Dask array.

    Args:
        connectivity: Along how many axes two neighbours may differ; by default all.
    """
    a = a if _chunks.is_chunked(a) else as_labels(a)
    steps = a.ndim if connectivity is None else operator.index(connectivity)
    if not 1 <= steps <= a.ndim:
        raise ValueError(f"the connectivity must be from 1 to {a.ndim} axes, not {connectivity}")
    offsets = regions.offsets_within(a.ndim, steps)
    return (_chunks if _chunks.is_chunked(a) else regions).components(a, offsets)  # type: ignore[no-any-return]


def properties(a: Any, intensity: Any = None) -> Table:
    """NumPy columns by rising id, without the background. `a` may be a Dask array.

    The columns are "label", "count", "bbox" (the first coordinates, then the ends) and "centroid".
    With an `intensity` of the same shape, they include its "sum", "mean", "min" and "max".
    """
    if intensity is not None and np.shape(intensity) != np.shape(a):
        raise ValueError(f"the intensity has shape {np.shape(intensity)}, not {np.shape(a)}")
    table = _chunks.measure_all(a, intensity) if _chunks.is_chunked(a) else measure(a, intensity)
    table["centroid"] = table["centroid"] / table["count"][:, None]
    if intensity is not None:
        table["mean"] = table["sum"] / table["count"]
    return table


def _sorted_pairs(first: NDArray[Any], second: NDArray[Any], counts: NDArray[Any]) -> Pairs:
    order = np.lexsort([second, first])
    return first[order], second[order], counts[order]


def overlaps(a: Any, b: Any) -> Pairs:
    """The ids of `a`, those of `b`, and how many elements have each pair; sorted, with 0."""
    a, b = as_labels(a, "overlaps"), as_labels(b, "overlaps")
    if a.shape != b.shape:
        raise ValueError(f"the labels must have one shape, not {a.shape} and {b.shape}")
    (own, own_numbers), (other, other_numbers) = group(a), group(b)
    pairs = Distinct(paired(own_numbers, other_numbers, len(other)), counted=True)
    first, second = np.divmod(pairs.values, max(len(other), 1))
    return _sorted_pairs(own[first], other[second], pairs.counts())


@Operation
def _faces(numbers: Any, *, axis: int, dtype: type) -> Any:
    """For each two neighbours, their place in a triangle of all pairs; -1 if they are equal."""
    first, second = along(numbers, axis, -1), along(numbers, axis, 1, None)
    low, high = np.minimum(first, second).astype(dtype), np.maximum(first, second).astype(dtype)
    return np.where(first == second, -1, (high * (high - 1) >> 1) + low)


@Operation
def _add_faces(triangle: Any, numbers: Any, *, axes: tuple[int, ...], dtype: type) -> Any:
    for axis in axes:
        triangle = scatter(triangle, [_faces(numbers, axis=axis, dtype=dtype)], True)
    return triangle


def _count_faces(numbers: Any, count: int) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The places in the triangle whose pairs touch, and how many faces each has."""
    dtype, pairs = np.int32 if count**2 < 2**31 else np.int64, count * (count - 1) // 2
    axes = tuple(axis for axis, size in enumerate(numbers.shape) if size > 1)
    if not pairs or not axes or not numbers.size:
        return np.zeros(0, dtype), np.zeros(0, np.int64)
    # The whole triangle is faster than a hash table, but must be no larger than the operand.
    if pairs <= numbers.stored:
        triangle = np.asarray(
            _add_faces(np.zeros(pairs, np.int64), numbers, axes=axes, dtype=dtype)
        )
        return (keys := np.flatnonzero(triangle)), triangle[keys]

    def tally(axis: int) -> NDArray[Any]:
        distinct = Distinct(_faces(numbers, axis=axis, dtype=dtype), counted=True)
        return np.array([distinct.values, distinct.counts()])[:, distinct.values >= 0]

    found, counts = np.hstack([tally(axis) for axis in axes])
    keys, places = np.unique(found, return_inverse=True)
    faces = np.zeros(len(keys), np.int64)
    np.add.at(faces, places, counts)
    return keys, faces


def contacts(a: Any) -> Pairs:
    """The smaller ids, the larger ids, and how many faces each two share; sorted, without 0."""
    ids, numbers = group(as_labels(a, "contacts"))
    keys, faces = _count_faces(numbers, len(ids))
    row_ends = np.cumsum(np.arange(len(ids)))
    high = np.searchsorted(row_ends, keys, "right")
    first, second = ids[high], ids[keys - row_ends[high - 1]]
    kept = (first != 0) & (second != 0)
    smaller, larger = np.minimum(first, second), np.maximum(first, second)
    return _sorted_pairs(smaller[kept], larger[kept], faces[kept])
