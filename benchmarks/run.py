"""Measures Fillz beside the tools that it would replace. docs/performance.md has the method."""

import argparse
import importlib
import os
import subprocess
import sys
import traceback
from pathlib import Path

# Before NumPy loads its BLAS.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", OPENCV_FOR_THREADS_NUM="1")

from harness import BUILD, Session, Skipped  # noqa: E402
from tables import report  # noqa: E402

import fillz  # noqa: E402

# Each benchmark is the function of its name. A module loads only if it is needed, as do its peers.
MODULES = {
    "images": ["blend", "edges", "brighten", "subtitle", "convert", "sizes"],
    "micro": ["dense"],
    "sparse": ["csr", "csr_random"],
    "jobs": ["masks", "confusion", "tracks", "arrow"],
    "overheads": ["tiny", "first_call", "scaling"],
}
MODULE_OF = {name: module for module, names in MODULES.items() for name in names}
SWEPT = ["scale", "multiply", "matvec", "mask"]
NAMES = [*MODULE_OF, *SWEPT, "codecs"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("data", metavar="DATA", nargs="?", type=Path, help="without it, only synthetic rows run")
    add("--only", nargs="+", choices=NAMES, default=NAMES, metavar="NAME", help=", ".join(NAMES))
    add("--limits", nargs="+", type=int, default=[2, 4, 16, 32, 64, 128, 1000], help="of runs")
    add("--dtypes", nargs="+", default=["uint8", "int32"], help="of the sweep")
    add("--seconds", type=float, default=0.5, help="to spend on each measurement")
    add("--one-thread", action="store_true", help="leave out the rows for two threads")
    add("--output", type=Path, default=BUILD / "report", help="the folder for table and plots")
    add(
        "--publish",
        action="store_true",
        help="replace the figures in docs/performance.md; no codecs",
    )
    arguments = parser.parse_args()
    if arguments.publish and not (arguments.data and arguments.only == NAMES):
        parser.error("--publish needs DATA and every row")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    return arguments


def publish(session: Session) -> None:
    page = Path(__file__).parents[1] / "docs" / "performance.md"
    before, marker, _ = page.read_text().partition("<!-- benchmarks/run.py --publish -->\n")
    page.write_text(f"{before}{marker}\n{report(session, with_sweeps=False).rstrip()}\n")
    importlib.import_module("plots").plot(session, page.parent / "plots")


def main() -> None:
    options = parse_arguments()
    tries_threads = not options.one_thread and len(os.sched_getaffinity(0)) > 1
    session = Session(options.data, options.seconds, options.limits, options.dtypes, tries_threads)
    steps: list[tuple[str, str, tuple[object, ...]]]
    steps = [(MODULE_OF[name], name, ()) for name in options.only if name in MODULE_OF]
    if swept := [name for name in SWEPT if name in options.only]:
        steps.append(("micro", "sweep", (swept,)))

    failed = []
    for module, name, arguments in steps:
        print(f"{name} ...", file=sys.stderr, flush=True)
        fillz.set_num_threads(1)
        try:
            getattr(importlib.import_module(module), name)(session, *arguments)
        except Skipped as reason:
            print(f"  skipped: {reason}", file=sys.stderr)
        except Exception:
            traceback.print_exc()
            failed.append(name)

    if steps:
        print(text := report(session), flush=True)
        options.output.mkdir(parents=True, exist_ok=True)
        (options.output / "table.md").write_text(text)
        if len(steps) > 1 or len(options.limits) > 1 and swept:
            importlib.import_module("plots").plot(session, options.output)
        print(f"The report is in {options.output}", file=sys.stderr)
    if options.publish and not failed:
        publish(session)
    elif "codecs" in options.only:
        script = Path(__file__).parent / "coders" / "run.py"
        if subprocess.call([sys.executable, script, *filter(None, [options.data])]):
            failed.append("codecs")
    sys.exit(f"failed: {', '.join(failed)}" if failed else None)


if __name__ == "__main__":
    main()
