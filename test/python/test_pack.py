import contextlib
import os
import pty
import random
import re
import resource
import subprocess
import time
from pathlib import Path

import pytest
from pack_tool import PACK, ROOT, TEXT, failure, has_codec, pack, run

from fillz import codecs

NAMES = ["lzss", "fastlz", "lz", "huffman", "arithmetic", "rle1", "rle2", "mode", "obj", "auto"]
MIB = 1 << 20


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    """The file `a`, alone in the working directory."""
    monkeypatch.chdir(tmp_path)
    Path("a").write_bytes(TEXT)
    return Path("a")


def names():
    return sorted(os.listdir())


@pytest.mark.parametrize("codec", NAMES)
@pytest.mark.parametrize("raw", [False, True])
def test_pipes_give_the_bytes_of_the_library(codec, raw):
    if codec == "mode" and not has_codec(codec):
        pytest.skip("this build leaves the mode codec out")
    options = ["--codec", codec, *["--raw"] * raw]
    for data in (b"", TEXT):
        blob = pack(*options, input=data)
        assert blob == codecs.compress(data, codec, raw=raw)
        assert pack("-d", *options, input=blob) == data


def test_files_keep_their_input_mode_and_time(source):
    source.chmod(0o640)
    os.utime(source, (1e9, 1e9))
    pack("a")
    assert names() == ["a", "a.fz"]
    source.unlink()
    pack("-d", "a.fz")
    assert names() == ["a", "a.fz"]
    assert source.read_bytes() == TEXT
    assert (source.stat().st_mode & 0o777, source.stat().st_mtime) == (0o640, 1e9)


def test_a_raw_file_is_named_after_its_codec(source):
    pack("--raw", "--codec", "lzss", "a")
    source.unlink()
    pack("-d", "--raw", "--codec", "lzss", "a.lzss")
    assert source.read_bytes() == TEXT


def test_overwriting_needs_force(source):
    Path("a.fz").write_bytes(b"precious")
    assert "already exists" in failure(1, "a")
    assert Path("a.fz").read_bytes() == b"precious"
    pack("-f", "a")
    assert pack("-dc", "a.fz") == TEXT
    os.link("a", "twin")
    assert "the input file itself" in failure(1, "-f", "a", "-o", "twin")
    assert source.read_bytes() == TEXT


def test_inputs_join_and_one_failure_stops_no_other():
    assert pack("-d", input=pack("-c", "a", "-", "a", input=b"x")) == TEXT + b"x" + TEXT
    assert failure(1, "missing", "a").endswith("missing: cannot open: No such file or directory")
    assert names() == ["a", "a.fz"]


def test_options_reach_the_codec():
    assert pack("--level", "3", "-T1", input=TEXT) == codecs.compress(TEXT, "lz", 3)
    for delimiter in ("\t", "\\t", "0x09"):
        block = pack("--raw", "--codec", "rle1", "--delimiter", delimiter, input=b"\t\t\ta")
        assert block == b";\x00;\t\t\x02a"
    mesh = b"v 1 2 3\nv 1 2 3\nv 0 0 0\nf 1 2 3\n"
    assert pack("-d", input=pack("--dedupe", input=mesh)) == b"v 1 2 3\nv 0 0 0\nf 1 1 2\n"


def test_list_and_test_write_nothing():
    data = random.Random(1).randbytes(MIB) + TEXT
    pack("--codec", "lz", "-o", "b.fz", input=data)
    heading, row = map(str.split, pack("-l", "b.fz").decode().splitlines())
    listed = dict(zip(heading, row, strict=True))
    assert int(listed["compressed"]) == Path("b.fz").stat().st_size
    assert int(listed["original"]) == len(data)
    assert (listed["chunks"], listed["codecs"], listed["content"]) == ("2", "plain,lz", "bytes")
    assert pack("-t", "b.fz") == b""
    assert names() == ["a", "b.fz"]


@pytest.mark.parametrize("action", ["-d", "-t", "-l"])
def test_damage_names_the_chunk_and_leaves_no_file(action):
    blob = pack("--codec", "lz", input=bytes(MIB) + TEXT)
    for damaged in (blob[:-100], blob[:-100] + bytes([blob[-100] ^ 1]) + blob[-99:]):
        Path("b.fz").write_bytes(damaged)
        assert "b.fz: chunk 1 at byte" in failure(1, action, "b.fz")
        assert names() == ["a", "b.fz"]


def test_max_size():
    blob = pack(input=bytes(2048))
    assert pack("-d", "--max-size", "2KiB", input=blob) == bytes(2048)
    assert "limit of 2000 bytes" in failure(1, "-d", "--max-size", "2KB", input=blob)


