"""Tensor files, against pypng, NumPy and SciPy."""

import gzip
import io
import itertools
from pathlib import Path

import numpy as np
import png
import pytest
import scipy.io
import scipy.sparse

import fillz

DATA = Path(__file__).resolve().parents[2].parent / "shared" / "data"
DTYPES = ["?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16"]


def shared(*patterns):
    paths = sorted(path for pattern in patterns for path in DATA.glob(pattern))
    if not paths:
        pytest.skip(f"needs {patterns[0]} in ../shared/data")
    return paths


def assert_same(array, expected):
    np.testing.assert_array_equal(np.asarray(array), expected, strict=True)


def read_with_pypng(path):
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    depth, planes = info["bitdepth"], info["planes"]
    pixels = np.array(list(rows), "u2" if depth == 16 else "u1")
    if info["greyscale"] and depth < 8:
        pixels *= 255 // (2**depth - 1)
    return pixels.reshape((height, width, planes) if planes > 1 else (height, width))


def test_pngsuite_matches_pypng():
    for path in shared("vectors/pngsuite/[!x]*.png"):
        assert_same(fillz.load(path, format="dense"), read_with_pypng(path))


def test_the_corrupt_files_of_pngsuite_are_refused():
    for path in shared("vectors/pngsuite/x*.png"):
        with pytest.raises(ValueError, match=path.name):
            fillz.load(path)


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_pypng_reads_what_is_saved(tmp_path, dtype, channels):
    image = np.random.default_rng(0).integers(0, 2**16, (5, 7, *channels)).astype(dtype)
    fillz.save(tmp_path / "a.png", fillz.asarray(image, format="dense"))
    assert_same(image, read_with_pypng(tmp_path / "a.png"))


def test_a_compressed_mask_is_saved_as_one_bit(tmp_path):
    mask = np.arange(33).reshape(3, 11) % 7 < 3
    fillz.save(tmp_path / "a.png", fillz.asarray(mask, format="rle"))
    assert_same(mask * np.uint8(255), read_with_pypng(tmp_path / "a.png"))


@pytest.mark.parametrize("dtype", DTYPES)
def test_npy_in_either_order_and_endianness(tmp_path, dtype):
    path = tmp_path / "a.npy"
    for shape in [(), (0, 3), (5,), (2, 3, 4)]:
        values = np.arange(np.prod(shape)).reshape(shape) * (1 + 2j if "c" in dtype else 1)
        values = np.asarray(values).astype(dtype)
        for order, ends, version in itertools.product("CF", "<>", [(1, 0), (2, 0), (3, 0)]):
            with path.open("wb") as file:
                stored = values.astype(values.dtype.newbyteorder(ends), order=order)
                np.lib.format.write_array(file, stored, version)
            assert_same(fillz.load(path, format="dense"), values)
        fillz.save(path, fillz.asarray(values, format="dense"))
        assert_same(values, np.load(path))


def test_npy_of_objects_is_a_type_error(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], object))
    with pytest.raises(TypeError, match="a.npy.*dtype"):
        fillz.load(tmp_path / "a.npy")


def test_real_npy_files():
    for path in shared("ml/*.npy"):
        assert_same(fillz.load(path, format="dense"), np.load(path))


def test_matrix_market_matches_scipy():
    for path in shared("matrices/*.mtx*", "matrices/headers/*.mtx"):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        # SciPy refuses blank lines among the comments.
        lines = b"".join(line + b"\n" for line in content.splitlines() if line)
        expected = scipy.io.mmread(io.BytesIO(lines))
        loaded = fillz.load(path)
        assert (loaded.shape, loaded.dtype) == (expected.shape, expected.dtype), path
        if scipy.sparse.issparse(expected):
            assert (loaded.to_scipy() != expected).nnz == 0, path
        else:
            assert_same(loaded, expected)


@pytest.mark.parametrize(
    ("dtype", "format", "fill"),
    [("f4", "dense", 0), ("c16", "csc", 0), ("i2", "rle", 0), ("f8", "csr", 1), ("u8", "coo", 0)],
)
def test_scipy_reads_what_is_saved(tmp_path, dtype, format, fill):
    values = (np.array([[0, 1, 1, 7.3], [0, 0, 2, 0]]) * (1 - 2j if "c" in dtype else 1)).astype(
        dtype
    )
    fillz.save(tmp_path / "a.mtx.gz", fillz.asarray(values, format=format, fill=fill))
    read = scipy.io.mmread(tmp_path / "a.mtx.gz")
    np.testing.assert_array_equal(read.toarray() if scipy.sparse.issparse(read) else read, values)


def test_frostt_matches_numpy(tmp_path):
    for path in shared("matrices/*.tns*"):
        table = np.loadtxt(path)
        table = table[np.lexsort(table[:, -2::-1].T)]
        loaded = fillz.load(path)
        assert loaded.shape == tuple(table[:, :-1].max(0))
        fillz.save(tmp_path / "a.tns", loaded)
        assert_same(table, np.loadtxt(tmp_path / "a.tns"))


@pytest.mark.parametrize("format", ["dense", "rle", "lz77", "csc", "coo", "rle,dense"])
def test_fz_keeps_format_and_fill(tmp_path, format):
    values = np.repeat(np.random.default_rng(0).integers(5, 9, (40, 6), "i2"), 5, axis=1)
    array = fillz.asarray(values, format=format, fill=5)
    fillz.save(tmp_path / "a.fz", array)
    loaded = fillz.load(tmp_path / "a.fz")
    assert (loaded.format, loaded.fill, loaded.nbytes) == (array.format, array.fill, array.nbytes)
    assert_same(loaded, values)


def test_errors_are_of_the_right_kind(tmp_path):
    with pytest.raises(FileNotFoundError):
        fillz.load(tmp_path / "missing.fz")
    with pytest.raises(FileNotFoundError):
        fillz.save(tmp_path / "missing" / "a.fz", fillz.asarray(np.ones(2), format="dense"))
    (tmp_path / "a.tns").write_bytes(b"1 1 1\n1 1 \xff\n")
    with pytest.raises(ValueError, match="a.tns: line 2: .* is not a number"):
        fillz.load(tmp_path / "a.tns")
