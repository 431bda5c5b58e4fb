"""Times contenders side by side, and collects a section's tables."""

import ctypes
import gc
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tables import RATIOS, Table, duration, judged

import fillz

BUILD = Path(fillz.__file__).parents[2]

# A timer goes through its data a given number of times, and returns the seconds of one call.
Timer = Callable[[int], float]
Check = Callable[[Any, Any], None]


class Skipped(Exception):
    """A benchmark lacks its data."""


def keep_freed_memory() -> None:
    """Fillz reuses freed buffers. This has malloc do so too, which spares the peers page faults."""
    trim_threshold, most_mappings = -1, -4
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, 2**31 - 1)
    mallopt(most_mappings, 0)


@dataclass(eq=False)
class Work:
    """A function, and its arguments for each item of a data set."""

    function: Callable[..., Any]
    calls: Sequence[tuple[Any, ...]]

    def results(self) -> Iterable[Any]:
        return (self.function(*arguments) for arguments in self.calls)

    def time(self, passes: int, clock: Callable[[], float] = time.process_time) -> float:
        """Seconds a call. The usual clock counts the CPU time of every thread."""
        function, calls = self.function, list(self.calls) * passes
        start = clock()
        for arguments in calls:
            function(*arguments)
        return (clock() - start) / len(calls)


def each(function: Callable[..., Any], *columns: Iterable[Any]) -> Work:
    return Work(function, list(zip(*columns, strict=True)))


def stored(arrays: Iterable[Any], format: str, **options: Any) -> list[fillz.Array]:
    return [fillz.asarray(array, format=format, **options) for array in arrays]


def to_dense(value: Any) -> Any:
    return value.toarray() if hasattr(value, "toarray") else np.asarray(value)


def require_equal(ours: Any, theirs: Any, within: float = 0) -> None:
    ours, theirs = to_dense(ours), to_dense(theirs)
    if ours.shape != theirs.shape:
        raise AssertionError(f"the results differ in shape: {ours.shape} and {theirs.shape}")
    if within:
        np.testing.assert_allclose(ours.astype("f8"), theirs, rtol=0, atol=within)
    elif not np.array_equal(ours, theirs):
        raise AssertionError("the results differ")


def require_agreement(ours: Work, theirs: Work, check: Check = require_equal) -> None:
    for our_result, their_result in zip(ours.results(), theirs.results(), strict=True):
        check(our_result, their_result)


def in_turns(
    timers: Mapping[str, Timer], calls: int, seconds: float, best: bool
) -> dict[str, float]:
    """Each timer's typical or best sample. They take turns, so that a drift reaches all alike."""
    once = {name: timer(1) * calls for name, timer in timers.items()}
    passes = {name: math.ceil(0.005 / max(taken, 1e-7)) for name, taken in once.items()}
    samples: dict[str, list[float]] = {name: [] for name in timers}
    deadline, rounds = time.perf_counter() + seconds, 0
    gc.disable()
    while (rounds := rounds + 1) <= 5 or time.perf_counter() < deadline:
        for name, timer in timers.items():
            samples[name].append(timer(passes[name]))
    gc.enable()
    if best:
        return {name: min(taken) for name, taken in samples.items()}
    # A shared machine has slow spells. Each sample is scaled by the pace of its own round, so that
    # the ratio of two timers is the median of their ratios in the rounds.
    logarithms = np.log(list(samples.values()))
    pace = logarithms.mean(axis=0)
    typical = np.exp(np.median(logarithms - pace, axis=1) + np.median(pace))
    return dict(zip(samples, typical.tolist(), strict=True))


@dataclass
class Settings:
    """The options of run.py that benchmarks read."""

    data: str | None = None
    seconds: float = 0.5
    tries_threads: bool = True
    limits: Sequence[int] = (2, 4, 16, 32, 64, 128, 1000)
    dtypes: Sequence[str] = ("uint8", "int32")


