"""Runs the examples of the manual. The blocks of one page share their variables and their files.

python, pycon   run, as a script or a doctest
console         each `$` line runs and prints what follows it, where `...` stands for anything
sh              runs on sample files, if it starts with one of the tools and needs no GPU
mlir            verifies, and is saved if its first line is `// name.mlir`; an excerpt only parses
"""

import doctest
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pack_tool import BUILD, TEXT
from PIL import Image
from support import ROOT, runs

BLOCK = re.compile(r"^```(python|pycon|console|sh|mlir)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*.md")])
ALIASES = """
#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>
#sparse = #fillz.encoding<{ map = (i) -> (i : compressed) }>
!Image = tensor<?x?xi8, #rle>
"""
# What an excerpt leaves out. The parser reports these only once it has read all of it.
OMISSION = re.compile("use of undeclared SSA value|symbol declaration cannot have public")


def page_name(page):
    return str(page.relative_to(ROOT))


def shell(command, input=""):
    path = f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", command],
        input=input,
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
        timeout=120,
    )


def output_of(command):
    done = shell(command)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def write_samples():
    for seed, name in enumerate(["a.png", "b.png"]):
        Image.fromarray(runs((20, 30), "u1", seed)).save(name)
    Path("m.mtx").write_text("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 0.5\n")
    np.save("x.npy", np.arange(3.0))
    shutil.copy(ROOT / "examples/kernels/blend.mlir", "kernel.mlir")
    Path("photos").mkdir(exist_ok=True)
    for name in ["data.csv", "notes.txt", "photos/list"]:
        Path(name).write_bytes(TEXT)
    Path("model.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 1 0\nf 1 2 3\nf 1 2 4\n")


def run_console(code):
    for command, expected in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.MULTILINE):
        printed = output_of(command)
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


def run_sh(code):
    if code.startswith("fillz-") and "--device" not in code:
        write_samples()
        output_of(code)


def run_mlir(code):
    if name := re.match(r"// (\S+\.mlir)\n", code):
        Path(name[1]).write_text(code)
    is_whole = code.startswith(("//", "#", "!"))
    done = shell("fillz-opt", code if is_whole else ALIASES + code)
    errors = re.findall("error: .*", done.stderr)
    is_excused = not is_whole and errors and all(map(OMISSION.search, errors))
    assert done.returncode == 0 or is_excused, done.stderr


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=page_name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("build").symlink_to(BUILD)
    text, variables = page.read_text(), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        line = text.count("\n", 0, block.start(2))
        if not language.startswith("py"):
            {"console": run_console, "sh": run_sh, "mlir": run_mlir}[language](code)
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
            session.globs = variables
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS, verbose=False)
            assert runner.run(session, clear_globs=False).failed == 0
        else:
            exec(compile("\n" * line + code, page, "exec"), variables)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links(page):
    prose = re.sub(r"^```.*?^```|`[^`]*`", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
