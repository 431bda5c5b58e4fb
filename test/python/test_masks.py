import cv2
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


def test_lists_of_mixed_sizes():
    arrays = [*draw(3, 4, 9, 12), *draw(3, 5, 30, 7)]
    rles = [encode(mask[None])[0] for mask in arrays]
    for form in (rles, arrays, [fillz.asarray(mask, "rle") for mask in arrays]):
        assert masks.area(form).tolist() == coco.area(rles).tolist()
        assert_same(masks.bbox(form), coco.toBbox(rles))
        assert masks.to_coco(form) == [{**r, "counts": r["counts"].decode()} for r in rles]
        assert masks.to_polygons(form) == [masks.to_polygons(mask) for mask in arrays]
        with pytest.raises(ValueError, match=r"one size.*\(9, 12\).*\(30, 7\)"):
            masks.merge(form)


@pytest.mark.parametrize("form", [list, coco.decode], ids=["dictionaries", "arrays"])
def test_masks_are_compared_with_those_of_their_size(form):
    small, tall = encode(draw(3, 4, 9, 12)), encode(draw(3, 5, 30, 7))
    rles = [rle for pair in zip(small, tall, strict=True) for rle in pair]
    mixed = rles if form is list else list(map(form, rles))
    crowd, is_alike = np.arange(12) % 3 == 0, np.add.outer(range(12), range(12)) % 2 == 0
    assert_same(masks.iou(mixed, mixed, crowd), np.where(is_alike, coco.iou(rles, rles, crowd), -1))
    assert masks.iou(mixed, tall[-2])[-4:-2].tolist() == [[-1], [1]]
    assert masks.iou([], mixed).shape == (0, 12)
    rims = masks.boundary_iou(mixed, tall)
    assert_same([rims[1::2], rims[::2]], [masks.boundary_iou(tall, tall), np.full((6, 6), -1.0)])
    scores, kept = np.arange(12) % 5, []
    for k in np.argsort(-scores, kind="stable"):
        kept += [k] * bool((coco.iou(rles, rles, [0] * 12)[k, kept] <= 0.2).all())
    assert masks.nms(mixed, scores, 0.2).tolist() == kept and len(kept) < 12
    with pytest.raises(ValueError, match="iscrowd has 1 entries"):
        masks.iou(mixed, mixed, [0])
    with pytest.raises(ValueError, match="COCO mask 12: "):
        masks.iou([*rles, {"size": [2, 2], "counts": [9]}], mixed)


@pytest.mark.parametrize("longest", [3, 40, 2**14, 2**21, 2**25])
def test_strings_of_every_length_and_size_of_number(longest):
    random = np.random.default_rng(longest)
    for length in range(1, 70):
        counts = random.integers(1, longest, length) >> random.integers(0, 2, length) * 9 | 1
        counts[0] *= length % 3 > 0
        counts[random.integers(length)] *= length % 7 > 0
        size = [1, int(counts.sum())]
        rle = coco.frPyObjects({"size": size, "counts": counts.tolist()}, *size)
        assert masks.area(rle) == counts[1::2].sum()
        assert masks.to_coco(rle) == masks.to_coco({"size": size, "counts": counts})
        if counts[1:].all():
            assert masks.to_coco(rle)["counts"].encode() == rle["counts"]


def test_a_damaged_string_is_refused_wherever_the_damage_is():
    rle = masks.to_coco(draw(0, 6)[-1])
    for place in range(len(text := rle["counts"])):
        for damaged in (text[:place], *(text[:place] + x + text[place + 1 :] for x in "/p\0é")):
            with pytest.raises(ValueError, match="COCO mask 1: "):
                masks.area([rle, {**rle, "counts": damaged}])


def test_masks_of_more_pixels_than_32_bits_count():
    side = 2**17
    tall = {"size": [side, side], "counts": [side * side - 3 * side + 5, 2 * side, side - 5]}
    last = {"size": [side, side], "counts": [side * side - side, side]}
    assert masks.bbox([tall, last]).tolist() == [[side - 3, 0, 3, side], [side - 1, 0, 1, side]]
    assert masks.iou(tall, last).tolist() == [[5 / (3 * side - 5)]]
    assert masks.area(masks.merge([tall, last])) == 3 * side - 5
    assert masks.boundary_iou(tall, last).tolist() == [[5 / (3 * side - 5)]]


def test_more_pairs_than_one_call_of_the_kernel_takes():
    rles = encode(np.random.default_rng(7).random((40, 23, 31)) < 0.5)
    assert_same(masks.iou(rles, rles), coco.iou(rles, rles, [0] * 40))


def test_all_sizes_of_image_share_the_kernels():
    def use(count, height, width):
        rles = encode(draw(count, 0, height, width))
        return masks.merge(rles), masks.boundary_iou(rles, rles), _core.kernels_loaded()

    assert use(2, 20, 30)[-1] == use(300, 7, 7)[-1] == use(0, 500, 300)[-1]


