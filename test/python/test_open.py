""".fz files in slabs: `open`, and saving what does not fit in memory. NumPy is the oracle."""

import gzip
import io
import os
import pickle
import re
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pack_tool import BUILD, pack
from support import ROOT, assert_same, run_python, runs

import fillz
from fillz import _core

SHAPE = 40, 30, 20


def index_of(path):
    """The rows of the index: offset, chunk number, checksum before, first coordinate."""
    content = path.read_bytes()
    (offset,) = struct.unpack("<Q", content[-32:-24])
    return np.frombuffer(content[offset + 24 :], "<u8").reshape(-1, 4)


def save_thin(path, values, format, thickness=2):
    """A small file of many slabs."""
    axis = int(format.partition("@")[2][:1] or 0)
    cuts = range(thickness, values.shape[axis], thickness)
    parts = [fillz.asarray(part, format) for part in np.split(values, cuts, axis)]
    _core.save_slabs(os.fsencode(path), values.shape, format, parts, "auto")
    return path


@pytest.fixture
def volume(tmp_path):
    values = runs(SHAPE)
    return save_thin(tmp_path / "a.fz", values, "rle"), values


@pytest.mark.parametrize(
    ("format", "shape"),
    [
        *[(name, (400_000,)) for name in ["dense", "rle", "runmap", "compressed"]],
        *[(name, (700, 601)) for name in ["rle", "runmap", "csr", "csc", "coo", "csf"]],
        *[(name, (700, 601)) for name in ["rle,rle", "runmap,dense", "dense,rle@1,0"]],
        ("dense,rle,dense", (300, 400, 3)),
    ],
)
def test_slabs_join_to_the_buffers_that_were_saved(tmp_path, format, shape):
    values = runs(shape, "i8")
    values[100:103] = values[100]
    a, path = fillz.asarray(values, format, 1 if format == "csr" else None), tmp_path / "a.fz"
    fillz.save(path, a, "labels" if format == "rle" else "plain")
    assert path.read_bytes()[4] == 2
    starts = index_of(path)[:, 3].tolist()
    assert len(starts) > 2
    assert pickle.dumps(fillz.load(path)) == pickle.dumps(a)
    axis, file = int("@1" in a.format), _core.SlabFile(os.fsencode(path))
    for slab in range(len(starts) - 1):
        assert_same(file.read(slab, slab + 1), values.take(range(*starts[slab : slab + 2]), axis))


def test_what_cannot_be_cut_is_one_slab(tmp_path):
    pattern = np.tile([1, 2], 200_000)
    for a in [
        fillz.asarray(np.float32(3)),
        fillz.asarray(np.zeros((0, 3)), "rle"),
        fillz.asarray(np.zeros((3, 0)), "dense"),
        fillz.asarray(runs((300, 900), "i8"), "lz77"),
        fillz.asarray(pattern * runs(pattern.shape), "compressed", fill=[1, 2]),
    ]:
        fillz.save(tmp_path / "a.fz", a, "plain")
        assert len(index_of(tmp_path / "a.fz")) == 2
        assert pickle.dumps(fillz.load(tmp_path / "a.fz")) == pickle.dumps(a)
        fillz.save(tmp_path / "b.fz", fillz.open(tmp_path / "a.fz"), "plain")
        assert_same(fillz.open(tmp_path / "b.fz")[...], np.asarray(a))


def test_a_vast_vector(tmp_path):
    ends = np.arange(1, 200_001) * 10**12
    fillz.save(tmp_path / "a.fz", fillz.from_runs(ends, np.arange(200_000)))
    file = fillz.open(tmp_path / "a.fz")
    assert (file[-1], file[10**17]) == (199_999, 100_000)
    assert file[5 : -(10**12)].runs()[0].tolist() == (ends[:-1] - 5).tolist()
    for whole in fillz.asarray(file), file * 1, fillz.labels.renumber(file):
        assert whole.stored == 200_000
    assert fillz.asarray([file, file]).stored == 400_000


KEYS = [
    *np.s_[7, -1, 3:5, 1:39, ::-1, 38:2:-7, ::5, 9:9, ...],
    np.s_[:, 5:9],
    np.s_[..., 4],
    np.s_[3, 4, 5],
    np.s_[None, 2:, None, -3, ::-3],
    np.s_[:, 4:4, 1:],
    np.s_[[39, 0, -1, 6]],
    np.s_[np.arange(40) % 9 == 0, 2:7],
    np.s_[[[1], [30]], :, [19, 2, 2]],
    np.s_[4:30, 3, [5, -1]],
    np.s_[[], 1],
    np.s_[1, 2, None, 3],
    np.s_[2:9, True, 4],
    runs(SHAPE[:2]) > 1,
]


@pytest.mark.parametrize("format", ["rle", "dense,dense,rle@2,1,0"])
def test_indexing_is_numpys(tmp_path, format):
    values = runs(SHAPE)
    file = fillz.open(save_thin(tmp_path / "a.fz", values, format))
    assert (file.shape, file.dtype, len(file)) == (SHAPE, values.dtype, 40)
    assert file.format == fillz.asarray(values, format).format
    for key in KEYS:
        assert_same(file[key], values[key])
    for key in 40, (0, 0, -21), [1, 40], (..., [20]), (0, 0, 0, 0), 1.5:
        with pytest.raises(IndexError):
            file[key]


