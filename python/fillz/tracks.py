"""Genomic tracks: a run-length vector for each chromosome.

Intervals count from 0 and leave out their end, as in BED. Files may be gzipped. `sizes` is a
mapping from chromosomes to their lengths, or the path of a chrom.sizes file; without it, a
chromosome ends with its last interval.
"""

from __future__ import annotations

import operator
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray, from_runs, plain
from fillz._numpy.counting import scatter
from fillz._numpy.reductions import reduce_intervals
from fillz._tracing import Operation, Traced

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from fillz._files import Path

    Sizes = Mapping[str, int] | Path | None
    Intervals = tuple[NDArray[np.int64], NDArray[np.int64]]

__all__ = ["coverage", "intervals", "means", "read_bed", "read_bedgraph", "write_bedgraph"]


def _text(name: bytes) -> str:
    return name.decode(errors="surrogateescape")


def _read_sizes(sizes: Sizes) -> Mapping[str, int] | None:
    if sizes is None or isinstance(sizes, Mapping):
        return sizes
    lengths = {}
    for name, _, ends, _, lines in _core.read_sizes(os.fsencode(sizes)):
        if (other := lines[ends != ends[0]]).size:
            raise ValueError(
                f"{os.fsdecode(sizes)}: line {other[0]}: a second size for {_text(name)}"
            )
        lengths[_text(name)] = int(ends[0])
    return lengths


def _length(name: str, ends: NDArray[np.int64], sizes: Mapping[str, int] | None, place: Any) -> int:
    """The length of a chromosome. `place(k)` says where interval k comes from."""
    if sizes is None:
        return int(ends.max(initial=0))
    if name not in sizes:
        raise ValueError(f"{place(0)}: the sizes have no chromosome {name}")
    length = operator.index(sizes[name])
    if (beyond := np.flatnonzero(ends > length)).size:
        end = ends[beyond[0]]
        raise ValueError(
            f"{place(beyond[0])}: the end {end} lies past the {length} bases of {name}"
        )
    return length


def _in_file(path: Path, lines: NDArray[np.int64]) -> Any:
    return lambda k: f"{os.fsdecode(path)}: line {lines[k]}"


def read_bedgraph(path: Path, sizes: Sizes = None) -> dict[str, Array]:
    """A `float64` track for each chromosome in the file. Bases that it leaves out are 0."""
    lengths = _read_sizes(sizes)
    tracks = {}
    for raw, starts, ends, values, lines in _core.read_bedgraph(os.fsencode(path)):
        name, place = _text(raw), _in_file(path, lines)
        length = _length(name, ends, lengths, place)
        order = np.argsort(starts, kind="stable")
        order = order[(starts < ends)[order]]
        if (overlaps := np.flatnonzero(starts[order[1:]] < ends[order[:-1]])).size:
            earlier, later = sorted(order[overlaps[0] :][:2])
            raise ValueError(
                f"{place(later)}: {name} {starts[later]}-{ends[later]} overlaps "
                f"{starts[earlier]}-{ends[earlier]} of line {lines[earlier]}"
            )
        # A gap comes before each interval and after the last; the empty ones are dropped.
        run_ends = np.append(np.column_stack([starts, ends])[order], length)
        run_values = np.zeros(len(run_ends))
        run_values[1::2] = values[order]
        is_run = np.diff(run_ends, prepend=0) > 0
        tracks[name] = from_runs(run_ends[is_run], run_values[is_run])
    return tracks


def write_bedgraph(path: Path, tracks: Mapping[str, Any]) -> None:
    """Write a line for each run, zeros included, with as many digits as tell its value apart."""
    lines = []
    for name, track in tracks.items():
        if not isinstance(name, str) or name.split() != [name] or name.startswith("#"):
            raise ValueError(f"a bedGraph cannot hold the chromosome name {name!r}")
        ends, values = (track if isinstance(track, Array) else asarray(track)).runs()
        if values.dtype.kind == "c":
            raise TypeError("a bedGraph cannot hold complex numbers")
        values = values.view(np.uint8) if values.dtype == bool else values
        numbers = values.tolist() if values.dtype != np.float32 else values.astype(str).tolist()
        edges = [0, *ends.tolist()]
        lines += [
            f"{name}\t{start}\t{end}\t{str(number).removesuffix('.0')}\n"
            for start, end, number in zip(edges, edges[1:], numbers, strict=False)
        ]
    _core.write_file(os.fsencode(path), "".join(lines).encode(errors="surrogateescape"))


def read_bed(path: Path) -> dict[str, Intervals]:
    """The starts and ends on each chromosome, in the order of the file."""
    chromosomes = _core.read_bed(os.fsencode(path))
    return {_text(name): (starts, ends) for name, starts, ends, _, _ in chromosomes}


def _checked(starts: ArrayLike, ends: ArrayLike) -> Intervals:
    first, last = plain(starts), plain(ends)
    if first.ndim != 1 or first.shape != last.shape:
        raise ValueError("the starts and ends of intervals must be vectors of one length")
    if first.size and not (first.dtype.kind in "iu" and last.dtype.kind in "iu"):
        raise TypeError("the starts and ends of intervals must be integers")
    first, last = first.astype(np.int64), last.astype(np.int64)
    if (wrong := np.flatnonzero((first < 0) | (last < first))).size:
        raise ValueError(f"interval {wrong[0]} is from {first[wrong[0]]} to {last[wrong[0]]}")
    return first, last


@Operation
def _depth(zeros: Traced, edges: Traced, steps: Traced) -> Any:
    return scatter(zeros, [edges], steps).cumsum(dtype=zeros.dtype)


def coverage(
    reads: Path | Mapping[str, tuple[ArrayLike, ArrayLike]], sizes: Sizes = None
) -> dict[str, Array]:
    """For each base, how many intervals cover it, as `int64`.

    Args:
        reads: A BED file, or a mapping from chromosomes to starts and ends, in any order.
    """
    lengths = _read_sizes(sizes)
    if isinstance(reads, Mapping):
        given = [(name, *_checked(*both), "interval {}".format) for name, both in reads.items()]
    else:
        given = [
            (_text(name), starts, ends, _in_file(reads, lines))
            for name, starts, ends, _, lines in _core.read_bed(os.fsencode(reads))
        ]
    tracks = {}
    for name, starts, ends, place in given:
        length = _length(name, ends, lengths, place)
        zeros = _core.assemble("compressed", [length], [[0, 0], []], np.empty(0, np.int64))
        tracks[name] = _depth(zeros, np.append(starts, ends), np.repeat([1, -1], len(starts)))
    return tracks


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
    sums = reduce_intervals(track, first, last, name="add", axis=0, dtype=np.dtype(np.float64))
    with np.errstate(invalid="ignore"):
        return np.asarray(sums.to_numpy() / (last - first))
