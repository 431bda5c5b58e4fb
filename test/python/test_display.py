"""What `print` and a notebook show."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image
from scipy import sparse
from support import DTYPES, runs

import fillz
from fillz import _core


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (7,), (1001,), (6, 200), (7, 2, 90), (40, 40)])
def test_print_is_numpys(shape):
    for dtype in DTYPES:
        x = (runs(shape, "f8") * 37.3).astype("i8" if dtype.kind == "u" else dtype).astype(dtype)
        assert str(fillz.asarray(x, "dense")) == str(x)


@pytest.mark.parametrize("format", ["rle", "runmap", "lz77", "csc", "coo"])
def test_print_follows_numpys_options(format):
    x = runs((30, 40), "f8") / 3
    x[2, 2], x[3, 3], x[0, 1] = 1e30, 1e-30, np.nan
    a = fillz.asarray(x, format)
    for options in ({}, {"edgeitems": 2}, {"threshold": 1200, "precision": 2}):
        with np.printoptions(**options):
            assert f"{a}" == str(x)


def test_print_does_not_expand():
    vast = fillz.from_runs([2, 10**18], [5, 1])
    assert str(vast) == "[5 5 1 ... 1 1 1]"
    cube = _core.assemble("coo", (8,) * 12, [[0, 1], *[[0]] * 12], np.ones(1))
    assert str(cube) == repr(cube)


def picture(a):
    text = a._repr_html_()
    assert f"shape={a.shape}" in text
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(re.search('base64,(.*?)"', text)[1]))))


def test_pictures():
    x = runs((20, 30), "f8")
    x[0, :3] = np.nan, np.inf, -np.inf
    pixels = picture(fillz.asarray(x, "rle"))
    assert pixels[0, :3].tolist() == [[200, 0, 0], [255] * 3, [0] * 3]
    np.testing.assert_allclose(pixels[1:, :, 1], (x[1:] + 3) / 6 * 255, atol=0.51)
    np.testing.assert_array_equal(picture(fillz.asarray(x > 0, "rle"))[..., 0], (x > 0) * 255)
    photo = runs((600, 500, 3), "u1")
    np.testing.assert_array_equal(picture(fillz.asarray(photo)), photo[::3, ::3])


def test_a_volume_shows_its_middle_slice_with_a_colour_for_each_id():
    ids = runs((5, 20, 30), "i8") * (2**40 + 1)
    pixels = picture(fillz.asarray(ids, "rle"))
    pairs = np.column_stack([ids[2].ravel(), pixels.reshape(-1, 3)])
    assert len(np.unique(pairs, axis=0)) == len(np.unique(pairs[:, 1:], axis=0)) == 7
    np.testing.assert_array_equal(pixels.any(axis=2), ids[2] != 0)


def test_a_vast_picture_is_not_expanded():
    matrix = sparse.coo_array(([1.0], ([10**11 + 1], [7 * 10**11 + 1])), (10**12, 10**12))
    assert np.argwhere(picture(fillz.asarray(matrix))[..., 0]).tolist() == [[25, 179]]
    rows = np.stack([fillz.from_runs([10**12, 2 * 10**12], [0.0, k]) for k in (1, 2)])
    assert picture(rows)[:, [127, 128], 0].tolist() == [[0, 128], [0, 255]]


@pytest.mark.parametrize("shape", [(), (4,), (0, 3), (2, 2, 2, 2)])
def test_other_shapes_have_no_picture(shape):
    assert fillz.asarray(np.ones(shape))._repr_html_() is None
