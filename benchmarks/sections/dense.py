"""Dense arrays.

Both sides take random NumPy arrays of 1500 × 1500 and return NumPy arrays. Fillz's result is viewed
with `np.asarray(result, copy=False)`. The peer is the fastest of NumPy, its BLAS and OpenCV.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
import numpy as np
from harness import Session, Work, each, require_equal

import fillz
from sections.images import blended, weighted


def bench_dense(session: Session) -> None:
    rng = np.random.default_rng(0)
    images = list(rng.integers(0, 256, (32, 1500, 1500), "u1"))
    floats = list(rng.integers(-8, 9, (8, 1500, 1500)).astype("f4"))
    vector, ones = floats[0][0], np.ones(1500, "f4")

    def row(name: str, function: Callable[..., Any], *operands: Any, **peers: Any) -> None:
        def to_numpy(*arrays: Any) -> Any:
            result = kernel(*arrays)
            return np.asarray(result, copy=False) if result.ndim else result

        kernel = fillz.jit(function)
        works: dict[str, Work] = {
            peer: each(theirs, *operands) for peer, theirs in ({"NumPy": function} | peers).items()
        }
        check = partial(require_equal, within=1 if function is blended else 0)
        session.compare(f"dense {name}", "dense", each(to_numpy, *operands), works, 0.9, 1.5, check)

    row("blend, uint8", blended, images[::2], images[1::2], OpenCV=weighted)
    row("maximum, uint8", lambda a, b: np.maximum(a, b), images[::2], images[1::2], OpenCV=cv2.max)
    row("a + b, float32", lambda a, b: a + b, floats[::2], floats[1::2], OpenCV=cv2.add)
    row("sum, uint8", lambda a: a.sum(), images, OpenCV=lambda a: cv2.sumElems(a)[0])
    by_columns = {"BLAS": ones.dot, "OpenCV": lambda a: cv2.reduce(a, 0, cv2.REDUCE_SUM).ravel()}
    row("column sums, float32", lambda a: a.sum(axis=0), floats, **by_columns)
    row("matrix times vector, float32", lambda a, x: a @ x, floats, [vector] * len(floats))
