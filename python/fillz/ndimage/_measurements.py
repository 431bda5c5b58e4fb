"""Connected regions and their figures. The figures are NumPy's arrays and numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz._dtypes import kind_of
from fillz._numpy.common import refuse_traced
from fillz._numpy.regions import Regions, components, offsets_within
from fillz._symbols import as_stored
from fillz.ndimage._arguments import delivered, known_values, output_dtype, real_input


def label(input: Any, structure: Any = None, output: Any = None) -> Any:
    """Number the regions of elements that are not zero, as `scipy.ndimage.label`."""
    a = real_input(input)
    if structure is None:
        offsets = offsets_within(a.ndim, 1)
    else:
        places = known_values(structure, bool)
        if places.ndim != a.ndim:
            raise RuntimeError("structure and input must have equal rank")
        if places.shape != (3,) * a.ndim or (places != np.flip(places)).any():
            raise ValueError("the structure must be symmetric, with dimensions equal to 3")
        offsets = tuple(map(tuple, (np.argwhere(places) - 1).tolist()))
    if isinstance(output, np.ndarray) and output.shape != a.shape:
        raise ValueError(f"output shape not correct: {output.shape} for {a.shape}")
    labels, count = components(as_stored(a if a.dtype == bool else a != 0), offsets)
    if output is None:
        return as_stored(labels), count
    dtype = output_dtype(output, labels.dtype)
    if dtype.itemsize <= labels.dtype.itemsize and dtype != labels.dtype:
        refuse_traced(count, "whether the labels fit a narrow output")
        if np.array(count).astype(dtype).item() != count:
            raise RuntimeError(f"insufficient bit-depth in {dtype} for {count} labels")
    labels = delivered(as_stored(labels), output, dtype)
    return count if isinstance(output, np.ndarray) else (labels, count)


def find_objects(input: Any, max_label: int = 0) -> list[tuple[slice, ...] | None]:
    """The box of each label from 1 on, or None, as `scipy.ndimage.find_objects`."""
    a = real_input(input)
    refuse_traced(a, "find_objects")
    if kind_of(a.dtype) == "f":
        raise TypeError(f"labels must be integers, not {a.dtype}")
    regions = Regions(a)
    ids = regions.values.tolist()
    count = operator.index(max_label) if max_label > 0 else max([0, *ids[-1:]])
    boxes: list[tuple[slice, ...] | None] = [None] * count
    for number, box in zip(ids, regions.boxes().tolist(), strict=True):
        if 0 < number <= count:
            boxes[number - 1] = tuple(map(slice, box[: a.ndim], box[a.ndim :]))
    return boxes


def _measure(
    input: Any, labels: Any, index: Any, figure: Callable[[Regions, Any], Any], absent: Any
) -> Any:
    """The figure of each label in `index`. Without one, all that is labelled is one region."""
    values = as_stored(input)
    refuse_traced(values, "a measurement")
    ids = np.ones_like(values, bool) if labels is None else as_stored(labels)
    shape = np.broadcast_shapes(values.shape, ids.shape)
    values, ids = (x if x.shape == shape else np.broadcast_to(x, shape) for x in (values, ids))
    if labels is None or index is None:
        ids, index = as_stored(ids > 0), True
    regions, wanted = Regions(ids), np.asarray(index)
    numbers = wanted.ravel().tolist()
    if wanted.dtype.kind == "f":
        # NumPy makes floats of a list that has integers on both sides of 2**63.
        numbers = [np.asarray(number).item() for number in np.asarray(index, object).flat]
    with np.errstate(all="ignore"):
        figures = figure(regions, values)
    # Python compares integers of any two types exactly.
    rows = {number: row for row, number in enumerate(regions.values.tolist())}
    chosen = np.array([rows.get(number, -1) for number in numbers], np.intp)
    if wanted.ndim == 0 and chosen[0] < 0 and absent is None:
        raise ValueError("no element has the label, so it has no extreme")
    filler = np.full((1, *figures.shape[1:]), absent or 0, figures.dtype)
    return np.concatenate([figures, filler])[chosen.reshape(wanted.shape)]


def sum_labels(input: Any, labels: Any = None, index: Any = None) -> Any:
    """The sum over each label in `index`, as `scipy.ndimage.sum_labels`."""
    if labels is not None and np.ndim(index):
        return _measure(input, labels, index, Regions.sums, 0)
    values = as_stored(input)
    if labels is None:
        return values.sum()
    ids = as_stored(labels)
    return np.where(ids > 0 if index is None else ids == index, values, values.dtype.type(0)).sum()


def mean(input: Any, labels: Any = None, index: Any = None) -> Any:
    """The mean over each label in `index`, as `scipy.ndimage.mean`."""
    return _measure(input, labels, index, lambda at, values: at.sums(values) / at.counts(), np.nan)


def minimum(input: Any, labels: Any = None, index: Any = None) -> Any:
    """The least value of each label in `index`, as `scipy.ndimage.minimum`."""
    return _measure(input, labels, index, lambda at, values: at.extremes(np.minimum, values), None)


def maximum(input: Any, labels: Any = None, index: Any = None) -> Any:
    """The greatest value of each label in `index`, as `scipy.ndimage.maximum`."""
    return _measure(input, labels, index, lambda at, values: at.extremes(np.maximum, values), None)


def center_of_mass(input: Any, labels: Any = None, index: Any = None) -> Any:
    """The weighted mean place of each label in `index`, as `scipy.ndimage.center_of_mass`."""
    centers = _measure(
        input, labels, index, lambda at, mass: at.moments(mass) / at.sums(mass)[:, None], np.nan
    )
    # SciPy reverses the axes of an index that has several.
    return tuple(centers) if centers.ndim == 1 else list(map(tuple, np.moveaxis(centers, -1, 0).T))
