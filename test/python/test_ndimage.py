"""`fillz.ndimage` against `scipy.ndimage`, on drawn inputs."""

import inspect

import numpy as np
import pytest
from scipy import ndimage
from support import assert_same, runs

import fillz

MODES = ["reflect", "constant", "nearest", "mirror", "wrap"]
LAYOUTS = [
    ((50,), "rle"), ((13, 40), "rle"), ((13, 40), "dense"), ((13, 40), "dense,rle@1,0"),
    ((13, 40), "csr"), ((13, 40), "lz77"), ((5, 11, 30), "rle"),
]  # fmt: skip
each_layout = pytest.mark.parametrize("shape, format", LAYOUTS)
DISK = np.hypot(*np.ogrid[-6:7, -6:7]) <= 6


def agree(name, x, format, *arguments, rtol=0, **keywords):
    actual = getattr(fillz.ndimage, name)(fillz.asarray(x, format), *arguments, **keywords)
    assert_same(actual, getattr(ndimage, name)(x, *arguments, **keywords), rtol)


def windows(ndim, count, seed=0):
    """Drawn footprints, each with an origin and a mode."""
    random = np.random.default_rng(seed)
    for k in range(count):
        footprint = random.random(random.integers(1, 5 - ndim // 3, ndim)) < 0.7
        footprint.flat[-1] = True
        origin = [int(random.integers(n)) - n // 2 for n in footprint.shape]
        yield footprint, {"origin": origin, "mode": MODES[k % 5], "cval": 2}


@pytest.mark.parametrize("name", fillz.ndimage.__all__)
def test_the_signatures_are_scipys(name):
    def listed(module):
        parameters = inspect.signature(getattr(module, name)).parameters.values()
        return [(p.name, p.kind, p.default) for p in parameters]

    assert listed(fillz.ndimage) == listed(ndimage)


@each_layout
def test_extremes(shape, format):
    x = runs(shape, "i2")
    for footprint, options in windows(len(shape), 5):
        agree("minimum_filter", x, format, footprint=footprint, **options)
        agree("grey_dilation", x, format, footprint.shape, **options)
    agree("maximum_filter1d", x, format, 23, 0, mode="wrap", origin=-4)
    agree("grey_erosion", x, format, 11, axes=-1)


@each_layout
def test_linear_filters(shape, format):
    x = runs(shape, "i2", low=0, high=200)
    for footprint, options in windows(len(shape), 3, seed=1):
        agree("correlate", x, format, footprint / 3, **options)
        agree("uniform_filter", x, format, footprint.shape, **options)
    agree("convolve", x, format, np.ones([12] * len(shape))[..., :10], "f8", "wrap", rtol=1e-12)
    for weights in [1 / 3] * 3, [0.1, 0.7, -0.1], [0.3, 0.3, 0.2, 0.2]:
        agree("convolve1d", x, format, weights, 0, origin=1)


@pytest.mark.parametrize("shape, format", LAYOUTS[:4] + LAYOUTS[-1:])
def test_medians(shape, format):
    x = runs(shape, "i2", high=40)
    for footprint, options in windows(len(shape), 2, seed=2):
        # On a vector, SciPy 1.17 takes the holes of a footprint for places.
        agree("median_filter", x, format, footprint=footprint | (len(shape) == 1), **options)
    agree("median_filter", x, format, 14, axes=[len(shape) - 1])
    agree("median_filter", x, format, 6 - len(shape) // 3 * 2)
    agree("median_filter", x > 9, format, 7)


@each_layout
def test_binary_morphology(shape, format):
    x, mask = runs(shape) != 0, runs(shape, seed=1) != 1
    for k, (structure, options) in enumerate(windows(len(shape), 4, seed=3)):
        rest = {"origin": options["origin"], "border_value": k % 2}
        agree("binary_erosion", x, format, structure, **rest)
        agree("binary_closing", x, format, np.ones(structure.shape), 3, **rest)
    agree("binary_dilation", ~x, format, None, 0, mask)
    agree("binary_opening", x, format, iterations=2)
    for structure in None, np.ones([3] * len(shape)), np.ones([2] * len(shape)):
        agree("binary_fill_holes", x, format, structure)
    agree("binary_fill_holes", x, format, axes=range(len(shape))[-2:])


@each_layout
def test_regions_and_their_figures(shape, format):
    x, values = runs(shape), runs(shape, "f4", seed=4, low=1, high=9) + 1
    random = np.random.default_rng(len(shape))
    drawn = [random.random([3] * len(shape)) < 0.25 for _ in range(2)]
    for structure in np.eye(3) if len(shape) == 2 else None, *(s | np.flip(s) for s in drawn), None:
        labels, count = fillz.ndimage.label(fillz.asarray(x, format), structure)
        expected, expected_count = ndimage.label(x, structure)
        assert_same(labels, expected)
        assert count == expected_count
    assert fillz.ndimage.find_objects(labels, count + 2) == ndimage.find_objects(
        expected, count + 2
    )
    for name in "sum_labels", "mean", "minimum", "maximum", "center_of_mass":
        for index in None, 1, [count, 0, 1, count + 5], [[1, count]]:
            with np.errstate(all="ignore"):
                wanted = getattr(ndimage, name)(values, expected, index)
            actual = getattr(fillz.ndimage, name)(fillz.asarray(values, format), labels, index)
            np.testing.assert_allclose(actual, wanted, 1e-6)


@pytest.mark.filterwarnings("ignore:It is recommended")
@pytest.mark.parametrize("mode", [*MODES, "grid-constant", "grid-wrap"])
@pytest.mark.parametrize("grid_mode", [False, True])
@pytest.mark.filterwarnings("ignore:It is recommended")
def test_zoom(mode, grid_mode):
    for factors in 2, (0.4, 3.3), (1, 0.5), (7 / 13, 188 / 40):
        x = runs((13, 40), "i2")
        agree("zoom", x, "rle", factors, order=0, mode=mode, cval=9, grid_mode=grid_mode)


@pytest.mark.parametrize("prefilter", [True, False])
def test_a_zoom_of_one_into_integers(prefilter):
    agree("zoom", np.array([0.7, 0.7, -1.6]), "rle", 1, "i4", order=0, prefilter=prefilter)


@pytest.mark.parametrize("dtype", ["u1", "u4", "u8"])
def test_negative_sums_wrap_around_in_unsigned_outputs(dtype):
    agree("correlate1d", np.array([9, 9, 4, 4, 4, 7], dtype), "rle", [-1, 0, 1])


@pytest.mark.parametrize("shape", [(6, 9), (6, 3, 9)])
def test_axes_in_falling_order(shape):
    x, places = runs(shape), np.array([[1, 0, 1], [0, 1, 1]])
    for origin in 0, (-1, 0):
        agree("binary_dilation", x == 1, "rle", places, origin=origin, axes=(-1, 0))
    for name in "maximum_filter", "median_filter":
        agree(name, x, "rle", footprint=places, origin=(-1, 0), axes=(-1, 0))
    agree("convolve", x, "rle", places, origin=(-1, 0), axes=(-1, 0))


@pytest.mark.parametrize("name", ["binary_erosion", "binary_closing", "binary_fill_holes"])
def test_binary_morphology_ignores_an_output_dtype(name):
    agree(name, runs((6, 9)), "rle", output=np.uint8)


def test_an_index_of_small_and_vast_ids():
    ids = fillz.from_runs([2, 5], np.array([7, 2**63 + 1], "u8"))
    assert fillz.ndimage.sum_labels(np.ones(5), ids, [7, 2**63 + 1]).tolist() == [2, 3]


def test_a_real_output_type_becomes_complex():
    with pytest.warns(UserWarning, match="promoting"):
        agree("correlate1d", runs(20, "f4"), "rle", [1j, 2], output=np.float32)


def test_large_windows_under_jit():
    def clean(module, m):
        closed = module.binary_closing(m > 0, DISK)
        return module.label(module.binary_fill_holes(closed))[0], module.median_filter(m, 3)

    x = np.kron(runs((9, 12), "i2"), np.ones((7, 9), "i2"))
    assert_same(
        fillz.jit(lambda m: clean(fillz.ndimage, m))(fillz.asarray(x, "rle")), clean(ndimage, x)
    )


def test_the_cost_follows_the_runs():
    row = fillz.from_runs([10**12, 2 * 10**12, 3 * 10**12], [False, True, False])
    mask = np.stack([row] * 9)
    assert fillz.ndimage.binary_erosion(mask, np.ones((3, 3)), 2).sum() == 5 * (10**12 - 4)
    assert fillz.ndimage.maximum_filter(mask, (1, 10**9 + 1)).sum() == 9 * (10**12 + 10**9)
    assert fillz.ndimage.binary_dilation(mask, DISK).sum() == 9 * (10**12 + 12)
    labels, count = fillz.ndimage.label(mask)
    assert fillz.ndimage.find_objects(labels) == [(slice(0, 9), slice(10**12, 2 * 10**12))]
    assert fillz.ndimage.center_of_mass(mask) == pytest.approx((4, 1.5e12))


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda n, a: n.zoom(a, 2), TypeError, "order 3"),
        (lambda n, a: n.grey_erosion(a, structure=np.ones((3, 3))), TypeError, "not flat"),
        (lambda n, a: n.minimum_filter(a, 3, output=a), TypeError, "assign the result"),
        (lambda n, a: n.minimum_filter(a, 3, mode="odd"), RuntimeError, "'odd'"),
        (lambda n, a: n.uniform_filter(a, 3, origin=2), ValueError, "origin"),
        (lambda n, a: n.label(a, np.ones((5, 5))), ValueError, "equal to 3"),
        (lambda n, a: fillz.jit(n.find_objects)(a), TypeError, "inside jit"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(fillz.ndimage, fillz.asarray(runs((5, 9)), "rle"))
