"""Files go between this machine and the AArch64 build. `make test-aarch64` runs these."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CROSS = Path(__file__).resolve().parents[2] / "build-aarch64"

CONTENTS = """
import pathlib, pickle, platform, numpy as np, fillz
steps = np.arange(24_000)
volume = (steps * steps // 1_000_003 % 7).reshape(4, 60, 100)
formats = ["dense", "rle", "lz77", "dense,dense,runmap", "dense,compressed,compressed"]
arrays = [(format, dtype) for format in formats for dtype in ("?", "i1", "u4", "f2", "c16")]
lines = (f"v {k / 7:.4f} {k * k % 13} -{k / 3:.2f}\\nf {k + 1} 1 1\\n" for k in range(900))
mesh = "".join(lines).encode()
codecs = "lzss fastlz lz huffman arithmetic rle1 rle2 mode obj auto".split()
"""
WRITE = """
for k, (format, dtype) in enumerate(arrays):
    a = fillz.asarray(volume.astype(dtype), format)
    fillz.save(f"{k}.fz", a)
    pathlib.Path(f"{k}.pickle").write_bytes(pickle.dumps(a))
for codec in codecs:
    pathlib.Path(f"{codec}.fz").write_bytes(fillz.codecs.compress(mesh, codec))
print(platform.machine())
"""
READ = """
for k, (format, dtype) in enumerate(arrays):
    for a in fillz.load(f"{k}.fz"), pickle.loads(pathlib.Path(f"{k}.pickle").read_bytes()):
        np.testing.assert_array_equal(np.asarray(a), volume.astype(dtype), strict=True)
for codec in codecs:
    assert fillz.codecs.decompress(pathlib.Path(f"{codec}.fz").read_bytes()) == mesh, codec
print(platform.machine())
"""


def run_on(machine, script, folder):
    python, environment = sys.executable, dict(os.environ)
    if machine == "aarch64":
        python, environment["PYTHONPATH"] = CROSS / "root" / "python", str(CROSS / "python")
    command = [python, "-c", CONTENTS + script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.stdout == f"{machine}\n", done.stderr


@pytest.mark.parametrize("writer, reader", [("x86_64", "aarch64"), ("aarch64", "x86_64")])
def test_what_one_writes_the_other_reads(writer, reader, tmp_path):
    run_on(writer, WRITE, tmp_path)
    run_on(reader, READ, tmp_path)
