"""Scores COCO detections against the annotations: NMS, then IoU and Boundary IoU."""

import argparse
import csv
import gc
import json
from collections import defaultdict
from pathlib import Path

from fillz import masks


def read(path):
    try:
        return json.loads(path.read_bytes())
    except ValueError as error:
        raise ValueError(f"{path} is not JSON: {error}") from None


def by_image(annotations):
    groups = defaultdict(list)
    for annotation in annotations:
        groups[annotation["image_id"]].append(annotation)
    return groups


def score(image, detections, truths):
    """A row for each detection that NMS keeps and each annotation that it overlaps."""
    found = [one["segmentation"] for one in detections]
    kept = masks.nms(found, [one["score"] for one in detections], 0.5).tolist()
    found = [found[k] for k in kept]
    if not truths:
        return []
    shapes = [one["segmentation"] for one in truths]
    true = masks.from_polygons(shapes, image["height"], image["width"])
    iou = masks.iou(found, true, [one.get("iscrowd", 0) for one in truths])
    boundary = masks.boundary_iou(found, true)
    meets = iou.nonzero()
    pairs = zip(*(column.tolist() for column in (*meets, iou[meets], boundary[meets])), strict=True)
    return [(image["id"], kept[i], truths[j]["id"], *scores) for i, j, *scores in pairs]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth", type=Path, help="a data set, such as instances_val2017.json")
    parser.add_argument("detections", type=Path, help="a result file with masks")
    parser.add_argument("output", type=Path, help="the folder for overlaps.csv")
    arguments = parser.parse_args()
    # Millions of parsed numbers would set off the collector, and it would find no cycle.
    gc.disable()
    data = read(arguments.truth)
    truths, detections = by_image(data["annotations"]), by_image(read(arguments.detections))
    rows = [("image", "detection", "annotation", "iou", "boundary_iou")]
    for image in data["images"]:
        try:
            rows += score(image, detections[image["id"]], truths[image["id"]])
        except (TypeError, ValueError) as error:
            files = f"{arguments.truth} or {arguments.detections}"
            raise ValueError(f"image {image['id']} of {files}: {error}") from None
    with open(arguments.output / "overlaps.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main()
