"""A connectomics volume.

`volumes/connectomics.ckl.gz` has 512³ `uint32` ids of the Seung Lab's pinky40, model-labelled, in
5.3 million runs. crackle gives it in Fortran order. Column sums add the runs across their rows, and
end with a NumPy array. The import is set beside Fillz's own import of the transposed volume, which
lies in C order.
"""

import gzip
from functools import cache, partial
from pathlib import Path
from typing import Any

import crackle
import fastremap
import numpy as np
from harness import Session, each
from tables import number

import fillz


@cache
def decompressed(path: Path) -> Any:
    return crackle.decompress(gzip.decompress(path.read_bytes()))


def volume(session: Session) -> Any:
    return decompressed(session.files("volumes/connectomics.ckl.gz")[0])


def bench_import(session: Session) -> None:
    dense = volume(session)
    transposed = {"its transpose": each(lambda x: fillz.asarray(x.T).T, [dense])}
    session.compare(
        "import a volume", "dense to RLE", each(fillz.asarray, [dense]), transposed, 0.67, 1
    )
    a = fillz.asarray(dense)
    session.table("Size", ["Format", "Dense", "Stored", "Must"]).append(
        [f"`{a.format}`", *(f"{number(x.nbytes / 1e6)} MB" for x in (dense, a)), "40 MB"]
    )


def bench_across_runs(session: Session) -> None:
    dense = volume(session).T
    a, form = fillz.asarray(dense), "RLE, beside dense"
    for axis in 0, 1:
        ours = each(lambda x, axis=axis: x.sum(axis).to_numpy(), [a])
        numpy = {"NumPy": each(partial(np.sum, axis=axis), [dense])}
        session.compare(f"column sums of a volume, axis {axis}", form, ours, numpy, 8, 20)


def bench_unique(session: Session) -> None:
    dense = volume(session)
    ours = each(partial(np.unique, return_counts=True), [fillz.asarray(dense)])
    peer = {"fastremap": each(partial(fastremap.unique, return_counts=True), [dense])}
    session.compare("count the ids of a volume", "RLE, beside dense", ours, peer, 8, 30)