def test_only_the_slabs_of_an_index_are_read(volume):
    path, values = volume
    content = bytearray(path.read_bytes())
    content[index_of(path)[5, 0] + 100] ^= 1
    path.write_bytes(content)
    file = fillz.open(path)
    for key in np.s_[9, :10, 12:, ::4, [0, 39]]:
        assert_same(file[key], values[key])
    for key in np.s_[10, 11, 5:20]:
        with pytest.raises(ValueError, match=r"a\.fz: chunk \d+ at byte \d+: .*damaged"):
            file[key]


def test_every_cut_and_altered_byte_is_noticed(tmp_path):
    values = np.repeat(runs((4, 1, 30)), 40, 1)
    content = save_thin(tmp_path / "a.fz", values, "rle").read_bytes()
    altered = [content[:k] + bytes([byte ^ 1]) + content[k + 1 :] for k, byte in enumerate(content)]
    other = save_thin(tmp_path / "b.fz", values + 1, "rle").read_bytes()
    first, second, end = index_of(tmp_path / "a.fz")[:, 0]
    swapped = content[:first] + content[second:end] + content[first:second] + content[end:]
    spliced = content[:second] + other[index_of(tmp_path / "b.fz")[1, 0] :]
    cut = [content[:k] for k in range(len(content))]
    for damaged in [*altered, *cut, swapped, spliced, content + b"\0", content * 2]:
        (path := tmp_path / "damaged.fz").write_bytes(damaged)
        for read in fillz.load, lambda path: [*map(fillz.open(path).__getitem__, (3, 0))]:
            with pytest.raises(ValueError, match="damaged.fz: "):
                read(path)


