"""The COCO and DAVIS scripts of examples/jobs, beside their peers and values worked out by hand."""

import csv
import json

import numpy as np
import pytest
from PIL import Image
from support import ROOT, example, run_python

from fillz import masks


def results(job, table, *inputs, peer=()):
    """The rows that our script writes, which the peer's must equal."""
    tables = []
    for folder, options in ("examples/jobs", ()), ("benchmarks/jobs/peers", peer):
        run_python(ROOT / folder / f"{job}.py", *options, *inputs, inputs[0].parent)
        tables.append(list(csv.reader((path := inputs[0].parent / table).read_text().splitlines())))
        path.unlink()
    ours, theirs = ([[*row[:-2], *map(float, row[-2:])] for row in rows[1:]] for rows in tables)
    assert ours == [pytest.approx(row, abs=1e-12) for row in theirs]
    return ours


def box(top, bottom, left, right):
    mask = np.zeros((30, 40), np.uint8)
    mask[top:bottom, left:right] = 1
    return mask


def test_coco(tmp_path):
    square = {"id": 1, "image_id": 7, "segmentation": [[0, 0, 10, 0, 10, 10, 0, 10]]}
    crowd = {"size": [30, 40], "counts": [600, 600]}
    truth = {
        "images": [{"id": number, "height": 30, "width": 40} for number in (7, 8, 9)],
        "annotations": [square, {"id": 2, "image_id": 7, "segmentation": crowd, "iscrowd": 1}],
    }
    found = [
        {"image_id": image, "segmentation": masks.to_coco(box(*sides)), "score": score}
        for image, sides, score in [
            (7, (0, 10, 0, 6), 0.5),
            (7, (0, 10, 0, 5), 0.9),
            (7, (5, 9, 25, 30), 0.7),
            (8, (0, 1, 0, 1), 0.1),
        ]
    ]
    paths = tmp_path / "truth.json", tmp_path / "found.json"
    for path, content in zip(paths, (truth, found), strict=True):
        path.write_text(json.dumps(content))
    expected = [["7", "1", "1", 0.5, 18 / (36 + 26 - 18)], ["7", "2", "2", 1, 0]]
    assert results("coco", "overlaps.csv", *paths, peer=["pycocotools"]) == expected

    paths[1].write_text(json.dumps(found)[:-9])
    with pytest.raises(ValueError, match="found.json is not JSON"):
        example("jobs/coco").read(paths[1])


def test_davis(tmp_path):
    still, gone = box(0, 10, 0, 10), 2 * box(20, 30, 30, 40)
    noise = np.random.default_rng(0).choice(np.uint8([0, 1, 2, 255]), (2, 5, 4, 5))
    videos = {
        "truth/boxes": [still + gone, still + gone, still, still],
        "results/boxes": [still, box(0, 10, 0, 11), still, gone],
        "truth/noise": noise[0].repeat(40, 1).repeat(51, 2),
        "results/noise": np.roll(noise[1].repeat(40, 1).repeat(51, 2), 3, (1, 2)),
    }
    for folder, frames in videos.items():
        (tmp_path / folder).mkdir(parents=True)
        for number, frame in enumerate(frames):
            image = Image.fromarray(frame)
            image.putpalette(bytes(range(256)) * 3)
            image.save(tmp_path / folder / f"{number:05}.png")
    rows = results("davis", "scores.csv", tmp_path / "truth", tmp_path / "results")
    assert rows[:2] == [["boxes", "1", (100 / 110 + 1) / 2, 1], ["boxes", "2", 0.5, 0.5]]
    assert len(rows) == 4

    cut = tmp_path / "results/boxes/00002.png"
    cut.write_bytes(cut.read_bytes()[:-20])
    with pytest.raises(ValueError, match="00002.png.*cut short"):
        list(example("jobs/davis").score(tmp_path / "truth/boxes", cut.parent))
