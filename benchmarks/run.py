"""Measures Fillz beside the tools that it would replace. docs/performance.md has the method."""

import argparse
import os
import sys
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path

# Every peer gets one thread. The libraries read these as they load.
for variable in ("OPENBLAS", "OMP", "RAYON"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"
os.environ["OPENCV_FOR_THREADS_NUM"] = "1"

import pages  # noqa: E402
from against import Comparison  # noqa: E402
from catalog import SECTIONS, select  # noqa: E402
from harness import BUILD, Session, Settings, Skipped, keep_freed_memory  # noqa: E402
from plots import plot_ratios  # noqa: E402


def parse_arguments() -> argparse.Namespace:
    listing = [f"  {name}: {' '.join(section.benchmarks)}" for name, section in SECTIONS.items()]
    names = {name for s in SECTIONS.values() for name in (s.name, *s.benchmarks)}
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="\n".join(["sections, and their benchmarks:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, usual = parser.add_argument, Settings()
    add("data", metavar="DATA", nargs="?", help="without it, only synthetic rows run")
    add("--only", nargs="+", choices=sorted(names), metavar="NAME", help="sections or benchmarks")
    add("--limits", nargs="+", type=int, default=usual.limits, help="of runs, in the sweep")
    add("--dtypes", nargs="+", default=usual.dtypes, help="of the sweep")
    add("--seconds", type=float, default=usual.seconds, help="to spend on each measurement")
    add("--one-thread", action="store_true", help="leave out the rows for two threads")
    add("--output", type=Path, default=BUILD / "report", help="the folder for table and plots")
    add("--repeats", type=int, default=3, help="of each benchmark under --against")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--publish", action="store_true", help="replace the manual's figures for these sections")
    add("--against", type=Path, metavar="BUILD", help="time Fillz beside another build of it")

    options = parser.parse_args()
    options.chosen = select(options.only or list(SECTIONS))
    tries_threads = not options.one_thread and len(os.sched_getaffinity(0)) > 1
    options.settings = Settings(
        options.data, options.seconds, tries_threads, options.limits, options.dtypes
    )
    if options.data and not Path(options.data).is_dir():
        parser.error(f"{options.data} is not a folder")
    if options.against and not (options.against / "python" / "fillz").is_dir():
        parser.error(f"{options.against} is no build folder: it has no python/fillz")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    is_whole = all(benchmarks == section.benchmarks for section, benchmarks in options.chosen)
    is_usual = (options.limits, options.dtypes) == (usual.limits, usual.dtypes)
    if options.publish and (options.one_thread or not is_whole or not is_usual):
        parser.error("--publish needs whole sections, with all of their rows")
    return options


def succeeds(name: str, benchmark: Callable[[], None]) -> bool:
    """A benchmark that is skipped has not failed."""
    print(f"{name} ...", file=sys.stderr, flush=True)
    try:
        benchmark()
    except Skipped as reason:
        print(f"  skipped: {reason}", file=sys.stderr)
    except Exception:
        traceback.print_exc()
        return False
    return True


# Each of the next two returns the report, and what went wrong.


def beside_peers(options: argparse.Namespace) -> tuple[str, list[str]]:
    keep_freed_memory()
    reports, faults = [], []
    for section, benchmarks in options.chosen:
        session, start = Session(options.settings), pages.clocks()
        failed = [n for n in benchmarks if not succeeds(n, partial(section.run, n, session))]
        faults += [f"failed: {name}" for name in failed]
        machine = pages.machine(start)
        if session.tables:
            reports.append(pages.render(section, session, machine, for_manual=False))
            print(reports[-1], flush=True)
        for name, draw in session.pictures.items():
            draw(options.output / name)
        if options.publish and (failed or session.lacks_data):
            faults.append(f"not published, since rows or data are missing: {section.name}")
        elif options.publish:
            pages.publish(section, session, machine)
    plot_ratios("\n".join(reports), options.output / "ratios.png")
    if options.publish:
        pages.publish_headlines()
    return "\n".join(reports), faults


def beside_build(options: argparse.Namespace) -> tuple[str, list[str]]:
    comparison, start = Comparison(options.against.resolve(), options.repeats), pages.clocks()
    faults = [
        f"failed: {name}"
        for section, benchmarks in options.chosen
        for name in benchmarks
        if not succeeds(name, partial(comparison.run, section, name, options.settings))
    ]
    print(report := f"{comparison}\n{pages.machine(start)}.\n")
    return report, faults + [f"lost over 10%: {name}" for name in comparison.lost]


def main() -> None:
    options = parse_arguments()
    options.output.mkdir(parents=True, exist_ok=True)
    report, faults = (beside_build if options.against else beside_peers)(options)
    (options.output / "table.md").write_text(report)
    print(f"The report is in {options.output}", file=sys.stderr)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
