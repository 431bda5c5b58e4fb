"""Images.

The blend and the conversions take `sketches/*.png`, 200 TU-Berlin sketches of 1111 × 1111. Figure 9
is the merge loop of *Unified Compilation for Lossless Compression and Sparse Computing*, in C++
with the same body. In the rows for AVX2 only Fillz is held to it. `memcpy` is a yardstick, not a
peer.

The edges take `mri/slices/*.png`, 40 slices of Colin27 of 256 × 256, already thresholded at 75% and
80%, in four regions of 40 × 40. The peers get the shorter `(A ^ B) & R`. Brightening takes
`screens/*.png`, 12 screenshots and charts, most from GB82-SC. Their blend takes them in pairs, each
cut to the size that the two share.
"""

import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest import mock

import cv2
import figure9
import numpy as np
from harness import Session, Work, each, require_equal, stored
from tables import duration, number, times

import fillz

ALPHA, BETA = np.float32(0.7), np.float32(0.3)


def pairs(items: Sequence[Any]) -> list[tuple[Any, ...]]:
    return list(zip(items[::2], items[1::2], strict=False))


def has_avx512() -> bool:
    is_allowed = os.environ.get("FILLZ_TARGET") not in ("avx2", "generic")
    return is_allowed and "avx512bw" in Path("/proc/cpuinfo").read_text()


@cache
def read_grey(paths: tuple[Path, ...]) -> list[Any]:
    return [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in paths]


def sketches(session: Session) -> list[Any]:
    return read_grey(tuple(session.files("sketches/*.png")))


def thresholded_scans(session: Session) -> tuple[list[Any], list[Any]]:
    scans = read_grey(tuple(session.files("mri/slices/*.png")))
    return [s > 0.75 * s.max() for s in scans], [s > 0.8 * s.max() for s in scans]


def screenshots(session: Session) -> list[Any]:
    return [cv2.imread(str(path), cv2.IMREAD_COLOR) for path in session.files("screens/*.png")]


def blended(a: Any, b: Any) -> Any:
    return (ALPHA * a + BETA * b).astype("u1")


def weighted(a: Any, b: Any) -> Any:
    return cv2.addWeighted(a, 0.7, b, 0.3, 0)


def through(format: str, kernel: Callable[..., fillz.Array]) -> Callable[..., Any]:
    """The kernel from NumPy arrays to a NumPy array, by way of `format`."""
    return lambda *images: kernel(*stored(images, format)).to_numpy()


def add_limit(session: Session, blend: Work) -> None:
    """Sets the blend beside its limit: a copy of the bytes that it reads and writes."""
    sizes = [
        sum(array.nbytes for array in (*inputs, result))
        for inputs, result in zip(blend.calls, blend.results(), strict=True)
    ]
    copy = each(np.ndarray.copy, [np.ones(size, "u1") for size in sizes])
    ours, limit = session.time({"blend sketches, beside its limit": blend}, {"": copy}).values()
    session.table("The limit of the blend", ["The blend", "A copy of its bytes", "As long"]).append(
        [duration(ours), duration(limit), times(ours / limit)]
    )


def bench_blend(session: Session) -> None:
    images, kernel = sketches(session), fillz.jit(blended)
    ours = Work(kernel, pairs(stored(images, "rle")))
    for result, (a, b) in zip(ours.results(), pairs(images), strict=True):
        require_equal(result, blended(a, b))
    opencv = {"OpenCV": Work(weighted, pairs(images))}
    paper = {"the paper's figure 9": figure9.blend(images)}
    within_one = partial(require_equal, within=1)

    def rows(name: str, work: Work, is_wide: bool) -> None:
        to_opencv, to_paper = (6, 3.5) if is_wide else (4, 2.5)
        session.compare(name, "RLE, beside dense", work, opencv, to_opencv, 16, within_one)
        session.compare(name, "RLE", work, paper, to_paper, 10)

    name = "blend sketches"
    rows(name, ours, has_avx512())
    sparse = {"our CSR kernel, fill 255": Work(kernel, pairs(stored(images, "csr", fill=255)))}
    session.compare(name, "RLE, beside CSR", ours, sparse, 1, 2.5)
    add_limit(session, ours)
    whole = Work(through("rle", kernel), pairs(images))
    session.compare_converting(f"{name}, converting", "dense", whole, ours, opencv, within_one)
    if has_avx512():
        with mock.patch.dict(os.environ, FILLZ_TARGET="avx2"):
            rows(f"{name}, AVX2", Work(fillz.jit(blended), ours.calls), is_wide=False)


