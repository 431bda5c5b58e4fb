"""examples/jobs/connectomics.py with crackle, cc3d, fastremap and fastmorph."""

import sys
from pathlib import Path

import cc3d
import crackle
import fastmorph
import fastremap
import numpy as np

SMALLEST = 100
COLUMNS = "label,voxels,x0,y0,z0,x1,y1,z1,x,y,z"


def main() -> None:
    source, output = map(Path, sys.argv[1:])
    parts, count = cc3d.connected_components(
        crackle.decompress(source.read_bytes(), parallel=1), connectivity=6, return_N=True
    )
    # The narrowest type speeds up all that follows, and one survey serves both uses.
    parts = fastremap.refit(parts, count)
    table = cc3d.statistics(parts, no_slice_conversion=True)
    sizes, boxes = table["voxel_counts"], table["bounding_boxes"].astype(int)
    dust = np.flatnonzero(sizes < SMALLEST)
    parts = fastremap.mask(parts, dust.tolist(), in_place=True)
    columns = np.arange(count + 1), sizes, boxes[:, ::2], boxes[:, 1::2] + 1, table["centroids"]
    rows = np.delete(np.column_stack(columns), [0, *dust], 0)
    output.mkdir(exist_ok=True)
    np.savetxt(output / "parts.csv", rows, "%.12g", ",", header=COLUMNS, comments="")
    parts = fastmorph.erode(parts, parallel=1)
    (output / "cores.ckl").write_bytes(crackle.compress(parts, parallel=1))


if __name__ == "__main__":
    main()
