"""That the benchmarks run and check their results. Their times are not tested."""

import subprocess
import sys

from pack_tool import ROOT

FOLDER = ROOT / "benchmarks"


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=FOLDER, capture_output=True, text=True)


def test_writes_a_table_and_plots_and_skips_what_needs_data(tmp_path):
    rows = ["--only", "tiny", "blend", "matvec", "--limits", "1000", "--dtypes", "uint8"]
    done = python("run.py", *rows, "--seconds", "0", "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "skipped: needs DATA/sketches" in done.stderr
    assert "| eager a + b" in done.stdout and "| matvec uint8, RLE" in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"table.md", "ratios.png", "sweeps.png"}


def test_contenders_that_disagree_are_not_timed():
    done = python(
        "-c",
        "from harness import Session, each\n"
        "Session(None, 0, [], [], False).compare('a', each(abs, [-1]), {'b': each(int, [-1])})",
    )
    assert "the results differ" in done.stderr
