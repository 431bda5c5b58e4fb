"""examples/jobs/chip_seq.py with pybigtools and NumPy.

It computes on the files' intervals, one chromosome at a time. That is several times as fast as
computing on the value of each base, as most scripts do.
"""

import itertools
import sys
from pathlib import Path

import numpy as np
import pybigtools

WINDOW, STEP, SHORTEST, GAP = 200, 10, 100, 30
THRESHOLD = 2
BINS_AT_ONCE = 1 << 15


def read(file, name):
    """The ends and values of the intervals, and of the gaps around them."""
    records = np.fromiter(itertools.chain.from_iterable(file.records(name)), float).reshape(-1, 3)
    ends = np.append(records[:, :2].astype(np.int64), file.chroms(name))
    values = np.zeros(len(ends))
    values[1::2] = records[:, 2]
    has_length = np.diff(ends, prepend=0) > 0
    return ends[has_length], values[has_length]


def log_ratio(sample, control, scale):
    ends = np.sort(np.concatenate([sample[0], control[0]]), kind="stable")
    ends = ends[np.diff(ends, prepend=0) > 0]
    first, second = (values[own.searchsorted(ends)] for own, values in (sample, control))
    ratio = np.log2((first + 1) / (second * scale + 1))
    is_last = np.append(ratio[1:] != ratio[:-1], True)
    return np.append(0, ends[is_last]), ratio[is_last]


def high_means(bounds, ratio):
    """The bins whose mean exceeds the threshold, and those means, for block after block."""
    half, last = WINDOW // STEP // 2, bounds[-1] // STEP
    for first in range(0, max(last + 1 - 2 * half, 1), BINS_AT_ONCE):
        places = np.arange(first, min(first + BINS_AT_ONCE + 2 * half, last + 1)) * float(STEP)
        low, high = bounds.searchsorted(places[[0, -1]].astype(np.int64), "right")
        near = bounds[low - 1 : high + 1]
        sums = np.append(0, np.cumsum(np.diff(near) * ratio[low - 1 : high]))
        sums = np.interp(places, near, sums)
        means = ((sums[2 * half :] - sums[: -2 * half]) / WINDOW).astype(np.float32)
        (bins,) = np.nonzero(means > THRESHOLD)
        yield bins + first + half, means[bins]


def peaks(bounds, ratio):
    bins, means = map(np.concatenate, zip(*high_means(bounds, ratio), strict=True))
    cuts = np.flatnonzero(np.diff(bins, prepend=-np.inf, append=np.inf) > GAP // STEP + 1)
    for first, last in itertools.pairwise(cuts.tolist()):
        start, end = bins[first], bins[last - 1] + 1
        if end - start >= SHORTEST // STEP:
            summit = first + means[first:last].argmax()
            yield start * STEP, end * STEP, bins[summit] * STEP, means[summit]


def main(sample_path, control_path, output):
    sample, control = pybigtools.open(sample_path), pybigtools.open(control_path)
    scale = sample.info()["summary"]["sum"] / control.info()["summary"]["sum"]
    sizes = {
        name: sample.chroms(name)
        for name in sorted(sample.chroms().keys() & control.chroms().keys())
    }
    lines = []

    def records(name):
        bounds, ratio = log_ratio(read(sample, name), read(control, name), scale)
        lines.extend(
            f"{name}\t{start}\t{end}\t.\t0\t.\t{height:.4f}\t-1\t-1\t{summit - start}\n"
            for start, end, summit, height in peaks(bounds, ratio)
        )
        return zip(itertools.repeat(name), bounds[:-1].data, bounds[1:].data, ratio.data)

    written = itertools.chain.from_iterable(map(records, sizes))
    pybigtools.open(str(Path(output, "ratio.bw")), "w").write(sizes, written)
    Path(output, "peaks.narrowPeak").write_text("".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
