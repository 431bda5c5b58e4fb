"""Assignment gives what NumPy's does, costs runs, and changes no other array."""

import copy
import os
import threading
import warnings

import numpy as np
import pytest
import scipy.sparse
from support import assert_same, runs

import fillz
from fillz import labels, ndimage

X = runs((4, 5, 12))
S = np.s_
KEYS = [
    S[1, 2, 3],
    S[-1],
    S[...],
    S[1:3, :, 2:9],
    S[2:2],
    S[::2, 1, ::-5],
    S[None, 1:, ..., None, 3::-1],
    S[[3, 0, 3]],
    S[:, :, [11, -12, 4, 4]],
    S[1, :, [5, 2]],
    S[[0, 1], 1::2, [[3], [7], [9]]],
    S[:, [4, 0], [-1, 2]],
    S[[]],
    X > 0,
    X[..., 0] > 0,
    S[1:, X[0] < 0],
    S[2, ::-2, X[0, 0] < 0],
    S[np.array([True, False, True, False]), :, [1, 2]],
    True,
    S[1, False],
    S[[1, 2], True, 3],
]


def compressed(key):
    parts = key if isinstance(key, tuple) else (key,)
    return tuple(fillz.asarray(p, "rle") if np.ndim(p) and np.size(p) else p for p in parts)


def check_assignment(x, format, key, value, compress=False, fill=None):
    a, expected = fillz.asarray(x, format, fill), x.copy()
    before, levels = a.copy(), a.format
    expected[key] = value
    if compress:
        key, value = compressed(key), fillz.asarray(value, "rle" if np.ndim(value) else "dense")
    a[key] = value
    assert a.format == levels
    assert_same([np.asarray(a)[()], np.asarray(before)[()]], [expected[()], x[()]])
    return a


@pytest.mark.parametrize("key", KEYS, ids=range(len(KEYS)))
def test_each_kind_of_key(key):
    a = fillz.asarray(X, "rle")
    assert_same([a[key], a[compressed(key)]], [X[key], X[key]])
    check_assignment(X, "rle", key, 7)
    value = runs(X[key].shape, seed=1) + 10
    check_assignment(X, "rle", key, value)
    check_assignment(X, "rle", key, value, compress=True)


def random_key(random, shape):
    parts, axis, count = [], 0, random.integers(1, 4)
    while axis < len(shape) and random.random() < 0.9:
        size, kind = shape[axis], random.integers(8)
        axis += kind < 6
        if kind == 0:
            parts.append(int(random.integers(-size, size)))
        elif kind < 4:
            bounds = [None if random.random() < 0.5 else random.integers(-size, size) for _ in "ab"]
            parts.append(slice(*bounds, random.choice([1, 1, 1, 2, -1, -3])))
        elif kind == 4:
            parts.append(random.integers(-size, size, [(count,), (2, 1)][random.integers(2)]))
        elif kind == 5:
            rank = random.integers(1, len(shape) - axis + 2)
            parts.append(runs(shape[axis - 1 :][:rank], bool, random.integers(99)))
            axis += rank - 1
        else:
            parts.append(None if kind == 6 else True)
    return tuple(parts)


FORMATS = ["dense", "rle", "dense,rle,dense", "rle,rle,rle", "dense,dense,rle@2,0,1", "runmap"]
FORMATS += ["lz77", "coo", "csf"]


@pytest.mark.parametrize("format", FORMATS)
def test_random_keys_and_values(format):
    random = np.random.default_rng(FORMATS.index(format))
    for _ in range(int(os.getenv("FILLZ_ASSIGNMENT_CASES", 5))):
        key = random_key(random, X.shape)
        try:
            shape = X[key].shape
        except IndexError:
            a = fillz.asarray(X, format)
            with pytest.raises(IndexError):
                a[key] = 1
            continue
        shape = [n if random.random() < 0.75 else 1 for n in shape][random.integers(2) :]
        value = runs(shape, seed=random.integers(99))
        check_assignment(X, format, key, value, compress=random.random() < 0.5)


