"""examples/jobs/chip_seq.py with pybigtools, NumPy and bottleneck.

It holds one chromosome at a time, and computes in place in two vectors that all of them share.
"""

import itertools
import sys
from pathlib import Path

import bottleneck
import numpy as np
import pybigtools

WINDOW, STEP, SHORTEST, GAP = 200, 10, 100, 30
THRESHOLD = 2


def peaks(ratio):
    bins, half = ratio[: len(ratio) // STEP * STEP].reshape(-1, STEP), WINDOW // STEP // 2
    # A product sums short rows several times as fast as `sum` does.
    means = bottleneck.move_mean(bins @ np.full(STEP, 1 / STEP), 2 * half)
    # Element k is the mean around bin k + 1 - half.
    smooth = means.astype(np.float32)
    starts, ends = (
        np.flatnonzero(np.diff(smooth > THRESHOLD, prepend=False, append=False)).reshape(-1, 2).T
    )
    is_first = np.ones(len(starts), bool)
    is_first[1:] = starts[1:] - ends[:-1] > GAP // STEP
    for start, end in zip(
        starts[is_first].tolist(), ends[np.roll(is_first, -1)].tolist(), strict=True
    ):
        if end - start >= SHORTEST // STEP:
            summit = start + int(smooth[start:end].argmax())
            yield *((k + 1 - half) * STEP for k in (start, end, summit)), smooth[summit]


def records(name, ratio):
    ends = np.append(np.flatnonzero(ratio[1:] != ratio[:-1]) + 1, len(ratio))
    starts = np.append(0, ends[:-1])
    return zip(itertools.repeat(name), starts.data, ends.data, ratio[starts].data)


def main(sample_path, control_path, output):
    sample, control = pybigtools.open(sample_path), pybigtools.open(control_path)
    scale = sample.info()["summary"]["sum"] / control.info()["summary"]["sum"]
    sizes = {
        name: sample.chroms(name)
        for name in sorted(sample.chroms().keys() & control.chroms().keys())
    }
    vectors, lines = np.empty((2, max(sizes.values()))), []

    def ratio_of(name):
        ratio, background = vectors[:, : sizes[name]]
        sample.values(name, fillna=0, arr=ratio)
        control.values(name, fillna=0, arr=background)
        ratio += 1
        background *= scale
        background += 1
        ratio /= background
        np.log2(ratio, out=ratio)
        lines.extend(
            f"{name}\t{start}\t{end}\t.\t0\t.\t{height:.4f}\t-1\t-1\t{summit - start}\n"
            for start, end, summit, height in peaks(ratio)
        )
        return records(name, ratio)

    written = itertools.chain.from_iterable(map(ratio_of, sizes))
    pybigtools.open(str(Path(output, "ratio.bw")), "w").write(sizes, written)
    Path(output, "peaks.narrowPeak").write_text("".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
