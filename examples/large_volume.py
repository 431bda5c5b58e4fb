"""Takes statistics of a label volume that is far larger than memory when dense.

The volume is a folder of equally shaped blocks named Z_Y_X.fz. Dask schedules the work, and every
chunk stays compressed.
"""

import argparse
from pathlib import Path

import dask
import dask.array as da
import numpy as np

import fillz


def make_blocks(folder, count, size):
    """Writes count x count x count blocks, each with one labelled box."""
    folder.mkdir(parents=True, exist_ok=True)
    box = fillz.jit(
        lambda z, y, x, label: (z[:, None, None] & y[:, None] & x) * label, format="rle,rle,rle"
    )
    for number, place in enumerate(np.ndindex(count, count, count)):
        edges = ([size // 8, size // (2 + k), size] for k in place)
        sides = (fillz.from_runs(ends, [False, True, False]) for ends in edges)
        fillz.save(folder / "{}_{}_{}.fz".format(*place), box(*sides, np.uint32(1 + number % 5)))


def open_volume(folder):
    paths = {tuple(map(int, path.stem.split("_"))): path for path in folder.glob("*_*_*.fz")}
    if not paths:
        raise SystemExit(f"{folder} holds no blocks named Z_Y_X.fz; --make writes some")
    first = fillz.load(paths[0, 0, 0])
    grid = np.empty(np.max(list(paths), axis=0) + 1, object)
    for place in np.ndindex(grid.shape):
        block = dask.delayed(fillz.load)(paths[place])
        grid[place] = da.from_delayed(block, first.shape, first.dtype, meta=first)
    return da.block(grid.tolist())


def count_labels(block, labels):
    counts = np.zeros(labels, np.int64)
    np.add.at(counts, block, 1)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--make", action="store_true", help="first write a volume of 4 TB")
    parser.add_argument("--scheduler", help="the address of a Dask cluster; else local threads")
    arguments = parser.parse_args()
    if arguments.make:
        make_blocks(arguments.folder, count=4, size=2500)
    if arguments.scheduler:
        from distributed import Client

        Client(arguments.scheduler)

    volume = open_volume(arguments.folder)
    largest, per_slice = dask.compute(volume.max(), (volume > 0).sum(axis=(1, 2)))
    blocks = volume.to_delayed().ravel()
    counts = sum(dask.compute(*(dask.delayed(count_labels)(b, int(largest) + 1) for b in blocks)))
    print(f"{volume.shape} voxels, {volume.nbytes / 1e9:,.0f} GB when dense")
    print(f"slice {per_slice.argmax()} has the most labelled voxels, {per_slice.max():,}")
    for label in np.flatnonzero(counts):
        print(label, counts[label], sep="\t")


if __name__ == "__main__":
    main()
