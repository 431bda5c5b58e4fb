"""The job of examples/jobs/davis.py, with Pillow and OpenCV."""

import csv
import math
import sys
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

VOID = 255


def read(path):
    with Image.open(path) as image:
        return np.asarray(image)


def boundary(mask):
    wider = cv2.copyMakeBorder(mask, 0, 1, 0, 1, cv2.BORDER_REPLICATE)
    return (mask ^ wider[:-1, 1:]) | (mask ^ wider[1:, :-1]) | (mask ^ wider[1:, 1:])


def share_near(own, other, disk):
    pixels = cv2.countNonZero(own)
    return cv2.countNonZero(own & cv2.dilate(other, disk)) / pixels if pixels else 1


def score_frame(found, true, label, disk):
    found, true = (found == label).view(np.uint8), (true == label).view(np.uint8)
    x, y, width, height = cv2.boundingRect(either := found | true)
    if width == 0:
        return 1, 1
    box = slice(max(y - 1, 0), y + height + 1), slice(max(x - 1, 0), x + width + 1)
    found, true = found[box], true[box]
    region = cv2.countNonZero(found & true) / cv2.countNonZero(either[box])
    found, true = boundary(found), boundary(true)
    precision, recall = share_near(found, true, disk), share_near(true, found, disk)
    return region, 2 * precision * recall / ((precision + recall) or 1)


def score(truth, results):
    names = sorted(path.name for path in truth.glob("*.png"))
    first = read(truth / names[0])
    radius = math.ceil(0.008 * math.hypot(*first.shape))
    y, x = np.ogrid[-radius : radius + 1, -radius : radius + 1]
    disk = (x * x + y * y <= radius**2).view(np.uint8)
    labels = sorted({*np.bincount(first.ravel()).nonzero()[0].tolist()} - {0, VOID})
    scores = {label: [] for label in labels}
    for name in names[1:-1]:
        found, true = read(results / name), read(truth / name)
        for label in labels:
            scores[label].append(score_frame(found, true, label, disk))
    return [(truth.name, label, *np.mean(scores[label], 0)) for label in labels]


def main():
    truth, results, output = map(Path, sys.argv[1:])
    rows = [("video", "object", "J", "F")]
    for video in sorted(filter(Path.is_dir, truth.iterdir())):
        rows += score(video, results / video.name)
    with open(output / "scores.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main()
