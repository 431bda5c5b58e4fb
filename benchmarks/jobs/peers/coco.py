"""The job of examples/jobs/coco.py, with OpenCV.

The first argument names the package for masks: pycocotools, or hotcoco, which has its interface.
"""

import csv
import gc
import importlib
import json
import math
import sys
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

coco = importlib.import_module(f"{sys.argv[1]}.mask")


def by_image(annotations):
    groups = defaultdict(list)
    for annotation in annotations:
        groups[annotation["image_id"]].append(annotation)
    return groups


def suppress(rles, scores):
    overlaps = coco.iou(rles, rles, [0] * len(rles)) > 0.5
    kept, dropped = [], np.zeros(len(rles), bool)
    for k in np.argsort(-np.array(scores), kind="stable").tolist():
        if not dropped[k]:
            kept.append(k)
            dropped |= overlaps[k]
    return kept


def draw(segmentation, height, width):
    if isinstance(segmentation, list):
        parts = coco.frPyObjects(segmentation, height, width)
        return parts[0] if len(parts) == 1 else coco.merge(parts)
    is_listed = isinstance(segmentation["counts"], list)
    return coco.frPyObjects(segmentation, height, width) if is_listed else segmentation


def boundary(rle, square):
    """The box of a mask, its boundary within that, transposed, and the boundary's area."""
    x, y, width, height = map(int, coco.toBbox(rle))
    mask = coco.decode(rle).T[x : x + width, y : y + height]
    rim = mask - cv2.erode(mask, square, borderType=cv2.BORDER_CONSTANT, borderValue=0)
    return (x, y, x + width, y + height), rim, cv2.countNonZero(rim)


def boundary_iou(*both):
    first, second = (box for box, _, _ in both)
    left, top = map(max, first[:2], second[:2])
    right, bottom = map(min, first[2:], second[2:])
    a, b = (rim[left - x : right - x, top - y : bottom - y] for (x, y, _, _), rim, _ in both)
    shared = cv2.countNonZero(a & b)
    return shared / (both[0][2] + both[1][2] - shared)


def score(image, detections, truths):
    height, width = image["height"], image["width"]
    found = [one["segmentation"] for one in detections]
    kept = suppress(found, [one["score"] for one in detections])
    found = [found[k] for k in kept]
    true = [draw(one["segmentation"], height, width) for one in truths]
    iou = coco.iou(found, true, [one.get("iscrowd", 0) for one in truths])
    rows, columns = (places.tolist() for places in iou.nonzero())
    side = 2 * max(round(0.02 * math.sqrt(height**2 + width**2)), 1) + 1
    square = np.ones((side, side), np.uint8)
    ours = {i: boundary(found[i], square) for i in set(rows)}
    theirs = {j: boundary(true[j], square) for j in set(columns)}
    return [
        (image["id"], kept[i], truths[j]["id"], iou.item(i, j), boundary_iou(ours[i], theirs[j]))
        for i, j in zip(rows, columns, strict=True)
    ]


def main():
    truth, results, output = map(Path, sys.argv[2:])
    # Millions of parsed numbers would set off the collector, and it would find no cycle.
    gc.disable()
    data = json.loads(truth.read_bytes())
    truths, detections = by_image(data["annotations"]), by_image(json.loads(results.read_bytes()))
    rows = [("image", "detection", "annotation", "iou", "boundary_iou")]
    for image in data["images"]:
        if detections[image["id"]] and truths[image["id"]]:
            rows += score(image, detections[image["id"]], truths[image["id"]])
    with open(output / "overlaps.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main()
