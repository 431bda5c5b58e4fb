"""Vectors of 10¹² elements in 1,000 runs. Work in proportion to the elements would never end."""

import subprocess
import sys

import numpy as np
import pytest

import fillz

EXTENT = 10**12


def runs(seed):
    rng = np.random.default_rng(seed)
    return np.r_[np.sort(rng.integers(1, EXTENT, 999)), EXTENT], rng.integers(0, 100, 1000)


def histogram():
    ends, values = runs(0)
    counts = np.zeros(values.max() + 1, "i8")
    np.add.at(counts, values, np.diff(ends, prepend=0))
    return counts


def sum_of_products():
    (ends, values), (other_ends, other_values) = runs(0), runs(1)
    union = np.union1d(ends, other_ends)
    products = values[ends.searchsorted(union)] * other_values[other_ends.searchsorted(union)]
    return products @ np.diff(union, prepend=0)


EXPECTED = {
    "a.sum()": histogram() @ np.arange(100),
    "a.argmax()": np.r_[0, runs(0)[0]][runs(0)[1].argmax()],
    "np.bincount(a)": histogram(),
    "(a * b).sum()": sum_of_products(),
    "a @ b": sum_of_products(),
}

MEASURE = """
import sys
import numpy as np, fillz

def peak():  # In kilobytes. ru_maxrss would count the parent's peak too.
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])

a = b = fillz.from_runs([2**31, 2**33], [1, 2])  # Compiles the same kernels.
eval(sys.argv[1])
a, b, before = fillz.load("a.fz"), fillz.load("b.fz"), peak()
np.save("result.npy", np.asarray(eval(sys.argv[1])))
print(peak(), before)
"""


@pytest.mark.parametrize("expression", EXPECTED)
def test_returns_at_once_and_in_megabytes(tmp_path, expression):
    for seed, name in enumerate("ab"):
        fillz.save(tmp_path / f"{name}.fz", fillz.from_runs(*runs(seed)))
    command = [sys.executable, "-c", MEASURE, expression]
    peak, before = map(int, subprocess.check_output(command, cwd=tmp_path, timeout=120).split())
    np.testing.assert_array_equal(np.load(tmp_path / "result.npy"), EXPECTED[expression])
    assert peak - before < 16 * 1024 and peak < 2 * 1024**2  # In KiB.


def test_a_reshape_takes_a_run_of_rows_at_once():
    vector = fillz.from_runs([5, EXTENT - 7, EXTENT], [1, 2, 3])
    matrix = fillz.jit(lambda v: v.reshape(10**10, 100), format="rle,rle")(vector)
    assert matrix.stored == 5
    assert [matrix[0, 4], matrix[0, 5], matrix[-1, -8], matrix[-1, -7]] == [1, 2, 2, 3]
