"""ChIP-seq reads the bigWigs of a sample and its control, scales them to one depth, and takes their
log ratio at each base. A mean over 200 bases, taken at every tenth, gives the peaks and their
summits. It writes those, and the ratio as a bigWig. The CTCF tracks of `genomics/` are repeated to
fill chromosomes 1, 11, 21 and 22, with 484 million bases. Both sides read and write through
pybigtools, and its writer takes most of Fillz's time. The fastest peer merges the files' intervals
in NumPy, so it also works on runs. The usual one computes in place on the bases of a chromosome.
"""

from pathlib import Path

import numpy as np
import pybigtools
from harness import Session

import fillz
from jobs import EXAMPLES, PEERS, Job

# Their lengths in hg19.
SIZES = {"chr1": 249_250_621, "chr11": 135_006_516, "chr21": 48_129_895, "chr22": 51_304_566}


def check(ours: Path, theirs: Path) -> None:
    our_peaks, their_peaks = ((side / "peaks.narrowPeak").read_text() for side in (ours, theirs))
    if not our_peaks or our_peaks != their_peaks:
        raise AssertionError("the peaks differ")
    files = [pybigtools.open(side / "ratio.bw") for side in (ours, theirs)]
    for name in files[0].chroms() | files[1].chroms():
        first, second = (np.fromiter(file.records(name), "u4,u4,f4") for file in files)
        np.testing.assert_array_equal(first, second)


def prepare(session: Session, folder: Path) -> Job:
    inputs = [folder / "sample.bw", folder / "control.bw"]
    for path, kind in zip(inputs, ("chip", "control"), strict=True):
        (source,) = session.files(f"genomics/ctcf_{kind}_chr22.bedgraph.gz")
        track = fillz.tracks.read_bedgraph(source, SIZES)["chr22"]
        repeated = np.concatenate([track] * 5)
        fillz.tracks.write_bigwig(path, {name: repeated[:size] for name, size in SIZES.items()})
    return Job(
        name="ChIP-seq",
        files="bigWig",
        ours=[EXAMPLES / "chip_seq.py", *inputs],
        theirs=[PEERS / "chip_seq.py", *inputs],
        beside="pybigtools, NumPy on intervals",
        packages=["pybigtools", "numpy", "Bottleneck"],
        check=check,
        speed=(4, 10),
        memory=(5, 20),
        usual=("pybigtools, NumPy, bottleneck", [PEERS / "chip_seq_dense.py", *inputs]),
    )
