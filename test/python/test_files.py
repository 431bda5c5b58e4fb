"""Tensor files, against pypng, NumPy and SciPy."""

import bz2
import gzip
import io
import itertools
import lzma
import re
import struct
import tarfile
import zlib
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


@pytest.mark.filterwarnings("ignore:.*headers.*as the diagonal")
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


@pytest.mark.parametrize("format", ["dense", "rle", "runmap", "lz77", "csc", "coo", "rle,dense"])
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


def load_text(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return fillz.load(tmp_path / name).tolist()


@pytest.mark.filterwarnings("error")
def test_extended_frostt_without_entries(tmp_path):
    for comment in "#;":
        header = f"{comment} extended FROSTT format\n"
        assert load_text(tmp_path, "a.tns", header + "2 0\n3 4\n") == [[0] * 4] * 3
    assert load_text(tmp_path, "a.tns", "1 0\n2\n") == [0, 0]
    assert load_text(tmp_path, "a.tns", "3 0\n1 1 2\n") == [[[0, 0]]]
    assert load_text(tmp_path, "a.tns", "2 5\n3 4\n") == [0, 5, 4]
    with pytest.warns(UserWarning, match="line 1: .* vector .* extended FROSTT format"):
        assert load_text(tmp_path, "a.tns", "2 0\n3 4\n") == [0, 0, 4]


@pytest.mark.parametrize(
    ("body", "cause"),
    [("2 5\n", "expected the 2 extents"), ("2 5\n3 4\n", "holds 0 entries, but its header")],
)
def test_extended_frostt_that_is_cut_is_no_vector(tmp_path, body, cause):
    with pytest.raises(ValueError, match=cause):
        load_text(tmp_path, "a.tns", "# extended FROSTT format\n" + body)


@pytest.mark.parametrize(
    ("kind", "entries", "doubt"),
    [
        ("real symmetric", ["2 1 3", "1 1 5", "1 2 3"], r"line 5: the entry \(1, 2\) .* line 3"),
        ("pattern symmetric", ["1 2", "2 1"], r"line 4: the entry \(2, 1\) .* different triangles"),
        ("real skew-symmetric", ["2 1 3", "1 2 -3"], "line 4: .* different triangles"),
        ("real skew-symmetric", ["2 2 3"], r"line 3: the entry \(2, 2\) is not zero"),
        ("complex hermitian", ["1 1 3 1"], r"line 3: the entry \(1, 1\) is not real"),
        ("real symmetric", ["1 2 3", "2 2 1", "1 2 1"], None),
    ],
)
def test_a_matrix_at_odds_with_its_symmetry_gets_a_warning(tmp_path, recwarn, kind, entries, doubt):
    text = "\n".join([f"%%MatrixMarket matrix coordinate {kind}", f"2 2 {len(entries)}", *entries])
    loaded = load_text(tmp_path, "a.mtx", text + "\n")
    assert [warning.filename for warning in recwarn] == ([__file__] if doubt else [])
    assert not doubt or re.search("a.mtx: " + doubt, str(recwarn[0].message))
    assert loaded == scipy.io.mmread(tmp_path / "a.mtx").toarray().tolist()


def test_missing_values_are_nan(tmp_path):
    np.testing.assert_array_equal(load_text(tmp_path, "a.tns", "1 NA\n2 3\n"), [np.nan, 3])


def png_of(*chunks):
    """A grey image of 2 × 2. A chunk is a name, its data and maybe an error for its checksum."""
    content = b"\x89PNG\r\n\x1a\n"
    header = (b"IHDR", struct.pack(">IIBBBBB", 2, 2, 8, 0, 0, 0, 0))
    for name, data, *error in [header, *chunks, (b"IEND", b"")]:
        checksum = struct.pack(">I", zlib.crc32(name + data) ^ sum(error))
        content += struct.pack(">I", len(data)) + name + data + checksum
    return content


ROWS = b"\0\1\2\0\3\4"
STREAM = zlib.compress(ROWS)


@pytest.mark.parametrize(
    "chunks",
    [
        [(b"IDAT", STREAM + b"unused")],
        [(b"IDAT", STREAM), (b"IDAT", b"unused")],
        [(b"IDAT", zlib.compress(ROWS + b"\0"))],
        [(b"IDAT", zlib.compress(ROWS + bytes(10**5)) + b"unused")],
        [(b"IDAT", b""), *((b"IDAT", bytes([byte])) for byte in STREAM), (b"IDAT", b"")],
        [(b"iCCP", b"a\0\0junk", 1), (b"IDAT", STREAM)],
        [(b"tRNS", b"\0\1", 1), (b"IDAT", STREAM), (b"tEXt", b"a\0b", 1)],
        [(b"prVt", bytes(9_000_000)), (b"IDAT", STREAM)],
    ],
    ids="unused unused-chunk surplus both split iCCP around large-chunk".split(),
)
def test_png_with_harmless_faults_gives_its_pixels(tmp_path, chunks):
    (tmp_path / "a.png").write_bytes(png_of(*chunks))
    assert fillz.load(tmp_path / "a.png").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "chunks",
    [
        [(b"IDAT", STREAM, 1)],
        [(b"IDAT", STREAM[:-1] + b"?")],
        [(b"IDAT", STREAM[:-4]), (b"IDAT", b"????")],
        [(b"IDAT", zlib.compress(ROWS + b"\0")[:-1] + b"?")],
        [(b"IDAT", zlib.compress(ROWS[:-1]))],
    ],
    ids="crc adler adler-apart surplus-and-adler too-few".split(),
)
def test_png_with_doubtful_pixels_is_refused(tmp_path, chunks):
    (tmp_path / "a.png").write_bytes(png_of(*chunks))
    with pytest.raises(ValueError, match="damaged"):
        fillz.load(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mtx", bz2.compress(b"1"), "compressed with bzip2"),
        ("a.tns", lzma.compress(b"1"), "compressed with xz"),
        ("a.mtx.gz", gzip.compress(tarfile.TarInfo("a.mtx").tobuf()), "a tar archive"),
        ("a.mtx.gz", gzip.compress(gzip.compress(b"1")), "gzipped twice"),
        ("a.npz", b"PK\3\4", "a zip archive"),
        ("a.png", b"\xff\xd8\xff\xe0", "a JPEG image"),
        ("a.tns", "1 1".encode("utf-32"), "UTF-32"),
        ("a.tns", "1 1".encode("utf-16-le"), "UTF-16 without a byte order mark"),
        ("a.tns", "1 12".encode("utf-16")[:-1], "UTF-16 text is cut short"),
        ("a.tns", b"1\t1\t1\n1\t1", r"found 2 fields: '1\\t1'"),
        ("a.tns", b"18446744073709551615 1", "'18446744073709551615' is out of range"),
        ("a.npy", b"\x93NUMPY\1\0\x1e\0{'shape':(18446744073709551615", "1615' is out of range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_messages_name_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        fillz.load(tmp_path / name)
