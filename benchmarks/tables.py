"""A session's figures as Markdown."""

import os
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

from harness import Row, Session

PEERS = ["numpy", "scipy", "opencv-python-headless", "lz4", "pycocotools", "pyrle", "pyarrow"]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    top = f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}\n"
    return top + "\n".join(lines) + "\n\n" if lines else ""


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{number(ratio)}×"


def duration(seconds: float) -> str:
    return f"{number(seconds * 1e3)} ms" if seconds >= 1e-3 else f"{number(seconds * 1e6)} µs"


def ratios(title: str, rows: Sequence[Row]) -> str:
    header = ["Work", "Beside", "A call", "As fast", "Must", "Aim"]
    cells = (
        [row.work, row.peer, duration(row.seconds)]
        + [times(row.ratio) + " **miss**" * (not row.is_met), times(row.must), times(row.aim)]
        for row in rows
    )
    return table(title, header, cells)


def machine(session: Session) -> str:
    about = Path("/proc/cpuinfo").read_text()
    cpu = re.findall(r"model name\s*: (.*)", about)
    vectors = "AVX-512" if "avx512bw" in about else "AVX2" if "avx2" in about else "no AVX2"
    target = os.environ.get("FILLZ_TARGET", "host")
    peers = ", ".join(f"{name} {version(name)}" for name in PEERS)
    taken = session.cores_of_others()
    sharing = f"The machine was shared: other work took {taken:.1f} cores. " * (taken >= 0.1)
    return (
        f"{cpu[0] if cpu else 'Unknown CPU'} with {vectors}, {os.cpu_count()} cores, "
        f"target `{target}`. {sharing}Peers: {peers}, MLIR 22.\n\n"
    )


def report(session: Session, with_sweeps: bool = True) -> str:
    text = (
        machine(session)
        + ratios("One thread", session.rows)
        + ratios("Two threads", session.thread_rows)
    )
    bounds = (
        [b.name, number(b.value) + b.unit + " **miss**" * (b.value > b.limit), f"{b.limit}{b.unit}"]
        for b in session.bounds
    )
    text += table("First calls and growth", ["Figure", "Measured", "Limit"], bounds)
    sizes = (
        [name, f"{number(size['dense'] / 1e6)} MB"]
        + [times(size["dense"] / size[level]) for level in ("compressed", "rle", "lz77")]
        for name, size in session.sizes.items()
    )
    text += table("Times smaller than dense", ["Data", "Dense", "CSR", "RLE", "LZ77"], sizes)
    for name, sweep in session.sweeps.items() if with_sweeps else ():
        contenders = list(next(iter(sweep.values())))
        points = ([str(limit), *map(duration, point.values())] for limit, point in sweep.items())
        text += table(f"Sweep: {name}", ["Run limit", *contenders], points)
    return text
