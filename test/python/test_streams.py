"""Readers and writers stream: they can be stopped, and their memory follows the tensor."""

import gzip
import io
import os
import signal
import struct
import subprocess
import sys
import threading
import time
import zlib

import numpy as np
import pytest
import scipy.io
from support import assert_same, run_python, runs

import fillz
from fillz import _core, tracks

READERS = {
    "bed": tracks.read_bed,
    "bedgraph": tracks.read_bedgraph,
    "sizes": lambda path: tracks.coverage({}, path),
}
BANNER = b"%%MatrixMarket matrix array real general\n"
unguarded = pytest.mark.skipif(
    "FILLZ_GUARD_PAGES" in os.environ, reason="guard pages and ASan hold on to memory"
)


def read(path):
    return READERS.get(path.name.split(".")[1], fillz.load)(path)


def saved(tmp_path, kind):
    """The bytes of a small, sound file."""
    if kind in READERS:
        return b"c\t5\n" if kind == "sizes" else b"c\t0\t5\t1\n"
    fillz.save(tmp_path / f"sound.{kind}", runs((4, 5), "u1"))
    return (tmp_path / f"sound.{kind}").read_bytes()


def npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "u1", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def under_a_cap(statements):
    """What each statement raises under a cap of 500 MB, and then the growth of memory in MB."""
    script = f"""
import resource
import numpy as np, fillz
from fillz import tracks
def megabytes(field):
    return int(open("/proc/self/status").read().split(field)[1].split()[0]) // 1000
resource.setrlimit(resource.RLIMIT_AS, ((megabytes("VmSize:") + 500) * 10**6, -1))
stripes = fillz.from_runs(np.arange(1, 11) * 2**19, np.arange(1, 11, dtype="u1"))
column = stripes.reshape(1, -1)
before = megabytes("VmHWM:")
for statement in {statements!r}:
    try:
        exec(statement)
        print("no error")
    except Exception as error:
        print(type(error).__name__, error)
print(megabytes("VmHWM:") - before)
"""
    *outcomes, growth = run_python("-c", script).splitlines()
    return outcomes, int(growth)


@unguarded
def test_a_gigabyte_of_gzip_is_refused_at_its_first_bad_byte(tmp_path):
    zeros, letters = (gzip.compress(byte * 2**24) * 64 for byte in (b"\0", b"1"))
    cases = [
        ("npy", saved(tmp_path, "npy"), zeros, "more than 20 bytes follow"),
        ("npy", b"\x93NUMPY\2\0\0\0\0\x40", zeros, "header is longer than the limit"),
        ("npy", npy_header((10**12,)), b"", "but 0 bytes follow"),
        ("fz", saved(tmp_path, "fz"), zeros, "other bytes follow"),
        ("fz", saved(tmp_path, "fz")[:8], zeros, "chunk 0"),
        ("png", saved(tmp_path, "png")[:33], zeros, "damaged"),
        ("mtx", BANNER + b"30000 30000\n1\n", zeros, "line 4: it holds the control character"),
        ("mtx", BANNER + b"30000 30000\n1\n", b"", "ends after 1 of its 900000000 entries"),
        *((kind, b"", zeros, "line 1: it holds the control") for kind in ["mtx", "tns", *READERS]),
        *((kind, b"", letters, "line 1: it is longer than") for kind in ["mtx", "tns", *READERS]),
        ("tns", b"\xff\xfe1\0", letters, "line 1: it is longer than the limit of 16 MiB"),
    ]
    calls = {"bed": "tracks.read_bed(", "bedgraph": "tracks.read_bedgraph("}
    calls["sizes"] = "tracks.coverage({}, "
    statements = []
    for number, (kind, start, rest, _) in enumerate(cases):
        path = tmp_path / f"{number}.{kind}.gz"
        path.write_bytes(gzip.compress(start) + rest)
        statements.append(f"{calls.get(kind, 'fillz.load(')}{str(path)!r})")
    outcomes, growth = under_a_cap(statements)
    for outcome, (*_, cause) in zip(outcomes, cases, strict=True):
        assert outcome.startswith("ValueError") and cause in outcome, outcome
    assert growth < 80


@unguarded
def test_writers_do_not_expand_in_memory(tmp_path):
    for name in ["a.npy", "a.mtx", "a.tns"]:
        (tmp_path / name).symlink_to(os.devnull)
    large = "fillz.from_runs([10**8, 10**9], np.array([3, 4], 'u1'))"
    outcomes, growth = under_a_cap(
        [
            f"fillz.save('{tmp_path}/a.npy', {large})",
            f"fillz.save('{tmp_path}/a.mtx', column)",
            f"fillz.save('{tmp_path}/a.tns', stripes)",
        ]
    )
    assert (outcomes, growth < 20) == (["no error"] * 3, True)


@pytest.mark.parametrize("name", ["a.npy", "a.npy.gz", "a.tns", "a.png"])
def test_what_no_disk_holds_is_refused_at_once(tmp_path, name):
    side = 2**31 - 1
    vast = _core.assemble("rle,rle", [side, side], [[0, 1], [side]] * 2, np.ones(1, "u1"))
    with pytest.raises(OSError, match="at least .* GB: No space left"):
        fillz.save(tmp_path / name, vast)
    assert not list(tmp_path.iterdir())


