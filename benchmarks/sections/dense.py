"""Dense arrays.

Both sides take random NumPy arrays of 1500 × 1500 and return NumPy arrays. Fillz's result is viewed
with `np.asarray(result, copy=False)`. The peer is the fastest of NumPy, its BLAS and OpenCV.
Windows are `linalg` ops on `float32` with no border, and the matrix product takes 512 × 512.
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


WINDOW = """
!t = tensor<{ones}?x?xf32>
func.func @f(%image: !t, %window: tensor<{size}x{size}xf32>, %h: index, %w: index) -> !t {{
  %start = arith.constant {start} : f32
  %init = tensor.splat %start[%h, %w] : !t
  %result = linalg.{op} ins(%image, %window : !t, tensor<{size}x{size}xf32>) outs(%init : !t) -> !t
  return %result : !t
}}"""


def bench_filters(session: Session) -> None:
    rng = np.random.default_rng(0)
    images = list(rng.integers(-8, 9, (4, 1500, 1500)).astype("f4"))

    def row(name: str, size: int, peer: Callable[..., Any], **parts: str) -> None:
        kernel, half = fillz.compile(WINDOW.format(size=size, **parts)), size // 2
        window, side = rng.integers(-4, 5, (size, size)).astype("f4"), 1500 - 2 * half
        given = [image[None, None] if parts["ones"] else image for image in images]
        ours = each(
            lambda x: np.asarray(kernel(x, window, side, side), copy=False).squeeze(), given
        )
        opencv = {"OpenCV": each(lambda x: peer(x, window)[half:-half, half:-half], images)}
        check = partial(require_equal, within=1e-2)
        session.compare(f"dense {name}, {size} × {size}", "dense", ours, opencv, 0.67, 1, check)

    def correlate(image: Any, window: Any) -> Any:
        return cv2.filter2D(image, -1, window)

    def dilate(image: Any, window: Any) -> Any:
        return cv2.dilate(image, np.ones(window.shape, "u1"))

    for size in 3, 5, 7:
        row("convolution", size, correlate, op="conv_2d", ones="", start="0.0")
        row("maximum pool", size, dilate, op="pooling_nchw_max", ones="1x1x", start="0xff800000")


def bench_matmul(session: Session) -> None:
    rng = np.random.default_rng(0)
    for dtype in "float32", "float64":
        operands = rng.integers(-8, 9, (2, 2, 512, 512)).astype(dtype)
        kernel = fillz.jit(np.matmul)
        ours = each(lambda a, b, kernel=kernel: np.asarray(kernel(a, b), copy=False), *operands)
        blas = {"BLAS": each(np.matmul, *operands)}
        session.compare(f"dense matrix product, {dtype}", "dense", ours, blas, 0.5, 1)