@pytest.mark.parametrize("ratio", [0, 0.02, 0.05, 0.1, 0.17, 0.3, 7])
@pytest.mark.parametrize("size", [(23, 31), (40, 17), (1, 9)])
def test_boundary_iou_is_that_of_masks_that_opencv_eroded(ratio, size):
    def boundaries(stack):
        steps = max(round(ratio * np.hypot(*size)), 1)
        framed = np.pad(stack, [(0, 0), (1, 1), (1, 1)]).astype(np.uint8)
        inner = [cv2.erode(mask, np.ones((3, 3)), iterations=steps) for mask in framed]
        return encode((framed - inner)[:, 1:-1, 1:-1])

    found, true = draw(9, 8, *size), ~draw(6, 9, *size)
    expected = coco.iou(boundaries(found), boundaries(true), [0] * len(true))
    assert_same(masks.boundary_iou(encode(found), true, ratio), expected)


def test_box_iou_is_that_of_pycocotools():
    random = np.random.default_rng(10)
    found, true = random.random((30, 4)) * 9, random.integers(0, 9, (20, 4)).astype(float)
    crowd = random.integers(0, 2, 20).tolist()
    assert_same(masks.box_iou(found, true.tolist(), crowd), coco.iou(found, true, crowd))
    assert_same(masks.box_iou(true, true), coco.iou(true, true, [0] * 20))
    assert masks.box_iou([], true).shape == (0, 20)
    assert masks.box_iou([1, 1, 4, 4], [[100, 100, 4, 4], [1, 1, 4, 2]]).tolist() == [[0, 0.5]]


@pytest.mark.parametrize("metric", ["iou", "ios"])
@pytest.mark.parametrize("threshold", [0, 0.2, 0.5, 0.9, 1])
def test_nms_keeps_what_a_greedy_loop_does(metric, threshold):
    stack = np.concatenate([draw(40, 11), draw(5, 11)])
    rles, scores = encode(stack), np.random.default_rng(12).integers(0, 20, len(stack), np.uint8)
    overlaps = coco.iou(rles, rles, [metric == "ios"] * len(rles))
    kept = []
    for mask in sorted(range(len(rles)), key=lambda k: -int(scores[k])):
        if not (np.maximum(overlaps[mask, kept], overlaps[kept, mask]) > threshold).any():
            kept.append(mask)
    for form in (rles, stack):
        assert masks.nms(form, scores, threshold, metric).tolist() == kept


def test_mistakes_in_scoring():
    small, large = np.ones((2, 20, 20), bool), np.ones((2, 30, 20), bool)
    assert masks.nms([], [], 0.5).tolist() == []
    assert masks.boundary_iou([], small).shape == (0, 2)
    for message, call in {
        "2 masks, but the scores": lambda: masks.nms(small, [1], 0.5),
        "mask 1 is NaN": lambda: masks.nms(small, [1, np.nan], 0.5),
        "from 0 to 1, not 50": lambda: masks.nms(small, [1, 2], 50),
        "'iou' or 'ios'": lambda: masks.nms(small, [1, 2], 0.5, "dice"),
        r"differ in size: \(20, 20\) and \(30, 20\)": lambda: masks.boundary_iou(small, large),
        "0 or more": lambda: masks.boundary_iou(small, small, -1),
        "gt must hold boxes": lambda: masks.box_iou([[0, 0, 1, 1]], [[0, 0, 1, 1, 0.9]]),
        "iscrowd has 2": lambda: masks.box_iou([[0, 0, 1, 1]], [[0, 0, 1, 1]], [0, 1]),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_columns_whose_equal_runs_are_not_joined():
    labels = np.repeat(np.random.default_rng(13).integers(0, 4, (30, 6, 8)), np.arange(8), axis=2)
    for least in (1, 2, 3):
        stack = fillz.asarray(labels, "dense,rle,rle@0,2,1") >= least
        expected = [rle["counts"].decode() for rle in encode(labels >= least)]
        assert [rle["counts"] for rle in masks.to_coco(stack)] == expected


def test_merging_masks_that_follow_or_touch_one_another():
    random = np.random.default_rng(14)
    for count in range(1, 30):
        starts, pixels = random.integers(0, 60, (count, 1)), np.arange(60)
        flat = (pixels >= starts) & (pixels < starts + random.integers(0, 9, (count, 1)))
        stack = flat.reshape(count, 10, 6).transpose(0, 2, 1)
        assert masks.to_coco(masks.merge(encode(stack))) == masks.to_coco(stack.any(0))
    assert masks.area(masks.merge(np.zeros((3, 4, 5), bool))) == 0
