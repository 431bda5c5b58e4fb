"""The segments of a label volume.

These rows take the connectomics volume, as crackle gives it. cc3d's `statistics` gets ids
that were renumbered beforehand, since its tables are as long as the largest id. Where several ids
are equally common, fastmorph and tinybrain may pick another than the smallest, so a voxel in which
the results differ is checked to be such a tie. On the cluster, `examples/tiled_volume.py` mirrors
the volume to 2048³, and two workers find and measure its components. The memory is the sum of the
peaks of the three processes.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cc3d
import fastmorph
import fastremap
import numpy as np
import tinybrain
from harness import Check, Session, each, require_equal
from tables import duration, number

import fillz
from sections.volumes import volume


def compare(
    session: Session,
    name: str,
    ours: Callable[..., Any],
    peer: tuple[str, Callable[..., Any]],
    targets: tuple[float, float],
    check: Check = require_equal,
) -> None:
    dense = volume(session)
    work, peers = each(ours, [fillz.asarray(dense)]), {peer[0]: each(peer[1], [dense])}
    session.compare(name, "RLE, beside dense", work, peers, *targets, check)


def require_same_parts(ours: Any, theirs: Any) -> None:
    """cc3d numbers the parts in the order of memory."""
    require_equal(ours[1], theirs[1])
    require_equal(*(fastremap.renumber(np.asfortranarray(x[0]))[0] for x in (ours, theirs)))


def bench_components(session: Session) -> None:
    for axes, neighbours, targets in (1, 6, (4, 15)), (3, 26, (2, 8)):
        ours = partial(fillz.labels.components, connectivity=axes)
        peer = partial(cc3d.connected_components, connectivity=neighbours, return_N=True)
        name = f"components of a volume, {neighbours}-connected"
        compare(session, name, ours, ("cc3d", peer), targets, require_same_parts)


def bench_properties(session: Session) -> None:
    renumbered, numbers = fastremap.renumber(volume(session))

    def check(ours: Any, theirs: Any) -> None:
        rows = [numbers[label] for label in ours["label"].tolist()]
        require_equal(len(rows), len(theirs["voxel_counts"]) - 1)
        require_equal(ours["count"], theirs["voxel_counts"][rows])
        require_equal(ours["centroid"], theirs["centroids"][rows], within=1e-6)
        boxes = theirs["bounding_boxes"][rows]
        require_equal(ours["bbox"], np.hstack([boxes[:, ::2], boxes[:, 1::2] + 1]))

    peer = "cc3d", lambda _: cc3d.statistics(renumbered, no_slice_conversion=True)
    compare(session, "properties of a volume's ids", fillz.labels.properties, peer, (8, 30), check)


def bench_contacts(session: Session) -> None:
    def check(ours: Any, theirs: Any) -> None:
        require_equal(np.transpose(ours), sorted((*sorted(ids), n) for ids, n in theirs.items()))

    peer = "cc3d", partial(cc3d.contacts, connectivity=6, surface_area=False)
    compare(session, "contacts of a volume's ids", fillz.labels.contacts, peer, (8, 30), check)


def bench_remap(session: Session) -> None:
    ids = fastremap.unique(volume(session)).tolist()
    mapping = dict(zip(ids, np.random.default_rng(0).permutation(ids).tolist(), strict=True))
    peer = "fastremap", partial(fastremap.remap, table=mapping)
    ours = partial(fillz.labels.remap, mapping=mapping)
    compare(session, "remap a volume", ours, peer, (8, 30))


def ties_within(dense: Any, size: int, stride: int) -> Check:
    """Where the results differ, the box that a voxel comes from has as many of both ids."""

    def check(ours: Any, theirs: Any) -> None:
        ours = np.asarray(ours)
        places = np.nonzero(ours != theirs)
        box = np.array(
            [
                dense[tuple(stride * k + step for k, step in zip(places, steps, strict=True))]
                for steps in itertools.product(range(size), repeat=3)
            ]
        )
        require_equal((box == ours[places]).sum(0), (box == theirs[places]).sum(0))

    return check


def bench_erode(session: Session) -> None:
    peer = "fastmorph", partial(fastmorph.erode, parallel=1)
    compare(session, "erode a volume's ids", fillz.labels.erode, peer, (10, 40))


def bench_dilate(session: Session) -> None:
    peer = "fastmorph", partial(fastmorph.dilate, parallel=1)
    dense = volume(session)
    ties = ties_within(np.pad(dense, 1), size=3, stride=1)

    def check(ours: Any, theirs: Any) -> None:
        # Where one id fills most of a box, fastmorph also writes it over the next voxel's own id.
        ties(ours, np.where(dense == 0, theirs, dense))

    compare(session, "dilate a volume's ids", fillz.labels.dilate, peer, (10, 40), check)


def bench_downsample(session: Session) -> None:
    peer = "tinybrain", lambda x: tinybrain.downsample_segmentation(x, (2, 2, 2))[0]
    ours, check = partial(fillz.labels.downsample, factors=2), ties_within(volume(session), 2, 2)
    compare(session, "downsample a volume", ours, peer, (1, 3), check)


def count_when_tiled(dense: Any, tiles: int) -> int:
    """A part that touches a face is joined with its mirror image there."""
    parts, count = cc3d.connected_components(dense, connectivity=6, return_N=True)
    copies = np.ones(count + 1, int)
    for axis in range(parts.ndim):
        first, last = (np.isin(range(count + 1), parts.take(end, axis)) for end in (0, -1))
        copies *= tiles - first * ((tiles - 1) // 2) - last * (tiles // 2)
    return int(copies[1:].sum())


def bench_cluster(session: Session) -> None:
    if session.compares_builds:
        return
    with tempfile.NamedTemporaryFile(suffix=".fz") as file:
        fillz.save(file.name, volume(session))
        script, start = Path(__file__).parents[2] / "examples/tiled_volume.py", time.perf_counter()
        printed = subprocess.check_output([sys.executable, script, file.name], text=True)
        seconds = time.perf_counter() - start
    voxels, parts, _, peak = (int(line.split()[-1]) for line in printed.splitlines())
    require_equal(parts, count_when_tiled(volume(session), 4))
    header = ["Voxels", "Components", "Time", "Peak memory", "Limit"]
    session.table("On a cluster", header).append(
        [f"{voxels:,}", f"{parts:,}", duration(seconds), f"{number(peak / 1e9)} GB", "8 GB"]
    )