@dataclass
class Session:
    """What the benchmarks of one section measure with, and what they have found."""

    settings: Settings
    tables: dict[str, Table] = field(default_factory=dict)
    # By the name of a PNG file, what draws it.
    pictures: dict[str, Callable[[Path], None]] = field(default_factory=dict)
    # The versions of peers that are no Python packages.
    versions: set[str] = field(default_factory=set)
    lacks_data: bool = False
    # Under --against, only Fillz's own times are wanted.
    compares_builds: bool = False
    _works: dict[str, Work] = field(default_factory=dict)

    def files(self, pattern: str) -> list[Path]:
        data = self.settings.data
        if not (paths := sorted(Path(data).glob(pattern)) if data else []):
            self.lacks_data = True
            raise Skipped(f"needs DATA/{pattern}")
        return paths

    def table(self, title: str, header: Sequence[str], published: bool = True) -> list[list[str]]:
        """The rows of the table with this title, to which the caller adds."""
        return self.tables.setdefault(title, Table(title, header, [], published)).rows

    def sample(
        self, ours: Mapping[str, Timer], peers: Mapping[str, Timer], calls: int, best: bool = False
    ) -> dict[str, float]:
        """Seconds a call, by name. --against compares each of `ours`, and shows it by its name."""
        return in_turns({**ours, **peers}, calls, self.settings.seconds, best)

    def time(self, ours: Mapping[str, Work], peers: Mapping[str, Work]) -> dict[str, float]:
        """CPU seconds a call, on one thread."""
        fillz.set_num_threads(1)
        timers = [{name: work.time for name, work in side.items()} for side in (ours, peers)]
        return self.sample(*timers, calls=len(next(iter(ours.values())).calls))

    def try_threads(self, name: str, work: Work, seconds: float) -> None:
        if not self.settings.tries_threads or seconds < 1e-3:
            return

        def on(threads: int, passes: int) -> float:
            fillz.set_num_threads(threads)
            return work.time(passes, time.perf_counter)

        # Other processes can only add to the time on the wall, so the best sample is the truest.
        timers = {f"{name}, on two threads": partial(on, 2)}, {"one": partial(on, 1)}
        two, one = self.sample(*timers, len(work.calls), best=True).values()
        fillz.set_num_threads(1)
        header = ["Work", "A call", "As fast as one thread", "Must", "Aim"]
        self.table("Two threads", header).append(
            [name, duration(two), *judged(one / two, 1.6, 1.9)]
        )

    def compare(
        self,
        name: str,
        form: str,
        ours: Work,
        peers: Mapping[str, Work],
        must: float | None = None,
        aim: float | None = None,
        check: Check = require_equal,
    ) -> None:
        """Checks the results, and adds a row for the fastest of the peers.

        Args:
            name: Names `ours`. Rows may share a name if they set the same work beside other peers.
            form: What both sides start from and end with, such as "dense", or "RLE, beside dense"
                if each keeps its own format. `compare_converting` then shows what converting costs.
            peers: A name may end in a variant, as in "NumPy [by sort]", which the row leaves out.
        """
        is_new = name not in self._works
        if self._works.setdefault(name, ours) is not ours:
            raise ValueError(f"two different works are named {name!r}")
        seconds = self._add_row(name, form, {name: ours}, peers, must, aim, check)[0]
        if is_new:
            self.try_threads(name, ours, seconds[name])

    def compare_converting(
        self,
        name: str,
        form: str,
        whole: Work,
        kernel: Work,
        peers: Mapping[str, Work],
        check: Check = require_equal,
    ) -> None:
        """Adds a row for `whole`, which converts from the peers' form, runs `kernel` and converts
        back. Another table says how many such kernels in a row repay the conversions."""
        alone = f"{name}: the kernel alone"
        seconds, best = self._add_row(name, form, {name: whole, alone: kernel}, peers, check=check)
        converting, saved = seconds[name] - seconds[alone], seconds[best] - seconds[alone]
        header = ["Work", "Converting", "An operation saves", "Operations that repay"]
        repay = [duration(saved), str(math.ceil(converting / saved))] if saved > 0 else ["", "none"]
        self.table("When converting pays", header).append([name, duration(converting), *repay])

    def _add_row(
        self,
        name: str,
        form: str,
        ours: Mapping[str, Work],
        peers: Mapping[str, Work],
        must: float | None = None,
        aim: float | None = None,
        check: Check = require_equal,
    ) -> tuple[dict[str, float], str]:
        for peer in peers.values():
            require_agreement(ours[name], peer, check)
        seconds = self.time(ours, peers)
        best = min(peers, key=seconds.__getitem__)
        cells = judged(seconds[best] / seconds[name], must, aim)
        peer = best.partition(" [")[0]
        self.table("", RATIOS).append([name, form, peer, duration(seconds[name]), *cells])
        return seconds, best
