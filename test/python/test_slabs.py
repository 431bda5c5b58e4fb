"""Arrays that are read and written by slices, NIfTI files, and palettes."""

import gzip
import io
import sys
import tracemalloc

import dask.array as da
import h5py
import nibabel
import numpy as np
import pandas as pd
import pytest
import zarr
from PIL import Image
from support import DATA, assert_same, needs_data, runs

import fillz
from fillz import _progress, _slabs

VOLUME = np.repeat(runs((9, 10, 4), "i2", 1), 16, axis=2)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(_slabs, "BLOCK_BYTES", 3000)


class Recorder:
    """Has nothing but slicing, and notes each index."""

    def __init__(self, values, chunks=None):
        self.values, self.chunks, self.indices = values, chunks, []
        self.shape, self.dtype = values.shape, values.dtype

    def __getitem__(self, index):
        self.indices.append(index)
        return self.values[index]

    def __setitem__(self, index, values):
        self.indices.append(index)
        self.values[index] = values


def empty_like(values, kind, folder):
    shape, dtype = values.shape, values.dtype
    if kind == "zarr":
        return zarr.create_array(folder / "a", shape=shape, dtype=dtype, chunks=(4, 3, 64))
    if kind == "shards":
        options = {"chunks": (2, 5, 32), "shards": (4, 5, 64)}
        return zarr.create_array(folder / "a", shape=shape, dtype=dtype, **options)
    if kind == "hdf5":
        return h5py.File(folder / "a", "w").create_dataset("a", shape, dtype.newbyteorder())
    return np.lib.format.open_memmap(folder / "a", "w+", dtype, shape, kind == "fortran")


@pytest.mark.parametrize("kind", ["zarr", "shards", "hdf5", "memmap", "fortran"])
def test_round_trip(kind, tmp_path):
    target = empty_like(VOLUME, kind, tmp_path)
    fillz.store(fillz.asarray(VOLUME, "rle"), target)
    assert np.array_equal(target[:], VOLUME)
    assert_same(fillz.asarray(target), VOLUME)
    assert_same(fillz.asarray(target, "rle", dtype="i4"), VOLUME.astype("i4"))


@pytest.mark.parametrize("format", ["dense", "runmap", "lz77", "csc", "coo", "rle,rle"])
def test_the_result_is_that_of_the_whole(format):
    matrix = np.tile(VOLUME.reshape(9, -1), 3)
    fill = 2 if format in ("csc", "coo") else None
    whole = fillz.asarray(matrix, format, fill)
    read = fillz.asarray(Recorder(matrix, (5, 100)), format, fill)
    assert (read.format, read.fill) == (whole.format, whole.fill)
    assert_same(read, matrix)


@pytest.mark.parametrize("shape", [(0,), (0, 5), (5000, 0), (7000,), (1, 1, 9, 640)])
def test_shapes(shape):
    values = np.resize(VOLUME, shape)
    source, target = Recorder(values), Recorder(np.zeros_like(values))
    fillz.store(fillz.asarray(source, "rle"), target)
    assert_same(target.values, values)
    assert all(values[index].nbytes <= 3000 for index in source.indices + target.indices)


def test_each_chunk_is_touched_once():
    source, target = (Recorder(VOLUME.copy(), (4, 3, 64)) for _ in range(2))
    fillz.store(fillz.asarray(source, "rle"), target)
    corners = [(z, y, 0) for z in (0, 4, 8) for y in (0, 3, 6, 9)]
    for each in source, target:
        assert [tuple(cut.start for cut in index) for index in each.indices] == corners


def test_auto_is_not_misled_by_a_margin():
    values = np.random.default_rng(0).integers(0, 256, (60, 500), "u1")
    values[:6] = 0
    assert fillz.asarray(Recorder(values)).nbytes <= values.nbytes * 1.1
    values[:54] = 0
    assert fillz.asarray(Recorder(values)).nbytes < values.nbytes / 2


