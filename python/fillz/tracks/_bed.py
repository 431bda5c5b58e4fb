"""BED and bedGraph files."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray
from fillz._files import Path, read_with
from fillz.tracks._chromosomes import completed, in_file, length_of, name_of, named, read_sizes

if TYPE_CHECKING:
    from fillz.tracks._chromosomes import Intervals, Sizes


def read_bedgraph(
    path: Path, sizes: Sizes = None, fill: float = 0.0, *, all_chromosomes: bool = False
) -> dict[str, Array]:
    """A `float64` track for each chromosome in the file. A missing value, such as `NA`, is NaN.

    Args:
        fill: The value of the bases that the file leaves out. NaN keeps them apart from zeros.
        all_chromosomes: Return every chromosome of `sizes`, in their order.
    """
    gap = float(fill)
    lengths = read_sizes(sizes, all_chromosomes)
    chromosomes = read_with(_core.read_bedgraph, path)[::-1]
    tracks = {}
    while chromosomes:
        chromosome = chromosomes.pop()  # Its intervals are freed once its track is made.
        name = name_of(chromosome)
        length = length_of(name, chromosome.ends, lengths, in_file(path, chromosome))
        tracks[name] = chromosome.to_track(os.fsencode(path), length, gap)
    return completed(tracks, lengths, np.float64(gap)) if lengths and all_chromosomes else tracks


def _reads_back(name: str) -> bool:
    is_quoted = len(name) > 2 and name[0] == name[-1] == '"'
    has_control = any(letter < " " for letter in name) or "\ufeff" in name
    return name == name.strip() and name[:1] not in "#" and not (is_quoted or has_control)


def write_bedgraph(path: Path, tracks: Mapping[str, Any]) -> None:
    """Write a line for each run, zeros included, with as many digits as tell its value apart."""
    vectors = []
    for name, track in named(tracks):
        if not isinstance(name, str) or not _reads_back(name):
            raise ValueError(f"a bedGraph cannot hold the chromosome name {name!r}")
        vectors.append((name.encode(errors="surrogateescape"), asarray(track, "rle")))
    _core.write_bedgraph(os.fsencode(path), vectors)


def read_bed(path: Path) -> dict[str, Intervals]:
    """The starts and ends on each chromosome, in the order of the file."""
    return {name_of(each): (each.starts, each.ends) for each in read_with(_core.read_bed, path)}
