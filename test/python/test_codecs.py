import ctypes
import doctest
import pickle
import random
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from fillz import codecs
from fillz.codecs import SparseColumn, compress, decompress

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
NAMES = ["lzss", "fastlz", "lz", "huffman", "arithmetic", "rle1", "rle2", "mode", "obj", "auto"]
TEXT = b"".join(b"v %d.5 %d\n;;;;;;;;;;;;\n" % (i, i * i % 97) for i in range(2000))


@pytest.fixture(params=NAMES)
def codec(request):
    try:
        compress(b"", request.param)
    except ValueError:
        if request.param != "mode":
            raise
        pytest.skip("this build leaves the mode codec out")
    return request.param


def data_files(folder, pattern):
    files = sorted((DATA / folder).glob(pattern))
    if not files:
        pytest.skip(f"the {folder} data set is not present")
    return files


@pytest.mark.parametrize("data", [b"", TEXT, random.Random(1).randbytes(5000)], ids=len)
def test_round_trip(codec, data):
    blob = compress(data, codec)
    assert type(blob) is bytes
    assert decompress(blob) == data
    assert decompress(compress(data, codec, raw=True), codec=codec, raw=True) == data


def test_max_size(codec):
    for raw in (False, True):
        blob = compress(TEXT, codec, raw=raw)
        assert decompress(blob, codec, raw, max_size=len(TEXT)) == TEXT
        with pytest.raises(ValueError, match="limit"):
            decompress(blob, codec, raw, max_size=len(TEXT) - 1)


