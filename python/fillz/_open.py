"""A .fz file that stays on the disk, and is read by the slabs that an index needs."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._numpy import indexing

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

    from fillz._files import Path

#: Where slabs are only passed through, about so many bytes are read at once, which threads share.
_BATCH_BYTES = 8 << 20
_MOST_SLABS = 16


def _spelled_out(key: Any, shape: tuple[int, ...]) -> tuple[list[Any], list[int]]:
    """The parts of an index, with masks as lists of places, and where each axis has its part."""
    given = map(indexing._subscript, key if isinstance(key, tuple) else [key])
    parts = indexing._spelled_out(list(given), shape)
    return parts, [k for k, part in enumerate(parts) if part is not None and part is not ...]


def _places(part: Any, axis: int, size: int) -> Any:
    """The coordinates that a part of an index picks, none of them negative."""
    if isinstance(part, slice):
        return range(size)[part]
    picked = part if isinstance(part, int) else np.asarray(part)
    for extreme in (np.min(picked), np.max(picked)) if np.size(picked) else ():
        if not -size <= int(extreme) < size:
            raise IndexError(f"index {extreme} is out of bounds for axis {axis} with size {size}")
    return picked % size if isinstance(picked, int) else picked.astype(np.int64) % max(size, 1)


def _as_slice(places: range, origin: int = 0) -> slice:
    stop = places[-1] + (1 if places.step > 0 else -1) - origin
    return slice(places[0] - origin, stop if stop >= 0 else None, places.step)


def _loaded(value: Any) -> Any:
    if isinstance(value, File):
        return value._read_all()
    if isinstance(value, list):
        return [*map(_loaded, value)]
    return tuple(map(_loaded, value)) if isinstance(value, tuple) else value


class File:
    """An open .fz file. Indexing it gives an `Array`, and NumPy's functions load it whole."""

    def __init__(self, path: Path) -> None:
        self._path = os.path.abspath(os.fsencode(path))
        file = _core.SlabFile(os.fsencode(path))
        self._file: _core.SlabFile | None = file
        self.shape, self.dtype, self.format = file.shape, file.dtype, file.format
        self.ndim, self.size = len(self.shape), math.prod(self.shape)
        self._bounds, self._checksum = file.bounds, file.checksum
        #: The axis along which the file is cut.
        self._axis = int(self.format.partition("@")[2].partition(",")[0] or 0)
        self._latest: tuple[int, Array] | None = None
        #: How many slabs make a batch, going by the latest.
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

    def _read_all(self) -> Array:
        return self._read(0, len(self._bounds) - 1)

    def _parts(self) -> Iterator[Array]:
        """The whole array, a few slabs at a time."""
        end, count = 0, len(self._bounds) - 1
        while (first := end) < count:
            yield self._read(first, end := min(first + self._batch, count))

    def _slab_of(self, place: int) -> int:
        return bisect.bisect_right(self._bounds, place) - 1

    def _pieces(self, places: Any, box: list[slice], keeps_all: bool) -> Iterator[Array]:
        """The box at each of the rising `places` of the cut axis. Other slabs are not read."""
        while len(places):
            first = end = self._slab_of(int(places[0]))
            count = 0
            while count < len(places) and places[count] < self._bounds[end + 1]:
                end += 1
                count = bisect.bisect_left(places, self._bounds[end], count)
                if end - first >= self._batch and not keeps_all:
                    break
            own, places, origin = places[:count], places[count:], self._bounds[first]
            if isinstance(own, range):
                box[self._axis] = _as_slice(own, origin)
                yield self._read(first, end)[tuple(box)]
            else:
                yield np.take(self._read(first, end)[tuple(box)], own - origin, self._axis)

    def __getitem__(self, key: Any) -> Any:
        if len(self._bounds) == 2:
            return self._read_all()[key]
        parts, named = _spelled_out(key, self.shape)
        picks = [_places(parts[k], axis, self.shape[axis]) for axis, k in enumerate(named)]
        own, at = picks[self._axis], named[self._axis]
        if isinstance(own, int):
            slab = self._slab_of(own)
            parts[at] = own - self._bounds[slab]
            return self._read(slab, slab + 1)[tuple(parts)]
        if not (len(own) if isinstance(own, range) else own.size):
            parts[at] = slice(0) if isinstance(own, range) else own
            return self._read(0, 1)[tuple(parts)]

        # First a box is cut from each slab, with all its axes. The rest of the index then takes
        # from the joined boxes, which are hardly larger than the result.
        box = [slice(None)] * self.ndim
        for axis, k in enumerate(named):
            if axis != self._axis and isinstance(pick := picks[axis], range):
                box[axis], parts[k] = parts[k], slice(None)
            elif axis != self._axis and np.size(pick := picks[axis]):
                low = int(np.min(pick))
                box[axis], parts[k] = slice(low, int(np.max(pick)) + 1), pick - low
        if isinstance(own, range):
            step = 1 if own.step > 0 else -1
            places, parts[at] = own[::step], slice(None, None, step)
        else:
            places = np.unique(own)
            parts[at] = np.searchsorted(places, own)
        keeps_all = isinstance(own, range) and abs(own.step) == 1
        keeps_all &= all(range(n)[cut] == range(n) for n, cut in zip(self.shape, box, strict=True))
        pieces = list(self._pieces(places, box, keeps_all))
        return (np.concatenate(pieces, self._axis) if pieces[1:] else pieces[0])[tuple(parts)]

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("an array of rank 0 has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        # Each slice across the slabs would read them all.
        slabs = self._parts() if self._axis == 0 else [self._read_all()]
        return itertools.chain.from_iterable(slabs)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self._read_all().__array__(dtype, copy)

    def __array_function__(self, function: Any, types: Any, args: Any, keywords: Any) -> Any:
        return function(*_loaded(args), **{name: _loaded(x) for name, x in keywords.items()})

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if any(isinstance(out, File) for out in keywords.get("out", ())):
            raise TypeError("an open .fz file cannot be written to")
        return self.__array_function__(getattr(ufunc, method), (), inputs, keywords)

    def __reduce__(self) -> tuple[Any, ...]:
        # What came from a pipe cannot be opened again.
        if not self._checksum:
            return operator.getitem, (self._read_all(), ...)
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

    The result has `shape`, `dtype` and `format`. An index such as `[100]` or `[:, 5:9]` reads the
    slabs that it needs, a few at a time, and gives an array.
    """
    return File(path)
