"""Figures as Markdown, and back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

# The header of the rows that set Fillz beside a peer. The plot and the README take theirs from it.
RATIOS = ["Work", "In and out", "Beside", "A call", "As fast", "Must", "Aim"]
# The header of the rows that do the same for the memory of a whole job.
MEMORY = ["Job", "Peak", "The peer's", "As small", "Must", "Aim"]
MISS = " **miss**"


def line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: list[list[str]]
    # Other tables appear only in the report of a run.
    published: bool = True

    def __str__(self) -> str:
        heading = f"#### {self.title}\n\n" if self.title else ""
        rule = f"|{'---|' * len(self.header)}\n"
        return heading + line(self.header) + rule + "".join(map(line, self.rows))


def read_rows(text: str, header: Sequence[str]) -> list[dict[str, str]]:
    """The rows of every table in `text` that has this header."""
    bodies = re.findall(re.escape(line(header)) + r"\|---.*\n((?:\|.*\n)*)", text)
    return [
        dict(zip(header, (cell.strip() for cell in row[1:-1].split("|")), strict=True))
        for row in "".join(bodies).splitlines()
    ]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{number(ratio)}×"


def read_times(cell: str) -> float | None:
    return float(cell.partition("×")[0].replace(",", "")) if cell else None


def duration(seconds: float) -> str:
    if seconds >= 10:
        return f"{number(seconds)} s"
    return f"{number(seconds * 1e3)} ms" if seconds >= 1e-3 else f"{number(seconds * 1e6)} µs"


def judged(ratio: float, must: float | None, aim: float | None) -> list[str]:
    """The cells of a ratio and its two targets."""
    return [times(ratio) + MISS * (must is not None and ratio < must), times(must), times(aim)]