def test_a_vast_tensor_of_few_entries_is_saved_at_their_cost(tmp_path):
    fillz.save(tmp_path / "a.tns", fillz.from_runs([10**15, 10**15 + 2, 10**16], [0, 7, 0]))
    assert (tmp_path / "a.tns").read_text().split("\n") == [
        f"{10**15 + 1} 7", f"{10**15 + 2} 7", f"{10**16} 0", ""
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("format", "fill"),
    [
        *((name, None) for name in ["rle", "runmap", "lz77", "rle,rle", "lz77,dense", "rle,dense"]),
        *(
            (name, None)
            for name in ["dense,dense@1,0", "runmap,rle", "dense,rle@1,0", "rle,lz77@1,0"]
        ),
        *((name, 0) for name in ["coo", "csf", "csc", "compressed,dense", "rle,compressed"]),
        *((name, 3) for name in ["csr", "coo", "csc", "compressed,rle"]),
    ],
)
def test_every_format_is_written_as_its_elements(tmp_path, format, fill):
    values = np.tile(runs((6, 21), "u2", low=0).repeat(2, axis=0), (3, 4))
    values[8:13] = 0
    array = fillz.asarray(values, format, fill)
    for name in ["a.npy", "a.mtx", "a.tns", "a.png"]:
        fillz.save(tmp_path / name, array)
    assert_same(np.load(tmp_path / "a.npy"), values)
    matrix = scipy.io.mmread(tmp_path / "a.mtx")
    assert np.array_equal(matrix if isinstance(matrix, np.ndarray) else matrix.toarray(), values)
    rows, columns, entries = np.loadtxt(tmp_path / "a.tns", int).T
    assert np.array_equal(values[rows - 1, columns - 1], entries) and entries.sum() == values.sum()
    assert_same(fillz.load(tmp_path / "a.png", "dense"), values)


@pytest.mark.parametrize("format", ["dense,rle,dense", "dense,lz77,dense", "rle,dense,dense"])
def test_repeats_cross_the_writers_blocks(tmp_path, format):
    values = np.tile(runs((2, 7, 3), "u1", low=0), (1, 40_001, 1)).repeat(2, axis=0)
    values[0, 1000:] = [1, 2, 3]
    for name in ["a.npy", "a.png"]:
        fillz.save(tmp_path / name, fillz.asarray(values, format))
    assert_same(np.load(tmp_path / "a.npy"), values)
    assert_same(fillz.load(tmp_path / "a.png", "dense"), values)


def bgzip(content):
    packed = zlib.compress(content, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return header + packed + struct.pack("<II", zlib.crc32(content), len(content))


@pytest.mark.parametrize("kind", ["fz", "png", "npy", "mtx", "tns", *READERS])
def test_gzip_that_is_cut_anywhere_is_refused(tmp_path, kind):
    content, path = saved(tmp_path, kind), tmp_path / f"a.{kind}.gz"
    for whole in gzip.compress(content), bgzip(content) + bgzip(b""):
        path.write_bytes(whole)
        read(path)
        for size in range(2, len(whole)):
            path.write_bytes(whole[:size])
            with pytest.raises(ValueError, match="cut short|other bytes follow"):
                read(path)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_lines_and_letters_cross_the_readers_blocks(tmp_path, line_end, encoding):
    lines = [f"chr\N{DOG}\t{k}\t{k + 1}" for k in range(40_000)]
    lines[9] += "\t" + "x " * 200_000
    text = line_end.join(lines) + line_end
    (tmp_path / "a.bed").write_bytes(text.encode(encoding))
    assert_same(read(tmp_path / "a.bed")["chr\N{DOG}"][0], np.arange(40_000))
    (tmp_path / "a.bed").write_bytes((text + "c\t1").encode(encoding))
    with pytest.raises(ValueError, match="line 40001: expected"):
        read(tmp_path / "a.bed")


@pytest.mark.parametrize("kind", ["fz", "png", "npy", "mtx", "tns.gz"])
def test_a_pipe_is_written_and_read(tmp_path, kind):
    values, pipe = runs((300, 400), "u1", low=1), tmp_path / f"a.{kind}"
    os.mkfifo(pipe)
    writer = threading.Thread(target=fillz.save, args=(pipe, values))
    writer.start()
    assert np.array_equal(fillz.load(pipe, "dense"), values)
    writer.join()


STOPPED = """
import os, sys
import numpy as np, fillz
from fillz import tracks
os.chdir(sys.argv[1])
endless = np.broadcast_to(fillz.from_runs([10**6], np.ones(1, "u1")), (3 * 10**4, 10**6))
for statement in sys.argv[2:]:
    try:
        print(flush=True)
        exec(statement)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""


def test_ctrl_c_stops_loads_and_saves_and_keeps_the_old_file(tmp_path):
    """No call here would end within a minute by itself."""
    old = ["a.npy.gz", "a.png", "a.mtx.gz", "a.tns.gz"]
    for name in old:
        (tmp_path / name).write_text("old")
    os.mkfifo(tmp_path / "unopened.npy")
    os.mkfifo(tmp_path / "silent.npy")
    silent = os.open(tmp_path / "silent.npy", os.O_RDWR)
    statements = [
        *(f"fillz.save('{name}', endless)" for name in old),
        "fillz.load('unopened.npy')",
        "fillz.save('unopened.npy', endless)",
        "tracks.read_bed('silent.npy')",
        "fillz.save('silent.npy', endless)",
    ]
    with subprocess.Popen(
        [sys.executable, "-c", STOPPED, tmp_path, *statements],
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        watchdog = threading.Timer(45, process.kill)
        watchdog.start()
        for statement in statements:
            process.stdout.readline()
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "stopped\n", statement
        watchdog.cancel()
    os.close(silent)
    assert sorted(os.listdir(tmp_path)) == sorted([*old, "unopened.npy", "silent.npy"])
    assert {(tmp_path / name).read_text() for name in old} == {"old"}
