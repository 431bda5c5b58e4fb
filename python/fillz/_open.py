"""A .fz file that stays on the disk, and is read by the slabs that an index needs."""

from __future__ import annotations

import bisect
import itertools
import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray
from fillz._deferred import Deferred
from fillz._levels import level_order
from fillz._numpy.indexing import gather
from fillz._numpy.keys import checked_indices, parts_of, select

if TYPE_CHECKING:
    from fillz._files import Path

#: Slabs that are not kept are read in batches of about this size, so that threads can share them.
_BATCH_BYTES = 8 << 20
_MOST_SLABS = 16


def _as_slice(places: range, origin: int = 0) -> slice:
    if not places:
        return slice(0)
    stop = places[-1] + (1 if places.step > 0 else -1) - origin
    return slice(places[0] - origin, stop if stop >= 0 else None, places.step)


class File(Deferred):
    """An open .fz file. Indexing it gives an `Array`, and all other uses load it whole."""

    def __init__(self, path: Path) -> None:
        self._path = os.path.abspath(os.fsencode(path))
        file = _core.SlabFile(os.fsencode(path))
        self._file: _core.SlabFile | None = file
        super().__init__(file.shape, file.dtype)
        self.format = file.format
        self._bounds, self._checksum = file.bounds, file.checksum
        #: The axis along which the file is cut.
        self._axis = level_order(self)[0] if self.ndim else 0
        self._latest: tuple[int, Array] | None = None
        #: How many slabs to read at once, judged by the size of those read last.
        self._batch = 1

    @property
    def chunks(self) -> tuple[int, ...]:
        """The shape of a typical slab, by which Dask chooses its chunks."""
        thickness = -(-self._bounds[-1] // (len(self._bounds) - 1))
        return tuple(max(thickness if k == self._axis else n, 1) for k, n in enumerate(self.shape))

    def close(self) -> None:
        """Give the file back to the system, as dropping the last reference does."""
        self._file = self._latest = None

    def __enter__(self) -> File:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _read(self, first: int, end: int) -> Array:
        if (file := self._file) is None:
            raise ValueError(f"{os.fsdecode(self._path)} is closed")
        # A loop over slices comes to each slab several times.
        if (latest := self._latest) is not None and (first, end) == (latest[0], latest[0] + 1):
            return latest[1]
        self._latest = latest = None
        slabs = file.read(first, end)
        self._latest = (first, slabs) if end == first + 1 else None
        self._batch = min(1 + _BATCH_BYTES * (end - first) // (slabs.nbytes + 1), _MOST_SLABS)
        return slabs

    def _whole(self) -> Array:
        return _core.share(self._read(0, len(self._bounds) - 1))

    def _parts(self) -> Iterator[Array]:
        """The whole array, a few slabs at a time."""
        end, count = 0, len(self._bounds) - 1
        while (first := end) < count:
            yield self._read(first, end := min(first + self._batch, count))

    def _slab_of(self, place: int) -> int:
        return bisect.bisect_right(self._bounds, place) - 1

    def _batches(self, places: Any, keeps_all: bool) -> Iterator[tuple[Array, Any, int]]:
        """The slabs that hold some rising coordinates: a batch, its coordinates and its origin."""
        while len(places):
            first = end = self._slab_of(int(places[0]))
            count = 0
            while count < len(places) and places[count] < self._bounds[end + 1]:
                end += 1
                count = bisect.bisect_left(places, self._bounds[end], count)
                if end - first >= self._batch and not keeps_all:
                    break
            yield self._read(first, end), places[:count], self._bounds[first]
            places = places[count:]

    def _take(self, picks: list[Any]) -> Any:
        """Each axis has an integer or a range. The cut axis may have rising coordinates instead."""
        own, cut = picks[self._axis], self._axis
        kept = cut - sum(isinstance(pick, int) for pick in picks[:cut])

        def key(part: Any) -> tuple[Any, ...]:
            parts = [*picks[:cut], part, *picks[cut + 1 :]]
            return tuple(_as_slice(p) if isinstance(p, range) else p for p in parts)

        if isinstance(own, int):
            slab = self._slab_of(own)
            return self._read(slab, slab + 1)[key(own - self._bounds[slab])]
        if not len(own):
            return self._read(0, 1)[key(slice(0))]
        if isinstance(own, range):
            step = 1 if own.step > 0 else -1
            keeps_all = own.step == 1 and all(
                axis == cut or picks[axis] == range(size) for axis, size in enumerate(self.shape)
            )
            pieces = [
                batch[key(_as_slice(places[::step], origin))]
                for batch, places, origin in self._batches(own[::step], keeps_all)
            ][::step]
        else:
            pieces = [
                np.take(batch[key(slice(None))], places - origin, kept)
                for batch, places, origin in self._batches(own, keeps_all=False)
            ]
        return np.concatenate(pieces, kept) if pieces[1:] else pieces[0]

    def __getitem__(self, key: Any) -> Any:
        if len(self._bounds) == 2:
            return self._whole()[key]
        ranges, targets, ndim, indices, axes, position = select(parts_of(key), self.shape, False)
        picks: list[Any] = [
            start if is_dropped else range(start, start + count * step, step)
            for start, count, step, is_dropped in ranges
        ]
        # Only what the arrays of the key span is taken from the slabs, and they look up in that.
        kept = [axis for axis, pick in enumerate(picks) if not isinstance(pick, int)]
        for axis, target in zip(kept, targets, strict=True):
            if target in axes:
                places = checked_indices(indices[axes.index(target)], axis, self.shape[axis])
                if axis == self._axis:
                    picks[axis] = np.unique(places)
                    indices[axes.index(target)] = np.searchsorted(picks[axis], places)
                elif places.size:
                    picks[axis] = range(places.min(), places.max() + 1)
                    indices[axes.index(target)] = places - places.min()
        view = self._take(picks)
        if ndim > len(targets):
            new_axes = tuple(slice(None) if k in targets else None for k in range(ndim))
            view = asarray(view)[new_axes]
        return gather(view, indices, axes=axes, position=position) if indices else view

    def __iter__(self) -> Iterator[Any]:
        # Each slice across the slabs would read them all.
        slabs = self._parts() if self._axis == 0 else [self._whole()]
        return itertools.chain.from_iterable(slabs)

    def __reduce__(self) -> tuple[Any, ...]:
        # What came from a pipe cannot be opened again.
        if not self._checksum:
            return operator.getitem, (self._whole(), ...)
        return _reopen, (self._path, self._checksum)

    def __repr__(self) -> str:
        return (
            f"<fillz.open({os.fsdecode(self._path)!r}) shape={self.shape}, dtype={self.dtype}, "
            f"format={self.format!r}, slabs={len(self._bounds) - 1}>"
        )


def _reopen(path: bytes, checksum: str) -> File:
    """Pickles name this function."""
    file = File(path)
    if file._checksum != checksum:
        raise ValueError(f"{os.fsdecode(path)}: the file has been replaced since it was opened")
    return file


def open(path: Path) -> File:
    """Open a .fz file, and read only its index.

    The result has `shape`, `ndim`, `size`, `dtype` and `format`. An index such as `[100]` or
    `[:, 5:9]` reads the slabs that it needs, a few at a time, and gives an array.
    """
    return File(path)
