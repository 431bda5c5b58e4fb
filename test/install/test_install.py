"""What users get from `cmake --install` and from pip. `make test-install` runs these."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FILLZ_BUILD_DIR", ROOT / "build"))
KERNELS = ROOT / "examples" / "ahead-of-time" / "kernels.mlir"


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("FILLZ_CACHE_DIR", str(tmp_path / "cache"))


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An install that has been moved, so that it cannot rely on where it was made."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def build_example(name, prefix, *flags):
    source = ROOT / "examples" / name
    run("cmake", "-GNinja", "-S", source, "-B.", f"-DCMAKE_PREFIX_PATH={prefix}", *flags)
    run("ninja")


def test_a_project_finds_the_package(prefix):
    # The examples ask for version 0.1, which every later one must satisfy.
    build_example("embedding", prefix)
    assert "llvm.func @fillz_scale" in run("./lower", KERNELS)
    assert run("./call") == "6000000000\n"
    module = re.search(r"// mixed.mlir\n[^`]*", (ROOT / "docs" / "embedding.md").read_text())
    (runtime,) = prefix.glob("lib*/libFillzRuntime.so")
    assert run("./example-compiler", "/dev/stdin", runtime, input=module[0]) == "1500\n"


def test_each_header_compiles_alone(prefix):
    headers = sorted(prefix.glob("include/**/*.h"))
    assert len(headers) > 30
    Path("CMakeLists.txt").write_text(f"""
cmake_minimum_required(VERSION 3.25)
project(Headers C CXX)
find_package(Fillz REQUIRED)
set(headers {" ".join(map(str, headers))})
set_source_files_properties(${{headers}} PROPERTIES LANGUAGE CXX)
add_library(headers OBJECT ${{headers}})
target_link_libraries(headers Fillz::ExecutionEngine)
""")
    run(
        "cmake",
        "-GNinja",
        "-S.",
        "-Bbuild",
        "-DCMAKE_CXX_COMPILER=clang++-22",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    run("ninja", "-Cbuild", "-k0")
    assert len(list(Path("build").rglob("*.h.o"))) == len(headers)


def test_a_c_program_needs_no_llvm(prefix):
    strict = "-DCMAKE_C_FLAGS=-std=c99 -Wall -Wextra -Werror"
    build_example("ahead-of-time", prefix, strict, "-DCMAKE_DISABLE_FIND_PACKAGE_MLIR=ON")
    assert run("./scale") == "2.5 until 3\n10 until 5\n0 until 8\n"
    assert "LLVM" not in run("ldd", "./scale")


def test_stock_mlir_opt_loads_the_plugin(prefix):
    (plugin,) = prefix.glob("lib*/FillzPlugin.so")
    lowered = run(
        "mlir-opt-22",
        f"--load-dialect-plugin={plugin}",
        f"--load-pass-plugin={plugin}",
        "--pass-pipeline=builtin.module(fillz-pipeline)",
        KERNELS,
    )
    assert "llvm.func @fillz_scale" in lowered


@pytest.fixture(scope="module", params=["git URL", "source distribution"])
def source(request, tmp_path_factory):
    """What pip is given. The URL stands for the last commit."""
    if request.param == "git URL":
        return f"git+{ROOT.as_uri()}"
    folder = tmp_path_factory.mktemp("sdist")
    run(sys.executable, "-m", "build", "--sdist", "--no-isolation", "--outdir", folder, ROOT)
    (archive,) = folder.iterdir()
    assert archive.stat().st_size < 5e6
    return archive


def pip_wheel(source, *settings):
    options = [f"--config-settings={setting}" for setting in settings]
    return sys.executable, "-m", "pip", "wheel", "--no-deps", *options, source


def test_a_missing_mlir_is_explained_before_anything_is_built(source):
    command = pip_wheel(source, "cmake.define.CMAKE_DISABLE_FIND_PACKAGE_MLIR=ON")
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode != 0
    assert "apt-get install libmlir-22-dev" in result.stderr
    assert "Building CXX" not in result.stderr


def test_pip_builds_and_installs(source, tmp_path):
    # With the folder and the flags of `make build`, ccache has most of the objects.
    run(*pip_wheel(source, "build-dir=build", "cmake.define.FILLZ_ASSERTIONS=ON"))
    (wheel,) = tmp_path.glob("fillz-*.whl")
    run(sys.executable, "-m", "venv", "fresh")
    tools = tmp_path / "fresh" / "bin"
    run(tools / "pip", "install", wheel)
    installed = run(tools / "pip", "freeze").splitlines()
    assert [line[:5] for line in installed] == ["fillz", "numpy"]

    script = """
import fillz, numpy as np
a = fillz.asarray(np.repeat([1, 4], 500), format="rle")
fillz.save("a.fz", a * 2)
print(a.stored, a.sum())
"""
    assert run(tools / "python", "-c", script) == "2 2500\n"
    assert run(tools / "fillz-run", "-e", "s += A[i]", "-i", "A=a.fz") == "5000\n"
    assert "scf." in run(tools / "fillz-opt", "--fillz-lower", KERNELS)
    run(tools / "fillz-pack", "-o", "packed.fz", KERNELS)
    assert run(tools / "fillz-pack", "-dc", "packed.fz") == KERNELS.read_text()
