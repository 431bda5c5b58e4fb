import gzip

import numpy as np
import pytest
from support import assert_same

import fillz
from fillz import tracks

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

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


def listed(chromosomes):
    return {name: list(zip(*both, strict=True)) for name, both in chromosomes.items()}


def test_tabs_decide_where_a_line_has_them(write):
    bed = write("Genus species mito\t20\t30\ncontig 1\t20\t30\ta name\ntrack 2\t5\t9\nc 1 2\n")
    assert listed(tracks.read_bed(bed)) == {
        "Genus species mito": [(20, 30)], "contig 1": [(20, 30)], "track 2": [(5, 9)], "c": [(1, 2)]
    }  # fmt: skip
    graph = write('chrom name\tstart\tend\tmean depth\n"contig 1"\t1\t2\t5\n')
    read = tracks.read_bedgraph(graph, write("contig 1\t3\ncontig 2\t4\n", "sizes"))
    assert expanded(read) == {"contig 1": [0, 5, 0]}
    tracks.write_bedgraph(graph, read)
    assert expanded(tracks.read_bedgraph(graph)) == expanded(read)


def test_a_line_that_its_tabs_do_not_explain(write):
    assert listed(tracks.read_bed(write("c\t20 30\nc 1 2\t\n"))) == {"c": [(20, 30), (1, 2)]}
    with pytest.warns(UserWarning, match=r"line 1: 'c 20\\t30' has too few columns") as caught:
        assert listed(tracks.read_bed(write("c 20\t30"))) == {"c": [(20, 30)]}
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="line 2: expected a chromosome, a start and an end"):
        tracks.read_bed(write("contig 1\t5\t9\ncontig 1\t20"))
    with pytest.raises(ValueError, match="line 1: 'x' is not an integer"):
        tracks.read_bed(write("Genus species\t20\tx"))


@pytest.mark.parametrize(
    "header", ["0\t1\t2\t3\n", '"V1" "V2" "V3" "V4"\n', "chr\tfrom\tto\t2020\n"]
)
def test_the_headers_of_pandas_and_r_are_skipped(header, write):
    first, *others = CLEAN.splitlines(True)
    for content in header + CLEAN, "".join([header, first, header, *others]):
        assert expanded(tracks.read_bedgraph(write(content))) == EXPECTED
        assert list(tracks.read_bed(write(content))) == list(EXPECTED)


def test_a_header_in_another_order_gets_a_warning(write):
    with pytest.warns(UserWarning, match="line 1: the header calls column 3 'start'"):
        tracks.read_bedgraph(write("chrom\tvalue\tstart\tend\nc\t1\t5\t9\n"))


def test_a_row_that_may_be_pandas_header_or_a_record(write):
    assert list(tracks.coverage({}, write("0\t1\nc\t5\n"), all_chromosomes=True)) == ["c"]
    with pytest.warns(UserWarning, match="line 1: .* skipped as pandas' header"):
        assert list(tracks.read_bed(write("0\t1\t2\n1\t0\t5\n"))) == ["1"]
    with pytest.warns(UserWarning, match="line 1: .* read as a record"):
        assert listed(tracks.read_bed(write("0\t1\t2\n0\t3\t5\n"))) == {"0": [(1, 2), (3, 5)]}
    assert list(tracks.read_bed(write("chr\tstart\tend\n0\t1\t2\n"))) == ["0"]
    for header in "\t0\t1\t2\n", "\tchr\tstart\tend\n":
        with pytest.raises(ValueError, match="line 2: .* index=False"):
            tracks.read_bed(write(header + "0\t1\t100\t200\n"))


@pytest.mark.parametrize("missing", ["NA", ".", "", "nan", "#N/A", "NULL"])
def test_missing_values_are_nan(missing, write):
    path = write(f"c\t0\t1\t{missing}\nc\t1\t2\t1.5\nc\t2\t3\t{missing}\nc\t3\t4\t3\n")
    assert_same(tracks.read_bedgraph(path)["c"], np.array([np.nan, 1.5, np.nan, 3]))


