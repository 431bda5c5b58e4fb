"""Times this build of Fillz beside another.

A worker process for each build runs the same benchmark. At each row both wait, and this process
has them take turns. As a script, this file is the worker; it speaks lines of JSON.
"""

import dataclasses
import json
import os
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from catalog import SECTIONS, Section
from harness import BUILD, Session, Settings, Skipped, Timer, in_turns, keep_freed_memory
from tables import Table, duration, times

# A row has lost if it takes over 10% more time.
LEAST_RATIO = 1 / 1.1

# A row's time on "this" build and, if that got so far, on the "other".
Seconds = dict[str, float]


class WorkerFailed(Exception):
    """This build could not run a benchmark."""


class Worker:
    def __init__(self, build: Path, section: Section, benchmark: str, settings: Settings) -> None:
        job = json.dumps([str(build), section.name, benchmark, dataclasses.asdict(settings)])
        self.process = subprocess.Popen(
            [sys.executable, "-B", __file__, job],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": str(build / "python")},
        )

    def receive(self) -> Any:
        """None once the worker has ended."""
        return json.loads(self.process.stdout.readline() or "null")

    def send(self, **message: float) -> None:
        print(json.dumps(message), file=self.process.stdin, flush=True)

    def time(self, passes: int) -> float:
        self.send(passes=passes)
        if (seconds := self.receive()) is None:
            raise WorkerFailed("a worker ended while it was timed")
        return seconds


def race(
    other: Path, section: Section, benchmark: str, settings: Settings, settled: Mapping[str, float]
) -> dict[str, Seconds]:
    """Times each row, but for those whose seconds are `settled`."""
    rows = {}
    with ExitStack() as stack:
        this, that = (Worker(build, section, benchmark, settings) for build in (BUILD, other))
        for worker in (this, that):
            stack.enter_context(worker.process)
        while row := this.receive():
            if "skipped" in row:
                raise Skipped(row["skipped"])
            if (theirs := that.receive()) not in (row, None):
                raise WorkerFailed(f"the builds have reached different rows: {row} and {theirs}")
            workers = {"this": this, "other": that} if theirs else {"this": this}
            timers = {build: worker.time for build, worker in workers.items()}
            if (name := row["name"]) not in settled:
                rows[name] = in_turns(timers, row["calls"], settings.seconds, row["best"])
            # Both get the same answer, so that they choose the same further rows.
            for worker in workers.values():
                worker.send(seconds=settled[name] if name in settled else rows[name]["this"])
        if this.process.wait():
            raise WorkerFailed("this build failed")
    return rows


def ratios(samples: list[Seconds]) -> list[float]:
    return [sample["other"] / sample["this"] for sample in samples if "other" in sample]


def has_lost(samples: list[Seconds]) -> bool:
    return statistics.median(ratios(samples) or [1]) < LEAST_RATIO


def typical(samples: list[Seconds], build: str) -> str:
    return duration(statistics.median(sample[build] for sample in samples if build in sample))


@dataclasses.dataclass
class Comparison:
    other: Path
    repeats: int
    rows: list[list[str]] = dataclasses.field(default_factory=list)
    lost: list[str] = dataclasses.field(default_factory=list)

    def run(self, section: Section, benchmark: str, settings: Settings) -> None:
        """Each repeat has new workers, since where a process's memory lies changes its speed.
        Among hundreds of rows some lose by chance, so those that seem to get more repeats."""
        tries: dict[str, list[Seconds]] = defaultdict(list)
        settled: dict[str, float] = {}
        for repeat in range(3 * self.repeats):
            if repeat == self.repeats:
                settled = {name: t[-1]["this"] for name, t in tries.items() if not has_lost(t)}
                if len(settled) == len(tries):
                    break
            for name, seconds in race(self.other, section, benchmark, settings, settled).items():
                tries[name].append(seconds)
        for name, samples in tries.items():
            cells = ["failed", "", ""]
            if found := ratios(samples):
                verdict = times(statistics.median(found)) + " **lost**" * has_lost(samples)
                cells = [typical(samples, "other"), verdict, f"{min(found):.2f}-{max(found):.2f}"]
            self.rows.append([name, typical(samples, "this"), *cells])
            self.lost += [name] * has_lost(samples)

    def __str__(self) -> str:
        header = ["Work", "This build", "The other", "As fast", "Range"]
        return str(Table(f"Beside {self.other}", header, self.rows))


class WorkerSession(Session):
    """Lets the process that started this one decide when to time a row, and for how long."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings, compares_builds=True)
        self.known: dict[str, float] = {}
        # What benchmarks print must not mix with the messages.
        self.channel = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)

    def send(self, message: Any) -> None:
        print(json.dumps(message), file=self.channel, flush=True)

    def serve(self, timer: Timer) -> float:
        for request in map(json.loads, sys.stdin):
            if "seconds" in request:
                return request["seconds"]
            self.send(timer(request["passes"]))
        sys.exit()

    def sample(
        self, ours: Mapping[str, Timer], peers: Mapping[str, Timer], calls: int, best: bool = False
    ) -> dict[str, float]:
        # Virtual cores differ in speed from moment to moment, so both workers take the same one.
        # Rows that keep their best time may use threads, and need every core.
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, cores if best else {max(cores)})
        for name, timer in ours.items():
            if name not in self.known:
                self.send({"name": name, "calls": calls, "best": best})
                self.known[name] = self.serve(timer)
        os.sched_setaffinity(0, cores)
        # No peer is timed. The tables that these seconds go into are never shown.
        return {name: self.known[name] for name in ours} | dict.fromkeys(peers, 1.0)


def work(build: str, section: str, benchmark: str, settings: dict[str, Any]) -> None:
    if BUILD.resolve() != Path(build).resolve():
        sys.exit(f"Python took fillz from {BUILD}, not from {build}")
    keep_freed_memory()
    session = WorkerSession(Settings(**settings))
    try:
        SECTIONS[section].run(benchmark, session)
    except Skipped as reason:
        session.send({"skipped": str(reason)})


if __name__ == "__main__":
    work(*json.loads(sys.argv[1]))
