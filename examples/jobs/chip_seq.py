"""Calls peaks from the bigWigs of a ChIP-seq sample and its control.

Writes their log ratio to ratio.bw, and the peaks of its running mean to peaks.narrowPeak.
"""

import argparse
from pathlib import Path

import numpy as np

import fillz
from fillz import tracks

# In bases: the window of the mean, its step, the shortest peak and the longest gap within one.
WINDOW, STEP, SHORTEST, GAP = 200, 10, 100, 30
THRESHOLD = 2


@fillz.jit
def log_ratio(sample, control, scale):
    return np.log2((sample + 1) / (control * scale + 1))


@fillz.jit
def smoothed(ratio):
    # In float32, rounding errors do not decide which end of a plateau is its summit.
    return fillz.rolling(ratio, WINDOW, "mean", step=STEP, center=True).astype(np.float32)


def peaks(smooth):
    """The start, end, summit and height of each."""
    starts, ends = tracks.intervals(smooth > THRESHOLD, SHORTEST // STEP, GAP // STEP)
    summits = tracks.summarize(smooth, starts, ends, "argmax")
    return zip(starts * STEP, ends * STEP, summits * STEP, smooth[summits].tolist(), strict=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("sample", "control", "output"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()

    sample, control = map(tracks.read_bigwig, (arguments.sample, arguments.control))
    scale = sum(t.sum() for t in sample.values()) / sum(t.sum() for t in control.values())
    ratios = {
        name: log_ratio(sample.pop(name), control.pop(name), scale)
        for name in sorted(sample.keys() & control.keys())
    }
    lines = [
        f"{name}\t{start}\t{end}\t.\t0\t.\t{height:.4f}\t-1\t-1\t{summit - start}\n"
        for name, ratio in ratios.items()
        for start, end, summit, height in peaks(smoothed(ratio))
    ]
    arguments.output.mkdir(exist_ok=True)
    tracks.write_bigwig(arguments.output / "ratio.bw", ratios)
    (arguments.output / "peaks.narrowPeak").write_text("".join(lines))


if __name__ == "__main__":
    main()
