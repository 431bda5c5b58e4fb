"""Checks many drawn programs against NumPy, and prints a small script for each that fails.

python test/differential/campaign.py --seed 5000 --cases 10000 --jobs 2
"""

import argparse
import multiprocessing
import os
import re
import signal
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection

from checking import STRICT_RUNTIME, check, draw_settings, reproducer
from choices import Draw
from generator import generate
from tally import features_of, print_tally

import fillz

SECONDS_PER_CASE = 120


@dataclass(frozen=True)
class Failure:
    draw: Draw
    message: str

    @property
    def kind(self) -> str:
        """The first line without what differs between programs."""
        return re.sub(r"tensor<.*>|\d+", "#", self.message.partition("\n")[0])[:100]


def check_in_child(draws: list[Draw], pipe: Connection, log: int) -> None:
    os.dup2(log, sys.stderr.fileno())
    for draw in draws:
        signal.alarm(SECONDS_PER_CASE)
        try:
            pipe.send(check(draw))
        except Exception as error:
            pipe.send(f"{type(error).__name__}: {error}")
            return


def check_isolated(draws: list[Draw]) -> tuple[list[bool], Failure | None]:
    """What `check` gave for each draw up to the first that fails, crashes or hangs."""
    reader, writer = multiprocessing.Pipe(duplex=False)
    with reader, tempfile.TemporaryFile("w+", errors="replace") as log:
        child = multiprocessing.get_context("fork").Process(
            target=check_in_child, args=(draws, writer, log.fileno())
        )
        child.start()
        writer.close()
        outcomes: list[bool] = []
        message = ""
        try:
            while isinstance(outcome := reader.recv(), bool):
                outcomes.append(outcome)
            message = outcome
        except EOFError:
            pass
        child.join()
        if child.exitcode:
            log.seek(0)
            code = child.exitcode
            message = f"{signal.Signals(-code).name if code < 0 else 'exit'} {log.read(2000)}"
    return outcomes, Failure(
        draws[min(len(outcomes), len(draws) - 1)], message
    ) if message else None


def shrink(failure: Failure, tries: int) -> Failure:
    """Mutes choices, whole branches first, for as long as the failure stays of its kind."""
    tried: set[str] = set()
    for _ in range(tries):
        draw = replace(failure.draw, log=[])
        draw_settings(draw, program := generate(draw))
        for storage, _ in program.arguments:
            storage.chance("handmade", 90)
        branches = {path[: m.end()] for path in draw.log for m in re.finditer("/[^/]+", path)}
        # Of branches that hold the same choices, one is enough.
        by_choices = {
            frozenset(p for p in draw.log if f"{p}/".startswith(f"{branch}/")): branch
            for branch in sorted(branches, key=len)
        }
        untried = [
            (len(held), branch) for held, branch in by_choices.items() if branch not in tried
        ]
        if not untried:
            break
        tried.add(branch := max(untried)[1])
        simpler = replace(draw, muted=draw.muted | {branch})
        # Simpler data often misses the fault by chance, so other data sets get a turn.
        _, found = check_isolated([replace(simpler, data_set=draw.data_set + k) for k in range(4)])
        if found and found.kind == failure.kind:
            failure = found
    return failure


def check_program(options: argparse.Namespace, seed: int) -> tuple[list[bool], Failure | None, set]:
    outcomes, failure = check_isolated([Draw(seed, k) for k in range(options.data_sets)])
    return outcomes, failure, features_of(Draw(seed)) if options.tally and not failure else set()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=0, help="of the first program")
    parser.add_argument("--cases", type=int, default=1000, help="programs times data sets")
    parser.add_argument("--data-sets", type=int, default=8, help="for each program")
    parser.add_argument("--shrink", type=int, default=60, help="tries for each failure")
    parser.add_argument("--show", type=int, default=3, help="scripts for each kind of failure")
    parser.add_argument("--jobs", type=int, default=1, help="programs at a time")
    parser.add_argument("--tally", action="store_true", help="count what the programs reached")
    options = parser.parse_args()

    passed = undecided = 0
    kinds: Counter[str] = Counter()
    tally: Counter[tuple[str, str]] = Counter()
    seeds = range(options.seed, options.seed + -(-options.cases // options.data_sets))
    pool = ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork"))
    with tempfile.TemporaryDirectory() as cache, pool:
        os.environ.update(STRICT_RUNTIME, FILLZ_CACHE_DIR=cache)
        fillz.compile("func.func @f() { return }")  # Children inherit a compiler that is set up.
        for outcomes, failure, features in pool.map(partial(check_program, options), seeds):
            tally.update(features)
            passed, undecided = passed + sum(outcomes), undecided + outcomes.count(False)
            if not failure:
                continue
            kinds[failure.kind] += 1
            print(f"# seed {failure.draw.seed}: {failure.kind}", flush=True)
            if kinds[failure.kind] <= options.show:
                # Each try at a hang would take the whole time limit.
                failure = shrink(failure, 0 if "SIGALRM" in failure.kind else options.shrink)
                cause = "".join(f"# {line[:300]}\n" for line in failure.message.splitlines()[:6])
                print(f"{cause}{reproducer(failure.draw)}\n", flush=True)
    print_tally(tally)
    print(f"# {len(seeds)} programs: {passed} cases passed, {undecided} had no one right answer")
    for kind, count in kinds.most_common():
        print(f"# {count} programs failed with {kind}")
    return bool(kinds)


if __name__ == "__main__":
    sys.exit(main())
