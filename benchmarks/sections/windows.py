"""Windows and order on a track.

These rows take the CTCF track of chromosome 22, with 51 million bases of `float64`, and windows of
201 bases. Each limit is measured in a new process. Memory is the peak of a call, with its input,
over the bytes of its input and result. Growth is the time for a random volume or track of a million
runs over that for a tenth of it.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import bottleneck
import numpy as np
from harness import Session, each

import fillz
from sections.overheads import add_bound, in_new_process, resident_bytes

WINDOW = 201
FORM = "RLE, beside dense"


def track(session: Session) -> fillz.Array:
    path = session.files("genomics/ctcf_chip_chr22.bedgraph.gz")[0]
    return fillz.tracks.read_bedgraph(path, session.files("genomics/hg19.chrom.sizes")[0])["chr22"]


def require_close(ours: Any, theirs: Any) -> None:
    np.testing.assert_allclose(np.asarray(ours), theirs, rtol=1e-9, atol=1e-9)


def bench_rolling(session: Session) -> None:
    depth = track(session)
    dense = depth.to_numpy()
    for statistic, targets in ("mean", (3, 10)), ("median", (20, 100)):
        ours = each(fillz.rolling, [depth], [WINDOW], [statistic])
        peer = {"bottleneck": each(getattr(bottleneck, f"move_{statistic}"), [dense], [WINDOW])}
        session.compare(f"running {statistic}", FORM, ours, peer, *targets, require_close)


def bench_quantiles(session: Session) -> None:
    depth, quantiles = track(session), partial(np.quantile, q=[0.5, 0.9, 0.99, 0.999])
    ours, peer = each(quantiles, [depth]), {"NumPy": each(quantiles, [depth.to_numpy()])}
    session.compare("quantiles of a track", FORM, ours, peer, 100, 500, require_close)


def random_track(runs: int) -> fillz.Array:
    rng = np.random.default_rng(0)
    return fillz.from_runs(rng.integers(1, 400, runs).cumsum(), rng.integers(0, 30, runs) * 1.0)


def random_volume(runs: int) -> fillz.Array:
    """Boxes of 10 × 10 × 20 voxels, with 50 runs in a row."""
    ids = np.random.default_rng(0).integers(0, 500, (runs // 50_000, 10, 50), "u4")
    rows = np.repeat(fillz.asarray(ids, "rle"), 20, 2)
    return np.repeat(np.repeat(rows, 10, 1), 10, 0)


CALLS: dict[str, tuple[Callable[[int], Any], Callable[[Any], Any]]] = {
    "components": (random_volume, lambda a: fillz.labels.components(a)[0]),
    "properties": (random_volume, lambda a: fillz.labels.properties(a)["bbox"]),
    "contacts": (random_volume, lambda a: fillz.labels.contacts(a)[0]),
    "erode": (random_volume, fillz.labels.erode),
    "dilate": (random_volume, fillz.labels.dilate),
    "downsample": (random_volume, lambda a: fillz.labels.downsample(a, 2)),
    "maximum_filter": (random_volume, lambda a: fillz.ndimage.maximum_filter(a, 15)),
    "running mean": (random_track, lambda a: fillz.rolling(a, WINDOW, "mean")),
    "running median": (random_track, lambda a: fillz.rolling(a, WINDOW, "median")),
    "sort": (random_track, np.sort),
}


def peak_share(name: str) -> float:
    make, call = CALLS[name]
    fillz.set_num_threads(1)
    call(make(100_000))  # Compiles.
    a = make(1_000_000)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_bytes("VmRSS")
    result = call(a)
    return float((a.nbytes + resident_bytes("VmHWM") - before) / (a.nbytes + result.nbytes))


def bench_growth(session: Session) -> None:
    for name, (make, call) in CALLS.items():
        works = {f"{name} of {runs} runs": each(call, [make(runs)]) for runs in (10**5, 10**6)}
        small, large = session.time(works, {}).values()
        add_bound(session, f"growth of {name}", large / small, 12, "×")
        add_bound(session, f"memory of {name}", in_new_process(peak_share, name), 4, "×")
