"""Rows that are merged by vectors: many blocks of them, and extents too long for a block's keys.

Each column of a small dense array stands for a stretch of columns, so NumPy stays the oracle.
"""

import functools
import operator
from pathlib import Path

import numpy as np
import pytest

import fillz
from fillz import _core

FLAGS = Path("/proc/cpuinfo").read_text()
TARGETS = [
    "host",
    "generic",
    pytest.param("avx2", marks=pytest.mark.skipif("avx2" not in FLAGS, reason="no AVX2")),
]
SHAPES = [(1, 9000), (7, 2500), (3000, 5)]


def column_ends(rng, columns, longest):
    """A few stretches are very long."""
    return np.where(
        rng.random(columns) < 0.01 + 1 / columns, longest, rng.integers(1, 4, columns)
    ).cumsum()


def stretched(small, ends, level):
    """Runs cover their stretches; an entry lies at the last column of its own."""
    if level == "rle":
        listed = np.c_[small[:, 1:] != small[:, :-1], np.ones(len(small), bool)]
    else:
        listed = small != 0
    pos, crd = np.r_[0, listed.sum(1).cumsum()], ends[listed.nonzero()[1]] - (level != "rle")
    return _core.assemble(f"dense,{level}", [len(small), ends[-1]], [pos, crd], small[listed])


def operands(rng, count, shape):
    # The operands differ in how many runs they have, so that they leave a block at different rates.
    return [rng.integers(-2, 3, shape) * (rng.random(shape) < 0.9 / (1 + k)) for k in range(count)]


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("level", ["rle", "compressed"])
@pytest.mark.parametrize("count", [2, 5])
def test_a_sum_of_rows(monkeypatch, target, level, count):
    monkeypatch.setenv("FILLZ_TARGET", target)
    rng = np.random.default_rng(count)
    add = fillz.jit(lambda *terms: functools.reduce(operator.add, terms))
    for shape in SHAPES:
        for longest in (2**20, 2**29, 2**45):
            ends, smalls = column_ends(rng, shape[1], longest), operands(rng, count, shape)
            result = add(*(stretched(small, ends, level) for small in smalls))
            expected = stretched(sum(smalls), ends, level)
            for ours, theirs in zip(
                _core.structure(result), _core.structure(expected), strict=True
            ):
                np.testing.assert_array_equal(ours, theirs)
            np.testing.assert_array_equal(_core.values(result), _core.values(expected))


@pytest.mark.parametrize("target", TARGETS)
def test_reductions_and_flattening_of_runs(monkeypatch, target):
    monkeypatch.setenv("FILLZ_TARGET", target)
    rng = np.random.default_rng(0)
    total, by_row = fillz.jit(lambda a, b: (a - b).sum()), fillz.jit(lambda a, b: (a - b).sum(1))
    for shape in SHAPES:
        for longest in (2**29, 2**45):
            ends, (x, y) = column_ends(rng, shape[1], longest), operands(rng, 2, shape)
            a, b, widths = (
                stretched(x, ends, "rle"),
                stretched(y, ends, "rle"),
                np.diff(ends, prepend=0),
            )
            assert total(a, b) == ((x - y) * widths).sum()
            np.testing.assert_array_equal(by_row(a, b).to_numpy(), (x - y) @ widths)
            flat = fillz.from_runs(np.tile(widths, len(x)).cumsum(), x.ravel())
            np.testing.assert_array_equal(a.reshape(-1).runs(), flat.runs())
            counts = [((x == value) * widths).sum() for value in range(-2, 3)]
            assert np.bincount(a.reshape(-1) + 2, minlength=5).tolist() == counts
