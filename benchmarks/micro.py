"""The paper's four micro-benchmarks over a sweep of run lengths, and all-dense kernels."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
import scipy.sparse
from harness import Row, Session, Work, each, require_agreement, require_equal
from images import blended, stored

import fillz

SHAPE = 10_000, 1_000
MASK_DENSITY = 0.01
MATRICES = 2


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
            **{format: stored(matrices, format) for format in ("dense", "rle", "lz77", "auto")},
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
        return self.against(lambda matrix, mask: mask * matrix, lambda name: masks.get(name, ours))


KERNELS = {
    "scale": Operands.scale,
    "multiply": Operands.multiply,
    "matvec": Operands.matvec,
    "mask": Operands.masked,
}


def summarize(session: Session, name: str) -> None:
    """A row for the worst point of the sweep that each target covers."""
    sweep = session.sweeps[name]

    def worst(work: str, ours: str, peers: list[str], least_limit: int, *goals: Any) -> None:
        rows = []
        for limit, times in sweep.items():
            peer = min(peers, key=times.__getitem__)
            label = f"{peer if peer[0].isupper() else f'our {peer}'}, at limit {limit}"
            if limit >= least_limit:
                rows.append(Row(work, label, times[ours], times[peer] / times[ours], *goals))
        session.rows += sorted(rows, key=lambda row: row.ratio)[:1]

    others = ["NumPy", "SciPy", "dense"]
    worst(f"{name}, RLE, mean run 64 and up", "rle", others, 127, 1)
    worst(f"{name}, RLE, mean run 8 and up", "rle", others, 15, None, 1)
    worst(f"{name}, `auto`", "auto", ["dense", "rle", "lz77"], 0, 0.8, 1)


def sweep(session: Session, kernels: list[str]) -> None:
    for dtype in session.dtypes:
        for limit in session.limits:
            operands = Operands(limit, dtype)
            for kernel in kernels:
                name, works = f"{kernel} {dtype}", KERNELS[kernel](operands)
                for contender in works.keys() - {"NumPy"}:
                    require_agreement(works[contender], works["NumPy"])
                times = session.sweeps.setdefault(name, {})[limit] = session.time(works)
                if limit == 16:
                    session.try_threads(f"{name}, RLE, limit 16", works["rle"], times["rle"])
        for kernel in kernels:
            summarize(session, f"{kernel} {dtype}")


def dense(session: Session) -> None:
    rng = np.random.default_rng(0)
    images = list(rng.integers(0, 256, (32, 1500, 1500), "u1"))
    floats = list(rng.integers(-8, 9, (8, 1500, 1500)).astype("f4"))

    def row(name: str, kernel: Any, arrays: list[Any], count: int, **peers: Any) -> None:
        def over(function: Any, items: list[Any]) -> Work:
            return each(function, *(items[k::count] for k in range(count)))

        peers.setdefault("NumPy", kernel)
        works = {peer: over(function, arrays) for peer, function in peers.items()}
        ours = over(fillz.jit(kernel), stored(arrays, "dense"))
        check = partial(require_equal, within=1 if kernel is blended else 0)
        session.compare(f"dense {name}", ours, works, 0.9, 1.5, check)

    def weighted(a: Any, b: Any) -> Any:
        return cv2.addWeighted(a, 0.7, b, 0.3, 0)

    row("blend, uint8", blended, images, 2, OpenCV=weighted)
    row("maximum, uint8", lambda a, b: np.maximum(a, b), images, 2, OpenCV=cv2.max)
    row("a + b, float32", lambda a, b: a + b, floats, 2, OpenCV=cv2.add)
    row("sum, uint8", lambda a: a.sum(), images, 1, OpenCV=lambda a: cv2.sumElems(a)[0])
    row("column sums, float32", lambda a: a.sum(axis=0), floats, 1)
    vector = floats[0][0]
    ours = each(operator.matmul, stored(floats, "dense"), stored([vector] * len(floats), "dense"))
    numpy = each(operator.matmul, floats, [vector] * len(floats))
    session.compare("dense matrix times vector, float32", ours, {"NumPy": numpy}, 0.9, 1.5)
