"""Genomic tracks: a run-length vector for each chromosome.

Intervals count from 0 and leave out their end, as in BED. Files may be gzipped. `sizes` is a
mapping from chromosomes to their lengths, or the path of a chrom.sizes file; without it, a
chromosome ends with its last interval.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray, plain
from fillz._files import read_with
from fillz._numpy.counting import scatter
from fillz._numpy.intervals import reduce_intervals
from fillz._tracing import Operation, Traced

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from fillz._files import Path

    Sizes = Mapping[str, int] | Path | None
    Intervals = tuple[NDArray[np.int64], NDArray[np.int64]]

__all__ = ["coverage", "intervals", "means", "read_bed", "read_bedgraph", "write_bedgraph"]


def _name(chromosome: _core.Intervals) -> str:
    return chromosome.name.decode(errors="surrogateescape")


def _in_file(path: Path, chromosome: _core.Intervals) -> Callable[[Any], str]:
    return lambda k: f"{os.fsdecode(path)}: line {chromosome.lines[k]}"


def _read_sizes(sizes: Sizes, all_chromosomes: bool) -> Mapping[str, int] | None:
    if sizes is None and all_chromosomes:
        raise ValueError("all_chromosomes needs the sizes, which list them")
    if sizes is None or isinstance(sizes, Mapping):
        return sizes
    lengths = {}
    for chromosome in read_with(_core.read_sizes, sizes, depth=2):
        name, ends = _name(chromosome), chromosome.ends
        if (other := np.flatnonzero(ends != ends[0])).size:
            raise ValueError(f"{_in_file(sizes, chromosome)(other[0])}: a second size for {name}")
        lengths[name] = int(ends[0])
    return lengths


def _size(name: str, sizes: Mapping[str, int]) -> int:
    length = operator.index(sizes[name])
    if not 0 <= length < 2**63:
        raise ValueError(f"the size of {name} is {length}, but must be from 0 to 2**63 - 1")
    return length


def _length(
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


def _completed(
    tracks: dict[str, Array], sizes: Mapping[str, int], value: np.generic
) -> dict[str, Array]:
    """The tracks in the order of the sizes, with `value` all along those that are missing."""

    def constant(length: int) -> Array:
        runs = min(length, 1)
        return _core.assemble("rle", [length], [[0, runs], [length] * runs], np.full(runs, value))

    return {
        name: tracks[name] if name in tracks else constant(_size(name, sizes)) for name in sizes
    }


def read_bedgraph(
    path: Path, sizes: Sizes = None, fill: float = 0.0, *, all_chromosomes: bool = False
) -> dict[str, Array]:
    """A `float64` track for each chromosome in the file. A missing value, such as `NA`, is NaN.

    Args:
        fill: The value of the bases that the file leaves out. NaN keeps them apart from zeros.
        all_chromosomes: Return every chromosome of `sizes`, in their order.
    """
    gap = float(fill)
    lengths = _read_sizes(sizes, all_chromosomes)
    chromosomes = read_with(_core.read_bedgraph, path)[::-1]
    tracks = {}
    while chromosomes:
        chromosome = chromosomes.pop()  # Its intervals are freed once its track is made.
        name = _name(chromosome)
        length = _length(name, chromosome.ends, lengths, _in_file(path, chromosome))
        tracks[name] = chromosome.to_track(os.fsencode(path), length, gap)
    return _completed(tracks, lengths, np.float64(gap)) if lengths and all_chromosomes else tracks


def _reads_back(name: str) -> bool:
    is_quoted = len(name) > 2 and name[0] == name[-1] == '"'
    has_control = any(letter < " " for letter in name) or "\ufeff" in name
    return name == name.strip() and name[:1] not in "#" and not (is_quoted or has_control)


def write_bedgraph(path: Path, tracks: Mapping[str, Any]) -> None:
    """Write a line for each run, zeros included, with as many digits as tell its value apart."""
    vectors = []
    for name, track in tracks.items():
        if not isinstance(name, str) or not _reads_back(name):
            raise ValueError(f"a bedGraph cannot hold the chromosome name {name!r}")
        vectors.append((name.encode(errors="surrogateescape"), asarray(track, "rle")))
    _core.write_bedgraph(os.fsencode(path), vectors)


def read_bed(path: Path) -> dict[str, Intervals]:
    """The starts and ends on each chromosome, in the order of the file."""
    return {_name(each): (each.starts, each.ends) for each in read_with(_core.read_bed, path)}


def _checked(starts: ArrayLike, ends: ArrayLike, where: str = "") -> Intervals:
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


@Operation
def _depth(zeros: Traced, edges: Traced, steps: Traced) -> Any:
    return scatter(zeros, [edges], steps).cumsum(dtype=zeros.dtype)


def coverage(
    reads: Path | Mapping[str, tuple[ArrayLike, ArrayLike]],
    sizes: Sizes = None,
    *,
    all_chromosomes: bool = False,
) -> dict[str, Array]:
    """For each base, how many intervals cover it, as `int64`.

    Args:
        reads: A BED file, or a mapping from chromosomes to starts and ends, in any order.
        all_chromosomes: Return every chromosome of `sizes`, in their order, with or without reads.
    """
    lengths = _read_sizes(sizes, all_chromosomes)
    given: list[tuple[str, NDArray[np.int64], NDArray[np.int64], Callable[[Any], str]]]
    if isinstance(reads, Mapping):
        given = [
            (name, *_checked(starts, ends, f" of {name}"), "interval {}".format)
            for name, (starts, ends) in reads.items()
        ]
    else:
        chromosomes = read_with(_core.read_bed, reads)
        given = [(_name(c), c.starts, c.ends, _in_file(reads, c)) for c in chromosomes]
    tracks = {}
    for name, starts, ends, place in given:
        length = _length(name, ends, lengths, place)
        zeros = _core.assemble("compressed", [length], [[0, 0], []], np.empty(0, np.int64))
        tracks[name] = _depth(zeros, np.append(starts, ends), np.repeat([1, -1], len(starts)))
    return _completed(tracks, lengths, np.int64(0)) if lengths and all_chromosomes else tracks


def intervals(mask: Array) -> Intervals:
    """The starts and ends of the stretches where a track is not zero, such as `track > 5`."""
    ends, values = asarray(mask).astype(bool).runs()
    return np.append(0, ends)[:-1][values], ends[values]


def means(track: Array, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.float64]:
    """The mean of a track over each interval. They may overlap; that of an empty one is NaN."""
    first, last = _checked(starts, ends)
    if track.ndim != 1:
        raise ValueError(f"a track is a vector, not shape {track.shape}")
    if last.max(initial=0) > len(track):
        raise IndexError(f"the end {last.max()} lies past the {len(track)} bases of the track")
    sums = reduce_intervals(np.add, track, first, last, 0, np.dtype(np.float64))
    with np.errstate(invalid="ignore"):
        return np.asarray(sums.to_numpy() / (last - first))
