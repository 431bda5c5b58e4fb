"""Label volumes.

The confusion matrix counts the voxels with each pair of labels in the AAL and Brodmann atlases of
`mri/`. Fillz runs NumPy's own expression, unchanged; another row has the hand-written
[confusion.mlir](../examples/kernels/confusion.mlir). All end with a NumPy array of counts.
"""

from pathlib import Path
from typing import Any

import cv2
import nibabel
import numpy as np
from harness import Session, each, stored

import fillz

KERNELS = Path(__file__).parents[2] / "examples" / "kernels"


def bench_confusion(session: Session) -> None:
    paths = [session.files(f"mri/{name}.nii.gz")[0] for name in ("aal", "brodmann")]
    atlases = [
        np.ascontiguousarray(np.asarray(nibabel.Nifti1Image.load(path).dataobj).T) for path in paths
    ]
    rows, columns = (int(atlas.max()) + 1 for atlas in atlases)

    def count(a: Any, b: Any) -> Any:
        counts = np.bincount((a.astype("u2") * columns + b).reshape(-1), minlength=rows * columns)
        return np.asarray(counts).reshape(rows, columns)

    def histogram(a: Any, b: Any) -> Any:
        """Its counts are `float32`, which is exact for volumes as small as these."""
        planes = [atlas.reshape(len(atlas), -1) for atlas in (a, b)]
        return cv2.calcHist(planes, [0, 1], None, [rows, columns], [0, rows, 0, columns])

    numpy = {"`np.bincount`": each(count, *zip(atlases))}
    opencv = {"OpenCV `calcHist`": each(histogram, *zip(atlases))}
    name, form = "confusion matrix", "RLE, beside dense"
    ours = each(count, *zip(stored(atlases, "rle")))
    session.compare(name, form, ours, numpy, 40, 100)
    session.compare(name, form, ours, opencv)
    whole = each(lambda *both: count(*stored(both, "rle")), *zip(atlases))
    session.compare_converting(f"{name}, converting", "dense", whole, ours, numpy | opencv)

    kernel = fillz.compile((KERNELS / "confusion.mlir").read_text())
    labels = stored([atlas.astype("i2") for atlas in atlases], "rle")
    by_hand = each(lambda a, b: np.asarray(kernel(a, b, rows, columns)), *zip(labels))
    session.compare(f"{name}, in MLIR", form, by_hand, numpy, 10, 100)
    session.compare(f"{name}, in MLIR", form, by_hand, opencv)