@pytest.mark.parametrize(
    ("status", "arguments", "message"),
    [
        (2, "--zip", "--zip"),
        (2, "--codec zip", "unknown codec 'zip'"),
        (2, "--codec lz --level 7", "levels 1 to 6"),
        (2, "--threads -1", "--threads"),
        (2, "--raw", "needs --codec"),
        (2, "--raw --codec lz -c a a", "cannot be joined"),
        (2, "-o b a a", "-o takes one input"),
        (2, "-c -o b a", "excludes"),
        (2, "--delimiter ab", "one byte"),
        (2, "-d --max-size lots", "--max-size"),
        (2, "--device tpu", "unknown device"),
        (2, "--device gpu --codec lz", "does not run on a GPU"),
        (1, ".", "Is a directory"),
        (1, "-d a", "does not end in .fz"),
        (1, "-dc a", "not a .fz file"),
        (1, "a -o nowhere/b", "cannot write 'nowhere/b'"),
    ],
)
def test_mistakes_are_named(status, arguments, message):
    assert message in failure(status, *arguments.split())
    assert names() == ["a"]


def test_a_full_disk_leaves_the_old_file():
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    Path("a.fz").write_bytes(b"old")
    assert "cannot write 'a.fz'" in failure(1, "-f", "a", preexec_fn=limit_files)
    assert names() == ["a", "a.fz"]
    assert Path("a.fz").read_bytes() == b"old"
    with Path("/dev/full").open("wb") as full:
        assert "No space left" in failure(1, "-c", "a", stdout=full)


def test_a_kill_leaves_nothing_under_the_name():
    with subprocess.Popen([PACK, "--codec=plain", "-T1", "-o", "b"], stdin=subprocess.PIPE) as tool:
        tool.stdin.write(bytes(4 * MIB))
        tool.stdin.flush()
        tool.kill()
    assert "b" not in names()


@pytest.mark.parametrize("options", [["--codec=lz"], ["--codec=lzss", "--raw"]], ids=" ".join)
def test_memory_does_not_grow_with_a_pipe(options):
    def peak(process):
        status = Path(f"/proc/{process.pid}/status").read_text()
        return 1024 * int(status.split("VmHWM:")[1].split()[0])

    # Under ASan, freed memory is otherwise held back.
    env = os.environ | {"ASAN_OPTIONS": "quarantine_size_mb=0"}
    pipe = subprocess.PIPE
    with (
        subprocess.Popen([PACK, "-T2", *options], stdin=pipe, stdout=pipe, env=env) as encoder,
        subprocess.Popen(
            [PACK, "-T2", "-d", *options], stdin=encoder.stdout, stdout=subprocess.DEVNULL, env=env
        ) as decoder,
    ):
        peaks = []
        for size in (16 * MIB, 48 * MIB):
            encoder.stdin.write(TEXT * (size // len(TEXT)))
            peaks.append(peak(encoder) + peak(decoder))
        encoder.stdin.close()
    assert (encoder.returncode, decoder.returncode) == (0, 0)
    assert peaks[1] < peaks[0] + 12 * MIB


@contextlib.contextmanager
def terminal():
    ours, theirs = pty.openpty()
    try:
        yield ours, theirs
    finally:
        os.close(ours)
        os.close(theirs)


def test_compressed_data_stays_off_a_terminal():
    with terminal() as (_, screen):
        assert "not written to a terminal" in failure(1, input=b"x", stdout=screen)
        assert "not read from a terminal" in failure(1, "-d", input=None, stdin=screen)
        assert run("-f", input=b"x", stdout=screen).returncode == 0


@pytest.mark.parametrize("quiet", [False, True])
def test_long_work_shows_progress_on_a_terminal(quiet):
    command = [PACK, "-o", "b", *["-q"] * quiet]
    with terminal() as (user, screen):
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=screen) as tool:
            tool.stdin.write(bytes(MIB // 2))  # More than a pipe holds, so the work has begun.
            time.sleep(0.6)
            tool.stdin.write(bytes(MIB // 2))
        os.write(screen, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(user, 4096)
    if quiet:
        assert shown == b"END"
    else:
        assert b"KiB read" in shown
        assert b"\r\x1b[K-: 1.00 MiB -> " in shown


def test_neither_llvm_nor_vulkan_is_loaded():
    loaded = run("a", env={"LD_DEBUG": "libs"}).stderr.lower()
    assert b"libtbb" in loaded
    assert not any(name in loaded for name in (b"libllvm", b"libmlir", b"libvulkan"))


def test_the_worked_bytes_of_the_container():
    page = (ROOT / "docs" / "container.md").read_text()
    files = []
    for offset, digits, count in re.findall(
        r"^\| (\d+) \| `([0-9A-F ]+)`(?: × (\d+))?", page, re.M
    ):
        if offset == "0":
            files.append(bytearray())
        assert len(files[-1]) == int(offset)
        files[-1] += bytes.fromhex(digits) * int(count or 1)
    stream, tensor = files
    assert pack("--codec", "lz", input=b"abc" * 6) == stream
    assert pack("-t", input=tensor) == b""
    assert pack("-l", input=tensor).split()[-7:-2] == b"186 103 0.554 2 tensor".split()