def test_damage_is_an_error_that_names_the_chunk(codec):
    blob = bytearray(compress(TEXT, codec))
    with pytest.raises(ValueError, match="chunk"):
        decompress(blob[: len(blob) // 2])
    blob[len(blob) // 2] ^= 1
    with pytest.raises(ValueError, match="chunk"):
        decompress(blob)


def test_options_reach_the_codec():
    assert compress(b";;;a;;;;b", "rle1", raw=True) == b";\x02a;\x03b"
    assert compress(b"|||a", "rle1", raw=True, delimiter="|") == b";\x00;||\x02a"
    assert [compress(TEXT, "fastlz", level, raw=True)[0] >> 5 for level in (1, 2)] == [0, 1]
    assert compress(TEXT, raw=True) == compress(TEXT, "lzss", raw=True)


@pytest.mark.parametrize("level", [1, 2])
def test_fastlz_exchanges_blocks_with_the_reference(level):
    reference = ctypes.CDLL(pytest.importorskip("fastlz5").__file__)
    noise = random.Random(3).randbytes(3000)
    for data in (TEXT, noise, bytes(70000), noise + TEXT + noise, noise + bytes(9000) + noise):
        room = ctypes.create_string_buffer(2 * len(data))
        ours = compress(data, "fastlz", level, raw=True)
        size = reference.fastlz_decompress(ours, len(ours), room, len(data))
        assert room.raw[:size] == data
        size = reference.fastlz_compress_level(level, data, len(data), room)
        assert decompress(room.raw[:size], "fastlz", raw=True) == data


def test_threads_do_not_change_the_bytes():
    data = TEXT * 60
    blob = compress(data, "lz", threads=1)
    assert compress(data, "lz", threads=3) == blob
    assert decompress(blob, threads=2) == data


def test_any_buffer_is_taken_in_c_order():
    array = np.arange(24, dtype="<f4").reshape(4, 6)
    records = np.ones(3, dtype=[("O", "u1"), ("x", "<i4")])
    for data in (array, array.T, array[::2, ::-1], array[:0], array[0, 0], records):
        assert decompress(compress(data, "lz")) == data.tobytes()
    assert decompress(memoryview(compress(bytearray(b"abc")))) == b"abc"


def test_the_gil_is_released():
    def runs_beside_the_codec():
        results = []
        worker = threading.Thread(target=lambda: results.append(compress(TEXT * 60, "arithmetic")))
        worker.start()
        unfinished = not results
        worker.join()
        return unfinished

    # With this interval the worker gives up the GIL only by its own choice.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        assert any(runs_beside_the_codec() for _ in range(20))
    finally:
        sys.setswitchinterval(interval)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: compress("text"), TypeError, "bytes-like"),
        (lambda: compress(np.array([None])), TypeError, "Python objects"),
        (lambda: compress(b"", 6), TypeError, "codec must be a name"),
        (lambda: compress(b"", "zip"), ValueError, "unknown codec 'zip'"),
        (lambda: compress(b"", "lz", 7), ValueError, "levels 1 to 6"),
        (lambda: compress(b"", "lz", 0), ValueError, "level must be"),
        (lambda: compress(b"", "lz", 2**40), ValueError, "level must be"),
        (lambda: compress(b"", "lz", 1.5), TypeError, "integer"),
        (lambda: compress(b"", "huffman", 1), ValueError, "no levels"),
        (lambda: compress(b"", threads=-1), ValueError, "threads must be"),
        (lambda: compress(b"", device="tpu"), ValueError, "unknown device 'tpu'"),
        (lambda: compress(b"", "lz", device="gpu"), ValueError, "GPU"),
        (lambda: compress(b"", "lz", delimiter=b","), ValueError, "delimiter is for"),
        (lambda: compress(b"", "rle1", delimiter="é"), ValueError, "one byte"),
        (lambda: compress(b"", "lz", dedupe=True), ValueError, "dedupe is for obj"),
        (lambda: compress(b"f 1", "obj", dedupe=True), ValueError, "line 1"),
        (lambda: decompress(b"", raw=True), ValueError, "needs codec="),
        (lambda: decompress(b"", max_size=-1), ValueError, "negative"),
        (lambda: decompress(TEXT), ValueError, r"\.fz"),
        (lambda: SparseColumn(b"", codec="lz"), ValueError, "rle1 or rle2"),
        (lambda: SparseColumn(b";")[2], IndexError, "field 2 is out of range"),
        (lambda: SparseColumn(b";")[-3], IndexError, "field -3 is out of range"),
        (lambda: SparseColumn.from_encoded(b"a;\x00"), ValueError, "cut off"),
        (lambda: SparseColumn.from_fields([]), ValueError, "at least one"),
        (lambda: SparseColumn.from_fields([b"", b"a;"]), ValueError, "field 1 holds"),
    ],
)
def test_mistakes_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("name", ["rle1", "rle2"])
@pytest.mark.parametrize("filled", [0, 0.001, 0.5])
def test_sparse_column_agrees_with_split(name, filled):
    rng = random.Random(2)
    data = b"\n".join(b"%d" % i if rng.random() < filled else b"" for i in range(20000))
    fields = data.split(b"\n")
    column = SparseColumn(data, b"\n", name)
    assert (len(column), column.count_empty()) == (len(fields), fields.count(b""))
    assert column[:] == list(column) == fields
    assert column[np.int64(-7)] == fields[-7]
    assert column[900:10:-7] == fields[900:10:-7]
    assert column.encoded == compress(data, name, raw=True, delimiter=b"\n")
    assert column.nbytes <= len(column.encoded) + 16 * (len(data) // 8192 + 1)
    copy = pickle.loads(pickle.dumps(column))
    assert (copy.decode(), copy.delimiter, copy.codec) == (data, b"\n", name)


def test_documented_examples():
    assert doctest.testmod(codecs) == (0, 2)
    for name in ("codecs.md", "sparse-columns.md"):
        page = (ROOT / "docs" / name).read_text()
        (example,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
        exec(example, {})


def test_arithmetic_is_near_the_entropy_of_the_corpus():
    for path in data_files("corpus", "*"):
        data = path.read_bytes()
        counts = np.unique(np.frombuffer(data, "u1"), return_counts=True)[1]
        entropy = (counts * np.log2(len(data) / counts)).sum() / 8
        assert len(compress(data, "arithmetic", raw=True)) < 1.02 * entropy, path.name


def corners_of(text):
    """Each face as the numbers that its corners name."""
    rows = {b"v": [], b"vt": [], b"vn": []}
    faces = []
    for keyword, *words in filter(None, map(bytes.split, text.splitlines())):
        if keyword in rows:
            rows[keyword].append([float(word) for word in words])
        elif keyword == b"f":
            faces.append(
                [
                    table[int(index) - (int(index) > 0)] if index else None
                    for word in words
                    for table, index in zip(rows.values(), word.split(b"/"), strict=False)
                ]
            )
    return faces


def test_obj_on_real_meshes():
    for path in data_files("meshes", "*.obj"):
        text = path.read_bytes()
        assert decompress(compress(text, "obj")) == text, path.name
        deduplicated = decompress(compress(text, "obj", dedupe=True))
        assert corners_of(deduplicated) == corners_of(text), path.name
        vertices = [line for line in deduplicated.splitlines() if line.startswith(b"v")]
        assert len(set(vertices)) == len(vertices), path.name


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
def test_obj_lines_joined_by_a_backslash(line_end):
    mesh = b"v 1 0 \\\n 0\nv 1 0 0\nv 2 0 0\nf 1 \\\n 2 -1\n".replace(b"\n", line_end)
    assert codecs.decompress(codecs.compress(mesh, "obj", raw=True), "obj", raw=True) == mesh
    merged = codecs.decompress(codecs.compress(mesh, "obj", dedupe=True))
    assert merged == b"v 1 0 \\\n 0\nv 2 0 0\nf 1 \\\n 1 2\n".replace(b"\n", line_end)
