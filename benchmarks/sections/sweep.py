"""The sweep over run lengths.

The four micro-benchmarks of the paper take random matrices of 10,000 × 1,000 with values to 255, in
runs from 1 to a limit of 2 to 1,000. The mask is CSR, 1% full. Each contender starts from its own
format and ends with it: NumPy's arrays, SciPy's CSR, or one of ours. A row shows the worst limit in
its range.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from harness import Session, Work, each, require_agreement, stored
from plots import plot_sweeps
from tables import duration, judged

import fillz

SHAPE = 10_000, 1_000
MASK_DENSITY = 0.01
MATRICES = 2
FORMATS = ["dense", "rle", "lz77", "auto"]


def random_runs(rng: np.random.Generator, count: int, limit: int, dtype: str) -> Any:
    """Values from 0 to 255, in runs of 1 to `limit`."""
    lengths = rng.integers(1, limit + 1, 3 * count // (limit + 1) + 100)
    return rng.integers(0, 256, len(lengths)).astype(dtype).repeat(lengths)[:count]


class Operands:
    """Random operands, in each contender's own format."""

    def __init__(self, limit: int, dtype: str) -> None:
        rng, count = np.random.default_rng(limit), SHAPE[0] * SHAPE[1]
        matrices = [random_runs(rng, count, limit, dtype).reshape(SHAPE) for _ in range(MATRICES)]
        self.vector = random_runs(rng, SHAPE[1], limit, dtype)
        self.mask = (rng.random(SHAPE, "f4") < MASK_DENSITY).astype(dtype)
        self.matrices = {
            "NumPy": matrices,
            "SciPy": [scipy.sparse.csr_array(matrix) for matrix in matrices],
            **{format: stored(matrices, format) for format in FORMATS},
        }

    def against(self, function: Callable[..., Any], other: Callable[[str], Any]) -> dict[str, Work]:
        return {
            name: each(function, matrices, [other(name)] * MATRICES)
            for name, matrices in self.matrices.items()
        }

    def scale(self) -> dict[str, Work]:
        return self.against(operator.mul, lambda _: self.vector.dtype.type(3))

    def multiply(self) -> dict[str, Work]:
        return {name: each(operator.mul, m, m[::-1]) for name, m in self.matrices.items()}

    def matvec(self) -> dict[str, Work]:
        def vector(name: str) -> Any:
            if name in ("NumPy", "SciPy"):
                return self.vector
            return fillz.asarray(self.vector, format="rle" if name == "lz77" else name)

        works = self.against(operator.matmul, vector)
        # On integers, einsum is faster than NumPy's matmul.
        works["NumPy"].function = partial(np.einsum, "ij,j->i")
        return works

    def masked(self) -> dict[str, Work]:
        masks = {"NumPy": self.mask, "SciPy": scipy.sparse.csr_array(self.mask)}
        ours = fillz.asarray(self.mask, format="csr")
        works = self.against(lambda matrix, mask: mask * matrix, lambda name: masks.get(name, ours))
        sparse, places = masks["SciPy"], np.flatnonzero(self.mask)

        # A sparse mask lets NumPy read only the elements that it keeps.
        def gather(matrix: Any, _: Any) -> Any:
            values = matrix.take(places) * sparse.data
            return scipy.sparse.csr_array((values, sparse.indices, sparse.indptr), SHAPE)

        return works | {"NumPy, gathering": Work(gather, works["NumPy"].calls)}


KERNELS = {
    "scale": Operands.scale,
    "multiply": Operands.multiply,
    "matvec": Operands.matvec,
    "mask": Operands.masked,
}


def summarize(session: Session, name: str, sweep: dict[int, dict[str, float]]) -> None:
    """Adds a row for the worst point of the sweep that each target covers, and all the times."""
    contenders = list(next(iter(sweep.values())))

    def worst(work: str, ours: str, peers: list[str], least_limit: int, *goals: Any) -> None:
        points = [
            (seconds[peer] / seconds[ours], limit, peer)
            for limit, seconds in sweep.items()
            for peer in peers
            if limit >= least_limit
        ]
        if points:
            ratio, limit, peer = min(points)
            beside = f"{'our ' * (peer in FORMATS)}{peer}, at limit {limit}"
            session.table("", ["Work", "Beside", "A call", "As fast", "Must", "Aim"]).append(
                [f"{name}, {work}", beside, duration(sweep[limit][ours]), *judged(ratio, *goals)]
            )

    others = [peer for peer in contenders if peer not in ("rle", "lz77", "auto")]
    worst("RLE, mean run 64 and up", "rle", others, 127, 1, None)
    worst("RLE, mean run 8 and up", "rle", others, 15, None, 1)
    worst("`auto`", "auto", ["dense", "rle", "lz77"], 0, 0.8, 1)
    session.table(name, ["Run limit", *contenders], published=False).extend(
        [str(limit), *map(duration, seconds.values())] for limit, seconds in sweep.items()
    )


def time_point(session: Session, name: str, works: dict[str, Work], limit: int) -> dict[str, float]:
    for contender in works.keys() - {"NumPy"}:
        require_agreement(works[contender], works["NumPy"])
    labels = {format: f"{name}, {format}, limit {limit}" for format in FORMATS}
    seconds = session.time(
        {labels[format]: works[format] for format in FORMATS},
        {peer: work for peer, work in works.items() if peer not in FORMATS},
    )
    if limit == 16:
        session.try_threads(labels["rle"], works["rle"], seconds[labels["rle"]])
    return {contender: seconds[labels.get(contender, contender)] for contender in works}


def bench_sweep(session: Session) -> None:
    # By kernel and type, then by limit of the run length, then by contender: seconds.
    sweeps: dict[str, dict[int, dict[str, float]]] = {}
    for dtype in session.settings.dtypes:
        for limit in session.settings.limits:
            operands = Operands(limit, dtype)
            for kernel, make_works in KERNELS.items():
                name = f"{kernel} {dtype}"
                point = time_point(session, name, make_works(operands), limit)
                sweeps.setdefault(name, {})[limit] = point
    for name, sweep in sweeps.items():
        summarize(session, name, sweep)
    session.pictures["sweeps.png"] = partial(plot_sweeps, sweeps)