def test_unmeasured_is_not_zero(write):
    track = tracks.read_bedgraph(write("c 0 2 0.5\nc 6 8 0\n"), {"c": 9}, fill=np.nan)["c"]
    assert_same(track.runs(), (np.array([2, 6, 8, 9]), np.array([0.5, np.nan, 0, np.nan])))
    assert np.nanmean(track) == 0.25


def test_chromosomes_without_reads_on_request(write):
    sizes, bed = {"a": 4, "b": 5, "empty": 0}, write("b 0 3 1")
    assert list(tracks.coverage(bed, sizes)) == ["b"]
    depths = tracks.coverage(bed, sizes, all_chromosomes=True)
    assert list(expanded(depths).items()) == [("a", [0] * 4), ("b", [1, 1, 1, 0, 0]), ("empty", [])]
    assert (depths["a"].dtype, depths["a"].format) == (depths["b"].dtype, depths["b"].format)
    assert expanded(tracks.read_bedgraph(bed, sizes, -1, all_chromosomes=True))["a"] == [-1] * 4
    with pytest.raises(ValueError, match="needs the sizes"):
        tracks.coverage(bed, all_chromosomes=True)


def test_exponents_in_coordinates(write):
    bed = write("chr1 99990 1e+05\nchr1 1.5E+06 2.000001000000000000e+06")
    assert listed(tracks.read_bed(bed)) == {"chr1": [(99990, 100000), (1500000, 2000001)]}
    with pytest.warns(UserWarning, match="line 1: .* 1234570, but seems to have been rounded"):
        tracks.read_bed(write("c 0 1.23457e+06"))


def test_utf16_keeps_names_apart(write):
    assert list(tracks.read_bed(write("chrÄ 0 1\nchrÖ 0 1".encode("utf-16")))) == ["chrÄ", "chrÖ"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x26\xfc\x8f\x88\4\0", "a bigWig file"),
        (b"\xeb\xf2\x89\x87\4\0", "a bigBed file"),
        (gzip.compress(b"BAM\1"), "a BAM file"),
        (b"\x07\x93\x01\n\x02\0", "line 2: .* binary"),
        (b"fixedStep chrom=c start=1 step=1\n5\n", "line 1: .* wiggle file"),
        (b"c\tNA\tNA\t1\n", "line 1: 'NA' is not an integer"),
        (b"c\t0\t18446744073709551615\t1\n", "'18446744073709551615' is out of range"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_named(content, cause, write):
    for reader in tracks.read_bedgraph, tracks.read_bed:
        with pytest.raises(ValueError, match=cause):
            reader(write(content))


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        (-1, 5, "from -1 to 5: it starts below 0"),
        (5, 3, "from 5 to 3: it ends before it starts"),
        (0, 2**64 - 1, "from 0 to 18446744073709551615: it ends past"),
    ],
)
def test_a_wrong_interval_is_named(start, end, cause):
    with pytest.raises(ValueError, match=f"interval 0 of c is {cause}"):
        tracks.coverage({"c": ([start], [end])})


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "u8"])
def test_values_are_written_with_the_fewest_digits(tmp_path, dtype):
    bits = np.random.default_rng(0).integers(0, 256, 8000, np.uint8)
    values = np.append(bits.view(dtype), np.array([0.1, 100000 if dtype in "f4 f8" else 1], dtype))
    tracks.write_bedgraph(tmp_path / "a", {"c": values})
    written = [line.split("\t")[3] for line in (tmp_path / "a").read_text().splitlines()]
    with np.errstate(invalid="ignore"):
        expected = fillz.asarray(values).runs()[1]
        np.testing.assert_array_equal(np.array(written).astype(dtype), expected)
    assert dtype not in "f4 f8" or written[-2:] == ["0.1", "100000"]


@pytest.mark.parametrize("name", ["", " c", "a\tb", "a\nb", "#c", '"c"', 1])
def test_a_name_that_would_not_read_back_is_refused(tmp_path, name):
    with pytest.raises(ValueError, match="cannot hold the chromosome name"):
        tracks.write_bedgraph(tmp_path / "a", {name: np.ones(2)})
