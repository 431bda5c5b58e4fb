"""The paper's image and video applications, and conversion to and from runs."""

import ctypes
import os
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import cv2
import lz4.block
import numpy as np
from harness import BUILD, Session, Work, each, require_equal

import fillz

ALPHA, BETA = np.float32(0.7), np.float32(0.3)
FRAMES_PER_CLIP = 24


def stored(images: Sequence[Any], format: str, **options: Any) -> list[fillz.Array]:
    return [fillz.asarray(image, format=format, **options) for image in images]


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


def frames_of(path: Path) -> list[Any]:
    """Frames from all over a clip."""
    clip = cv2.VideoCapture(str(path))
    step = max(1, int(clip.get(cv2.CAP_PROP_FRAME_COUNT)) // FRAMES_PER_CLIP)
    frames = []
    for number in range(step * FRAMES_PER_CLIP):
        if clip.grab() and number % step == 0:
            frames.append(clip.retrieve()[1])
    return frames


def blended(a: Any, b: Any) -> Any:
    return (ALPHA * a + BETA * b).astype("u1")


class RunStarts(ctypes.Structure):
    """An operand or the result of Figure9.cpp."""

    _fields_ = [(name, ctypes.c_void_p) for name in ("pos", "starts", "values")]

    def __init__(self, image: Any, is_start: Any) -> None:
        pos = np.r_[0, is_start.sum(1).cumsum()].astype("i4")
        self.buffers = pos, is_start.nonzero()[1].astype("i4"), image[is_start]
        self.shape = image.shape
        super().__init__(*(buffer.ctypes.data for buffer in self.buffers))

    def toarray(self) -> Any:
        (rows, columns), (pos, starts, values) = self.shape, self.buffers
        places = starts[: pos[-1]] + np.repeat(np.arange(rows) * columns, np.diff(pos))
        return values[: pos[-1]].repeat(np.diff(np.r_[places, rows * columns])).reshape(self.shape)


def figure9(images: Sequence[Any]) -> Work:
    """Its result goes to one buffer that is allocated beforehand, which favours it."""
    loop = ctypes.CDLL(str(BUILD / "lib" / "libFillzFigure9.so")).blendFigure9
    result = RunStarts(images[0], np.ones(images[0].shape, bool))
    rows, result_address = len(images[0]), ctypes.byref(result)

    def run(a: Any, b: Any) -> RunStarts:
        loop(rows, a, b, result_address)
        return result

    starts = [np.c_[np.ones(rows, bool), image[:, 1:] != image[:, :-1]] for image in images]
    return Work(run, pairs([ctypes.byref(s) for s in map(RunStarts, images, starts)]))


def blend(session: Session) -> None:
    images, kernel = sketches(session), fillz.jit(blended)
    ours = Work(kernel, pairs(stored(images, "rle")))
    for result, (a, b) in zip(ours.results(), pairs(images), strict=True):
        require_equal(result, blended(a, b))
    opencv = Work(cv2.addWeighted, [(a, 0.7, b, 0.3, 0) for a, b in pairs(images)])
    sparse = Work(kernel, pairs(stored(images, "csr", fill=255)))
    name, (to_opencv, to_paper) = "blend sketches, RLE", (6, 3.5) if has_avx512() else (4, 2.5)
    within_one = partial(require_equal, within=1)
    session.compare(name, ours, {"OpenCV `addWeighted`": opencv}, to_opencv, 16, within_one)
    session.compare(name, ours, {"the paper's figure 9": figure9(images)}, to_paper, 10)
    session.compare(name, ours, {"our CSR kernel, fill 255": sparse}, 1, 2.5)


def edges(session: Session) -> None:
    lows, highs = thresholded_scans(session)
    regions = np.zeros(lows[0].shape, bool)
    top, left = (extent // 2 - 50 for extent in regions.shape)
    for row, column in [(0, 0), (0, 60), (60, 0), (60, 60)]:
        regions[top + row : top + row + 40, left + column : left + column + 40] = True
    operands = lows, highs, [regions] * len(lows)
    ours = each(
        fillz.jit(lambda a, b, inside: (a & inside) ^ (b & inside)),
        *(stored(masks, "rle") for masks in operands),
    )
    opencv = each(
        lambda a, b, inside: cv2.bitwise_and(cv2.bitwise_xor(a, b), inside),
        *([mask.view("u1") for mask in masks] for masks in operands),
    )
    session.compare("MRI edges, RLE", ours, {"OpenCV": opencv}, 2, 10)


def brighten(session: Session) -> None:
    images = screenshots(session)
    kernel = fillz.jit(lambda image: np.minimum(image, 235) + 20)
    opencv = each(lambda image: cv2.add(image, (20, 20, 20, 0)), images)
    for level in ("rle", "lz77"):
        arrays = stored(images, f"dense,{level},dense")
        shrinkage = sum(image.nbytes for image in images) / sum(array.nbytes for array in arrays)
        name = f"brighten screenshots, {level.upper()}"
        session.compare(name, each(kernel, arrays), {"OpenCV `add`": opencv}, 8, round(shrinkage))


def caption(height: int, width: int) -> tuple[Any, Any]:
    """White letters with a black rim, and the mask of both."""
    text, mask = np.zeros((2, height, width), "u1")
    scale = width / 800
    for image, thickness in ((mask, 6), (text, 2)):
        words, origin = "The runs go on, and so do we.", (width // 6, height * 9 // 10)
        stroke = max(1, round(thickness * scale))
        cv2.putText(image, words, origin, cv2.FONT_HERSHEY_SIMPLEX, scale, 255, stroke)
    return text, mask > 0


def subtitle_clip(session: Session, path: Path) -> None:
    frames = frames_of(path)
    shape = frames[0].shape
    text, mask = caption(*shape[:2])
    left, top, width, height = cv2.boundingRect(mask.view("u1"))
    box = np.s_[top : top + height, left : left + width]
    letters, covered = cv2.cvtColor(text[box], cv2.COLOR_GRAY2BGR), mask[box].astype("u1")

    def through_lz4(packed: bytes) -> bytes:
        pixels = lz4.block.decompress(packed, return_bytearray=True)
        cv2.copyTo(letters, covered, np.frombuffer(pixels, "u1").reshape(shape)[box])
        return lz4.block.compress(pixels)

    def check(ours: Any, packed: bytes) -> None:
        require_equal(ours, np.frombuffer(lz4.block.decompress(packed), "u1").reshape(shape))

    peers = {"lz4, OpenCV, lz4": each(through_lz4, map(lz4.block.compress, frames))}
    overlay = stored([text, mask], "rle")
    for level in ("rle", "lz77"):
        format = f"dense,{level},dense"
        kernel = fillz.jit(format=format)(
            lambda frame, text, mask: np.where(mask[:, :, None], text[:, :, None], frame)
        )
        ours = Work(kernel, [(frame, *overlay) for frame in stored(frames, format)])
        must = 5 if "terminal" in path.name else 1
        session.compare(f"subtitle {path.stem}, {level.upper()}", ours, peers, must, 20, check)


def subtitle(session: Session) -> None:
    for path in session.files("video/*"):
        subtitle_clip(session, path)


def convert(session: Session) -> None:
    images = sketches(session)
    copy = {"`memcpy`": each(np.ndarray.copy, images)}
    encode = each(lambda image: image.asformat("rle"), stored(images, "dense"))
    session.compare("sketches, dense to RLE", encode, copy, 0.5, 1)
    decode = each(fillz.Array.to_numpy, stored(images, "rle"))
    session.compare("sketches, RLE to dense", decode, copy, 0.5, 1)


def sizes(session: Session) -> None:
    sets = {
        "sketches": (sketches(session), 255),
        "thresholded MRI slices": (thresholded_scans(session)[0], False),
        "screenshots": (screenshots(session), 0),
        **{path.stem: (frames_of(path)[::4], 0) for path in session.files("video/*")},
    }
    for name, (images, fill) in sets.items():
        channels = ",dense" * (images[0].ndim - 2)
        session.sizes[name] = {
            level: sum(
                fillz.asarray(image, format=f"dense,{level}{channels}", fill=fill).nbytes
                for image in images
            )
            for level in ("dense", "compressed", "rle", "lz77")
        }
