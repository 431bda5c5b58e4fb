"""Jobs on masks, label volumes, coverage tracks and Arrow columns, beside today's tools."""

import json
from collections import defaultdict
from functools import partial
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pycocotools.mask as coco
import pyrle
from harness import Session, Work, each, require_equal
from images import stored

import fillz

KERNELS = Path(__file__).parents[1] / "examples" / "kernels"


def masks(session: Session) -> None:
    """Each image's detections against its annotations, as in an evaluation."""
    truth = json.loads(session.files("masks/coco/instances_*100.json")[0].read_text())
    sizes = {image["id"]: (image["height"], image["width"]) for image in truth["images"]}
    found, annotated, crowds = defaultdict(list), defaultdict(list), defaultdict(list)
    for result in json.loads(session.files("masks/coco/*segm*results.json")[0].read_text()):
        found[result["image_id"]].append(result["segmentation"])
    for annotation in truth["annotations"]:
        image = annotation["image_id"]
        parts = coco.frPyObjects(annotation["segmentation"], *sizes[image])
        annotated[image].append(coco.merge(parts) if isinstance(parts, list) else parts)
        crowds[image].append(annotation["iscrowd"])
    images = sorted(found.keys() & annotated.keys())
    theirs = [[group[image] for image in images] for group in (found, annotated)]
    ours = [[fillz.masks.from_coco(masks) for masks in group] for group in theirs]
    crowd = [np.array(crowds[image], "u1") for image in images]

    peer = {"pycocotools": each(coco.iou, *theirs, crowd)}
    close = partial(require_equal, within=1e-12)
    session.compare("mask IoU", each(fillz.masks.iou, *ours, crowd), peer, 1.5, 5, close)

    def same_mask(mask: Any, rle: Any) -> None:
        require_equal(mask, coco.decode(rle))

    peer = {"pycocotools": each(coco.merge, theirs[1])}
    session.compare("mask merge", each(fillz.masks.merge, ours[1]), peer, 1.5, 5, same_mask)


def confusion(session: Session) -> None:
    paths = [session.files(f"mri/{name}.nii.gz")[0] for name in ("aal", "brodmann")]
    atlases = [
        np.ascontiguousarray(np.asarray(nibabel.Nifti1Image.load(path).dataobj).T) for path in paths
    ]
    rows, columns = (int(atlas.max()) + 1 for atlas in atlases)

    def count(a: Any, b: Any) -> Any:
        return np.bincount((a.astype("u2") * columns + b).reshape(-1), minlength=rows * columns)

    def same_counts(ours: Any, theirs: Any) -> None:
        require_equal(np.asarray(ours).ravel(), theirs)

    name, numpy = "confusion matrix of two atlases", {"`np.bincount`": each(count, *zip(atlases))}
    kernel = fillz.compile((KERNELS / "confusion.mlir").read_text())
    labels = stored([atlas.astype("i2") for atlas in atlases], "rle")
    session.compare(name, Work(kernel, [(*labels, rows, columns)]), numpy, 10, 100, same_counts)
    eager = each(count, *zip(stored(atlases, "rle")))
    session.compare(f"{name}, NumPy's code unchanged", eager, numpy, 10, 100)


def tracks(session: Session) -> None:
    coverage = []
    sizes = session.files("genomics/hg19.chrom.sizes")[0]
    for path in session.files("genomics/ctcf_*chr22.bedgraph.gz"):
        coverage.append(fillz.tracks.read_bedgraph(path, sizes=sizes)["chr22"].astype("f8"))
    runs = [pyrle.Rle(np.diff(e, prepend=0), v) for e, v in (track.runs() for track in coverage)]

    def check(ours: Any, theirs: Any) -> None:
        ends, values = ours.runs()
        their_ends = theirs.runs.cumsum()
        places = np.union1d(ends.astype("i8"), their_ends)
        # pyrle joins runs whose values are merely close.
        at_ours, at_theirs = np.searchsorted(ends, places), np.searchsorted(their_ends, places)
        require_equal(values[at_ours], theirs.values[at_theirs], within=1e-3)

    ours = each(fillz.jit(lambda a, b: np.log2((a + 1) / (b + 1))), coverage, coverage[::-1])
    peer = each(lambda a, b: ((a + 1) / (b + 1)).apply_values(np.log2), runs, runs[::-1])
    session.compare("log ratio of two tracks", ours, {"pyrle": peer}, 3, 10, check)


def arrow(session: Session) -> None:
    rng, rows = np.random.default_rng(0), 5_000_000

    def column(mean_run: int) -> Any:
        ends = np.unique(np.r_[rng.integers(1, rows, rows // mean_run), rows]).astype("i4")
        return pa.RunEndEncodedArray.from_arrays(ends, rng.integers(0, 1000, len(ends)) / 4)

    def decoded(a: Any, b: Any) -> float:
        return pc.sum(pc.multiply(pc.run_end_decode(a), pc.run_end_decode(b))).as_py()

    for mean_run in (24, 1000):
        theirs = [column(mean_run) for _ in range(8)]
        columns = [fillz.from_arrow(column) for column in theirs]
        ours = each(fillz.jit(lambda a, b: (a * b).sum()), columns[::2], columns[1::2])
        peer = {"pyarrow": each(decoded, theirs[::2], theirs[1::2])}
        session.compare(f"sum of products of Arrow columns, mean run {mean_run}", ours, peer, 5, 50)
