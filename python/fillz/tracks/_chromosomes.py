"""Chromosomes, their sizes and the intervals on them."""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, plain
from fillz._files import read_with

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from fillz._files import Path

    Sizes = Mapping[str, int] | Path | None
    Intervals = tuple[NDArray[np.int64], NDArray[np.int64]]


def name_of(chromosome: _core.Intervals) -> str:
    return chromosome.name.decode(errors="surrogateescape")


def named(tracks: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    if not hasattr(tracks, "items"):
        raise TypeError(f"give the tracks as {{chromosome: track}}, not as {type(tracks).__name__}")
    return tracks.items()


def in_file(path: Path, chromosome: _core.Intervals) -> Callable[[Any], str]:
    return lambda k: f"{os.fsdecode(path)}: line {chromosome.lines[k]}"


def read_sizes(sizes: Sizes, all_chromosomes: bool) -> Mapping[str, int] | None:
    if sizes is None and all_chromosomes:
        raise ValueError("all_chromosomes needs the sizes, which list them")
    if sizes is None or isinstance(sizes, Mapping):
        return sizes
    lengths = {}
    for chromosome in read_with(_core.read_sizes, sizes, depth=2):
        name, ends = name_of(chromosome), chromosome.ends
        if (other := np.flatnonzero(ends != ends[0])).size:
            raise ValueError(f"{in_file(sizes, chromosome)(other[0])}: a second size for {name}")
        lengths[name] = int(ends[0])
    return lengths


def _size(name: str, sizes: Mapping[str, int]) -> int:
    length = operator.index(sizes[name])
    if not 0 <= length < 2**63:
        raise ValueError(f"the size of {name} is {length}, but must be from 0 to 2**63 - 1")
    return length


def length_of(
    name: str, ends: NDArray[np.int64], sizes: Mapping[str, int] | None, place: Callable[[Any], str]
) -> int:
    """The length of a chromosome. `place(k)` says where interval k comes from."""
    last = int(ends.max(initial=0))
    if sizes is None:
        return last
    if name not in sizes:
        raise ValueError(f"{place(0)}: the sizes have no chromosome {name}")
    length = _size(name, sizes)
    if last > length:
        k = np.argmax(ends > length)
        raise ValueError(f"{place(k)}: the end {ends[k]} lies past the {length} bases of {name}")
    return length


def completed(
    tracks: dict[str, Array], sizes: Mapping[str, int], value: np.generic
) -> dict[str, Array]:
    """The tracks in the order of the sizes, with `value` all along those that are missing."""

    def constant(length: int) -> Array:
        runs = min(length, 1)
        return _core.assemble("rle", [length], [[0, runs], [length] * runs], np.full(runs, value))

    return {
        name: tracks[name] if name in tracks else constant(_size(name, sizes)) for name in sizes
    }


def checked(starts: ArrayLike, ends: ArrayLike, where: str = "") -> Intervals:
    first, last = plain(starts), plain(ends)
    if first.ndim != 1 or first.shape != last.shape:
        raise ValueError("the starts and ends of intervals must be vectors of one length")
    if first.size and not (first.dtype.kind in "iu" and last.dtype.kind in "iu"):
        raise TypeError("the starts and ends of intervals must be integers")
    # An unsigned coordinate from 2**63 on turns negative here.
    begins, stops = first.astype(np.int64, copy=False), last.astype(np.int64, copy=False)
    if (wrong := np.flatnonzero((begins < 0) | (stops < begins))).size:
        start, end = int(first[wrong[0]]), int(last[wrong[0]])
        if start < 0:
            cause = "it starts below 0"
        else:
            cause = "it ends before it starts" if end < start else "it ends past 2**63 - 1"
        raise ValueError(f"interval {wrong[0]}{where} is from {start} to {end}: {cause}")
    return begins, stops
