"""The whole jobs that sections/jobs.py measures, a module each.

A module's docstring describes the job, its data and its peers for the manual. Its function
`prepare(session, folder)` writes the input files into the folder and returns a `Job`. Both scripts
are run as `python SCRIPT ARGUMENTS... OUTPUT`, where OUTPUT is an empty folder for their results.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples" / "jobs"
PEERS = Path(__file__).parent / "peers"


@dataclass
class Job:
    name: str
    # What the job starts from and ends with, such as "bigWig".
    files: str
    # A script of EXAMPLES, and its arguments.
    ours: Sequence[Path | str]
    # A script of PEERS, and its arguments.
    theirs: Sequence[Path | str]
    # The peers as the table names them, and as pip does.
    beside: str
    packages: Sequence[str]
    # Takes our output folder and theirs, and raises if they disagree.
    check: Callable[[Path, Path], None]
    # How many times as fast the job must be, and aims to be.
    speed: tuple[float, float]
    # How many times smaller its peak memory must be, and aims to be.
    memory: tuple[float, float] | tuple[None, None] = (None, None)
    # If most users write a slower script than `theirs`: what the table calls it, and that script.
    usual: tuple[str, Sequence[Path | str]] | None = None
