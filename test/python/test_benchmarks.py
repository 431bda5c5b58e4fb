"""That the benchmarks run, check their results and publish them. Their times are not tested."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from pack_tool import BUILD, ROOT

DATA = ROOT.parent / "shared" / "data"
# A section whose timers return fixed seconds. Only the other build has `fillz.IS_OTHER`.
SECTION = '''"""Made-up rows.

They take no data.
"""
from pathlib import Path

import fillz
from harness import each

def bench_absolute(session):
    session.compare("absolute", "numbers", each(abs, [-1]), {"negation [a]": each(int, [1])}, 1e9)

def bench_fixed(session):
    is_other = hasattr(fillz, "IS_OTHER")
    for name, this, other in [("gains", 1, 2), ("holds", 1.09, 1), ("loses", 1.12, 1)]:
        session.sample({name: lambda passes: other if is_other else this}, {}, calls=1)
    # The other build is faster only the first time that this row runs.
    marker = Path(__file__).with_name(f"ran-{is_other}")
    seconds = 0.5 if is_other and not marker.exists() else 1
    marker.touch()
    session.sample({"wavers": lambda passes: seconds}, {}, calls=1)
    assert not is_other, "the other build lacks a function"
    session.sample({"new": lambda passes: 1}, {}, calls=1)
'''
JOB = '''"""Copies a file."""
from jobs import Job

SCRIPT = """import pathlib, sys
ballast = b"x" * int(sys.argv[2])
pathlib.Path(sys.argv[3], "out").write_text(sys.argv[1])"""

def check(ours, theirs):
    assert (ours / "out").read_text() == (theirs / "out").read_text(), "the copies differ"

def prepare(session, folder):
    (script := folder / "copy_text.py").write_text(SCRIPT)
    ours, theirs = [script, "a", "0"], [script, "{}", "200000000"]
    return Job("copy", "text", ours, theirs, "itself", ["numpy"], check, (1e9, 1e9), (5, 20))
'''


def python(root, *arguments):
    folder = root / "benchmarks"
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


def run(root, output, *arguments):
    return python(root, "run.py", *arguments, "--seconds", "0", "--output", output)


@pytest.fixture
def checkout(tmp_path):
    """A copy of the benchmarks and the manual, with one more section."""
    for folder in ("benchmarks", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "README.md", tmp_path)
    (tmp_path / "benchmarks/sections/made_up.py").write_text(SECTION)
    return tmp_path


def test_writes_a_table_and_plots_and_skips_what_needs_data(tmp_path):
    rows = ["--only", "tiny", "blend", "sweep", "entropy", "--limits", "1000", "--dtypes", "uint8"]
    done = run(ROOT, tmp_path, *rows)
    assert done.returncode == 0, done.stderr
    assert "skipped: needs DATA/sketches" in done.stderr
    for row in ("| eager a + b", "| matvec uint8, RLE", "| `huffman` | zstd-huffman |"):
        assert row in done.stdout
    assert {path.name for path in tmp_path.iterdir()} == {"table.md", "ratios.png", "sweeps.png"}


@pytest.mark.skipif(not DATA.is_dir(), reason="needs ../shared/data")
def test_the_peers_agree_on_real_data(tmp_path):
    rows = ["--only", "blend", "edges", "masks", "labels", "tracks", "--one-thread"]
    done = run(ROOT, tmp_path, DATA, *rows)
    assert done.returncode == 0 and "skipped" not in done.stderr, done.stderr


@pytest.mark.parametrize(
    ("ours", "theirs", "within"),
    [("[1]", "[-1]", 0), ("[1]", "[3]", 1), ("[[1, 1]]", "[1]", 1)],
)
def test_contenders_that_disagree_are_not_timed(ours, theirs, within):
    done = python(
        ROOT,
        "-c",
        "from harness import *\n"
        f"ours, theirs = each(np.array, {ours}), each(np.array, {theirs})\n"
        f"check = partial(require_equal, within={within})\n"
        "Session(Settings()).compare('a', '', ours, {'b': theirs}, check=check)",
    )
    assert "AssertionError" in done.stderr


def test_a_job_is_found_checked_and_weighed(checkout):
    module = checkout / "benchmarks/jobs/made_up_job.py"
    module.write_text(JOB.format("a"))
    done = run(checkout, checkout / "report", "--only", "made_up_job")
    assert done.returncode == 0 and "Copies a file." in done.stdout, done.stderr
    assert re.search(r"\| copy \| text \| itself \| .* \*\*miss", done.stdout)
    (peaks,) = re.findall(r"\| copy \| (\S+) MB \| (\S+) MB", done.stdout)
    extra = 225 if "ASAN_OPTIONS" in os.environ else 200  # ASan adds a byte to every eight.
    assert float(peaks[1]) - float(peaks[0]) == pytest.approx(extra, abs=10)
    module.write_text(JOB.format("other"))
    done = run(checkout, checkout / "report", "--only", "made_up_job")
    assert done.returncode == 1 and "the copies differ" in done.stderr


def test_only_the_public_interface_is_used():
    for path in (ROOT / "benchmarks").rglob("*.py"):
        assert not re.search(r"fillz[\w.]*\._[a-z]|from fillz", path.read_text()), path


def test_the_readme_quotes_the_published_figures():
    done = python(
        ROOT,
        "-c",
        "from pages import *\n"
        "readme = (ROOT / 'README.md').read_text()\n"
        "assert read_rows(readme, HEADLINES) and read_rows(readme, JOBS)\n"
        "print(end=with_current_headlines(readme, PERFORMANCE.read_text()))",
    )
    assert done.stdout == (ROOT / "README.md").read_text(), done.stderr


def test_the_readme_names_every_job():
    names = [
        name
        for path in (ROOT / "benchmarks/jobs").glob("*.py")
        for name in re.findall(r'return Job\(\s*name="(.*)"', path.read_text())
    ]
    readme = (ROOT / "README.md").read_text()
    assert names and all(f"\n| {name} | " in readme for name in names)


def test_publishing_gives_the_readme_the_time_and_memory_of_a_job(checkout):
    for job in (checkout / "benchmarks/jobs").glob("[!_]*.py"):
        job.unlink()
    (checkout / "benchmarks/jobs/made_up_job.py").write_text(JOB.format("a"))
    readme, rule = checkout / "README.md", f"| As small |\n|{'---|' * 7}\n"
    readme.write_text(readme.read_text().replace(rule, f"{rule}| copy | copies |{' old |' * 5}\n"))
    done = run(checkout, checkout / "report", "--only", "jobs", "--publish")
    assert done.returncode == 0, done.stderr
    (speed,) = re.findall(r"\| copy \| text \| (itself \| .*×) \*\*miss", done.stdout)
    ((peak, saving),) = re.findall(r"\| copy \| (\S+ MB) \| \S+ MB \| (\S+)", done.stdout)
    assert f"| copy | copies | {speed} | {peak} | {saving} |" in readme.read_text()
    assert re.search(r"\| COCO \| .* \| not measured \|", readme.read_text())


def test_publishing_changes_only_the_sections_that_ran_whole(checkout):
    page, readme = checkout / "docs/performance.md", checkout / "README.md"
    before = page.read_text()
    rule = "| As fast |\n|---|---|---|---|\n"
    readme.write_text(readme.read_text().replace(rule, f"{rule}| absolute | old | old | old |\n"))
    for _ in range(2):
        done = run(checkout, checkout / "report", "--only", "made_up", "labels", "--publish")
        assert "not published, since rows or data are missing: labels" in done.stderr
        assert done.returncode == 1 and page.read_text().startswith(before)
        added = page.read_text().removeprefix(before)
        assert added.count("### Made-up rows\n\nThey take no data.") == 1
        (ratio,) = re.findall(r"\| absolute \| numbers \| negation \| .* \| (\S+) \*\*miss", added)
        assert f"| absolute | numbers | negation | {ratio} |" in readme.read_text()
    assert "needs whole sections" in run(checkout, checkout, "--only", "fixed", "--publish").stderr


def test_another_build_is_timed_row_by_row(checkout):
    package = shutil.copytree(BUILD / "python/fillz", checkout / "other/python/fillz")
    with open(package / "__init__.py", "a") as file:
        file.write("IS_OTHER = True\n")
    options = ["--only", "fixed", "--repeats", "1", "--against"]
    done = run(checkout, checkout / "report", *options, checkout / "other")
    assert done.stdout.splitlines()[4:9] == [
        "| gains | 1,000 ms | 2,000 ms | 2× | 2.00-2.00 |",
        "| holds | 1,090 ms | 1,000 ms | 0.917× | 0.92-0.92 |",
        "| loses | 1,120 ms | 1,000 ms | 0.893× **lost** | 0.89-0.89 |",
        "| wavers | 1,000 ms | 1,000 ms | 1× | 0.50-1.00 |",
        "| new | 1,000 ms | failed |  |  |",
    ], done.stderr
    assert done.returncode == 1 and done.stderr.endswith("\nlost over 10%: loses\n")
    assert "is no build folder" in run(checkout, checkout, *options, checkout).stderr
