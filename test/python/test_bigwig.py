"""bigWig files, against pybigtools' dense values."""

import gzip
import os

import numpy as np
import pybigtools
import pytest
from support import DATA, ROOT, assert_same, needs_data, run_python, runs

import fillz
from fillz import _progress, tracks

SIZES = {"chr1": 100, "HLA:01": 20}
RECORDS = [
    ("chr1", 5, 10, 1.5),
    ("chr1", 10, 20, 1.5),
    ("chr1", 40, 90, 0.0),
    ("HLA:01", 0, 20, -0.1),
]


@pytest.fixture
def path(tmp_path):
    pybigtools.open(str(tmp_path / "a.bw"), "w").write(SIZES, iter(RECORDS))
    return tmp_path / "a.bw"


def dense(path, *region, fill=None):
    return pybigtools.open(str(path)).values(*region, fillna=fill)


@pytest.mark.parametrize("fill", [0.0, np.nan])
def test_read(path, fill):
    expected = {name: dense(path, name, fill=fill) for name in SIZES}
    for region in ("chr1", 7, 50), ("chr1", 20, 40), ("HLA:01", 3, 3):
        assert_same(tracks.read_bigwig(path, region, fill), expected[region[0]][slice(*region[1:])])
    assert_same(tracks.read_bigwig(path, "HLA:01", fill), expected["HLA:01"])
    whole = tracks.read_bigwig(os.fsencode(path.rename(path.with_name("é.BIGWIG.1"))), fill=fill)
    assert whole.keys() == SIZES.keys()
    for name in SIZES:
        assert_same(whole[name], expected[name])


@needs_data
def test_a_real_file():
    path = DATA / "genomics/chr17.bigWig"
    track = tracks.read_bigwig(path, fill=np.nan)["chr17"]
    assert len(track) == 83257441 and np.count_nonzero(~np.isnan(track)) == 137894
    assert_same(track[:1_000_000], dense(path, "chr17", 0, 1_000_000))


def test_write(tmp_path):
    values = runs(300_000, "f8") / 3
    values[values == 1], values[7] = np.nan, np.inf
    given = {
        "z": fillz.asarray(values),
        "none": [np.nan],
        "empty": [],
        "a": np.array([True, False]),
    }
    tracks.write_bigwig(path := tmp_path / "a.bw", given)
    assert pybigtools.open(str(path)).chroms() == {"z": 300_000, "a": 2}
    assert_same(dense(path, "z"), values.astype("f4").astype("f8"))
    assert dense(path, "a").tolist() == [1, 0]


def test_a_chromosome_of_32_bits(tmp_path):
    track = fillz.from_runs([2**31 + 5, 2**31 + 7, 2**32 - 1], [np.nan, 3.0, np.nan])
    tracks.write_bigwig(path := tmp_path / "a", {"c": track})
    assert tracks.read_bigwig(path, ("c", 2**31 + 4, 2**31 + 8)).tolist() == [0, 3, 3, 0]
    assert tracks.read_bigwig(path)["c"].sum() == 6


def test_a_link_and_permissions_stay(path):
    path.chmod(0o640)
    (link := path.with_name("link")).symlink_to(path)
    tracks.write_bigwig(link, {"c": [4]})
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    assert dense(path, "c").tolist() == [4]


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ("1", "a.bw: it has no chromosome '1', but"),
        ("chr1:5-10", "counts from 0 or from 1"),
        (("chr1", 5, 101), "not within the 100 bases"),
        (("chr1", -1, 5), "not within"),
    ],
)
def test_a_bad_region(path, region, cause):
    with pytest.raises(ValueError, match=cause):
        tracks.read_bigwig(path, region)


def test_a_bad_file_is_named(path):
    whole = path.read_bytes()
    block = whole.index(b"\x78\x9c") + 8
    damaged = whole[:block] + bytes([whole[block] ^ 255]) + whole[block + 1 :]
    cuts = [whole[:size] for size in range(0, len(whole), 7)]
    for content in [*cuts, damaged, gzip.compress(whole), b"chr1\t0\t5\t1\n"]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="a.bw: "):
            tracks.read_bigwig(path)


def test_damage_to_any_byte_leaves_the_process_alive(path):
    """pybigtools would allocate any size that it reads."""
    script = """if True:
        import os, pathlib, sys, fillz
        os.environ["RUST_BACKTRACE"] = "0"
        path = pathlib.Path(sys.argv[1])
        whole = path.read_bytes()
        for place in range(len(whole)):
            damaged = path.with_name(f"{place}.bw")
            damaged.write_bytes(whole[:place] + bytes([whole[place] ^ 127]) + whole[place + 1 :])
            try:
                fillz.tracks.read_bigwig(damaged)
            except ValueError as error:
                assert str(damaged) in str(error), error
                print(error)"""
    errors = run_python("-c", script, path)
    assert "beyond the end of the file" in errors and "larger than the file" in errors


