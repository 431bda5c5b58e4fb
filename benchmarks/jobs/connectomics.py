"""The connectomics job splits the ids of the 512³ volume into 6-connected parts, drops those under
100 voxels, writes the sizes, boxes and centroids of the rest, erodes them and saves the result.
Each side reads and writes its own format, `.fz` or crackle's. Both narrow the parts to 16 bits. The
peer takes the sizes and the figures from one call of cc3d's `statistics`. The two number the parts
in different orders, so the results are compared after matching the numbers.
"""

import gzip
from pathlib import Path

import crackle
import numpy as np
from harness import Session, require_equal

import fillz
from jobs import EXAMPLES, PEERS, Job


def check(ours: Path, theirs: Path) -> None:
    tables = [np.loadtxt(side / "parts.csv", delimiter=",", skiprows=1) for side in (ours, theirs)]
    # A part is known by its size and its box.
    our_rows, their_rows = (rows[np.lexsort(rows[:, 1:8].T)] for rows in tables)
    require_equal(our_rows[:, 1:], their_rows[:, 1:], within=1e-6)
    numbers = np.zeros(int(our_rows[:, 0].max()) + 1, np.uint32)
    numbers[our_rows[:, 0].astype(int)] = their_rows[:, 0]
    cores = fillz.load(ours / "cores.fz").to_numpy()
    require_equal(numbers[cores], crackle.decompress((theirs / "cores.ckl").read_bytes()))


def prepare(session: Session, folder: Path) -> Job:
    content = gzip.decompress(session.files("volumes/connectomics.ckl.gz")[0].read_bytes())
    (folder / "volume.ckl").write_bytes(content)
    fillz.save(folder / "volume.fz", crackle.decompress(content))
    return Job(
        name="connectomics",
        files="`.fz`, beside crackle",
        ours=[EXAMPLES / "connectomics.py", folder / "volume.fz"],
        theirs=[PEERS / "connectomics.py", folder / "volume.ckl"],
        beside="crackle, cc3d, fastmorph",
        packages=["crackle-codec", "connected-components-3d", "fastmorph", "fastremap"],
        check=check,
        speed=(4, 10),
        memory=(5, 20),
    )
