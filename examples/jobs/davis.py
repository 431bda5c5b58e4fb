"""Scores video segmentations as DAVIS does: J for the regions, and F for their boundaries."""

import argparse
import csv
import math
from pathlib import Path

import numpy as np

import fillz
from fillz import ndimage

VOID = 255


def read(folder, names, shape):
    frames = [fillz.load(folder / name, "rle") for name in names]
    for name, frame in zip(names, frames, strict=True):
        if frame.shape != shape:
            raise ValueError(f"{folder / name} has the shape {frame.shape}, not {shape}")
    return np.stack(frames)


@fillz.jit
def boundary(masks):
    """Where a pixel differs from the next one to the right, below, or between those."""
    # The margin holds 2, and only a 0 beside a 1 counts.
    wider = np.pad(masks.astype(np.uint8), [(0, 0), (0, 1), (0, 1)], constant_values=2)
    right, below, between = wider[:, :-1, 1:], wider[:, 1:, :-1], wider[:, 1:, 1:]
    return (right == ~masks) | (below == ~masks) | (between == ~masks)


@fillz.jit
def count(a, b):
    """For each frame, the pixels of both, of the first, and of the second."""
    return (a & b).sum((1, 2)), a.sum((1, 2)), b.sum((1, 2))


def share(part, whole, otherwise):
    return np.where(whole > 0, part / np.maximum(whole, 1), otherwise)


def region_scores(found, true):
    both, first, second = map(np.asarray, count(found, true))
    return share(both, first + second - both, 1)


def boundary_scores(found, true):
    radius = math.ceil(0.008 * math.hypot(*true.shape[1:]))
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    disk = (x * x + y * y <= radius**2)[None]

    def share_near(own, other):
        near, pixels, _ = map(np.asarray, count(own, ndimage.binary_dilation(other, disk)))
        return share(near, pixels, 1)

    found, true = boundary(found), boundary(true)
    precision, recall = share_near(found, true), share_near(true, found)
    total = precision + recall
    return 2 * precision * recall / np.where(total > 0, total, 1)


def score(truth, results):
    """The objects are those of the first frame. Neither that frame nor the last is scored."""
    names = sorted(path.name for path in truth.glob("*.png"))
    if len(names) < 3:
        raise ValueError(f"{truth} must hold three PNG files or more")
    first = fillz.load(truth / names[0])
    if first.ndim != 2:
        raise ValueError(f"{truth / names[0]} must hold palette indices, not colours")
    found, true = (read(folder, names[1:-1], first.shape) for folder in (results, truth))
    for label in sorted({*np.unique(first).tolist()} - {0, VOID}):
        pair = found == label, true == label
        yield truth.name, label, region_scores(*pair).mean(), boundary_scores(*pair).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth", type=Path, help="a folder with a folder of PNGs for each video")
    parser.add_argument("results", type=Path, help="the same for the method that is scored")
    parser.add_argument("output", type=Path, help="the folder for scores.csv")
    arguments = parser.parse_args()
    rows = [("video", "object", "J", "F")]
    for video in sorted(filter(Path.is_dir, arguments.truth.iterdir())):
        rows += score(video, arguments.results / video.name)
    with open(arguments.output / "scores.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main()
