import numpy as np
import pytest
from support import assert_same, check, runs

import fillz

X = runs((6, 14))
S = np.s_


@pytest.mark.parametrize("format", ["rle", "runmap", "csr", "lz77", "coo"])
@pytest.mark.parametrize("key", [S[1:5, 3:-2], S[2], S[:, 5], S[::-2, 11:2:-3]], ids=str)
def test_slices_stay_compressed(key, format):
    assert set(check(lambda a: a[key], X, format=format).format.split(",")) != {"dense"}


@pytest.mark.parametrize(
    "key",
    [
        S[-1, 3],
        S[...],
        S[None, ..., None],
        S[4:2, 20:],
        S[np.int8(1), :99],
        S[-(10**30) :, 1 :: 10**30],
    ],
    ids=str,
)
def test_basic_indexing(key):
    check(lambda a: a[key], X)


@pytest.mark.parametrize(
    "key",
    [
        S[[1, -1, 1]],
        S[:, [[0], [2]]],
        S[[0, 1], :, [3, 2]],
        S[1, :, [3, 2]],
        S[:, 1, [3, 2]],
        S[[True, False, True]],
        S[[]],
    ],
    ids=str,
)
def test_advanced_indexing(key):
    check(lambda a: a[key], runs((3, 4, 6)))


@pytest.mark.parametrize(
    "key", [6, S[0, -15], S[0, 0, 0], 1.5, "x", [0, 6], [True], S[..., ...]], ids=str
)
def test_bad_indices(key):
    with pytest.raises(IndexError):
        fillz.asarray(X, "rle")[key]


@pytest.mark.parametrize("format", ["rle", "csr", "csc"])
def test_masks_and_nonzero(format):
    check(lambda a: [a[a > 0], *np.nonzero(a)], X, format=format)


@pytest.mark.parametrize("format", ["rle", "csr"])
def test_long_rows_are_picked_without_a_search_for_each_element(format):
    x = runs((4, 3000))
    check(lambda a: [a[[2, 3, 0, -1]], a.T[:, [True, False, True, True]]], x, format=format)
    wide = np.pad(fillz.asarray(x, format), [(0, 0), (0, 10**12)])
    assert wide[[3, 1]].sum(1).tolist() == x[[3, 1]].sum(1).tolist()
    with pytest.raises(IndexError, match="index 4"):
        wide[[0, 4]]


def test_take_from_a_table():
    palette = runs((7, 3), "u1", 3, 0, 200)
    labels = fillz.asarray(X, "rle")
    result = np.take(fillz.asarray(palette[:, 0]), labels)
    assert result.format == "dense,rle"
    assert_same(result, palette[:, 0][X])
    result = fillz.asarray(palette)[labels]
    assert result.format == "dense,rle,dense"
    assert_same(result, palette[X])
    check(lambda t, k: [np.take(t, k * 5, mode=mode) for mode in ("wrap", "clip")], X[0], X)
    with pytest.raises(IndexError):
        np.take(fillz.asarray([1, 2]), labels)


def test_a_transpose_shares_its_buffers():
    a = fillz.asarray(runs((2, 3, 8)), "rle")
    assert a.transpose(2, 0, 1).format == "dense,dense,rle@1,2,0"
    check(lambda a: [a.T, np.moveaxis(a, 0, -1), a.swapaxes(0, 1)], a.to_numpy())
    check(lambda a: a + a.T, runs((9, 9)))


@pytest.mark.parametrize("format", ["rle", "csr", "dense"])
def test_reshape(format):
    check(
        lambda a: [a.ravel(), a.reshape(3, -1, 7), a.reshape((4, 21), order="F")], X, format=format
    )
    with pytest.raises(ValueError, match="cannot reshape"):
        fillz.asarray(X, format).reshape(5, -1)


@pytest.mark.parametrize("format", ["rle", "csr"])
def test_joining(format):
    check(lambda a, b: [np.concatenate([a, b, a], k) for k in (0, -1)], X, X + 1, format=format)
    check(lambda a, b: np.stack([a, b, a]), X, X + 1, format=format)
    check(lambda a: np.pad(a, [(1, 2), (3, 0)], constant_values=7), X, format=format)


def test_joining_promotes_and_checks():
    check(lambda a: np.hstack([a, np.ones(3, "f4"), [7]]), X[0])
    check(lambda a: [np.vstack([a, a]), np.pad(a, 2, constant_values=(5, 6))], X[0])
    with pytest.raises(ValueError, match="cannot concatenate"):
        np.concatenate([fillz.asarray(X, "rle"), np.ones((2, 2))])


def test_other_movements():
    check(lambda a: [np.append(a, 1), np.array_split(a, 4, 1), np.split(a, [1, 9])], X)
    check(lambda a: [np.flip(a), np.roll(a, 3, 1), np.diff(a), a.diagonal(2), np.argwhere(a)], X)
    check(lambda a: [np.broadcast_to(a, (2, 6, 14)), a[None].squeeze(), np.ones_like(a, "f4")], X)


def test_a_trillion_elements_are_never_expanded():
    a = fillz.from_runs([10**11, 6 * 10**11, 10**12], np.array([3, 0, 5], "u1"))
    assert a[5 : -5 : 10**6].sum() == 3 * 10**5 + 5 * 4 * 10**5
    assert np.pad(np.concatenate([a, a]), 10**12).argmax() == 16 * 10**11
    assert a[a > 0].runs()[0].tolist() == [10**11, 5 * 10**11]
    assert np.bincount(a).tolist() == [5 * 10**11, 0, 0, 10**11, 0, 4 * 10**11]
    assert np.unique(a, return_counts=True)[1].tolist() == [5 * 10**11, 10**11, 4 * 10**11]
    assert np.add.reduceat(a, [0, 10**11 + 1]).tolist() == [3 * 10**11, 2 * 10**12]
    assert np.nonzero(np.diff(a))[0].tolist() == [10**11 - 1, 6 * 10**11 - 1]
    assert np.isin(a, [3, 4]).sum() == 10**11
    assert a.var() == pytest.approx(0.9 + 10 - 2.3**2)
    assert a @ a.astype(int) == 109 * 10**11
    with pytest.raises(MemoryError):
        np.concatenate([a] * 64).to_numpy()
