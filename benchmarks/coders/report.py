"""Races codecs, and fills their tables. A figure is the geometric mean over the inputs."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from harness import Session
from tables import MISS

from coders.measure import Contender, Figures, measure, peer_versions


def mean(values: np.ndarray) -> float:
    return float(np.exp(np.log(values).mean()))


def ratio(values: np.ndarray) -> str:
    """The mean, with the range in brackets."""

    def spell(value: float) -> str:
        return f"{value:.0f}" if value >= 10 else f"{value:.2f}"

    spread = f" ({spell(values.min())}-{spell(values.max())})" if len(values) > 1 else ""
    return f"{spell(mean(values))}×{spread}"


def targets(session: Session) -> list[list[str]]:
    return session.table("Targets", ["What", "Measured", "Target"])


def add_target(session: Session, what: str, measured: str, target: str, is_met: bool) -> None:
    targets(session).append([what, measured + MISS * (not is_met), target])


def at_least(session: Session, what: str, values: np.ndarray, target: float) -> None:
    add_target(session, what, ratio(values), f"{target:g}×", mean(values) >= target)


def add_rival(session: Session, results: Mapping[str, Figures], name: str, rival: str) -> None:
    ours, theirs = results[name], results[rival]
    header = ["Codec", "Beside", "As small", "Encodes as fast", "Decodes as fast"]
    ratios = theirs.size / ours.size, ours.encode / theirs.encode, ours.decode / theirs.decode
    session.table("Beside zstd and lz4", header).append([f"`{name}`", rival, *map(ratio, ratios)])


def race(
    session: Session,
    data: str,
    inputs: Sequence[bytes],
    ours: Mapping[str, Contender],
    peers: Mapping[str, Contender],
    page: int = sys.maxsize,
) -> dict[str, Figures]:
    """Each contender's figures. Under --against it only times `ours`, and returns none."""

    def seconds(contender: Contender, direction: str, passes: int) -> float:
        speeds = getattr(measure([contender], inputs, 0.05, page)[0], direction)
        return mean(np.array(list(map(len, inputs))) / speeds / 1e6)

    if session.compares_builds:
        timers = {
            f"{direction} {data}, {name}": partial(seconds, contender, direction)
            for name, contender in ours.items()
            for direction in ("encode", "decode")
        }
        session.sample(timers, {}, calls=1, best=True)
        return {}

    def speed(values: np.ndarray) -> str:
        return f"{mean(values):,.{int(mean(values) < 20)}f}"

    session.versions |= {"FastLZ 0.5.0", *peer_versions().split(", ")}
    contenders = {**ours, **peers}
    figures = measure(list(contenders.values()), inputs, 2 * session.settings.seconds, page)
    targets(session)  # That table comes first.
    header = ["Data", "Codec", "Shrinks by", "Encodes, MB/s", "Decodes, MB/s"]
    session.table("Sizes and speeds", header).extend(
        [data, name, f"{mean(row.shrinkage):.3f}", speed(row.encode), speed(row.decode)]
        for name, row in zip(contenders, figures, strict=True)
    )
    return dict(zip(contenders, figures, strict=True))
