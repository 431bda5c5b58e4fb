"""Hypothesis draws the data. Formats and dtypes are fixed, since each new one compiles a kernel."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as npst
from support import assert_same, check

import fillz

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
each_format = pytest.mark.parametrize(
    "format", ["rle", "runmap", "lz77", "csr", "coo", "rle,rle", "rle@1,0"]
)
shapes = st.tuples(st.integers(0, 5), st.integers(0, 40))
FLOATS = [0.0, -0.0, 1.5, -3.0, np.inf, np.nan]


@st.composite
def patterned(draw, shape, values, dtype):
    """Runs and repeated phrases, which cross the ends of rows."""
    phrases = st.tuples(st.lists(values, min_size=1, max_size=3), st.integers(1, 20))
    drawn = draw(st.lists(phrases, min_size=1, max_size=12))
    return np.resize(np.array([v for phrase, n in drawn for v in phrase * n], dtype), shape)


def integers(shape):
    return patterned(shape, st.sampled_from([0, 0, 1, -1, 7, 2**31 - 1, -(2**31)]), "i4")


@each_format
@seeded
@given(st.data(), shapes)
def test_integer_arithmetic(format, data, shape):
    a, b = data.draw(integers(shape)), data.draw(integers(shape))
    check(lambda a, b: [a * b, np.where(a < b, a, b)], a, b, format=format)


@fillz.jit(strict=True)
def formula(a, b):
    return a * b - a / b


@each_format
@seeded
@given(st.data(), shapes)
def test_floats_keep_their_bits(format, data, shape):
    a, b = (data.draw(patterned(shape, st.sampled_from(FLOATS), "f4")) for _ in range(2))
    with np.errstate(all="ignore"):
        expected = formula.__wrapped__(a, b)
    assert_same(formula(fillz.asarray(a, format), fillz.asarray(b, "rle")), expected)


@each_format
@seeded
@given(shapes.flatmap(integers))
def test_reductions(format, x):
    check(lambda a: [a.sum(0), a.sum(1), a.argmax() if a.size else a.sum()], x, format=format)


@each_format
@seeded
@given(st.data(), shapes.flatmap(integers))
def test_slices(format, data, x):
    key = data.draw(st.slices(x.shape[1]))
    check(lambda a: a[:, key], x, format=format)


@seeded
@given(st.data(), integers((3, 4, 5)))
def test_any_index_gives_numpys_shape(data, x):
    arrays = npst.arrays(np.int64, st.sampled_from([(2,), (3, 1)]), elements=st.integers(-3, 2))
    parts = st.one_of(st.integers(-3, 2), st.slices(3), st.none(), st.just(...), arrays)
    key = tuple(data.draw(st.lists(parts, max_size=4)))
    try:
        expected = x[key].shape
    except IndexError:
        with pytest.raises(IndexError):
            fillz.asarray(x, "rle")[key]
        return
    traced = []
    fillz.jit(lambda a: traced.append(a[key].shape)).ir(fillz.asarray(x, "rle"))
    assert traced == [expected]


@seeded
@given(st.integers(0, 200).flatmap(integers), st.integers(0, 9))
def test_vectors(x, width):
    check(lambda a: [np.pad(a, width + 1), np.concatenate([a, a]), a[a > 0], a.cumsum()], x)
    check(lambda a: np.unique(a, return_counts=True), x)
    ends, values = (fillz.asarray(x, "rle") // 8).runs()
    assert_same(np.repeat(values, np.diff(ends, prepend=0)), x // 8)
    assert (values[1:] != values[:-1]).all()
