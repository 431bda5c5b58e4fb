"""Subtitles on video.

A caption is drawn on 24 frames of each clip in `video/`. OpenCV touches only the caption's box. It
works between two calls of lz4, where frames rest compressed; on a copy of a dense frame, since
Fillz also leaves its input as it is; and in place, which is all that a program with dense frames
needs.
"""

from pathlib import Path
from typing import Any

import cv2
import lz4.block
import numpy as np
from harness import Session, Work, each, require_equal, stored

import fillz
from sections.images import add_sizes

FRAMES_PER_CLIP = 24


def frames_of(path: Path) -> list[Any]:
    """Frames from all over a clip."""
    clip = cv2.VideoCapture(str(path))
    step = max(1, int(clip.get(cv2.CAP_PROP_FRAME_COUNT)) // FRAMES_PER_CLIP)
    frames = []
    for number in range(step * FRAMES_PER_CLIP):
        if clip.grab() and number % step == 0:
            frames.append(clip.retrieve()[1])
    return frames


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

    def in_place(frame: Any) -> Any:
        cv2.copyTo(letters, covered, frame[box])
        return frame

    def through_lz4(packed: bytes) -> bytes:
        pixels = lz4.block.decompress(packed, return_bytearray=True)
        return lz4.block.compress(in_place(np.frombuffer(pixels, "u1").reshape(shape)))

    def check(ours: Any, packed: bytes) -> None:
        require_equal(ours, np.frombuffer(lz4.block.decompress(packed), "u1").reshape(shape))

    packed = {"lz4, OpenCV, lz4": each(through_lz4, map(lz4.block.compress, frames))}
    dense = {
        "OpenCV, on a copy": each(lambda frame: in_place(frame.copy()), frames),
        "OpenCV, in place": each(in_place, map(np.copy, frames)),
    }
    overlay = stored([text, mask], "rle")
    for level in ("RLE", "LZ77"):
        format, name = f"dense,{level.lower()},dense", f"subtitle {path.stem}, {level}"
        kernel = fillz.jit(format=format)(
            lambda frame, text, mask: np.where(mask[:, :, None], text[:, :, None], frame)
        )
        ours = Work(kernel, [(frame, *overlay) for frame in stored(frames, format)])
        must = 5 if "terminal" in path.name else 1
        session.compare(name, f"{level}, beside lz4", ours, packed, must, 20, check)
        for peer, work in dense.items():
            session.compare(name, f"{level}, beside dense", ours, {peer: work})
    add_sizes(session, path.stem, frames[::4], 0)


def bench_subtitle(session: Session) -> None:
    for path in session.files("video/*"):
        subtitle_clip(session, path)
