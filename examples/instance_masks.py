"""Matches COCO detections with the ground truth of each image, without decoding a mask."""

import argparse
import json
from collections import defaultdict
from pathlib import Path

from fillz import masks


def read(path):
    """The annotations of a data set or a result file, by image, each with an RLE mask."""
    content = json.loads(Path(path).read_text())
    is_data_set = isinstance(content, dict)
    images = {image["id"]: image for image in content["images"]} if is_data_set else {}
    by_image = defaultdict(list)
    for annotation in content["annotations"] if is_data_set else content:
        if isinstance(polygons := annotation["segmentation"], list):
            image = images[annotation["image_id"]]
            mask = masks.from_polygons(polygons, image["height"], image["width"])
            annotation["segmentation"] = masks.to_coco(mask)
        by_image[annotation["image_id"]].append(annotation)
    return by_image


def compare(detections, truths):
    found = masks.from_coco([one["segmentation"] for one in detections])
    true = masks.from_coco([one["segmentation"] for one in truths])
    return {
        "areas": masks.area(found),
        "boxes": masks.bbox(found),
        "union": masks.merge(found),
        "intersection": masks.merge(found, intersect=True),
        "iou": masks.iou(found, true, [one.get("iscrowd", 0) for one in truths]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth", help="a COCO data set, such as instances_val2017.json")
    parser.add_argument("detections", help="a COCO result file with masks")
    arguments = parser.parse_args()
    truths = read(arguments.truth)
    print("image\tmasks\tunion\tintersection\tlargest box\tmatched at IoU 0.5")
    for image, detections in read(arguments.detections).items():
        result = compare(detections, truths[image])
        box = ",".join(f"{edge:.0f}" for edge in result["boxes"][result["areas"].argmax()])
        covered = [masks.area(result[name]) for name in ("union", "intersection")]
        matched = (result["iou"] >= 0.5).any(axis=1).sum()
        print(image, len(detections), *covered, box, matched, sep="\t")


if __name__ == "__main__":
    main()
