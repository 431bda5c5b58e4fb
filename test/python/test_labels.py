"""`fillz.labels` against scikit-image, connected-components-3d and SciPy."""

import cc3d
import dask.array as da
import numpy as np
import pytest
import skimage.measure
import skimage.segmentation
from scipy import ndimage, stats
from support import assert_same, run_example, runs

import fillz
from fillz import labels

IDS = np.array([0, 0, 7, 2**40, 3, 2**63 + 5], "u8")
LAYOUTS = [
    ((60,), "rle"), ((14, 33), "rle"), ((14, 33), "csr"), ((14, 33), "dense"), ((14, 33), "lz77"),
    ((6, 11, 21), "rle"), ((6, 11, 21), "dense,dense,rle@2,1,0"),
]  # fmt: skip
each_layout = pytest.mark.parametrize("shape, format", LAYOUTS)


def blobs(shape, seed=0):
    """Ranks among the ids, which the oracles can take, and the ids."""
    coarse = runs([-(-n // 3) for n in shape], seed=seed, low=0, high=len(IDS))
    x = IDS[np.kron(coarse, np.ones([3] * len(shape), int))[tuple(map(slice, shape))]]
    x = np.where(runs(shape, seed=seed + 1, high=30) > 25, IDS[2], x)
    return np.searchsorted(np.unique(IDS), x), x


def commonest(values, skips_zero):
    kept = values[values > 0] if skips_zero else values[values >= 0]
    return stats.mode(kept).mode if kept.size else 0


@each_layout
def test_components(shape, format):
    ranks, x = blobs(shape)
    for connectivity in None, *range(1, len(shape)):
        found, count = labels.components(fillz.asarray(x, format), connectivity)
        expected = skimage.measure.label(ranks, connectivity=connectivity)
        assert_same(found, expected.astype("i4"))
        assert count == expected.max()


@each_layout
def test_properties(shape, format):
    (ranks, x), light = blobs(shape), runs(shape, "f4", seed=9)
    table = labels.properties(fillz.asarray(x, format), fillz.asarray(light, format))
    rows = np.unique(ranks[ranks > 0])
    assert_same(table["label"], np.unique(IDS)[rows])
    assert_same(table["count"], np.bincount(ranks.ravel())[rows])
    boxes = filter(None, ndimage.find_objects(ranks))
    assert table["bbox"].tolist() == [[s.start for s in b] + [s.stop for s in b] for b in boxes]
    np.testing.assert_allclose(table["centroid"], ndimage.center_of_mass(ranks > 0, ranks, rows))
    for column, name in ("sum", "sum"), ("mean", "mean"), ("min", "minimum"), ("max", "maximum"):
        np.testing.assert_allclose(table[column], getattr(ndimage, name)(light, ranks, rows))


@each_layout
def test_pairs(shape, format):
    (ranks, x), y = blobs(shape), runs(shape, "i1", seed=3)
    a = fillz.asarray(x, format)
    pairs, counts = np.unique([ranks.ravel(), y.ravel()], axis=1, return_counts=True)
    expected = np.unique(IDS)[pairs[0]], pairs[1].astype("i1"), counts
    assert_same(labels.overlaps(a, fillz.asarray(y, "rle")), expected)
    volume = x.reshape(*shape, *[1] * (3 - len(shape)))
    faces = cc3d.contacts(volume, connectivity=6, surface_area=False)
    expected = sorted((*sorted(pair), count) for pair, count in faces.items())
    assert list(zip(*(column.tolist() for column in labels.contacts(a)), strict=True)) == expected


@each_layout
def test_replacing_ids(shape, format):
    ranks, x = blobs(shape)
    a = fillz.asarray(x, format)
    assert_same(labels.remap(a, {7: 9, 0: 1, 8: 2}), np.where(x == 7, 9, np.where(x == 0, 1, x)))
    assert_same(labels.renumber(a), skimage.segmentation.relabel_sequential(ranks)[0].astype("u8"))
    sizes = np.bincount(ranks.ravel())
    least = int(np.median(sizes[1:])) + 1
    assert_same(labels.remove_small(a, least), x * (sizes[ranks] >= least))


@pytest.mark.parametrize("ids", [1, 2, 9, 70, 100_000])
@pytest.mark.parametrize("shape", [(1, 1, 1), (6, 1, 7), (40, 40, 50)])
def test_contacts_of_few_ids_and_of_many(ids, shape):
    x = np.random.default_rng(ids).integers(1, ids + 1, shape, "u4")
    faces = cc3d.contacts(x, connectivity=6, surface_area=False)
    found = np.transpose(labels.contacts(fillz.asarray(x, "rle"))).tolist()
    assert found == sorted([*sorted(pair), count] for pair, count in faces.items())


def test_remapping_widens():
    assert_same(labels.remap(np.array([1, 2], "u1"), {2: -300}), np.array([1, -300], "i2"))


def test_a_fill_that_no_element_has_widens_nothing():
    a = fillz.asarray(np.array([1, 2], "u1"), "compressed")
    assert_same(labels.remap(a, {0: -300, 2: 5}), np.array([1, 5], "u1"))


@pytest.mark.parametrize("shape, format", [*LAYOUTS[:4], LAYOUTS[-1], ((3, 4, 4, 7), "rle")])
def test_neighbours(shape, format):
    ranks, x = blobs(shape)
    a = fillz.asarray(x, format)
    low, high = (
        f(ranks, 3, mode="constant") for f in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    assert_same(labels.erode(a), x * (low == high))
    assert_same(labels.boundaries(a), skimage.segmentation.find_boundaries(ranks))
    grown = ndimage.generic_filter(ranks, commonest, 3, mode="constant", extra_arguments=(True,))
    assert_same(labels.dilate(a), np.where(x == 0, np.unique(IDS)[grown], x))


@pytest.mark.parametrize(
    "shape, factors, format",
    [
        ((6, 10, 20), (2, 2, 2), "rle"), ((7, 11, 20), (2, 2, 1), "dense,dense,rle@2,1,0"),
        ((14, 33), (3, 4), "rle"), ((14, 33), (7, 11), "rle"), ((14, 33), (99, 5), "dense"),
    ],
)  # fmt: skip
def test_downsample(shape, factors, format):
    ranks, x = blobs(shape)

    def of_blocks(blocks, axis):
        rows = blocks.reshape(*blocks.shape[: len(shape)], -1)
        return np.apply_along_axis(commonest, -1, rows, False)

    expected = np.unique(IDS)[skimage.measure.block_reduce(ranks, factors, of_blocks, -1)]
    assert_same(labels.downsample(fillz.asarray(x, format), factors), expected)


@pytest.mark.parametrize(
    "shape, chunks", [((60,), 7), ((14, 33), (5, 8)), ((6, 11, 21), (2, 4, 9))]
)
def test_chunks_of_dask_give_what_the_whole_does(shape, chunks):
    (ranks, x), light = blobs(shape), runs(shape, "i2", seed=9)
    a = da.from_array(fillz.asarray(x, "rle"), chunks, asarray=False)
    for connectivity in range(1, len(shape) + 1):
        found, count = labels.components(a, connectivity)
        expected = skimage.measure.label(ranks, connectivity=connectivity)
        assert_same(found.compute(), expected.astype("i4"))
        assert count == expected.max()
    whole, table = labels.properties(x, light), labels.properties(a, light)
    assert list(table) == list(whole)
    assert_same(list(table.values()), list(whole.values()), 1e-12)


@pytest.mark.parametrize("x", [np.zeros((3, 4), "u1"), np.zeros((0, 4), "u1")])
def test_no_labels(x):
    a = fillz.asarray(x, "rle")
    assert labels.components(a)[1] == 0
    assert labels.properties(a, a)["bbox"].shape == (0, 4)
    assert [len(column) for column in labels.contacts(a)] == [0, 0, 0]
    for function in labels.erode, labels.dilate, labels.renumber:
        assert_same(function(a), x)


def test_the_cost_follows_the_runs():
    row = fillz.from_runs([10**12, 2 * 10**12, 3 * 10**12], [5, 0, 5])
    a = np.stack([row] * 4)
    parts, count = labels.components(a)
    assert count == 2
    assert labels.properties(parts)["centroid"] == pytest.approx(
        np.array([[1.5, 0.5e12], [1.5, 2.5e12]])
    )
    assert np.count_nonzero(labels.dilate(labels.erode(a))) == 8 * 10**12
    assert np.count_nonzero(labels.downsample(a, 2)) == 2 * 10**12


def test_floats_are_no_labels():
    with pytest.raises(TypeError, match="must be integers, not float64"):
        labels.erode(np.ones(3))


@pytest.mark.parametrize("order", "CF")
def test_slabs_leave_no_seams(monkeypatch, order):
    values = runs((20, 9, 8), low=1, high=3).repeat(5, 0).repeat(4, 1).repeat(9, 2)[1:]
    a = fillz.asarray(values.T, "rle").T if order == "F" else fillz.asarray(values, "rle")
    monkeypatch.setattr("fillz.labels._neighbours._SLAB_BYTES", 1)
    highest = ndimage.maximum_filter(values, 3, mode="constant")
    lowest = ndimage.minimum_filter(values, 3, mode="constant")
    assert_same(labels.erode(a), values * (highest == lowest))
    assert_same(labels.boundaries(a), skimage.segmentation.find_boundaries(values))


@pytest.mark.parametrize(("dtype", "lowest"), [("u1", 0), ("i1", -2), ("u8", 5)])
def test_many_runs_of_small_ids(dtype, lowest):
    values = runs((600, 600), dtype, low=lowest, high=86) * 3 + (lowest > 0)
    ids, counts = np.unique(values, return_counts=True)
    table = labels.properties(a := fillz.asarray(values, "rle"))
    assert_same([table["label"], table["count"]], [ids[ids != 0], counts[ids != 0]])
    assert_same(labels.remove_small(a, 3100), values * np.isin(values, ids[counts >= 3100]))


def test_the_connectomics_job(tmp_path):
    values = np.zeros((20, 16, 12), "u8", order="F")
    values[1:7, :5, 2:6] = values[10:, 6:, :3] = 2**40
    values[7:9, :3, 2:5] = 9
    fillz.save(tmp_path / "a.fz", values)
    run_example("jobs/connectomics", tmp_path / "a.fz", tmp_path / "out")
    assert (tmp_path / "out" / "parts.csv").read_text().splitlines()[1:] == [
        "1,120,1,0,2,7,5,6,3.5,2,3.5",
        "3,300,10,6,0,20,16,3,14.5,10.5,1",
    ]
    cores = np.zeros(values.shape, "u1")
    cores[2:6, 1:4, 3:5], cores[11:19, 7:15, 1] = 1, 3
    assert_same(fillz.load(tmp_path / "out" / "cores.fz"), cores)
