"""Whole jobs.

Each job is a script of `examples/jobs`, beside a script of `benchmarks/jobs/peers` that does the
same with today's tools. Each goes from files to files in a new process on one core, so starting
Python and importing count. The results are checked equal. A time is the best of three on the wall,
with the kernels in the cache; *Cold* is the first run, which compiles them. Memory is the peak
resident size of the process. The targets hold beside the fastest script that we could write. A row
marked *usual* stands beside a slower one, of the kind that most users run.
"""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

from harness import BUILD, Session
from tables import MEMORY, RATIOS, duration, judged, number

TIMES = ["Job", "Warm", "Cold", "The peer", "CPU, warm", "CPU, cold", "CPU, the peer"]

# On Linux a process starts with its parent's peak memory as its own, so the parent must be small.
LAUNCHER = """
import os, sys, time
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
silent = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=silent)
_, status, used = os.wait4(child, 0)
print(time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024)
sys.exit(status != 0)
"""


@dataclass
class Cost:
    wall: float
    cpu: float
    peak: float


def measure(script: Sequence[Path | str], output: Path) -> Cost:
    shutil.rmtree(output, ignore_errors=True)
    output.mkdir()
    # The peers' modules were compiled as they were installed, so ours may be too.
    variables = {"FILLZ_CACHE_DIR": str(output.parent / "kernels"), "PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *script, output],
        env=os.environ | variables,
        stdout=subprocess.PIPE,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"{script[0]} failed")
    return Cost(*map(float, done.stdout.split()))


def best(costs: Sequence[Cost]) -> Cost:
    return Cost(*map(min, zip(*((c.wall, c.cpu, c.peak) for c in costs), strict=True)))


def bench(module: ModuleType, session: Session) -> None:
    """The files stay in the build folder and the commands are shown, for whoever profiles them."""
    folder = BUILD / module.__name__.replace(".", "/")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    job = module.prepare(session, folder)
    # The name of a row, its peer and that one's script, and the targets for speed and memory.
    rows = [(job.name, job.beside, job.theirs, job.speed, job.memory)]
    if job.usual:
        rows.append((f"{job.name}, usual", *job.usual, (None, None), (None, None)))
    scripts = job.ours, *(row[2] for row in rows)
    sides = list(
        zip(scripts, (folder / name for name in ("ours", "theirs", "usual")), strict=False)
    )
    for script, output in sides:
        print("  python", shlex.join(map(str, [*script, output])), file=sys.stderr)

    cold = measure(*sides[0])
    if session.compares_builds:
        session.sample({job.name: lambda passes: measure(*sides[0]).cpu}, {}, calls=1)
        return
    rounds = [
        [measure(*side) for side in sides] for _ in range(3 if session.settings.seconds else 1)
    ]
    for _, output in sides[1:]:
        job.check(folder / "ours", output)
    ours, *peers = map(best, zip(*rounds, strict=True))

    session.versions |= {f"{name} {version(name)}" for name in job.packages}
    for (name, beside, _, speeds, savings), theirs in zip(rows, peers, strict=True):
        speed = judged(theirs.wall / ours.wall, *speeds)
        session.table("", RATIOS).append([name, job.files, beside, duration(ours.wall), *speed])
        peaks = [f"{number(cost.peak / 1e6)} MB" for cost in (ours, theirs)]
        saving = judged(theirs.peak / ours.peak, *savings)
        session.table("Memory", MEMORY).append([name, *peaks, *saving])
        seconds = ours.wall, cold.wall, theirs.wall, ours.cpu, cold.cpu, theirs.cpu
        session.table("Times", TIMES).append([name, *map(duration, seconds)])
