"""DLPack in both directions."""

import copy
import gc
import os
import weakref

import numpy as np
import pytest
from support import DTYPES, assert_same, runs

import fillz
from fillz import from_dlpack

X = runs((4, 5, 6))


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_round_trip(dtype):
    x = X.astype(dtype)
    assert_same(np.from_dlpack(from_dlpack(x)), x)


@pytest.mark.parametrize(
    "x", [X[::2], X[:, ::-1], X[:0], np.array(3), np.broadcast_to(X, (2, *X.shape)).copy().T]
)
def test_any_layout_comes_and_goes(x):
    a = from_dlpack(x)
    assert isinstance(a, fillz.Array)
    np.testing.assert_array_equal(np.from_dlpack(a), x, strict=True)


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0), (2, 0, 1)])
def test_dense_memory_is_shared_both_ways(axes):
    pytest.importorskip("numpy", "2.1")
    x = X.transpose(axes)
    a = from_dlpack(x, copy=False)
    seen = np.from_dlpack(a, copy=False)
    assert_same(seen, x)
    assert not seen.flags.writeable
    assert np.shares_memory(seen, np.from_dlpack(a))
    if "FILLZ_GUARD_PAGES" not in os.environ:  # Guard pages need memory of their own.
        assert np.shares_memory(seen, x)
    assert not np.shares_memory(np.from_dlpack(from_dlpack(x, copy=True)), x)
    assert not np.shares_memory(np.from_dlpack(a, copy=True), seen)


def test_shared_memory_lives_as_long_as_its_last_user():
    x = X.copy()
    alive, a = weakref.ref(x), from_dlpack(x).T
    del x
    gc.collect()
    seen = np.from_dlpack(a)
    del a
    assert_same(seen, X.T)
    del seen
    assert alive() is None


def test_an_assignment_reaches_neither_side():
    x = X.copy()
    a = from_dlpack(x)
    seen, other = np.from_dlpack(a), from_dlpack(a)
    a[1] = 9
    a[0, 0, 0] = 9
    assert_same([x, seen, other], [X] * 3)


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0)])
def test_a_write_to_shared_memory_reaches_no_copy(axes):
    x = X.copy().transpose(axes)
    a = from_dlpack(x)
    from_dlpack(x)  # The end of a second loan must not count for the first.
    copies = [a.copy(), a.T.copy().T, copy.copy(a), copy.deepcopy(a), np.copy(a), a.astype(a.dtype)]
    copies += [fillz.asarray(a, copy=True), from_dlpack(a, copy=True), np.array(a, like=a)]
    copies += [fillz.astype(a, a.dtype), a.flatten().reshape(a.shape), +a, a.asformat("rle")]
    copies += [a.clip(), a.round(), np.roll(a, 0), np.tile(a, 1)]
    x += 1
    assert_same(copies, [X.transpose(axes)] * len(copies))
    assert copies[0].format == a.format


def test_an_old_consumer_gets_a_copy_that_it_may_write_to():
    class Old:
        def __dlpack__(self, **_):
            return a.__dlpack__()

    a = fillz.asarray(X, "dense")
    assert not np.shares_memory(np.from_dlpack(Old()), np.asarray(a, copy=False))
    with pytest.raises(BufferError, match="DLPack 1"):
        a.__dlpack__(copy=False)


def test_a_compressed_array_expands_but_not_in_silence():
    a = fillz.asarray(X, "rle")
    assert_same(np.from_dlpack(a), X)
    assert from_dlpack(a).format == a.format
    with pytest.raises(BufferError, match="rle"):
        a.__dlpack__(max_version=(1, 0), copy=False)
    with pytest.warns(fillz.EfficiencyWarning, match="70,000,000"):
        np.from_dlpack(fillz.from_runs([70_000_000], [True]))


def test_what_cannot_be_done_is_named():
    with pytest.raises(BufferError, match="strides"):
        from_dlpack(X[:, ::2], copy=False)
    with pytest.raises(BufferError, match="CPU"):
        fillz.asarray(X).__dlpack__(dl_device=(2, 0))
    with pytest.raises(ValueError, match="cpu"):
        from_dlpack(X, device="gpu")


def test_jax_comes_and_goes():
    jnp = pytest.importorskip("jax.numpy")
    assert_same(from_dlpack(jnp.asarray(X)) + 1, X + 1)
    for format in ("dense", "rle"):
        assert_same(np.asarray(jnp.from_dlpack(fillz.asarray(X, format))), X)