@pytest.mark.parametrize("fill", [0, 9, [1, 2]], ids=str)
def test_a_fill_stays(fill):
    for key in [S[1:3, 2:9], S[[0, 2], [3, 4]]]:
        a = check_assignment(X[0], "csr", key, 7, fill=fill)
        assert np.array_equal(a.fill, fill)


@pytest.mark.parametrize("format", ["rle", "csr"])
def test_a_thin_slab_of_a_large_array(format):
    x = runs((400, 1000))
    for key in [S[0], S[-1], S[7:9, 5:50]]:
        check_assignment(x, format, key, x[key] + 1)


def test_values_are_cast_as_numpy_casts_them():
    x = runs((2, 6), "u1", low=0)
    for value in [2.9, True, [1.5] * 6, np.full((1, 1, 6), 257), np.float32(3)]:
        check_assignment(x, "rle", S[1], value)
    check_assignment(x * 1j, "rle", S[:, x[0] > 0], np.array([[-0.0], [2j]]), compress=True)
    zeros = np.where(x[:, x[0] > 0] > 1, 0.0, -0.0)
    check_assignment(x * 1.0, "rle", S[:, x[0] > 0], zeros, compress=True)
    check_assignment(np.array(1.5), "dense", (), 4)
    check_assignment(np.array(1.5), "dense", True, 4)
    check_assignment(np.zeros((0, 3)), "rle", S[:, 1], 4)
    a = fillz.asarray(x, "rle")
    a[:, :2] = scipy.sparse.eye_array(2)
    assert a[:, :2].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("key", "value", "error"),
    [
        (4, 1, IndexError),
        (S[0, 0, 0, 0], 1, IndexError),
        (1.5, 1, IndexError),
        ([0, -5], 1, IndexError),
        (np.array([2**64 - 1], "u8"), 1, IndexError),
        (S[[0, 1], [0, 1, 2]], 1, IndexError),
        (np.ones(5, bool), 1, IndexError),
        (S[::0], 1, ValueError),
        (S[:2], np.ones((3, 1, 1)), ValueError),
        (X > 0, [1, 2], ValueError),
        (S[0, 0, 0], [1, 2], ValueError),
        (0, 2**31, OverflowError),
        (0, np.nan, ValueError),
        (0, 1j, TypeError),
        (0, None, TypeError),
    ],
)
def test_a_bad_assignment_changes_nothing(key, value, error):
    a = fillz.asarray(X, "rle")
    with pytest.raises(error):
        a[key] = value
    assert_same(a, X)


