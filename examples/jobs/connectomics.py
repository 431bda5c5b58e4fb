"""Cleans a segmentation: splits its ids into connected parts, drops the dust, and erodes the rest.

Writes the figures of the parts to parts.csv, and the eroded parts to cores.fz.
"""

import argparse
from pathlib import Path

import numpy as np

import fillz
from fillz import labels

SMALLEST = 100
COLUMNS = "label,voxels,x0,y0,z0,x1,y1,z1,x,y,z"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("volume", "output"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()

    parts, count = labels.components(fillz.open(arguments.volume), connectivity=1)
    parts = labels.remove_small(parts, SMALLEST)
    parts = parts.astype(np.min_scalar_type(count))
    table = labels.properties(parts)
    rows = np.column_stack([table[name] for name in ("label", "count", "bbox", "centroid")])
    arguments.output.mkdir(exist_ok=True)
    np.savetxt(arguments.output / "parts.csv", rows, "%.12g", ",", header=COLUMNS, comments="")
    fillz.save(arguments.output / "cores.fz", labels.erode(parts))


if __name__ == "__main__":
    main()
