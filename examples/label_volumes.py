"""Measures the regions of a brain atlas, and compares it with another of the same shape."""

import argparse

import numpy as np

import fillz

# NIfTI stores x fastest.
ALONG_X = "dense,dense,rle@2,1,0"


def total_per_label(labels, values):
    totals = np.zeros(int(labels.max()) + 1)
    np.add.at(totals, labels, values)
    return totals


def measure(atlas, scan):
    """Each label that occurs, with its count of voxels, its centroid and the scan's mean."""
    labels, counts = map(np.asarray, np.unique(atlas, return_counts=True))
    axes = np.indices(atlas.shape, sparse=True)
    *centroid, mean = (total_per_label(atlas, values)[labels] / counts for values in (*axes, scan))
    return labels, counts, np.column_stack(centroid), mean


def confusion(first, second):
    """How many voxels have each pair of labels."""
    rows, columns = int(first.max()) + 1, int(second.max()) + 1
    pairs = first.astype(np.int64) * columns + second.astype(np.int64)
    return np.asarray(np.bincount(pairs.ravel("F"), minlength=rows * columns)).reshape(rows, -1)


def dice(matrix):
    return 2 * matrix / np.maximum(matrix.sum(axis=1, keepdims=True) + matrix.sum(axis=0), 1)


def remap(atlas, table):
    return np.take(fillz.asarray(table, "dense"), atlas)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("atlas", help="a NIfTI volume of labels")
    parser.add_argument("other", help="a second atlas")
    parser.add_argument("scan", help="a NIfTI volume of intensities")
    parser.add_argument("--output", help="a .fz or .npy file for the atlas in the other's labels")
    arguments = parser.parse_args()

    atlas, other = (fillz.load(path, ALONG_X) for path in (arguments.atlas, arguments.other))
    scores = dice(confusion(atlas, other))
    best = scores.argmax(axis=1)
    print("label\tvoxels\tcentroid\tmean\tbest match\tDice")
    for label, count, centre, mean in zip(*measure(atlas, fillz.load(arguments.scan)), strict=True):
        place = ",".join(f"{coordinate:.1f}" for coordinate in centre)
        print(
            label, count, place, f"{mean:.2f}", best[label], f"{scores[label].max():.3f}", sep="\t"
        )
    if arguments.output:
        fillz.save(arguments.output, remap(atlas, best.astype(other.dtype)))


if __name__ == "__main__":
    main()
