"""How many intervals cover each base, or how much they weigh."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._array import Array, from_runs, plain
from fillz._files import Path, read_with
from fillz._numpy.groups import scatter
from fillz._tracing import Operation, Traced
from fillz.tracks._chromosomes import checked, completed, in_file, length_of, name_of, read_sizes

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from fillz.tracks._chromosomes import Sizes

    Places = NDArray[np.int64]
    Reads = Path | Mapping[str, tuple[ArrayLike, ArrayLike]]
    Weights = Mapping[str, ArrayLike] | int | None


@Operation
def _depth(zeros: Traced, edges: Traced, steps: Traced) -> Any:
    return scatter(zeros, [edges], steps).cumsum(dtype=zeros.dtype)


def _integer_depth(starts: Places, ends: Places, weights: NDArray[Any], length: int) -> Array:
    zeros = _core.assemble("compressed", [length], [[0, 0], []], np.empty(0, np.int64))
    steps = weights.astype(np.int64)
    depth: Array = _depth(zeros, np.append(starts, ends), np.append(steps, -steps))
    if max(int(weights.max(initial=0)), -int(weights.min(initial=0))) * len(weights) >= 2**63:
        # A sum that has wrapped is off by 2**64 or more, which no rounding explains.
        if (abs(_float_depth(starts, ends, weights, length) - depth) > 2.0**63).any():
            raise OverflowError("a sum of the weights does not fit int64; give them as floats")
    return depth


def _float_depth(starts: Places, ends: Places, weights: NDArray[Any], length: int) -> Array:
    """Adds each weight to the few nodes of a tree of pairs that make up its interval.

    Taking a weight away again at its end would leave its rounding error, or its NaN, behind.
    """
    cuts, places = np.unique(np.concatenate([starts, ends, [0, length]]), return_inverse=True)
    first, last = places[:-2].reshape(2, -1)
    levels, nodes = [], len(cuts) - 1
    with np.errstate(all="ignore"):
        while (is_open := first < last).any():
            first, last, weights = first[is_open], last[is_open], weights[is_open]
            levels.append(np.zeros(nodes))
            for is_odd, node in (first & 1 == 1, first), (last & 1 == 1, last - 1):
                levels[-1] += np.bincount(node[is_odd], weights[is_odd], nodes)
            first, last, nodes = (first + 1) >> 1, last >> 1, (nodes + 1) >> 1
        totals = np.zeros(nodes)
        for level in reversed(levels):
            totals = level + totals.repeat(2)[: len(level)]
    return from_runs(cuts[1:], totals)


def _weights(name: str, count: int, weights: Mapping[str, ArrayLike] | None) -> NDArray[Any]:
    if weights is None:
        return np.ones(count, np.int8)
    if name not in weights:
        raise ValueError(f"the weights have no chromosome {name}")
    given = plain(weights[name])
    if given.dtype.kind == "c":
        raise TypeError(f"the weights of {name} must be real, not {given.dtype}")
    if given.shape != (count,):
        raise ValueError(f"{name} has {count} intervals, but weights of the shape {given.shape}")
    return given


def _chromosomes(
    reads: Reads, weights: Weights
) -> Iterator[tuple[str, Places, Places, NDArray[Any], Callable[[Any], str]]]:
    """The name, starts, ends and weights of each, and what says where an interval comes from."""
    column = 0
    if not (weights is None or isinstance(weights, Mapping)):
        if isinstance(reads, Mapping) or not isinstance(weights, int | np.integer):
            raise TypeError("the weights are a mapping from chromosomes, or a column of a BED file")
        column, weights = operator.index(weights), None
        if not 4 <= column < 2**31:
            raise ValueError(f"the weights are in column 4 or later, counted from 1, not {column}")
    if isinstance(reads, Mapping):
        for name, (starts, ends) in reads.items():
            first, last = checked(starts, ends, f" of {name}")
            yield name, first, last, _weights(name, len(first), weights), "interval {}".format
        return
    for each in read_with(functools.partial(_core.read_bed, column=column), reads, depth=2):
        name = name_of(each)
        own = each.values if column else _weights(name, len(each.starts), weights)
        yield name, each.starts, each.ends, own, in_file(reads, each)


def coverage(
    reads: Reads, sizes: Sizes = None, *, weights: Weights = None, all_chromosomes: bool = False
) -> dict[str, Array]:
    """For each base, how many intervals cover it, or the sum of their weights.

    The tracks are of `int64`, or of `float64` if any weights are floats or come from the file.

    Args:
        reads: A BED file, or a mapping from chromosomes to starts and ends, in any order.
        weights: A mapping from chromosomes to a number for each interval, or the column of the
            file that has them, counted from 1: BED's score is 5.
        all_chromosomes: Return every chromosome of `sizes`, in their order, with or without reads.
    """
    lengths = read_sizes(sizes, all_chromosomes)
    given = list(_chromosomes(reads, weights))
    are_floats = isinstance(weights, int | np.integer) or any(
        own.size and own.dtype.kind == "f" for _, _, _, own, _ in given
    )
    depth, zero = (_float_depth, np.float64(0)) if are_floats else (_integer_depth, np.int64(0))
    tracks = {
        name: depth(starts, ends, own, length_of(name, ends, lengths, place))
        for name, starts, ends, own, place in given
    }
    return completed(tracks, lengths, zero) if lengths and all_chromosomes else tracks
