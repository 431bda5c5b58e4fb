"""**COCO** reads annotations and detections from JSON, draws the polygons, suppresses detections,
and writes the IoU and Boundary IoU of each pair that overlaps. The 100 images of `masks/coco` are
repeated to make 2,500. The peer erodes only the masks that overlap another, each within its box.
Both sides parse with Python's `json`. With pycocotools, most of the time goes to decoding masks.
"""

import json
from pathlib import Path

from harness import Session

from jobs import EXAMPLES, PEERS, Job

COPIES = 25


def repeated(items: list[dict], *keys: str) -> list[dict]:
    return [
        item | {key: item[key] * COPIES + copy for key in keys}
        for copy in range(COPIES)
        for item in items
    ]


def check(ours: Path, theirs: Path) -> None:
    first, second = ((folder / "overlaps.csv").read_text() for folder in (ours, theirs))
    assert first.count("\n") > COPIES and first == second, "the overlaps differ"


def prepare(session: Session, folder: Path) -> Job:
    truth = json.loads(session.files("masks/coco/instances_*100.json")[0].read_text())
    results = json.loads(session.files("masks/coco/*segm*results.json")[0].read_text())
    truth["images"] = repeated(truth["images"], "id")
    truth["annotations"] = repeated(truth["annotations"], "id", "image_id")
    paths = folder / "truth.json", folder / "results.json"
    paths[0].write_text(json.dumps(truth))
    paths[1].write_text(json.dumps(repeated(results, "image_id")))
    return Job(
        name="COCO",
        files="JSON to CSV",
        ours=[EXAMPLES / "coco.py", *paths],
        theirs=[PEERS / "coco.py", "hotcoco", *paths],
        beside="hotcoco, OpenCV",
        packages=["hotcoco", "pycocotools", "opencv-python-headless"],
        check=check,
        speed=(2, 10),
        usual=("pycocotools, OpenCV", [PEERS / "coco.py", "pycocotools", *paths]),
    )
