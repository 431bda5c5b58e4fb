"""Times contenders side by side, and collects the ratios."""

import gc
import math
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import fillz

BUILD = Path(fillz.__file__).parents[2]


class Skipped(Exception):
    """A benchmark lacks its data."""


@dataclass
class Work:
    """A function, and its arguments for each item of a data set."""

    function: Callable[..., Any]
    calls: Sequence[tuple[Any, ...]]

    def results(self) -> Iterable[Any]:
        return (self.function(*arguments) for arguments in self.calls)

    def time(self, passes: int, clock: Callable[[], float]) -> float:
        """Seconds a call."""
        function, calls = self.function, list(self.calls) * passes
        start = clock()
        for arguments in calls:
            function(*arguments)
        return (clock() - start) / len(calls)


def each(function: Callable[..., Any], *columns: Iterable[Any]) -> Work:
    return Work(function, list(zip(*columns, strict=True)))


def to_dense(value: Any) -> Any:
    return value.toarray() if hasattr(value, "toarray") else np.asarray(value)


def require_equal(ours: Any, theirs: Any, within: float = 0) -> None:
    ours, theirs = to_dense(ours), to_dense(theirs)
    if within:
        np.testing.assert_allclose(ours.astype("f8"), theirs, rtol=0, atol=within)
    elif ours.shape != theirs.shape or not np.array_equal(ours, theirs):
        raise AssertionError("the results differ")


def require_agreement(ours: Work, theirs: Work, check: Callable[..., None] = require_equal) -> None:
    for our_result, their_result in zip(ours.results(), theirs.results(), strict=True):
        check(our_result, their_result)


@dataclass
class Row:
    """`ratio` is how many times as fast as the peer Fillz is."""

    work: str
    peer: str
    seconds: float
    ratio: float
    must: float | None = None
    aim: float | None = None

    @property
    def is_met(self) -> bool:
        return self.must is None or self.ratio >= self.must


@dataclass
class Bound:
    """A figure that should stay under a limit."""

    name: str
    value: float
    limit: float
    unit: str


def clocks() -> tuple[float, float]:
    """The time on the wall, and the CPU time of all processes but this one and its children."""
    user, nice, system = map(int, Path("/proc/stat").read_text().split()[1:4])
    return time.monotonic(), (user + nice + system) / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


@dataclass
class Session:
    data: Path | None
    seconds: float
    limits: Sequence[int]
    dtypes: Sequence[str]
    tries_threads: bool
    rows: list[Row] = field(default_factory=list)
    thread_rows: list[Row] = field(default_factory=list)
    bounds: list[Bound] = field(default_factory=list)
    # By data set, then by format: bytes.
    sizes: dict[str, dict[str, int]] = field(default_factory=dict)
    # By kernel and type, then by limit of the run length, then by contender: seconds.
    sweeps: dict[str, dict[int, dict[str, float]]] = field(default_factory=dict)
    start: tuple[float, float] = field(default_factory=clocks)

    def cores_of_others(self) -> float:
        wall, others = clocks()
        return (others - self.start[1]) / (wall - self.start[0])

    def files(self, pattern: str) -> list[Path]:
        paths = sorted(self.data.glob(pattern)) if self.data else []
        if not paths:
            raise Skipped(f"needs DATA/{pattern}")
        return paths

    def in_turns(
        self, timers: Mapping[str, Callable[[int], float]], calls: int
    ) -> dict[str, list[float]]:
        """Samples of each timer. They take turns, so that a drift in speed reaches all alike."""
        once = {name: timer(1) * calls for name, timer in timers.items()}
        passes = {name: math.ceil(0.005 / max(seconds, 1e-7)) for name, seconds in once.items()}
        samples: dict[str, list[float]] = {name: [] for name in timers}
        deadline, rounds = time.perf_counter() + self.seconds, 0
        gc.disable()
        while (rounds := rounds + 1) <= 3 or time.perf_counter() < deadline:
            for name, timer in timers.items():
                samples[name].append(timer(passes[name]))
        gc.enable()
        return samples

    def time(self, works: Mapping[str, Work]) -> dict[str, float]:
        """CPU seconds a call, on one thread."""
        timers = {
            name: lambda passes, work=work: work.time(passes, time.thread_time)
            for name, work in works.items()
        }
        samples = self.in_turns(timers, len(next(iter(works.values())).calls))
        return {name: statistics.median(times) for name, times in samples.items()}

    def try_threads(self, name: str, work: Work, seconds: float) -> None:
        if not self.tries_threads or seconds < 1e-3:
            return

        def on(threads: int, passes: int) -> float:
            fillz.set_num_threads(threads)
            return work.time(passes, time.perf_counter)

        # Other processes can only add to the time on the wall, so the best sample is the truest.
        samples = self.in_turns({"2": partial(on, 2), "1": partial(on, 1)}, len(work.calls))
        two, one = map(min, samples.values())
        self.thread_rows.append(Row(name, "1 thread", two, one / two, 1.6, 1.9))

    def compare(
        self,
        name: str,
        ours: Work,
        peers: Mapping[str, Work],
        must: float | None = None,
        aim: float | None = None,
        check: Callable[..., None] = require_equal,
    ) -> None:
        """Checks the results, and adds a row for the fastest of the peers."""
        for peer in peers.values():
            require_agreement(ours, peer, check)
        times = self.time({"ours": ours, **peers})
        best = min(peers, key=times.__getitem__)
        self.rows.append(Row(name, best, times["ours"], times[best] / times["ours"], must, aim))
        self.try_threads(name, ours, times["ours"])
