import json

import numpy as np
import pytest
import scipy.ndimage
from pycocotools import mask as coco
from support import DATA, assert_same, needs_data

import fillz
from fillz import masks

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")

RECTANGLE = [1, 1, 4, 1, 4, 3, 1, 3]


def drawn(polygons, height, width):
    return coco.merge(coco.frPyObjects(polygons, height, width))["counts"].decode()


def counts(polygons, height, width):
    return masks.to_coco(masks.from_polygons(polygons, height, width))["counts"]


def test_a_polygon_of_four_corners_is_no_box():
    mask = masks.from_polygons([RECTANGLE], 5, 6)
    assert (masks.area(mask), masks.bbox(mask).tolist()) == (6, [1, 1, 3, 2])
    assert masks.to_polygons(mask) == [RECTANGLE]


@pytest.mark.parametrize("step", [1, 0.5, 0.1, 0.01])
@pytest.mark.parametrize("size", [(1, 1), (7, 9), (60, 3), (3, 60), (300, 400)])
def test_pixels_are_those_of_pycocotools(size, step):
    """The polygons cross themselves and each other, leave the image, and repeat corners."""
    random = np.random.default_rng(size[0])
    for _ in range(300):
        polygons = []
        for corners in random.integers(3, 9, random.integers(1, 4)):
            places = random.uniform(-0.4, 1.4, (corners, 2)) * size[::-1]
            places = (places / step).round() * step
            polygons.append(places.repeat(random.integers(1, 3, corners), 0).ravel().tolist())
        assert counts(polygons, *size) == drawn(polygons, *size), polygons


@needs_data
def test_the_annotations_of_coco():
    truth = json.loads((DATA / "masks/coco/instances_val2014_100.json").read_text())
    for image in truth["images"]:
        size = image["height"], image["width"]
        own = [a["segmentation"] for a in truth["annotations"] if a["image_id"] == image["id"]]
        if own:
            stack = masks.from_polygons(own, *size)
            expected = [
                drawn(one, *size) if isinstance(one, list) else masks.to_coco(one)["counts"]
                for one in own
            ]
            assert [rle["counts"] for rle in masks.to_coco(stack)] == expected
            assert [drawn(one, *size) for one in masks.to_polygons(stack)] == expected


def test_spellings_of_polygons():
    expected = masks.from_polygons([RECTANGLE], 5, 6).to_numpy()
    corners = np.reshape(RECTANGLE, (4, 2))
    polygons = RECTANGLE, tuple(RECTANGLE), corners, corners.tolist(), corners[:, None]
    for polygon in (*polygons, np.float32(RECTANGLE), list(np.float32(RECTANGLE))):
        for given in (polygon, [polygon], (polygon, polygon), [[], polygon]):
            assert_same(masks.from_polygons(given, 5.0, np.int32(6)), expected)
        stack = masks.from_polygons([[], [polygon], masks.to_coco(~expected)], 5, 6)
        assert_same(stack, np.array([expected & False, expected, ~expected]))
    assert_same(masks.from_polygons([RECTANGLE, [0, 0, 3, 3]], 5, 6), expected)
    assert_same(masks.from_polygons([], 5, 6), expected & False)


@pytest.mark.parametrize(
    ("polygons", "message"),
    [
        ([[1, 1, 3, 2]], "a box is not a polygon"),
        ([[RECTANGLE], [RECTANGLE[:-1]]], "mask 1: .* not 7 numbers"),
        ([[*RECTANGLE, 0, float("nan")]], "finite"),
        ([[*RECTANGLE, 0, 1e12]], "within"),
        ([[*RECTANGLE, 0, None]], "list of numbers"),
        ([["1", "1", "4", "1", "4", "3"]], "list of numbers"),
        ([np.ones((4, 3))[None]], "list of numbers"),
        (None, "list of polygons"),
        ([{"size": [2, 2], "counts": [4]}], r"size \(5, 6\)"),
    ],
)
def test_bad_polygons_are_refused(polygons, message):
    with pytest.raises((TypeError, ValueError), match=message):
        masks.from_polygons(polygons, 5, 6)


def test_a_polygon_costs_only_the_columns_that_it_covers():
    far = 10**8
    assert masks.area(masks.from_polygons([[-far, -far, far, -far, 0, far]], far // 4, 3)) == (
        3 * far // 4
    )
    mask = masks.from_polygons([RECTANGLE], far, far)
    assert masks.to_polygons(mask) == [RECTANGLE]


@pytest.mark.parametrize("share", [0.2, 0.5, 0.7, 0.9, 1])
@pytest.mark.parametrize("size", [(1, 8), (8, 1), (5, 5), (23, 31)])
def test_outlines_give_each_part_back(size, share):
    for mask in np.random.default_rng(0).random((20, *size)) < share:
        polygons = masks.to_polygons(mask)
        assert_same(masks.from_polygons(polygons, *size), mask)
        labels, count = scipy.ndimage.label(mask.T)
        assert len(polygons) == count
        for label, polygon in enumerate(polygons, 1):
            part = labels.T == label
            assert drawn([polygon], *size) == masks.to_coco(part)["counts"]
            x, y = np.reshape(polygon, (-1, 2)).T
            assert (x * np.roll(y, -1) - y * np.roll(x, -1)).sum() == 2 * part.sum()


def test_outlines_of_a_stack_with_a_hole_an_island_and_an_empty_mask():
    stack = np.zeros((3, 7, 7), np.uint8)
    stack[1], stack[1, 1:6, 1:6], stack[1:, 3, 3] = 255, 0, 1
    polygons = masks.to_polygons(fillz.asarray(stack, "rle"))
    assert list(map(len, polygons)) == [0, 2, 1]
    assert_same(masks.from_polygons(polygons, 7, 7), stack > 0)
