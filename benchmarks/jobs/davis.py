"""**DAVIS** reads two palette PNGs for each frame, and writes each object's region score J and
boundary score F. The three videos of `masks/davis_*` have no ground truth, so each frame is scored
against the next. They are repeated, a frame shorter each time, to make 30 videos, as DAVIS's
validation set has. The peer works only within the box of each object.
"""

import csv
import shutil
from pathlib import Path

from harness import Session, require_equal

from jobs import EXAMPLES, PEERS, Job

COPIES = 10


def check(ours: Path, theirs: Path) -> None:
    tables = [(folder / "scores.csv").read_text().splitlines()[1:] for folder in (ours, theirs)]
    assert len(tables[0]) > COPIES
    for first, second in zip(*map(csv.reader, tables), strict=True):
        assert first[:2] == second[:2]
        for score, other in zip(first[2:], second[2:], strict=True):
            require_equal(float(score), float(other), within=1e-12)


def prepare(session: Session, folder: Path) -> Job:
    frames = session.files("masks/davis_*/*.png")
    sides = folder / "truth", folder / "results"
    for video in sorted({frame.parent for frame in frames}):
        own = sorted(frame for frame in frames if frame.parent == video)
        for copy in range(COPIES):
            for side, chosen in zip(sides, (own[copy + 1 :], own[copy:-1]), strict=True):
                (target := side / f"{video.name}-{copy}").mkdir(parents=True)
                for number, frame in enumerate(chosen):
                    shutil.copyfile(frame, target / f"{number:05}.png")
    return Job(
        name="DAVIS",
        files="PNG to CSV",
        ours=[EXAMPLES / "davis.py", *sides],
        theirs=[PEERS / "davis.py", *sides],
        beside="Pillow, OpenCV",
        packages=["pillow", "opencv-python-headless"],
        check=check,
        speed=(2, 10),
    )
