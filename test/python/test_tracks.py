import gzip

import numpy as np
import pytest
from support import assert_same

import fillz
from fillz import tracks

CLEAN = "chr2\t2\t4\t1.5\nchr2\t4\t5\t-2\nchr10\t0\t3\t7\nchr1\t1\t2\t0.001\n"
EXPECTED = {"chr2": [0, 0, 1.5, 1.5, -2], "chr10": [7, 7, 7], "chr1": [0, 0.001]}


@pytest.fixture
def write(tmp_path):
    def write(content, name="a.bedgraph"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def expanded(chromosomes):
    return {name: track.tolist() for name, track in chromosomes.items()}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        'browser position chr2:1-5\nTRACK type=bedGraph name="a b"\n# note\n\n' + CLEAN + "\n\n",
        "chrom\tstart\tend\tvalue\n" + CLEAN,
        "\ufeff" + CLEAN.replace("\t", "  ").replace("\n", " \r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("0.001", "1E-3")
        .replace("\t4\t5", "\t4e0\t5.0")
        .replace("chr10\t0", '"chr10"\t"0"'),
        "".join(reversed(CLEAN.splitlines(True))) + "chr2 3 3 9",
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode()),
    ],
    ids="clean remarks header windows mac numbers unsorted utf-16 gzip".split(),
)
def test_bedgraph_as_people_write_it(content, write):
    assert expanded(tracks.read_bedgraph(write(content))) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("c 6026 6046 1\nc 6040 6067 2", "line 2: c 6040-6067 overlaps 6026-6046 of line 1"),
        ("c 0 1 1\n\nc 5 3 1", "line 3: the end 3 lies before the start 5"),
        ("c -1 1 1", "line 1: the coordinate -1 is negative"),
        ("c 0 1", "line 1: expected a chromosome, a start, an end and a value"),
        ("c\0 0 1 1", "line 1: .*control character"),
        ("c 0 1 1,5", "line 1: .*decimal point"),
        ("c 0 1.5 1", "line 1: .*not an integer"),
        ("c 0 1 1\nc a b 1", "line 2: .*not an integer"),
    ],
)
def test_errors_give_file_line_and_cause(content, message, write):
    with pytest.raises(ValueError, match=f"a.bedgraph: {message}"):
        tracks.read_bedgraph(write(content))


def test_a_space_between_thousands_is_not_taken_for_a_column(write):
    with pytest.raises(ValueError, match="line 1: '1 200' may be one number or two"):
        tracks.read_bed(write("c\t0\t1 200"))
    assert tracks.read_bed(write("c 0 1 200"))["c"][1].tolist() == [1]


def test_sizes(write):
    path = write("chr1 1 2 5")
    for sizes in ({"chr1": 4}, write("chr1\t4\nchrM\t9\n", "sizes")):
        assert expanded(tracks.read_bedgraph(path, sizes)) == {"chr1": [0, 5, 0, 0]}
    with pytest.raises(ValueError, match="line 1: the end 2 lies past the 1 bases of chr1"):
        tracks.read_bedgraph(path, {"chr1": 1})
    with pytest.raises(ValueError, match="no chromosome chr1"):
        tracks.read_bedgraph(path, {"1": 4})


def test_what_is_written_reads_back(tmp_path):
    track = fillz.from_runs([3, 5, 6, 7, 5 * 10**9], [1 / 3, 20, np.nan, 1e22, 0])
    tracks.write_bedgraph(tmp_path / "a.gz", {"chrX": track, "chrY": np.array([True, True])})
    lines = gzip.decompress((tmp_path / "a.gz").read_bytes()).decode().splitlines()
    assert (lines[1], lines[-1]) == ("chrX\t3\t5\t20", "chrY\t0\t2\t1")
    assert_same(tracks.read_bedgraph(tmp_path / "a.gz")["chrX"].runs(), track.runs())


def test_coverage_intervals_and_means(write):
    random = np.random.default_rng(0)
    starts = random.integers(0, 900, 100)
    ends = starts + random.integers(0, 30, 100)
    expected = np.zeros(ends.max(), int)
    for start, end in zip(starts, ends, strict=True):
        expected[start:end] += 1
    bed = write("".join(f"c\t{a}\t{b}\tread\t0\t+\n" for a, b in zip(starts, ends, strict=True)))
    assert_same(tracks.read_bed(bed)["c"], (starts, ends))
    assert_same(tracks.coverage({"c": (starts, ends)}, {"c": 999})["c"][: len(expected)], expected)
    depth = tracks.coverage(bed)["c"]
    assert depth.format == "rle"
    assert_same(depth, expected)
    edges = np.flatnonzero(np.diff(expected > 2, prepend=False, append=False))
    assert_same(tracks.intervals(depth > 2), (edges[::2], edges[1::2]))
    means = [expected[a:b].mean() if a < b else np.nan for a, b in zip(starts, ends, strict=True)]
    assert_same(tracks.means(depth, starts, ends), np.array(means))
    with pytest.raises(IndexError, match="past"):
        tracks.means(depth, [0], [5000])


def test_coverage_of_a_long_chromosome_is_never_dense():
    depth = tracks.coverage({"c": ([5, 10**11], [10**12, 2 * 10**11])})["c"]
    assert_same(depth.runs(), (np.array([5, 10**11, 2 * 10**11, 10**12]), np.array([0, 1, 2, 1])))
