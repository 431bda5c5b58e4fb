"""Connected parts, and tables of figures by id."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz._numpy import regions
from fillz._numpy.common import along
from fillz._numpy.groups import Distinct, group, paired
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
def _faces(numbers: Any, count: Any, *, axis: int) -> Any:
    """A key for each two neighbours, or -1 if they are equal."""
    first, second = along(numbers, axis, -1), along(numbers, axis, 1, None)
    keys = np.minimum(first, second).astype(count.dtype) * count + np.maximum(first, second)
    return np.where(first == second, -1, keys)


def contacts(a: Any) -> Pairs:
    """The smaller ids, the larger ids, and how many faces each two share; sorted, without 0."""
    a = as_labels(a, "contacts")
    ids, numbers = group(a)
    count = (np.int32 if len(ids) ** 2 < 2**31 else np.int64)(max(len(ids), 1))

    def tally(axis: int) -> NDArray[Any]:
        distinct = Distinct(_faces(numbers, count, axis=axis), counted=True)
        return np.array([distinct.values, distinct.counts()])

    found, counts = np.hstack([tally(axis) for axis in range(a.ndim)])
    keys, places = np.unique(found, return_inverse=True)
    faces = np.zeros(len(keys), np.int64)
    np.add.at(faces, places, counts)
    first, second = ids[np.array(np.divmod(keys[keys >= 0], count))]
    kept = (first != 0) & (second != 0)
    smaller, larger = np.minimum(first, second), np.maximum(first, second)
    return _sorted_pairs(smaller[kept], larger[kept], faces[keys >= 0][kept])
