"""Labels in a Dask array. A task sees one chunk, or the faces of two that touch."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fillz._array import asarray
from fillz._numpy import regions
from fillz._numpy.common import along
from fillz._numpy.groups import Distinct, first_places, look_up, paired
from fillz._numpy.regions import Offset
from fillz.labels._ids import as_labels
from fillz.labels._tables import Table, add_up, measure


def is_chunked(a: Any) -> bool:
    return isinstance(a, getattr(sys.modules.get("dask.array"), "Array", ()))


def _blocks(a: Any) -> dict[Offset, tuple[Any, list[int]]]:
    """For each chunk: its task and its first coordinates."""
    if np.isnan(a.shape).any():
        raise ValueError("the sizes of the chunks are unknown; call compute_chunk_sizes() first")
    starts = [np.cumsum([0, *sizes]).tolist() for sizes in a.chunks]
    return {
        place: (task, [own[k] for own, k in zip(starts, place, strict=True)])
        for place, task in np.ndenumerate(a.to_delayed())
    }


def measure_all(a: Any, intensity: Any) -> Table:
    import dask
    import dask.array

    values = {}
    if intensity is not None:
        given = (
            intensity
            if is_chunked(intensity)
            else dask.array.from_array(intensity, a.chunks, asarray=False)
        )
        values = {place: task for place, (task, _) in _blocks(given.rechunk(a.chunks)).items()}
    tasks = [
        dask.delayed(measure)(task, values.get(place), corner)
        for place, (task, corner) in _blocks(a).items()
    ]
    return add_up(list(dask.compute(*tasks)))


class _Survey(NamedTuple):
    #: The row-major position in the whole array at which each part of a chunk starts.
    starts: NDArray[np.int64]
    #: The ids and the parts on each face, by its axis and its side.
    faces: dict[tuple[int, int], tuple[Any, Any]]


def _end(a: Any, axis: int, side: int) -> Any:
    return along(a, axis, 1) if side < 0 else along(a, axis, -1, None)


def _survey(chunk: Any, corner: list[int], shape: Offset, offsets: tuple[Offset, ...]) -> _Survey:
    ids = as_labels(chunk)
    parts, count = regions.components(ids, offsets)
    within = np.unravel_index(first_places(parts, count + 1)[1:], ids.shape)
    starts = np.ravel_multi_index([k + at for k, at in zip(within, corner, strict=True)], shape)
    sides = [(axis, side) for axis in range(ids.ndim) for side in (-1, 1)]
    return _Survey(np.asarray(starts), {key: (_end(ids, *key), _end(parts, *key)) for key in sides})


def _links(own: _Survey, other: _Survey, step: Offset, offsets: tuple[Offset, ...]) -> NDArray[Any]:
    """The starts of the parts that touch, in two chunks that lie `step` apart."""

    def border(survey: _Survey, sign: int) -> list[Any]:
        first, *others = [(axis, sign * side) for axis, side in enumerate(step) if side]
        arrays = list(survey.faces[first])
        for key in others:
            arrays = [_end(a, *key) for a in arrays]
        return arrays

    def shifted(arrays: list[Any], offset: Offset, sign: int) -> list[Any]:
        cuts = {0: slice(None), 1: slice(-1), -1: slice(1, None)}
        key = tuple(cuts[0 if side else sign * k] for side, k in zip(step, offset, strict=True))
        return [a[key] for a in arrays]

    near, far, width = border(own, 1), border(other, -1), len(other.starts) + 1
    found = []
    for offset in offsets:
        if all(side in (0, k) for side, k in zip(step, offset, strict=True)):
            (ids, parts), (far_ids, far_parts) = shifted(near, offset, 1), shifted(far, offset, -1)
            found.append(Distinct(paired(parts, far_parts, width) * (ids == far_ids)).values)
    keys = np.unique(np.concatenate(found))
    first, second = np.divmod(keys[keys > 0], width)
    return np.array([own.starts[first - 1], other.starts[second - 1]])


def _roots(count: int, links: NDArray[Any]) -> NDArray[Any]:
    """For each node of a graph, the least one that it is connected to."""
    roots = np.arange(count)
    while ((ends := roots[links])[0] != ends[1]).any():
        np.minimum.at(roots, ends.max(0), ends.min(0))
        while (roots != (roots := roots[roots])).any():
            pass
    return roots


def _relabel(chunk: Any, numbers: NDArray[Any], offsets: tuple[Offset, ...]) -> Any:
    return look_up(numbers, regions.components(as_labels(chunk), offsets)[0])


def components(a: Any, offsets: tuple[Offset, ...]) -> tuple[Any, int]:
    import dask
    import dask.array

    if a.size == 0:
        return a.astype(np.int32), 0
    a = a.rechunk([tuple(filter(None, sizes)) for sizes in a.chunks])
    blocks = _blocks(a)
    surveys = {
        place: dask.delayed(_survey)(task, corner, a.shape, offsets)
        for place, (task, corner) in blocks.items()
    }
    links = [
        dask.delayed(_links)(surveys[place], surveys[beside], step, offsets)
        for place in blocks
        for step in offsets
        if (beside := tuple(np.add(place, step).tolist())) in blocks and beside > place
    ]
    starts, links = dask.compute([survey.starts for survey in surveys.values()], links)
    nodes = np.sort(np.concatenate(starts))
    roots = _roots(len(nodes), np.searchsorted(nodes, np.hstack([np.empty((2, 0), int), *links])))
    is_root = roots == np.arange(len(nodes))
    dtype = np.dtype(np.int32 if a.size < 2**31 else np.int64)
    numbers = np.cumsum(is_root)[roots]
    tasks = {
        place: dask.delayed(_relabel)(
            task, np.append(0, numbers[np.searchsorted(nodes, own)]).astype(dtype), offsets
        )
        for (place, (task, _)), own in zip(blocks.items(), starts, strict=True)
    }
    name = f"components-{dask.base.tokenize([task.key for task in tasks.values()])}"
    layer: Any = {(name, *place): task.key for place, task in tasks.items()}
    graph = dask.highlevelgraph.HighLevelGraph.from_collections(name, layer, list(tasks.values()))
    meta = asarray(np.empty((0,) * a.ndim, dtype), "rle")
    return dask.array.Array(graph, name, a.chunks, meta=meta), int(is_root.sum())
