"""Smooths a coverage track with a running mean and a running median, and plots all three."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import fillz


def draw_reads():
    """Three peaks, a thin background, and a spike of duplicates."""
    rng = np.random.default_rng(0)
    peaks = [rng.normal(center, 90, n) for center, n in [(900, 120), (2600, 60), (3100, 90)]]
    starts = np.concatenate([*peaks, rng.uniform(0, 3900, 80), [1800] * 35]).astype(int)
    return starts, starts + 36


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", type=Path, help="the PNG file to write")
    depth = fillz.tracks.coverage({"chr1": draw_reads()})["chr1"]
    lines = {"coverage": depth}
    for statistic in "mean", "median":
        lines[f"{statistic} of 201 bases"] = fillz.rolling(depth, 201, statistic, center=True)
    figure = Figure(figsize=(10, 2.4), layout="constrained")
    axes = figure.subplots()
    for (name, track), colour in zip(lines.items(), ["0.75", "C0", "C1"], strict=True):
        ends, values = track.runs()
        axes.stairs(values, np.append(0, ends), label=f"{name}: {len(ends)} runs", color=colour)
        print(name, np.nanmax(values), sep="\t")
    axes.legend(frameon=False)
    figure.savefig(parser.parse_args().picture)


if __name__ == "__main__":
    main()
