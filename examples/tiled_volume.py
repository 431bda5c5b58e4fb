"""Numbers and measures the connected parts of a label volume on a local Dask cluster.

The volume is a file's, mirrored along each axis, so its segments go on across the chunks.
"""

import argparse
import re
from pathlib import Path

import dask
import dask.array as da
import numpy as np
from distributed import Client

import fillz


def load_mirrored(path, place):
    return np.flip(fillz.load(path), [axis for axis, k in enumerate(place) if k % 2])


def open_tiled(path, tiles):
    first = fillz.load(path)
    grid = np.empty([tiles] * first.ndim, object)
    for place in np.ndindex(grid.shape):
        tile = dask.delayed(load_mirrored)(path, place)
        grid[place] = da.from_delayed(tile, first.shape, first.dtype, meta=first[:0])
    return da.block(grid.tolist())


def peak_bytes():
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volume", type=Path)
    parser.add_argument("--tiles", type=int, default=4, help="along each axis")
    arguments = parser.parse_args()
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        client.run(fillz.set_num_threads, 1)
        volume = open_tiled(arguments.volume.resolve(), arguments.tiles)
        parts, count = fillz.labels.components(volume, connectivity=1)
        table = fillz.labels.properties(parts)
        peak = peak_bytes() + sum(client.run(peak_bytes).values())
    print("voxels", volume.size, sep="\t")
    print("parts", count, sep="\t")
    print("voxels of the largest", table["count"].max(initial=0), sep="\t")
    print("peak bytes of all processes", peak, sep="\t")


if __name__ == "__main__":
    main()