def test_memory_is_that_of_a_slab(monkeypatch, tmp_path):
    monkeypatch.setattr(_slabs, "BLOCK_BYTES", 1 << 20)
    with h5py.File(tmp_path / "a", "w") as file:
        data = file.create_dataset("a", (64, 512, 1024), "u1", chunks=(2, 64, 1024), fillvalue=3)
        tracemalloc.start()
        array = fillz.asarray(data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert array.sum() == 3 << 25 and peak < 4 << 20


def test_other_things_that_slice():
    assert_same(fillz.asarray(da.from_array(VOLUME, (2, 5, 64)) + 1, "rle"), VOLUME + 1)
    series = pd.Series(VOLUME.ravel(), np.arange(VOLUME.size) / 2)
    assert_same(fillz.asarray(series), VOLUME.ravel())
    assert_same(fillz.asarray(Recorder(np.ma.masked_equal(VOLUME, 99))), VOLUME)
    with pytest.raises(TypeError, match="mask"):
        fillz.asarray(Recorder(np.ma.masked_equal(VOLUME, 1)))


@pytest.mark.parametrize(
    ("values", "target", "error", "cause"),
    [
        ([1, 300], np.zeros(2, "u1"), OverflowError, "uint8 cannot hold the value 300"),
        ([-1, 3], np.zeros(2, "u8"), OverflowError, "the value -1"),
        ([1, 70_000], np.zeros(2, "f2"), OverflowError, "float16 cannot hold the value 70000"),
        ([np.nan, -1e300], np.zeros(2, "f4"), OverflowError, "the value -1e"),
        ([np.inf, 1e300j], np.zeros(2, "c8"), OverflowError, "the value 1e"),
        ([10, 3], np.zeros(2, "U1"), TypeError, "cannot hold int64"),
        ([1.5, 3], np.zeros(2, "i8"), TypeError, "int64 cannot hold float64"),
        ([1, 3], np.zeros(3), ValueError, r"shape \(3,\)"),
        ([1, 3], "a.zarr", TypeError, "fillz.save"),
    ],
)
def test_store_refuses_before_it_writes(values, target, error, cause):
    with pytest.raises(error, match=cause):
        fillz.store(values, target)
    assert isinstance(target, str) or not np.count_nonzero(target)


def test_store_rounds_floats_and_keeps_infinities():
    values, target = np.array([0.1, np.inf, -np.inf, np.nan, 1e-300]), np.zeros(5, "f4")
    fillz.store(values, target)
    assert_same(target, values.astype("f4"))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_on_a_terminal_and_is_erased(is_terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    fillz.asarray(Recorder(VOLUME))
    assert screen.getvalue().startswith("fillz: reading: 22%") == is_terminal
    assert screen.getvalue().endswith(" " * 20 + "\r") == is_terminal


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
@pytest.mark.parametrize("stored", ["<f4", ">i2", "u1"])
def test_nifti(kind, name, stored, tmp_path):
    header = kind.header_class(endianness=np.dtype(stored).byteorder.replace("|", "="))
    # nibabel scales floats that it stores as integers.
    nibabel.save(kind(VOLUME.T / 3, np.eye(4), header, dtype=stored), path := tmp_path / name)
    image = nibabel.load(path)
    expected = np.asarray(image.dataobj)
    expected = expected.astype(expected.dtype.newbyteorder("="))
    for array in fillz.load(path), fillz.asarray(image), fillz.asarray(image.dataobj):
        assert_same(array, expected)
        assert array.format.endswith("@2,1,0")
    # A browser unpacks a download and keeps its name.
    other = path.rename(tmp_path / ("B.NII" if name.endswith("gz") else "b.nii.gz"))
    assert_same(fillz.load(other), expected)


def test_a_bad_nifti_is_named(tmp_path):
    whole = nibabel.Nifti1Image(VOLUME, np.eye(4)).to_bytes()
    packed = gzip.compress(whole)
    flipped = packed[:-6] + bytes([packed[-6] ^ 1]) + packed[-5:]
    vast = whole[:42] + b"\xff\x7f" * 3 + whole[48:]
    negative = nibabel.Nifti1Image(VOLUME[:3, :3, :3], np.eye(4)).to_bytes()
    negative = negative[:43] + b"\xff" + negative[44:]
    for content in (
        b"",
        b"text" * 200,
        whole[:350],
        whole[:-1],
        packed[:-1],
        flipped,
        vast,
        negative,
    ):
        (path := tmp_path / "bad.nii.gz").write_bytes(content)
        with pytest.raises(ValueError, match="bad.nii.gz: cannot read"):
            fillz.load(path)
    with pytest.raises(FileNotFoundError):
        fillz.load(tmp_path / "none.nii")
    (tmp_path / "a.fz").write_bytes(whole)
    with pytest.raises(ValueError, match="a NIfTI image"):
        fillz.load(tmp_path / "a.fz")


@needs_data
def test_real_nifti(monkeypatch):
    monkeypatch.setattr(_slabs, "BLOCK_BYTES", 1 << 20)
    for path in DATA / "mri/aal.nii.gz", DATA / "volumes/ct.nii.gz":
        assert_same(fillz.load(path), np.asarray(nibabel.load(path).dataobj))


@pytest.mark.parametrize("channels", [3, 4])
def test_palette(channels, tmp_path):
    labels = VOLUME[0] + 3
    palette = np.random.default_rng(0).integers(0, 256, (7, channels))
    fillz.save(path := tmp_path / "a.png", fillz.asarray(labels, "rle"), palette=palette)
    image = Image.open(path)
    assert image.mode == "P"
    assert np.array_equal(image.convert("RGBA"[:channels]), palette[labels])
    assert_same(fillz.load(path), labels.astype("u1"))
    fillz.save(path, labels, palette=Image.open(path).getpalette())
    assert np.array_equal(Image.open(path).convert("RGB"), palette[labels, :3])


@pytest.mark.parametrize(
    ("name", "labels", "palette", "cause"),
    [
        ("a.png", [[0, 2]], [[0, 0, 0]] * 2, "the label 2 is not among the 2 colours"),
        ("a.png", [[0, -1]], [[0, 0, 0]] * 256, "the label -1"),
        ("a.png", [[0]], [[0, 0, 0]] * 257, "1 to 256 rows"),
        ("a.png", [[0]], [[0.5, 0, 0]], "integers from 0 to 255"),
        ("a.png", [[[0, 0, 0]]], [[0, 0, 0]], "a matrix of labels"),
        ("a.npy", [[0]], [[0, 0, 0]], "only a .png file"),
    ],
)
def test_a_bad_palette_writes_nothing(name, labels, palette, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        fillz.save(tmp_path / name, labels, palette=palette)
    assert not list(tmp_path.iterdir())
