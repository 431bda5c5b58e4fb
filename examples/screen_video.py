"""Brightens a screen recording, adds a subtitle and measures what changes, on runs of pixels."""

import argparse
from pathlib import Path

import cv2
import numpy as np

import fillz

PIXEL_RUNS = "dense,rle,dense"


def frames(path):
    capture = cv2.VideoCapture(str(path))
    if not capture.isOpened():
        raise SystemExit(f"OpenCV cannot read {path}")
    while (frame := capture.read()[1]) is not None:
        yield cv2.cvtColor(frame, cv2.COLOR_BGR2RGB)


def draw_subtitle(text, height, width):
    mask = np.zeros((height, width), np.uint8)
    cv2.putText(mask, text, (width // 20, height * 9 // 10), cv2.FONT_HERSHEY_SIMPLEX, 1, 255, 2)
    return mask > 127


@fillz.jit
def brighten(frame, amount):
    return np.minimum(frame, 255 - amount) + amount


@fillz.jit(format=PIXEL_RUNS)
def subtitle(frame, mask):
    return np.where(mask[:, :, None], 255, frame)


@fillz.jit
def difference(frame, previous):
    return np.maximum(frame, previous) - np.minimum(frame, previous)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("video", help="a lossless recording, such as a GIF")
    parser.add_argument("output", type=Path, help="a folder for the edited frames")
    parser.add_argument("--text", default="Compressed all the way")
    parser.add_argument("--amount", type=int, default=30, help="what to add, from 0 to 255")
    arguments = parser.parse_args()

    arguments.output.mkdir(parents=True, exist_ok=True)
    previous = mask = None
    print("frame\tbytes\tchanged pixels")
    for number, pixels in enumerate(frames(arguments.video)):
        frame = fillz.asarray(pixels, PIXEL_RUNS)
        if previous is None:
            previous = frame
            mask = fillz.asarray(draw_subtitle(arguments.text, *frame.shape[:2]), "rle")
        edited = subtitle(brighten(frame, arguments.amount), mask)
        fillz.save(arguments.output / f"{number:05}.png", edited)
        print(number, frame.nbytes, difference(frame, previous).any(axis=2).sum(), sep="\t")
        previous = frame


if __name__ == "__main__":
    main()