def test_an_index_that_hides_records_gets_a_warning(path):
    content = bytearray(path.read_bytes())
    # The first leaf follows a header of 48 bytes and one of 4. Its start is its second number.
    content[content.index(b"\xe0\xac\x68\x24") + 57] = 1
    path.write_bytes(content)
    with pytest.warns(UserWarning, match="a.bw: the header counts 85 bases"):
        tracks.read_bigwig(path)


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        ({"a": [1.0], "b": [1e300]}, OverflowError, "b has the value 1e"),
        ({"a": [np.nan]}, ValueError, "at least one value"),
        ({}, ValueError, "at least one value"),
        ([1.0], TypeError, "chromosome: track"),
        ({"a\0": [1]}, ValueError, "chromosome name"),
        ({"a": [[1]]}, ValueError, "a vector"),
        ({"a": fillz.from_runs([2**32], [1])}, ValueError, r"under 2\*\*32"),
    ],
)
def test_a_failure_keeps_the_old_file(path, given, error, cause):
    old = path.read_bytes()
    with pytest.raises(error, match=cause):
        tracks.write_bigwig(path, given)
    assert path.read_bytes() == old and list(path.parent.iterdir()) == [path]


def test_a_read_only_file_stays(path, monkeypatch):
    old = path.read_bytes()
    path.chmod(0o444)
    if os.geteuid() == 0:  # Root may write to any file.
        monkeypatch.setattr(os, "access", lambda name, mode: name != os.path.realpath(path))
    with pytest.raises(PermissionError, match="a.bw"):
        tracks.write_bigwig(path, {"c": [1]})
    assert path.read_bytes() == old and list(path.parent.iterdir()) == [path]


def test_a_folder_that_pybigtools_cannot_name(tmp_path):
    (folder := tmp_path / os.fsdecode(b"\xfe")).mkdir()
    with pytest.raises(ValueError, match="UTF-8"):
        tracks.write_bigwig(folder / "a.bw", {"c": [1]})


def test_an_interruption_keeps_the_old_file(path, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    old = path.read_bytes()
    monkeypatch.setattr(_progress.Progress, "advance", interrupt)
    with pytest.raises(KeyboardInterrupt):
        tracks.write_bigwig(path, {"a": [1], "b": [2]})
    assert path.read_bytes() == old and list(path.parent.iterdir()) == [path]


def test_a_full_disk_keeps_the_old_file(path):
    """pybigtools returns from a failed write as from any other."""
    old = path.read_bytes()
    script = """if True:
        import resource, sys, fillz, numpy
        track = {"c": fillz.asarray(numpy.random.default_rng(0).random(20_000), "rle")}
        for limit in 100, 50_000, 100_000:
            resource.setrlimit(resource.RLIMIT_FSIZE, (limit, -1))
            try:
                fillz.tracks.write_bigwig(sys.argv[1], track)
            except OSError as error:
                print(error)"""
    assert run_python("-c", script, path).count("a.bw: pybigtools could not write") == 3
    assert path.read_bytes() == old and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("peer", ["chip_seq", "chip_seq_dense"])
def test_the_chip_seq_job_agrees_with_its_peer(tmp_path, peer):
    sample, control = runs((2, 600), "f8", low=0).repeat(9, axis=1)
    sample[2000:2300] += 90
    sample[2100:2150] += 500
    inputs = tmp_path / "sample.bw", tmp_path / "control.bw"
    for path, values in zip(inputs, (sample, control), strict=True):
        tracks.write_bigwig(
            path, {"c": values, "deep": [1] * 500 if values is sample else [200] * 500}
        )
    (theirs := tmp_path / "theirs").mkdir()
    run_python(ROOT / "examples/jobs/chip_seq.py", *inputs, ours := tmp_path / "ours")
    run_python(ROOT / f"benchmarks/jobs/peers/{peer}.py", *inputs, theirs)
    (peak,) = (ours / "peaks.narrowPeak").read_text().splitlines(keepends=True)
    assert peak == (theirs / "peaks.narrowPeak").read_text()
    _, start, end, *_, offset = peak.split()
    assert int(start) < 2050 <= int(start) + int(offset) <= 2200 < int(end)
    assert_same(dense(ours / "ratio.bw", "c"), dense(theirs / "ratio.bw", "c"))