def bench_blend_colour(session: Session) -> None:
    couples = []
    for first, second in pairs(screenshots(session)):
        height, width = np.minimum(first.shape, second.shape)[:2]
        couples.append((first[:height, :width].copy(), second[:height, :width].copy()))
    calls = [tuple(stored(couple, "dense,rle,dense")) for couple in couples]
    ours, opencv = Work(fillz.jit(blended), calls), {"OpenCV": Work(weighted, couples)}
    within_one = partial(require_equal, within=1)
    session.compare("blend RGB screenshots", "RLE, beside dense", ours, opencv, 4, 10, within_one)


def bench_edges(session: Session) -> None:
    lows, highs = thresholded_scans(session)
    regions = np.zeros(lows[0].shape, bool)
    top, left = (extent // 2 - 50 for extent in regions.shape)
    for row, column in [(0, 0), (0, 60), (60, 0), (60, 60)]:
        regions[top + row : top + row + 40, left + column : left + column + 40] = True
    operands = lows, highs, [regions] * len(lows)
    kernel = fillz.jit(lambda a, b, inside: (a & inside) ^ (b & inside))
    ours = each(kernel, *(stored(masks, "rle") for masks in operands))
    peers = {
        "NumPy": each(lambda a, b, inside: (a ^ b) & inside, *operands),
        "OpenCV": each(
            lambda a, b, inside: cv2.bitwise_and(cv2.bitwise_xor(a, b), inside),
            *([mask.view("u1") for mask in masks] for masks in operands),
        ),
    }
    session.compare("MRI edges", "RLE, beside dense", ours, peers, 2, 10)
    whole = each(through("rle", kernel), *operands)
    session.compare_converting("MRI edges, converting", "dense", whole, ours, peers)


def bench_brighten(session: Session) -> None:
    images = screenshots(session)
    kernel = fillz.jit(lambda image: np.minimum(image, 235) + 20)

    def add_by_rows(image: Any) -> Any:
        return cv2.add(image.reshape(len(image), -1), 20).reshape(image.shape)

    peers = {
        "OpenCV [add]": each(lambda image: cv2.add(image, (20, 20, 20, 0)), images),
        "OpenCV [add, as one channel]": each(add_by_rows, images),
        "OpenCV [convertScaleAbs]": each(partial(cv2.convertScaleAbs, beta=20), images),
    }
    for level in ("RLE", "LZ77"):
        format, name = f"dense,{level.lower()},dense", f"brighten screenshots, {level}"
        arrays = stored(images, format)
        shrinkage = sum(image.nbytes for image in images) / sum(array.nbytes for array in arrays)
        ours, whole = each(kernel, arrays), each(through(format, kernel), images)
        session.compare(name, f"{level}, beside dense", ours, peers, 8, round(shrinkage))
        session.compare_converting(f"{name}, converting", "dense", whole, ours, peers)


def bench_convert(session: Session) -> None:
    images = sketches(session)
    copy = {"`memcpy`": each(np.ndarray.copy, images)}
    encode = each(partial(fillz.asarray, format="rle"), images)
    session.compare("encode sketches", "dense to RLE", encode, copy, 1, 1)
    decode = each(fillz.Array.to_numpy, stored(images, "rle"))
    session.compare("decode sketches", "RLE to dense", decode, copy, 1, 1)


def add_sizes(session: Session, name: str, images: Sequence[Any], fill: Any) -> None:
    dense, channels = sum(image.nbytes for image in images), ",dense" * (images[0].ndim - 2)
    sizes = [
        sum(stored([image], f"dense,{level}{channels}", fill=fill)[0].nbytes for image in images)
        for level in ("compressed", "rle", "lz77")
    ]
    session.table("Times smaller than dense", ["Data", "Dense", "CSR", "RLE", "LZ77"]).append(
        [name, f"{number(dense / 1e6)} MB", *(times(dense / size) for size in sizes)]
    )


def bench_sizes(session: Session) -> None:
    add_sizes(session, "sketches", sketches(session), 255)
    add_sizes(session, "thresholded MRI slices", thresholded_scans(session)[0], False)
    add_sizes(session, "screenshots", screenshots(session), 0)
