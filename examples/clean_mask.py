"""Cleans a noisy mask, numbers its objects and measures them. It draws each step into a picture."""

import argparse
from pathlib import Path

import numpy as np

import fillz
from fillz import labels, ndimage

COLOURS = np.array([[245] * 3, [31, 119, 180], [255, 127, 14], [44, 160, 44], [214, 39, 40]], "u1")


def draw_mask(size=200):
    y, x = np.ogrid[:size, :size]
    rings = [(55, 55, 38, 14), (60, 145, 28, 0), (145, 70, 30, 8), (140, 150, 36, 20)]
    mask = np.random.default_rng(0).random((size, size)) < 0.01
    for row, column, outer, inner in rings:
        distance = np.hypot(y - row, x - column)
        mask |= (distance >= inner) & (distance < outer)
    return mask


def clean(mask):
    """The mask after each step."""
    opened = ndimage.binary_opening(mask, np.ones((3, 3)))
    filled = ndimage.binary_fill_holes(opened)
    objects, _ = ndimage.label(filled)
    return [mask, opened, filled, objects, objects * labels.boundaries(objects)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    steps = clean(fillz.asarray(draw_mask(), "rle"))
    table = labels.properties(steps[3])
    for label, count, box in zip(table["label"], table["count"], table["bbox"], strict=True):
        print(label, count, *box, sep="\t")
    strip = np.hstack([step.astype("u1") for step in steps])
    fillz.save(parser.parse_args().picture, COLOURS[strip.to_numpy()])


if __name__ == "__main__":
    main()
