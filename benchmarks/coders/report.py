"""Markdown tables. A figure is the geometric mean over the inputs, with its range in brackets."""

from collections.abc import Iterable, Sequence

import numpy as np
from measure import Figures


def mean(values: np.ndarray) -> float:
    return float(np.exp(np.log(values).mean()))


def table(title: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def speeds(title: str, results: dict[str, Figures]) -> None:
    def speed(values: np.ndarray) -> str:
        return f"{mean(values):,.{int(mean(values) < 20)}f}"

    table(
        title,
        ["Codec", "Shrinks by", "Encodes, MB/s", "Decodes, MB/s"],
        (
            [name, f"{mean(row.shrinkage):.3f}", speed(row.encode), speed(row.decode)]
            for name, row in results.items()
        ),
    )


def ratio(values: np.ndarray) -> str:
    def spell(value: float) -> str:
        return f"{value:.0f}" if value >= 10 else f"{value:.2f}"

    spread = f" ({spell(values.min())}-{spell(values.max())})" if len(values) > 1 else ""
    return f"{spell(mean(values))}×{spread}"


class Scorecard:
    """Each target beside what was measured."""

    def __init__(self) -> None:
        self.rows: list[list[str]] = []

    def add(self, what: str, measured: str, target: str, met: bool) -> None:
        self.rows.append([what, measured, target, "met" if met else "**missed**"])

    def at_least(self, what: str, values: np.ndarray, target: float) -> None:
        self.add(what, ratio(values), f"{target:g}×", mean(values) >= target)

    def show(self) -> None:
        table("Targets", ["What", "Measured", "Target", ""], self.rows)
