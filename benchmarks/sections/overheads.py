"""Small calls, first calls and growth.

A first call is timed in a new process, after the import. The figures for growth start from two
vectors of 100,000 runs each.
"""

import multiprocessing
import operator
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from harness import Session, each
from tables import MISS, number

import fillz


def add_bound(session: Session, name: str, value: float, limit: float, unit: str) -> None:
    session.table("Limits", ["Figure", "Measured", "Limit"]).append(
        [name, number(value) + unit + MISS * (value > limit), f"{limit}{unit}"]
    )


def bench_tiny(session: Session) -> None:
    arrays = [np.arange(8) // 3] * 100
    for format in ("dense", "rle"):
        ours = [fillz.asarray(array, format=format) for array in arrays]
        numpy = {"NumPy": each(operator.add, arrays, arrays)}
        name, form = f"eager a + b on 8 elements, {format}", "Fillz's arrays, beside NumPy's"
        session.compare(name, form, each(operator.add, ours, ours), numpy, 1 / 8, 1 / 2)


def in_new_process(function: Callable[..., float], *arguments: Any) -> float:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def two_vectors(runs: int, extent: int) -> list[fillz.Array]:
    """Their runs interleave in the same way whatever the extent."""
    rng = np.random.default_rng(0)
    vectors = []
    for _ in range(2):
        ends = (np.arange(runs) * 40 + rng.integers(1, 41, runs)) * (extent // (40 * runs))
        ends[-1] = extent
        vectors.append(fillz.from_runs(ends, rng.random(runs)))
    return vectors


def first_call_seconds() -> float:
    a, b = two_vectors(10, 4000)
    start = time.process_time()
    _ = a + b
    return time.process_time() - start


def bench_first_call(session: Session) -> None:
    def with_cache(folder: str) -> float:
        with mock.patch.dict(os.environ, FILLZ_CACHE_DIR=folder):
            return in_new_process(first_call_seconds)

    def cold(passes: int) -> float:
        with tempfile.TemporaryDirectory() as empty:
            return with_cache(empty)

    with tempfile.TemporaryDirectory() as filled:
        with_cache(filled)
        timers = {
            "first call of a + b on RLE": cold,
            "the same from the disk cache": lambda passes: with_cache(filled),
        }
        seconds = session.sample(timers, {}, calls=1)
    for name, limit in zip(timers, (80, 10), strict=True):
        add_bound(session, name, 1000 * seconds[name], limit, " ms")


RUNS = "#fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>"
LINKS = {
    "softmaxes": "%x{after} = linalg.softmax dimension(1) ins(%x{k} : !t) outs(%zeros : !t) -> !t",
    "padded convolutions": """%p{k} = tensor.pad %x{k} low[1, 1] high[1, 1] {{
        ^bb0(%i: index, %j: index): tensor.yield %zero : f32 }} : !t to !p
      %x{after} = linalg.conv_2d ins(%p{k}, %w : !p, tensor<3x3xf32>) outs(%zeros : !t) -> !t""",
}


def chain(link: str, count: int) -> str:
    links = "\n".join(link.format(k=k, after=k + 1) for k in range(count))
    return f"""!t = tensor<64x64xf32, {RUNS}>
    !p = tensor<66x66xf32, {RUNS}>
    func.func @f(%x0: !t, %w: tensor<3x3xf32>) -> !t {{
      %zero = arith.constant 0.0 : f32
      %zeros = tensor.splat %zero : !t
      {links}
      return %x{count} : !t
    }}"""


def compile_seconds(text: str) -> float:
    start = time.process_time()
    fillz.compile(text)
    return time.process_time() - start


def lz77_seconds() -> float:
    """The longest first call among some kernels of two LZ77 operands."""
    seconds = []
    for shape, format in ((40, 40), "lz77"), ((40, 40, 3), "dense,lz77,dense"):
        a, b = (fillz.asarray(np.full(shape, k, "u1"), format) for k in (1, 2))
        for function in (
            np.add,
            np.vdot,
            lambda a, b: np.where(a > 1, a, b),
            lambda a, b: a + b[::-1],
        ):
            start = time.process_time()
            fillz.jit(function)(a, b)
            seconds.append(time.process_time() - start)
    return max(seconds)


def bench_compile(session: Session) -> None:
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, FILLZ_CACHE_DIR=empty):
        for name, link in LINKS.items():
            seconds = in_new_process(compile_seconds, chain(link, 200))
            add_bound(session, f"compiling 200 chained {name} on RLE", seconds, 5, " s")
        add_bound(
            session,
            "compiling a kernel of two LZ77 operands",
            in_new_process(lz77_seconds),
            0.4,
            " s",
        )


def resident_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def peak_bytes(runs: int, extent: int) -> float:
    """Of the inputs, and of all that a + b touches beyond them."""
    fillz.set_num_threads(1)
    operator.add(*two_vectors(10, extent))  # Compiles.
    a, b = two_vectors(runs, extent)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_bytes("VmRSS")
    _ = a + b
    return a.nbytes + b.nbytes + resident_bytes("VmHWM") - before


def bench_scaling(session: Session) -> None:
    cases = {
        "base": (100_000, 4_000_000),
        "10 times the runs": (1_000_000, 40_000_000),
        "1,000 times the extent": (100_000, 4_000_000_000),
    }
    vectors = {name: two_vectors(*case) for name, case in cases.items()}
    works = {f"a + b, {name}": each(operator.add, [a], [b]) for name, (a, b) in vectors.items()}
    times = dict(zip(cases, session.time(works, {}).values(), strict=True))
    peaks = {name: in_new_process(peak_bytes, *case) for name, case in cases.items()}
    # A fifth above the ideal leaves room for noise.
    for name, limit in (("10 times the runs", 12), ("1,000 times the extent", 1.2)):
        for what, figures in (("time", times), ("peak memory", peaks)):
            growth = figures[name] / figures["base"]
            add_bound(session, f"{what} of a + b at {name}", growth, limit, "×")
    a, b = vectors["10 times the runs"]
    share = peaks["10 times the runs"] / (a.nbytes + b.nbytes + (a + b).nbytes)
    add_bound(session, "peak memory, to the inputs and the result", share, 2, "×")
