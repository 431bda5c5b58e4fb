"""The wheels that `make wheel` leaves in dist. `make test-wheel` runs these, as root."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build-wheel"
WHEELS = sorted((ROOT / "dist").glob("fillz-*-manylinux*.whl"))
SKETCHES = sorted((ROOT.parent / "shared" / "data" / "sketches").glob("*.png"))[:2]

# Halves need helpers from libgcc, threads need oneTBB, and an error crosses it.
SMOKE = """
import fillz, numpy as np
a = fillz.asarray(np.repeat([1.5, 4], 500), "rle")
fillz.save("a.fz", a * 2)
text = bytes(range(256)) * 40_000
packed = fillz.codecs.compress(text, "lz", threads=2)
assert fillz.codecs.decompress(packed) == text
try:
    fillz.codecs.decompress(packed[:-99] + bytes(99))
except ValueError:
    print(float(a.astype("f2").max()), fillz.load("a.fz").sum())
"""


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("FILLZ_CACHE_DIR", str(tmp_path / "cache"))


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def tag_of(wheel):
    return wheel.name.split("-")[2]


def python_for(wheel):
    return WORK / f"python-3.{tag_of(wheel)[3:]}" / "bin" / "python"


def install(wheel, folder, *options):
    run(python_for(wheel), "-m", "pip", "install", "--target", folder, *options, wheel)


@pytest.fixture
def own_wheel():
    (wheel,) = [wheel for wheel in WHEELS if tag_of(wheel) == f"cp3{sys.version_info.minor}"]
    return wheel


@pytest.mark.parametrize("wheel", WHEELS, ids=tag_of)
def test_a_wheel_is_small_and_shows_only_its_entry_points(wheel, tmp_path):
    assert wheel.stat().st_size < 70e6
    report = " ".join(run(sys.executable, "-m", "auditwheel", "show", wheel).split())
    assert any(f'platform tag: "manylinux_2_{minor}_x86_64"' in report for minor in (27, 28))
    zipfile.ZipFile(wheel).extractall()
    assert "Apache" in next(tmp_path.glob("*.dist-info/licenses/bundled/llvm-22.txt")).read_text()
    modules = tmp_path.glob("fillz/*.so")
    shown = run("nm", "--dynamic", "--defined-only", "--just-symbols", *modules).split()
    tools = {f"fillz_{tool}_main" for tool in ("opt", "pack", "run")}
    assert set(shown) == {"PyInit__codecs", "PyInit__core", *tools}


@pytest.mark.parametrize("wheel", WHEELS, ids=tag_of)
def test_the_package_and_the_tools_work(wheel, tmp_path):
    run(python_for(wheel), "-m", "venv", "fresh")
    tools = tmp_path / "fresh" / "bin"
    run(tools / "pip", "install", wheel)
    assert run(tools / "python", "-c", SMOKE) == "4.0 5500.0\n"
    assert run(tools / "fillz-run", "-e", "s += A[i]", "-i", "A=a.fz") == "5500\n"
    kernel = ROOT / "lib" / "GPU" / "lzss_match.mlir"
    assert "gpu.binary" in run(tools / "fillz-opt", "--fillz-gpu-pipeline=target=ptx", kernel)
    run(tools / "fillz-pack", "-o", "packed.fz", kernel)
    assert run(tools / "fillz-pack", "-dc", "packed.fz") == kernel.read_text()


def test_it_runs_on_the_oldest_glibc(own_wheel, tmp_path, monkeypatch):
    install(own_wheel, tmp_path / "site")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    monkeypatch.setenv("FILLZ_TARGET", "generic")
    glibc = WORK / "libraries" / "x86_64-conda-linux-gnu" / "sysroot" / "lib64"
    folders = f"{glibc}:{WORK / 'libraries' / 'lib'}"
    old = [glibc / "ld-linux-x86-64.so.2", "--library-path", folders, python_for(own_wheel)]
    script = SMOKE + "import os; print(os.confstr('CS_GNU_LIBC_VERSION'))"
    assert run(*old, "-c", script) == "4.0 5500.0\nglibc 2.28\n"


@pytest.mark.skipif(len(SKETCHES) < 2, reason="needs ../shared/data")
@pytest.mark.skipif(os.geteuid() != 0, reason="only root can enter another root")
def test_a_bare_root_blends_two_images(own_wheel, tmp_path):
    bare = tmp_path / "bare"
    # Every manylinux wheel, NumPy's too, counts on libstdc++.
    run("mmdebstrap", "--variant=extract", "--include=python3,libstdc++6", "bookworm", bare)
    assert not [*bare.rglob("*LLVM*"), *bare.glob("usr/bin/*cc"), *bare.glob("usr/bin/ld")]
    install(own_wheel, bare / "usr" / "lib" / "python3" / "dist-packages")
    for name, sketch in zip("ab", SKETCHES, strict=True):
        shutil.copy(sketch, bare / f"{name}.png")
    script = """
import fillz
a, b = fillz.load("a.png"), fillz.load("b.png")
fillz.save("blend.png", (0.25 * a + 0.75 * b).astype("u1"))
"""
    run("chroot", bare, "/usr/bin/python3", "-c", script)
    a, b, blend = (np.array(Image.open(bare / f"{name}.png")) for name in ("a", "b", "blend"))
    np.testing.assert_array_equal(blend, (0.25 * a + 0.75 * b).astype("u1"))


@pytest.mark.parametrize("order", [1, -1], ids=["first", "last"])
def test_other_copies_of_llvm_share_the_process(own_wheel, tmp_path, monkeypatch, order):
    install(own_wheel, tmp_path / "site", "--no-deps")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    users = [
        "import fillz; assert fillz.from_runs([2, 5], [1, 3]).sum() == 11",
        "import numba; assert numba.njit(lambda x: x + 1)(2) == 3",
        "import jax; assert jax.jit(lambda x: x + 1)(2) == 3",
    ][::order]
    # Mesa's software device compiles the kernel with the system's LLVM.
    mesa = "fillz.codecs.compress(b'abc' * 99, 'lzss', device='gpu')"
    again = "print(fillz.from_runs([2, 5], [1, 3]).max(), fillz.__file__)"
    printed = run(sys.executable, "-c", "\n".join([*users, mesa, again]))
    assert printed == f"3 {tmp_path}/site/fillz/__init__.py\n"
