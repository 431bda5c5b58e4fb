"""Turns ChIP-seq reads into coverage, and finds where it is enriched over a control."""

import argparse

import numpy as np

import fillz
from fillz import tracks


@fillz.jit
def log_ratio(signal, control):
    return np.log2((signal + 1) / (control + 1))


def analyse(depth, control, peaks, threshold, width):
    """Works on one chromosome. Without a file of sizes, its two tracks differ in length."""
    length = max(len(depth), len(control), peaks[1].max(initial=0))
    depth, control = (np.pad(track, (0, length - len(track))) for track in (depth, control))
    ratio = log_ratio(depth, control)
    bins = np.arange(0, length, width)
    return {
        "ratio": ratio,
        "enriched": tracks.intervals(ratio > threshold),
        "per peak": tracks.means(depth, *peaks),
        "per bin": np.add.reduceat(depth, bins).to_numpy() / np.diff(bins, append=length),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reads", help="aligned reads, as BED")
    parser.add_argument("control", help="the control's coverage, as bedGraph")
    parser.add_argument("peaks", help="regions, as BED or narrowPeak")
    parser.add_argument("output", help="the bedGraph to write the log2 ratio to")
    parser.add_argument("--sizes", help="a chrom.sizes file")
    parser.add_argument("--threshold", type=float, default=2)
    parser.add_argument("--bin", type=int, default=100_000)
    arguments = parser.parse_args()

    controls = tracks.read_bedgraph(arguments.control, arguments.sizes)
    peaks = tracks.read_bed(arguments.peaks)
    nothing = np.empty(0, int)
    ratios = {}
    for name, depth in tracks.coverage(arguments.reads, arguments.sizes).items():
        control = controls.get(name, fillz.from_runs([1], [0.0]))
        regions = peaks.get(name, (nothing, nothing))
        result = analyse(depth, control, regions, arguments.threshold, arguments.bin)
        ratios[name] = result["ratio"]
        starts, ends = result["enriched"]
        print(f"{name}: {len(depth):,} bases in {depth.stored:,} runs")
        print(f"  enriched: {(ends - starts).sum():,} bases in {len(starts):,} intervals")
        for kind in ("peak", "bin"):
            means = result[f"per {kind}"]
            print(f"  highest mean depth of {len(means):,} {kind}s: {means.max(initial=0):.4g}")
    tracks.write_bedgraph(arguments.output, ratios)


if __name__ == "__main__":
    main()
