"""What is particular to runmap levels. The other tests run them beside every format."""

import pickle

import numpy as np
import pytest
from support import assert_same

import fillz


def short_runs(mean_run, dtype="u1", shape=(300, 1000)):
    random = np.random.default_rng(mean_run)
    count = shape[0] * shape[1]
    values = np.cumsum(random.integers(1, 200, count)).astype(dtype)
    return np.repeat(values, random.integers(1, 2 * mean_run, count))[:count].reshape(shape)


@pytest.mark.parametrize("shape", [(300, 1000), (300_000, 1), (1, 300_000)])
def test_noise_takes_little_more_than_dense(shape):
    x = short_runs(1, shape=shape)
    assert x.nbytes < fillz.asarray(x, "runmap").nbytes <= 1.15 * x.nbytes


def test_it_holds_a_value_for_each_run():
    x = short_runs(8)
    a = fillz.asarray(x, "runmap")
    assert a.stored == np.count_nonzero(np.diff(x)) + len(x)
    for divisor in 4, 64, 200:
        runs = fillz.asarray(x // divisor + x[::-1] // divisor, "rle").stored
        assert runs <= (a // divisor + a[::-1] // divisor).stored <= 1.35 * runs


@pytest.mark.parametrize(
    ("mean_run", "format"), [(1, "dense,dense"), (8, "dense,runmap"), (100, "dense,rle")]
)
def test_auto_takes_it_for_short_runs(mean_run, format):
    assert fillz.asarray(short_runs(mean_run)).format == format


def test_it_pickles():
    x = short_runs(4, "i2")
    copy = pickle.loads(pickle.dumps(fillz.asarray(x, "runmap")))
    assert copy.format == "dense,runmap"
    assert_same(copy, x)
