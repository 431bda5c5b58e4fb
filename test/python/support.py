"""What the tests of the Python arrays share. NumPy is the oracle."""

import contextlib
import importlib.util
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

import fillz
from fillz import _core

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason=f"{DATA} is missing")

DTYPES = [np.dtype(code) for code in "? i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c8 c16".split()]


def runs(shape, dtype="i4", seed=0, low=-3, high=4):
    """Small values in runs of uneven length, a third of them zero."""
    random = np.random.default_rng(seed)
    size = int(np.prod(shape))
    values = random.integers(low, high, size) * (random.random(size) < 0.75)
    return np.repeat(values, random.integers(1, 6, size))[:size].reshape(shape).astype(dtype)


def worked_labels():
    """The rows of the worked example in the specification of `labels`, and their block."""
    text = (ROOT / "docs" / "labels-codec.md").read_text().partition("## Worked bytes")[2]
    rows = np.loadtxt(io.StringIO(text.split("```")[1].removeprefix("text")), "u8")
    cells = re.findall(r"^\| `([0-9A-F ]+)`(?: × (\d+))? \|", text, re.MULTILINE)
    return rows, b"".join(bytes.fromhex(digits) * int(times or 1) for digits, times in cells)


def assert_same(actual, expected, rtol=0):
    """The same shape, dtype and values; without `rtol`, also the same signs of zeros."""
    if isinstance(expected, tuple | list):
        assert len(actual) == len(expected)
        for pair in zip(actual, expected, strict=True):
            assert_same(*pair, rtol)
        return
    assert isinstance(actual, fillz.Array | np.ndarray if np.ndim(expected) else np.generic)
    actual, expected = np.asarray(actual), np.asarray(expected)
    if rtol:
        np.testing.assert_allclose(actual, expected, rtol, atol=rtol, strict=True)
        return
    np.testing.assert_array_equal(actual, expected, strict=True)
    if expected.dtype.kind == "f":
        zeros = expected == 0
        np.testing.assert_array_equal(np.signbit(actual[zeros]), np.signbit(expected[zeros]))


def check(function, *arrays, format="rle", rtol=0):
    """`function` gives on Fillz arrays what it gives on NumPy's. Returns that result."""
    with np.errstate(all="ignore"):
        expected = function(*arrays)
    actual = function(*(fillz.asarray(array, format) for array in arrays))
    assert_same(actual, expected, rtol)
    return actual


@contextlib.contextmanager
def never_expanded(beyond):
    """Fails if a compressed array of more elements is expanded."""
    expand = _core.to_numpy

    def checked(array):
        is_dense = set(array.format.partition("@")[0].split(",")) == {"dense"}
        assert is_dense or array.size <= beyond, f"{array!r} was expanded"
        return expand(array)

    with mock.patch.object(_core, "to_numpy", checked):
        yield


def listed(text):
    """The calls in a text, which lines and semicolons part."""
    return [call.strip() for call in text.strip().replace("\n", ";").split(";")]


def kernels_loaded():
    return sum(_core.kernels_loaded())


def example(name):
    spec = importlib.util.spec_from_file_location(name, ROOT / "examples" / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def run_python(*arguments, cwd=None):
    """The output of another Python, which must succeed."""
    path = os.pathsep.join([str(Path(fillz.__file__).parents[1]), os.getenv("PYTHONPATH", "")])
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": path},
        timeout=600,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_example(name, *arguments):
    return run_python(ROOT / "examples" / f"{name}.py", *arguments)
