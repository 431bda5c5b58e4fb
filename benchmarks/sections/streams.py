"""Several results, mixed formats and short runs.

The operands are the sweep's: random `uint8` matrices of 10,000 × 1,000 with a given mean run. The
CSR operand is 1% full. The rows for two results set Fillz beside itself: the extremes together must
take under 1.3 times as long as the minimum alone.
"""

import operator
import os
from typing import Any
from unittest import mock

import numpy as np
from harness import Session, Work, each, require_equal, stored
from tables import judged, times

import fillz
from sections.sweep import MASK_DENSITY, SHAPE, random_runs


def matrices(mean_run: int) -> list[Any]:
    rng, count = np.random.default_rng(mean_run), SHAPE[0] * SHAPE[1]
    return [random_runs(rng, count, 2 * mean_run - 1, "u1").reshape(SHAPE) for _ in range(2)]


def bench_extremes(session: Session) -> None:
    dense = matrices(16)
    for axis, where in (None, "all"), (1, "each row"):
        one = fillz.jit(lambda a, axis=axis: a.min(axis))
        both = fillz.jit(lambda a, axis=axis: (a.min(axis), a.max(axis)))
        for format in "rle", "dense":
            arrays, name = stored(dense, format), f"minimum and maximum of {where}, {format}"
            require_equal(both(arrays[0]), [dense[0].min(axis), dense[0].max(axis)])
            two, alone = session.time({name: each(both, arrays)}, {"": each(one, arrays)}).values()
            header = ["Work", "As long as the minimum", "As fast as the minimum", "Must", "Aim"]
            session.table("Two results", header).append(
                [name, times(two / alone), *judged(alone / two, 0.77, 1)]
            )


def bench_mixed(session: Session) -> None:
    dense, rng = matrices(64), np.random.default_rng(0)
    arrays, form = stored(dense, "rle"), "RLE, beside dense"
    marks = [(rng.random(SHAPE, "f4") < MASK_DENSITY).astype("u1") for _ in dense]
    ours = each(operator.add, arrays, stored(marks, "csr"))
    session.compare("RLE plus CSR", form, ours, {"NumPy": each(operator.add, dense, marks)})

    rows = np.arange(SHAPE[0], dtype="u1")[:, None]
    ours = each(
        lambda a, b: fillz.evaluate("C[i,j] = A[i,j] + B[i,j] + uint8(i)", A=a, B=b),
        arrays,
        arrays[::-1],
    )
    numpy = {"NumPy": each(lambda a, b: a + b + rows, dense, dense[::-1])}
    session.compare("a sum that reads the row's index", form, ours, numpy)

    with mock.patch.dict(os.environ, FILLZ_TARGET="generic"):
        ours = each(fillz.jit(operator.add), arrays, arrays[::-1])
        numpy = {"NumPy": each(operator.add, dense, dense[::-1])}
        session.compare("a sum for the generic target", form, ours, numpy)


def bench_runmap(session: Session) -> None:
    for mean_run, must, aim in (8, 0.85, 1.5), (4, 0.6, 1):
        dense = matrices(mean_run)
        arrays = stored(dense, "runmap")
        ours = Work(operator.mul, [tuple(arrays), tuple(arrays[::-1])])
        numpy = {"NumPy": each(operator.mul, dense, dense[::-1])}
        name = f"multiply, mean run {mean_run}"
        session.compare(name, "runmap, beside dense", ours, numpy, must, aim)