def test_a_vast_vector():
    n = 10**15
    a = fillz.zeros(n, dtype="i2")
    a[10 : n // 2] = 3
    a[-1] = 4
    a[:: n // 4] = [5, 6, 7, 8]
    a[[20, n - 5]] = [1, 2]
    a[a == 3] += 10
    a[fillz.from_runs([n], [30])] = fillz.from_runs([n - 1, n], [0, 9])
    a[a > 0] = a[a > 0][::-1] * 1
    values, counts = np.unique(a, return_counts=True)
    assert values.tolist() == [0, 1, 2, 4, 5, 6, 7, 8, 9, 13]
    assert counts.tolist() == [n // 2 + 5, *[1] * 8, n // 2 - 13]
    assert (a[0], a[10], a[-1]) == (4, 2, 5)


@pytest.mark.parametrize("rows", [100, 10**6])
def test_a_vast_matrix(rows):
    n = 10**12
    a, row = fillz.zeros((rows, n), dtype="i1"), fillz.from_runs([5, n], [1, 2])
    a[10:20, 5:] = 7
    a[[3, 1]] = np.stack([row, row * 2])
    a[30:36:2] = np.stack([row] * 3)
    a[40:42, [0, n - 1]] = [[1, 2], [3, 4]]
    a[50, row == 2] = 1
    a[a == 7] -= 4
    total = 30 * (n - 5) + 6 * (2 * n - 5) + 10 + n - 5
    assert (a.sum(), a[1, 7], a[41, -1]) == (total, 4, 4)
    assert a.stored < 200


SAME = {
    "asarray": fillz.asarray,
    "asformat": lambda a: a.asformat(a.format),
    "astype": lambda a: a.astype(a.dtype),
    "copy": lambda a: a.copy(),
    "copy.copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "np.copy": np.copy,
    "slice": lambda a: a[:],
    "ellipsis": lambda a: a[...],
    "reshape": lambda a: a.reshape(a.shape),
    "ravel": lambda a: a.ravel(),
    "real": lambda a: a.real,
    "conj": lambda a: a.conj(),
    "view": lambda a: a.view(),
    "round": lambda a: a.round(),
    "clip": lambda a: a.clip(),
    "T": lambda a: a.T,
    "diff": lambda a: np.diff(a, 0),
    "roll": lambda a: np.roll(a, 0, 0),
    "concatenate": lambda a: np.concatenate([a]),
    "broadcast_arrays": lambda a: np.broadcast_arrays(a, a)[1],
    "from_dlpack": fillz.from_dlpack,
    "jit": fillz.jit(lambda a: a),
    "closure": lambda a: fillz.jit(lambda: a)(),
    "filter": lambda a: ndimage.maximum_filter(a, 1),
    "remap": lambda a: labels.remap(a, {}),
    "remove_small": lambda a: labels.remove_small(a, 0),
    "downsample": lambda a: labels.downsample(a, (1,)),
    "rolling": lambda a: fillz.rolling(a, 1, "max"),
}


@pytest.mark.parametrize("function", SAME.values(), ids=SAME)
def test_no_other_array_changes(function):
    a = fillz.from_runs([2, 4], [1, 2])
    b = function(a)
    a[0], b[3] = 8, 9
    assert (a.tolist(), b.tolist()) == ([8, 1, 2, 2], [1, 1, 2, 9])


def test_assigning_to_a_temporary_warns():
    a = fillz.zeros((2, 2))
    with pytest.warns(UserWarning, match="only a temporary") as caught:
        a[0][1] = 5
    assert (caught[0].filename, a.any()) == (__file__, False)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        a[0, 1] = 5
        a[0] += 1
    with pytest.raises(ValueError, match="delete"):
        del a[0]


def test_in_place_operators_bind_a_new_array():
    a = b = fillz.from_runs([2, 4], [1, 2])
    a += 0.5
    b[1:3] *= 3
    assert (a.tolist(), b.tolist()) == ([1.5, 1.5, 2.5, 2.5], [1, 3, 6, 2])


def test_out_and_copyto():
    a, x = fillz.asarray(X, "rle"), X.copy()
    for target in (a, x):
        assert np.add(target, 1, out=target, where=target > 0) is target
        np.copyto(target, X[0], where=X < 0)
        with pytest.raises(TypeError, match="cast"):
            np.copyto(target, 0.5)
        with pytest.raises(TypeError, match="cast"):
            np.add(target, 0.5, out=target)
    assert_same(a, x)


def test_jit_fixes_what_it_reads_and_assigns_to_no_argument():
    table = fillz.zeros(3, dtype=int)

    @fillz.jit
    def add(a):
        local = table.copy()
        first = a + local
        local[0] = 5
        return first + local + table

    assert add(np.ones(3, int)).tolist() == [6, 1, 1]
    table[1] = 100
    assert add(np.ones(3, int)).tolist() == [6, 1, 1]
    for function in (lambda a: a.__setitem__(0, 1), lambda a: table.__setitem__(..., a)):
        with pytest.raises(TypeError, match="inside jit"):
            fillz.jit(function)(table)


def test_threads_lose_no_assignment():
    a = fillz.zeros(400, dtype=int)

    def work(first):
        for place in range(first, 400, 4):
            a[place] = place

    threads = [threading.Thread(target=work, args=[first]) for first in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert_same(a, np.arange(400))
