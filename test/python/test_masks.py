import numpy as np
import pytest
from pycocotools import mask as coco
from support import assert_same

import fillz
from fillz import _core, masks

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning:pycocotools", "error::UserWarning"
)


def draw(count, seed, height=23, width=31):
    """Discs, some cut by the edge, then an empty mask, a full one and noise."""
    random = np.random.default_rng(seed)
    y, x = np.ogrid[:height, :width]
    discs = [np.hypot(y - a, x - b) < r / 2 for a, b, r in random.integers(0, 30, (count, 3))]
    noise = random.random((height, width)) < 0.5
    return np.array([*discs, noise & False, noise | True, noise])


def encode(stack):
    return coco.encode(np.asfortranarray(stack.transpose(1, 2, 0), np.uint8))


def test_coco_round_trip():
    stack = draw(20, 0)
    rles = encode(stack)
    expected = [{**rle, "counts": rle["counts"].decode()} for rle in rles]
    assert_same(masks.from_coco(rles), stack)
    assert_same(masks.from_coco(expected[0]), stack[0])
    for form in (rles, stack, fillz.asarray(stack * 3, "rle")):
        assert masks.to_coco(form) == expected


@pytest.mark.parametrize(
    "form", [encode, lambda stack: fillz.asarray(stack, "rle")], ids=["coco", "rows"]
)
def test_measures_are_those_of_pycocotools(form):
    found, true = draw(9, 1), draw(6, 2)
    crowd = np.arange(len(true)) % 3 == 0
    assert masks.area(form(found)).tolist() == coco.area(encode(found)).tolist()
    assert_same(masks.bbox(form(found)), coco.toBbox(encode(found)))
    assert_same(
        masks.iou(form(found), form(true), crowd), coco.iou(encode(found), encode(true), crowd)
    )
    for count in (1, 2, 5):
        assert_same(masks.merge(form(found[:count])), found[:count].any(0))
        assert_same(masks.merge(form(~found[:count]), intersect=True), ~found[:count].any(0))


def test_counts_are_64_bit():
    mask = masks.from_coco({"size": [65536, 65536], "counts": [0, 2**31, 0, 2**31]})
    assert masks.area(mask) == 2**32
    assert masks.area(masks.to_coco(mask)) == 2**32


def test_runs_of_length_zero():
    mask = {"size": [4, 4], "counts": [0, 0, 5, 2, 9]}
    assert (masks.area(mask), masks.bbox(mask).tolist()) == (2, [1, 1, 1, 2])


@pytest.mark.parametrize("order", "CF")
def test_counts_go_by_column_whatever_the_layout(order):
    mask = np.array([[0, 1, 1], [0, 0, 1]], order=order)
    assert masks.to_coco(mask) == {"size": [2, 3], "counts": "2111"}
    assert masks.from_coco({"size": [2, 3], "counts": [2, 1, 1, 2]}).tolist() == mask.tolist()


def test_empty_masks():
    mask = np.zeros((2, 2), bool)
    assert masks.to_coco(mask)["counts"] == "4"
    assert (masks.area(mask), masks.bbox(mask).tolist()) == (0, [0, 0, 0, 0])
    assert masks.iou(mask, mask, [0]).tolist() == masks.iou(mask, mask, [1]).tolist() == [[0]]
    assert masks.iou([], [masks.to_coco(mask)]).shape == (0, 1)
    assert masks.area([]).shape == (0,)
    for size in ([0, 3], [3, 0]):
        assert masks.from_coco({"size": size, "counts": [0]}).shape == tuple(size)


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([1, 9], "exceed its 4 pixels"),
        ([10**30], "exceed"),
        ([1, 2], "cover only 3"),
        ([5, -1], "exceed"),
        ([-1, 5], "negative"),
        ("1 3", "character"),
        ("1o", "middle of a number"),
        ("o" * 40, "too large"),
    ],
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(ValueError, match=f"COCO mask 0: .*{message}"):
        masks.from_coco({"size": [2, 2], "counts": counts})


def test_other_mistakes():
    small, large = masks.to_coco(np.ones((2, 2), int)), masks.to_coco(np.ones((2, 3), int))
    with pytest.raises(ValueError, match="one size"):
        masks.from_coco([small, large])
    with pytest.raises(ValueError, match="differ in size"):
        masks.iou(small, large)
    with pytest.raises(ValueError, match="iscrowd"):
        masks.iou(small, small, [0, 0])
    with pytest.raises(TypeError, match="polygons"):
        masks.from_coco([[0.0, 0, 1, 1, 0, 1]])


@pytest.mark.parametrize("numbers", [list, np.array, tuple])
def test_counts_may_be_written_as_floats(numbers):
    mask = masks.from_coco({"size": numbers([2.0, 3.0]), "counts": numbers([2.0, 1, 1.0, 2.0])})
    assert masks.to_coco(mask) == {"size": [2, 3], "counts": "2111"}


@pytest.mark.parametrize(
    "counts", [[[1, 1, 4, 1, 4, 3]], [1.5, 1, 4, 1, 4, 3], [1, 1, 4, 1, 4, 3], [float("inf")]]
)
def test_a_polygon_is_not_taken_for_counts(counts):
    with pytest.raises((TypeError, ValueError), match="polygon"):
        masks.from_coco({"size": [5, 6], "counts": counts})


def test_boxes_and_logits_get_a_warning():
    for dtype in (float, int):
        boxes = np.array([[[1, 1, 4, 4]], [[100, 100, 4, 4]]], dtype)
        with pytest.warns(UserWarning, match="Boxes.*threshold") as caught:
            masks.iou(*boxes)
        assert caught[0].filename == __file__
    for function in (masks.area, masks.bbox, masks.merge, masks.to_coco):
        with pytest.warns(UserWarning, match="Boxes.*threshold"):
            function(np.full((1, 2, 2), -3.5))


def test_a_stack_holds_no_more_than_its_nbytes():
    rles = encode(draw(200, 0))
    before = _core.bytes_in_use()
    stack = masks.from_coco(rles)
    masks.iou(stack, stack)
    assert stack.nbytes <= _core.bytes_in_use() - before < stack.nbytes + 500


def test_a_parsed_stack_measures_as_its_dictionaries_do():
    # Equal columns, runs that cross columns, and columns that start or end inside the mask.
    stack = np.repeat(draw(12, 3, 9, 12), np.arange(12) % 7, axis=2)
    rles = encode(stack)
    parsed, crowd = masks.from_coco(rles), [0] * len(rles)
    assert_same(masks.iou(parsed, parsed, crowd), coco.iou(rles, rles, crowd))
    assert [rle["counts"].encode() for rle in masks.to_coco(parsed)] == [r["counts"] for r in rles]
    assert_same(masks.merge(parsed[:5]), stack[:5].any(0))
    assert_same(masks.area(rles), stack.sum((1, 2)))