@pytest.mark.parametrize("name", ["tensor-v1", "runmap-v1", "labels-v2", "slabs-v2"])
def test_files_of_each_version_open(name):
    expected = {
        "tensor-v1": [[7, 7, 7, 0, 0, 2], [1, 2, 1, 2, 1, 2]],
        "runmap-v1": [[7, 7, 7, 0, 0, 2], [2, 2, 1, 1, 1, 1]],
        "labels-v2": (np.add.outer(np.arange(60), np.arange(50)) ** 2 // 700 % 9).tolist(),
        "slabs-v2": [[7, 7, 7, 0, 0, 2], [1, 2, 1, 2, 1, 2], [0, 0, 0, 0, 0, 5]],
    }[name]
    path = ROOT / "test" / "IO" / "Inputs" / f"{name}.fz"
    assert fillz.load(path).tolist() == expected
    assert fillz.open(path)[1:, 2:].tolist() == [row[2:] for row in expected[1:]]


def test_gzipped_files_open_and_other_kinds_do_not(tmp_path, volume):
    path, values = volume
    (tmp_path / "a.fz.gz").write_bytes(gzip.compress(path.read_bytes()))
    assert_same(pickle.loads(pickle.dumps(fillz.open(tmp_path / "a.fz.gz")))[3], values[3])
    np.save(tmp_path / "a.npy", values)
    with pytest.raises(ValueError, match="a.npy: only a .fz file can be opened"):
        fillz.open(tmp_path / "a.npy")
    with pytest.raises(FileNotFoundError, match="missing.fz"):
        fillz.open(tmp_path / "missing.fz")


def test_an_open_file_serves_as_an_array(volume):
    path, values = volume
    with fillz.open(path) as file:
        assert_same(np.asarray(file), values)
        assert_same(list(file), list(values))
        for function in np.negative, np.sum, lambda a: a == 1, lambda a: np.concatenate([a, a]):
            assert_same(function(file), function(values))
        read = file[...]
        read[0] = 99
        for write in lambda: np.copyto(file, 1), lambda: np.negative(values, out=file):
            with pytest.raises(TypeError, match="cannot be written to"):
                write()
        assert_same(fillz.labels.erode(file), fillz.labels.erode(values))
        with ThreadPoolExecutor(4) as pool:
            assert_same(list(pool.map(file.__getitem__, range(40))), list(values))
    with pytest.raises(ValueError, match="a.fz is closed"):
        file[0]


def test_an_open_file_outlives_its_name_but_its_pickle_does_not(volume):
    path, values = volume
    file = fillz.open(path)
    pickled = pickle.dumps(file)
    assert len(pickled) < 300
    assert_same(pickle.loads(pickled)[5], values[5])
    fillz.save(path, file, "plain")
    assert_same(file[5], fillz.load(path)[5])
    with pytest.raises(ValueError, match="a.fz: the file has been replaced"):
        pickle.loads(pickled)


def test_dask_keeps_the_chunks_compressed(volume):
    da = pytest.importorskip("dask.array")
    path, values = volume
    chunked = da.from_array(fillz.open(path), chunks=(10, 30, 20))
    assert chunked.blocks[1].compute().format == "dense,dense,rle"
    assert chunked.name == da.from_array(fillz.open(path), chunks=(10, 30, 20)).name
    assert_same((chunked + 1).max(0).compute(), (values + 1).max(0))
    assert_same(da.from_array(fillz.open(path))[3:7, 5].compute(), values[3:7, 5])


@pytest.mark.parametrize("kind", ["zarr", "hdf5", "fortran"])
def test_a_source_is_saved_slab_by_slab(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("fillz._slabs.BLOCK_BYTES", 1 << 16)
    values = np.repeat(runs((30, 20, 10)), 30, 2)
    values[:4], values[-2:] = 0, runs((2, 20, 300))
    if kind == "zarr":
        source = pytest.importorskip("zarr").create_array({}, data=values, chunks=(4, 10, 100))
    elif kind == "hdf5":
        source = pytest.importorskip("h5py").File(tmp_path / "a.h5", "w")
        source = source.create_dataset("a", data=values)
    else:
        np.save(tmp_path / "a.npy", values := values.T)
        source = np.load(tmp_path / "a.npy", "r")
    fillz.save(tmp_path / "a.fz", source)
    assert len(index_of(tmp_path / "a.fz")) > 5
    assert_same(loaded := fillz.load(tmp_path / "a.fz"), values)
    assert loaded.format == "dense,dense,rle" + "@2,1,0" * (kind == "fortran")


def test_a_nifti_image_is_saved_in_its_own_order(tmp_path):
    nibabel, values = pytest.importorskip("nibabel"), np.repeat(runs(SHAPE), 20, 0)
    nibabel.save(nibabel.Nifti1Image(values, np.eye(4)), tmp_path / "a.nii.gz")
    fillz.save(tmp_path / "a.fz", nibabel.load(tmp_path / "a.nii.gz"))
    assert fillz.open(tmp_path / "a.fz").format == "dense,dense,rle@2,1,0"
    assert_same(fillz.load(tmp_path / "a.fz"), values)


def test_a_long_save_shows_its_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    monkeypatch.setattr("fillz._progress.QUIET_SECONDS", 0)
    screen.isatty = lambda: True
    values = np.arange(5 << 20, dtype="i8")
    fillz.save(tmp_path / "a.fz", fillz.asarray(values, "dense"), "plain")
    assert screen.getvalue().startswith("fillz: saving: 80%")
    assert_same(fillz.load(tmp_path / "a.fz"), values)


def test_the_tools_take_slabs(tmp_path):
    path = save_thin(tmp_path / "a.fz", values := np.repeat(runs((6, 1, 50)), 40, 1), "rle")
    assert re.search(r" 3  tensor +labels ", pack("-l", path).decode())
    assert pack("-t", path) == b""
    command = BUILD / "bin" / "fillz-run", "-e", "B[i,j,k] = -A[i,j,k]", "-f", "B=rle"
    files = "-i", "A=/dev/stdin", "-o", f"B={tmp_path}/b.fz", "--codec", "labels"
    subprocess.run([*command, *files], input=path.read_bytes(), check=True, timeout=120)
    assert_same(fillz.open(tmp_path / "b.fz")[3], -values[3])


def test_a_source_that_fails_leaves_the_old_file(volume, monkeypatch):
    monkeypatch.setattr("fillz._slabs.BLOCK_BYTES", 1 << 13)
    path, values = volume

    class Failing:
        shape, dtype = SHAPE, values.dtype

        def __getitem__(self, key):
            if key[0].start > 20:
                raise ConnectionError("gone")
            return values[key] + 1

    with pytest.raises(ConnectionError, match="gone"):
        fillz.save(path, Failing())
    assert_same(fillz.load(path), values)
    assert list(path.parent.iterdir()) == [path]


STREAMING = """
import re, sys, numpy as np, fillz
plane = np.arange(1 << 18, dtype="i8").reshape(1, 512, 512)
class Planes:
    shape, dtype = (100, 512, 512), plane.dtype
    def __getitem__(self, key):
        return np.broadcast_to(plane, self.shape)[key]
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) << 10
fillz.set_num_threads(1)
fillz._slabs.BLOCK_BYTES = plane.nbytes
np.concatenate([fillz.asarray(plane)[:, 5:9]] * 2).sum()
before = peak()
fillz.save(sys.argv[1], Planes(), "plain")
fillz.save(sys.argv[1], fillz.open(sys.argv[1]), "plain")
assert fillz.open(sys.argv[1])[:, 5:9].sum() == 100 * plane[:, 5:9].sum()
print(peak() - before)
"""


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer keeps freed memory")
def test_saving_and_slicing_take_the_memory_of_a_few_slabs(tmp_path):
    grown = int(run_python("-c", STREAMING, path := tmp_path / "a.fz"))
    size = path.stat().st_size
    path.unlink()
    assert grown < size / 3


def test_the_labels_codec_says_what_it_takes(tmp_path):
    message = re.escape("the labels codec takes only a tensor of the format 'rle'")
    for a in fillz.asarray(np.eye(3), "csr"), fillz.asarray(np.eye(3, dtype="c16"), "rle"):
        with pytest.raises(ValueError, match=message):
            fillz.save(tmp_path / "a.fz", a, "labels")
    assert not list(tmp_path.iterdir())
