"""The folder that `make gpu-kit` leaves, copied elsewhere and run on the software device."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FILLZ_BUILD_DIR", ROOT / "build"))
# Every Linux for x86-64 has these, and the manual states the versions that the kit asks of them.
RUNTIMES = {"ld-linux-x86-64.so.2", "libc.so.6", "libm.so.6", "libgcc_s.so.1", "libstdc++.so.6"}
NEWEST = {"GLIBC": (2, 34), "GLIBCXX": (3, 4, 30)}


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit") / "another place"
    return shutil.copytree(BUILD / "gpu-kit", folder, symlinks=True)


def run(kit, *arguments, status=0, **variables):
    done = subprocess.run(
        [kit / "run", *arguments],
        cwd=kit.parent,
        env={"PATH": os.defpath, **variables},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_it_is_small_and_links_to_nothing_outside(kit):
    files = list(kit.rglob("*"))
    assert not any(path.is_symlink() for path in files)
    assert sum(path.stat().st_size for path in files) < 30e6


def test_it_needs_only_the_c_and_cxx_runtimes(kit):
    libraries = list(kit.glob("lib/*.so*"))
    for binary in [*kit.glob("bin/*"), *libraries]:
        headers = subprocess.check_output(["objdump", "-p", binary], text=True)
        needed = set(re.findall(r"NEEDED +(\S+)", headers))
        assert needed and needed <= RUNTIMES | {library.name for library in libraries}, binary
        assert not re.search("RPATH|RUNPATH", headers), binary
        for runtime, version in re.findall(r"(GLIBC|GLIBCXX)_([\d.]+)", headers):
            assert tuple(map(int, version.split("."))) <= NEWEST[runtime], binary


def test_the_tests_pass_and_the_benchmark_follows_on_its_own_libraries(kit):
    printed = run(kit, LD_DEBUG="files")
    assert re.search(r"\[  PASSED  \] [1-9]", printed)
    for encoder in ("gpu, all threads", "CPU, all threads", "brute force, one thread"):
        assert f"\n| {encoder} | " in printed
    assert ("There is no card here" in printed) != bool(re.search("discrete|integrated", printed))
    loaded = set(map(Path, re.findall(r"calling init: (.*)", printed)))
    own = set(kit.glob("lib/*.so*"))
    assert own <= loaded
    assert not {path.name for path in loaded - own} & {path.name for path in own}


def test_the_benchmark_takes_files_and_names_what_is_wrong(kit):
    printed = run(kit, "benchmark", "--seconds=0", "--size=20KiB", kit / "LICENSE")
    assert "### lzss on 20480 bytes" in printed
    assert "the files are empty" in run(kit, "benchmark", os.devnull, status=1)
    assert "must name a GPU" in run(kit, "benchmark", "--device=cpu", status=1)
    no_driver = dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], str(kit / "none.json"))
    assert "no Vulkan driver is installed" in run(kit, status=1, **no_driver)
