"""Coverage tracks and Arrow columns.

The log ratio takes four CTCF tracks of chromosome 22 from `genomics/`, made by MACS. The Arrow
columns are random, with 5 million `float64` each. pyarrow has no arithmetic on runs, and decodes
them. NumPy never expands: it merges the two lists of run ends by a sort or a search, or for the sum
interpolates one column's running total at the other's ends, whichever is the fastest.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyrle
from harness import Session, Work, each, require_equal

import fillz

# The ends of a vector's runs, as int32, and their values.
Runs = tuple[Any, Any]
# Returns the ends of the merged runs, some of which may be empty, and both values in each.
Merge = Callable[[Runs, Runs], tuple[Any, Any, Any]]


def merge_by_sort(a: Runs, b: Runs, kind: str) -> tuple[Any, Any, Any]:
    # The lowest bit of a key tells whose end it is. The last key repeats the vectors' length.
    keys = np.concatenate([a[0] << 1, b[0] << 1 | 1])
    keys.sort(kind=kind)
    keys = keys[:-1]
    is_of_b = keys & 1
    in_b = is_of_b.cumsum() - is_of_b
    return keys >> 1, a[1].take(np.arange(len(keys)) - in_b), b[1].take(in_b)


def merge_by_search(a: Runs, b: Runs) -> tuple[Any, Any, Any]:
    ends = np.concatenate([a[0], b[0]])
    ends.sort()
    return ends, a[1].take(a[0].searchsorted(ends)), b[1].take(b[0].searchsorted(ends))


MERGES: dict[str, Merge] = {
    "NumPy on runs [by sort]": partial(merge_by_sort, kind="quicksort"),
    "NumPy on runs [by stable sort]": partial(merge_by_sort, kind="stable"),
    "NumPy on runs [by search]": merge_by_search,
}


def lengths(ends: Any) -> Any:
    result = ends.copy()
    result[1:] -= ends[:-1]
    return result


def require_same_track(ours: fillz.Array, theirs: Runs, within: float) -> None:
    ends, values = ours.runs()
    places = np.union1d(ends, theirs[0])
    at_ours, at_theirs = np.searchsorted(ends, places), np.searchsorted(theirs[0], places)
    require_equal(values[at_ours], theirs[1][at_theirs], within)


def bench_tracks(session: Session) -> None:
    coverage = []
    sizes = session.files("genomics/hg19.chrom.sizes")[0]
    for path in session.files("genomics/ctcf_*chr22.bedgraph.gz"):
        coverage.append(fillz.tracks.read_bedgraph(path, sizes=sizes)["chr22"].astype("f8"))
    runs = [(ends.astype("i4"), values) for ends, values in map(fillz.Array.runs, coverage)]
    rles = [pyrle.Rle(lengths(ends), values) for ends, values in runs]

    def log_ratio(a: Any, b: Any) -> Any:
        return np.log2((a + 1) / (b + 1))

    def merged(merge: Merge, a: Runs, b: Runs) -> Runs:
        ends, x, y = merge(a, b)
        return ends, log_ratio(x, y)

    def close_to_pyrle(ours: fillz.Array, theirs: Any) -> None:
        # pyrle joins runs whose values are merely close.
        require_same_track(ours, (theirs.runs.cumsum(), theirs.values), 1e-3)

    name, ours = "log ratio of two tracks", each(fillz.jit(log_ratio), coverage, coverage[::-1])
    peer = each(lambda a, b: ((a + 1) / (b + 1)).apply_values(np.log2), rles, rles[::-1])
    session.compare(name, "runs", ours, {"pyrle": peer}, 3, 10, close_to_pyrle)
    numpy = {peer: each(partial(merged, merge), runs, runs[::-1]) for peer, merge in MERGES.items()}
    session.compare(name, "runs", ours, numpy, check=partial(require_same_track, within=1e-12))


def dot_by_merging(merge: Merge, a: Runs, b: Runs) -> float:
    ends, x, y = merge(a, b)
    return (x * y) @ lengths(ends)


def dot_by_totals(a: Runs, b: Runs) -> float:
    totals = np.zeros(len(b[0]) + 1)
    np.cumsum(lengths(b[0]) * b[1], out=totals[1:])
    return a[1] @ lengths(np.interp(a[0], np.concatenate([[0], b[0]]), totals))


def bench_arrow(session: Session) -> None:
    rng, rows = np.random.default_rng(0), 5_000_000

    def column(mean_run: int) -> Any:
        ends = np.unique(np.r_[rng.integers(1, rows, rows // mean_run), rows]).astype("i4")
        return pa.RunEndEncodedArray.from_arrays(ends, rng.integers(0, 1000, len(ends)) / 4)

    def decoded(a: Any, b: Any) -> float:
        return pc.sum(pc.multiply(pc.run_end_decode(a), pc.run_end_decode(b))).as_py()

    def runs_of(column: Any) -> Runs:
        return column.run_ends.to_numpy(), column.values.to_numpy()

    def over(function: Callable[..., Any], columns: list[Any], take: Any = None) -> Work:
        """The function on pairs of columns, which `take` first turns into its own form."""
        taking = (lambda a, b: function(take(a), take(b))) if take else function
        return each(taking, columns[::2], columns[1::2])

    pa.set_cpu_count(1)
    kernel = fillz.jit(lambda a, b: (a * b).sum())
    dots = {peer: partial(dot_by_merging, merge) for peer, merge in MERGES.items()}
    dots["NumPy on runs [by totals]"] = dot_by_totals
    for mean_run in (24, 1000):
        name, columns = (
            f"sum of products, mean run {mean_run}",
            [column(mean_run) for _ in range(8)],
        )
        ours = over(kernel, columns, fillz.from_arrow)
        session.compare(name, "Arrow", ours, {"pyarrow": over(decoded, columns)}, 5, 50)
        numpy = {peer: over(dot, columns, runs_of) for peer, dot in dots.items()}
        session.compare(name, "Arrow", ours, numpy)

        ours = over(kernel, [fillz.from_arrow(column) for column in columns])
        numpy = {peer: over(dot, list(map(runs_of, columns))) for peer, dot in dots.items()}
        session.compare(f"{name}, imported", "runs", ours, numpy)
