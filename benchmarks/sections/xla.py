"""JAX functions.

Both sides run the same function, through `fillz.jax.jit` and through `jax.jit` on one thread of
the CPU. The label maps are the two of `masks/coco_panoptic`, renumbered as `uint8` and scaled to
1024 × 1024. Only the arguments are marked as `rle`. XLA's are on its device already, and both
sides leave their results as they are.

The rows on propagation take random maps whose runs have a given mean length. They set a compiled
function beside the same one with `fillz.final_formats`, whose intermediates are all dense.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

# XLA reads these as it starts.
os.environ["PJRT_NPROC"] = "1"
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false"

import cv2
import jax
import jax.numpy as jnp
import numpy as np
from harness import Session, each, require_equal, stored
from jax import lax

import fillz
import fillz.jax

jax.config.update("jax_cpu_enable_async_dispatch", False)

SIDE = 1024
WEIGHTS = np.array([[1, 2, 1], [0, 3, 0], [-1, -2, -1]], "f4")
TABLE = np.random.default_rng(0).random(256, "f4")


def where(a: Any, b: Any) -> Any:
    return jnp.where(a == 3, b, a)


def iou(a: Any, b: Any) -> Any:
    return ((a > 0) & (b > 0)).sum() / ((a > 0) | (b > 0)).sum()


def convolve(a: Any, weights: Any = WEIGHTS) -> Any:
    return lax.conv(a.astype("f4")[None, None], weights[None, None], (1, 1), "SAME")[0, 0]


def pool(a: Any, size: int = 2, stride: int = 2) -> Any:
    return lax.reduce_window(a, np.uint8(0), lax.max, (size, size), (stride, stride), "SAME")


def label_maps(session: Session) -> list[Any]:
    maps = []
    for path in session.files("masks/coco_panoptic/*.png"):
        ids = np.asarray(cv2.imread(str(path))) @ np.array([65536, 256, 1])
        labels = np.unique(ids, return_inverse=True)[1].reshape(ids.shape).astype("u1")
        maps.append(cv2.resize(labels, (SIDE, SIDE), interpolation=cv2.INTER_NEAREST))
    return maps


def bench_jax(session: Session) -> None:
    maps = label_maps(session)

    def row(
        name: str,
        function: Callable[..., Any],
        *more: Any,
        pairs: bool = False,
        must: float = 3,
        aim: float | None = 30,
        within: float = 0,
        dtype: str = "u1",
    ) -> None:
        def columns(labels: list[Any], place: Callable[[Any], Any]) -> list[list[Any]]:
            return [labels, *[labels[::-1]] * pairs, *([place(x)] * len(labels) for x in more)]

        ours = stored(maps, "rle", dtype=dtype)
        theirs = [jax.device_put(labels.astype(dtype)) for labels in maps]
        compiled = jax.jit(function)
        xla = each(lambda *x: compiled(*x).block_until_ready(), *columns(theirs, jax.device_put))
        work = each(fillz.jax.jit(function), *columns(ours, np.asarray))
        check = partial(require_equal, within=within)
        session.compare(f"JAX {name}", "RLE, beside dense", work, {"XLA": xla}, must, aim, check)

    row("`where`", where, pairs=True)
    row("`where`, int32", where, pairs=True, dtype="i4")
    row("IoU", iou, pairs=True, within=1e-6)
    row("padded 3 × 3 convolution", convolve, WEIGHTS)
    row("max-pool, 2 × 2", pool)
    row("max-pool, 3 × 3 at every pixel", partial(pool, size=3, stride=1))
    row("one-hot sum", lambda a: jax.nn.one_hot(a, 32).sum((0, 1)))
    row("`table[a]`", lambda a, table: table[a], TABLE)
    row(
        "`segment_sum`",
        lambda a, b: jax.ops.segment_sum(a.ravel().astype("i4"), b.ravel(), 32),
        pairs=True,
    )
    for axis in 1, 0:
        row(
            f"`cumsum` along axis {axis}",
            partial(jnp.cumsum, axis=axis, dtype="i4"),
            must=1,
            aim=None,
        )
        row(f"`argmax` along axis {axis}", partial(jnp.argmax, axis=axis), must=1, aim=None)


def random_runs(rng: Any, length: int) -> Any:
    runs = np.cumsum(rng.random(SIDE * SIDE) < 1 / length)
    return rng.integers(0, 32, runs[-1] + 1, "u1")[runs].reshape(SIDE, SIDE)


def bench_propagation(session: Session) -> None:
    def shared(a: Any, b: Any) -> Any:
        both = jnp.maximum(a, b)
        return both.sum(1), (both * both).max(1)

    programs = {
        "a shared intermediate": shared,
        "a convolution": lambda a, b: convolve(a + b),
        "two pools": lambda a, b: pool(pool(a + b, size=3, stride=1)),
    }
    rng = np.random.default_rng(0)
    for name, function in programs.items():
        for length in 2, 16, 32, 64, 128, 256, 512:
            maps = stored([random_runs(rng, length) for _ in range(2)], "rle")
            text = fillz.jax.jit(function).ir(*maps).replace("fillz.any_format", "")
            final = text.replace(") {\n", ") attributes {fillz.final_formats} {\n", 1)
            ours, dense = (each(fillz.compile(one), *zip(maps)) for one in (text, final))
            peers = {"dense intermediates": dense}
            session.compare(
                f"propagation, {name}, runs of {length}", "RLE to dense", ours, peers, 0.67
            )
