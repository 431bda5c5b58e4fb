"""Instance masks.

A call takes one image of `masks/coco`: COCO's sample detections and their annotations, whose
polygons have been turned into RLE dictionaries. The peer is the faster of pycocotools and hotcoco.
They keep no parsed form, so they decode their strings in every call. The rows for parsed masks
start from Fillz arrays instead. Drawing goes from an image's polygons to its dictionaries.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Any

import hotcoco
import pycocotools.mask as coco
from harness import Session, Work, each, require_equal

import fillz

PARSED = "arrays, beside dictionaries"
LIBRARIES = {"pycocotools": coco, "hotcoco": hotcoco.mask}


def by_image(session: Session) -> tuple[list[Any], list[Any], list[Any]]:
    """The detections, the annotations, and which of the annotations are crowds."""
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
    return tuple([group[image] for image in images] for group in (found, annotated, crowds))


def peers(function: str, *columns: Any) -> dict[str, Work]:
    return {name: each(getattr(module, function), *columns) for name, module in LIBRARIES.items()}


def parsed(stacks: list[Any]) -> list[fillz.Array]:
    return [fillz.masks.from_coco(stack) for stack in stacks]


def bench_iou(session: Session) -> None:
    found, annotated, crowds = by_image(session)
    theirs, close = peers("iou", found, annotated, crowds), partial(require_equal, within=1e-12)
    ours = each(fillz.masks.iou, found, annotated, crowds)
    session.compare("mask IoU", "dictionaries", ours, theirs, 1.5, 5, close)
    ours = each(fillz.masks.iou, parsed(found), parsed(annotated), crowds)
    session.compare("mask IoU, parsed", PARSED, ours, theirs, check=close)


def bench_merge(session: Session) -> None:
    def same_text(ours: Any, theirs: Any) -> None:
        require_equal([*ours["size"], ours["counts"]], [*theirs["size"], theirs["counts"].decode()])

    def same_mask(ours: Any, theirs: Any) -> None:
        require_equal(ours, coco.decode(theirs))

    annotated = by_image(session)[1]
    theirs = peers("merge", annotated)
    ours = each(lambda masks: fillz.masks.to_coco(fillz.masks.merge(masks)), annotated)
    session.compare("mask merge", "dictionaries", ours, theirs, 1.5, 5, same_text)
    ours = each(fillz.masks.merge, parsed(annotated))
    session.compare("mask merge, parsed", PARSED, ours, theirs, check=same_mask)


def bench_polygons(session: Session) -> None:
    truth = json.loads(session.files("masks/coco/instances_*100.json")[0].read_text())
    drawn = defaultdict(list)
    for annotation in truth["annotations"]:
        if not annotation["iscrowd"]:
            drawn[annotation["image_id"]].append(annotation["segmentation"])
    images = [image for image in truth["images"] if image["id"] in drawn]
    polygons = [drawn[image["id"]] for image in images]
    sizes = [(image["height"], image["width"]) for image in images]

    def ours(segmentations: Any, size: Any) -> Any:
        return fillz.masks.to_coco(fillz.masks.from_polygons(segmentations, *size))

    def draw(library: Any, segmentations: Any, size: Any) -> Any:
        parts = [library.frPyObjects(one, *size) for one in segmentations]
        return [own[0] if len(own) == 1 else library.merge(own) for own in parts]

    def same_texts(ours: Any, theirs: Any) -> None:
        require_equal([rle["counts"] for rle in ours], [rle["counts"].decode() for rle in theirs])

    theirs = {name: each(partial(draw, own), polygons, sizes) for name, own in LIBRARIES.items()}
    work = each(ours, polygons, sizes)
    session.compare("draw polygons", "lists to dictionaries", work, theirs, check=same_texts)


def measure(session: Session, name: str, function: Callable[..., Any], their_name: str) -> None:
    annotated = by_image(session)[1]
    theirs = peers(their_name, annotated)
    session.compare(name, "dictionaries", each(function, annotated), theirs, 1.5, 5)
    session.compare(f"{name}, parsed", PARSED, each(function, parsed(annotated)), theirs)


def bench_area(session: Session) -> None:
    measure(session, "mask area", fillz.masks.area, "area")


def bench_bbox(session: Session) -> None:
    measure(session, "mask box", fillz.masks.bbox, "toBbox")
