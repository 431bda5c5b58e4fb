import copy
import pickle
import sys
import threading
import weakref

import numpy as np
import pytest
from support import DTYPES, assert_same, runs

import fillz
from fillz import _core

X = runs((5, 16))
FORMATS = {
    "dense": "dense,dense",
    "rle": "dense,rle",
    "runmap": "dense,runmap",
    "lz77": "dense,lz77",
    "csr": "dense,compressed",
    "csc": "dense,compressed@1,0",
    "coo": "compressed,singleton",
    "csf": "compressed,compressed",
    "rle,rle": "rle,rle",
}


@pytest.mark.parametrize(("name", "levels"), FORMATS.items())
def test_each_format_round_trips(name, levels, tmp_path):
    a = fillz.asarray(X, name)
    assert (a.shape, a.dtype, a.ndim, a.size, len(a), a.format) == ((5, 16), "i4", 2, 80, 5, levels)
    assert a.fill == (0 if "compressed" in levels else None)
    assert _core.storage_address(a.asformat(a.format)) == _core.storage_address(a)
    fillz.save(tmp_path / "a.fz", a)
    for twin in (a, pickle.loads(pickle.dumps(a)), copy.deepcopy(a), fillz.load(tmp_path / "a.fz")):
        assert (twin.format, twin.stored) == (levels, a.stored)
        assert_same(twin, X)


@pytest.mark.parametrize("dtype", DTYPES, ids=str)
def test_each_dtype_round_trips(dtype):
    x = runs(30, dtype, low=0)
    assert_same(fillz.asarray(x, "rle"), x)
    assert_same(fillz.asarray(x, "rle")[7], x[7])


def test_any_layout_is_read():
    unaligned = np.frombuffer(b"\0" + X.tobytes(), "i4", offset=1).reshape(X.shape)
    for x in (X.T, X[::-1, ::2], X.astype(">i4"), unaligned, np.broadcast_to(X[0], (3, 16))):
        assert_same(fillz.asarray(x, "rle"), x.astype("i4"))
    assert fillz.asarray(np.array([2, 1, 0], "u1").view(bool), "rle").stored == 2


@pytest.mark.parametrize(
    "data", [["a"], [None], np.ones(2, "g"), np.ma.array([1]), np.ones(1, "m8[s]")]
)
def test_other_data_is_refused(data):
    with pytest.raises(TypeError):
        fillz.asarray(data)


def test_bad_formats_and_ranks_are_refused():
    for format, message in [("zip", "unknown format"), ("rle,rle,rle", "has 3 levels")]:
        with pytest.raises(ValueError, match=message):
            fillz.asarray(X, format)
    with pytest.raises(ValueError, match="at most 32"):
        fillz.asarray(np.ones([1] * 33))
    with pytest.raises(TypeError, match="fillz.asarray"):
        fillz.Array()


def test_auto_picks_runs_only_where_they_pay():
    assert fillz.asarray(np.repeat(X, 100, 1)).format == "dense,rle"
    assert fillz.asarray(np.random.default_rng(0).random((50, 50))).format == "dense,dense"


def test_fills():
    page = fillz.asarray(np.where(X, X, 9), "csr", fill=9)
    assert (page.fill, page.stored) == (9, np.count_nonzero(X))
    assert ((page + 1).fill, page.asformat("coo").fill) == (10, 9)
    tile = fillz.asarray([1, 2, 1, 2, 1, 5, 1], "compressed", fill=[1, 2])
    assert (tile.fill.tolist(), tile.stored) == ([1, 2], 1)
    assert (tile * 2).tolist() == [2, 4, 2, 4, 2, 10, 2]
    with pytest.raises(ValueError, match="cannot hold the fill"):
        fillz.asarray(X, "csr", fill=0.5)


@pytest.mark.parametrize("format", ["dense", "rle"])
def test_only_an_assignment_changes_an_array(format):
    x = X.copy()
    a = fillz.asarray(x, format)
    passed_through = fillz.jit(lambda a: a)(x)
    x[:] = 99
    np.asarray(a)[:] = 99
    alias = a
    alias += 1
    assert_same([a, passed_through], [X, X])
    with pytest.raises(ValueError):
        np.asarray(a, copy=False)[0] = 1


def test_runs():
    a = fillz.from_runs([2, 5, 6, 9], [1.5, 1.5, 2, 1.5])
    assert_same(a.runs(), (np.array([5, 6, 9]), np.array([1.5, 2, 1.5])))
    assert_same((a * 0).runs(), (np.array([9]), np.array([0.0])))
    assert fillz.from_runs([], []).shape == (0,)
    for ends in ([2, 2], [3, 1], [0, 1], [-1, 1], [1]):
        with pytest.raises(ValueError):
            fillz.from_runs(ends, [7, 7])
    with pytest.raises(TypeError, match="integers"):
        fillz.from_runs([1.5], [7])


def test_python_protocols():
    a = fillz.from_runs([1000], np.array([7], "u1"))
    assert (
        repr(a) == "<fillz.Array shape=(1000,), dtype=uint8, format='rle', nbytes=11, ratio=90.9>"
    )
    assert sys.getsizeof(a) > a.nbytes
    assert weakref.ref(a)() is a
    assert (7 in a, 8 in a, list(a[:2]), a[:1].item()) == (True, False, [7, 7], 7)
    scalar = fillz.asarray(2.5)
    assert (scalar.shape, float(scalar), scalar + 1, scalar.sum()) == ((), 2.5, 3.5, 2.5)
    with pytest.raises(ValueError, match=r"any\(\) or all\(\)"):
        bool(a)


def test_a_damaged_pickle_is_refused():
    content = bytearray(pickle.dumps(fillz.asarray(X, "rle")))
    content[len(content) * 3 // 4] ^= 1
    with pytest.raises(ValueError, match="pickle"):
        pickle.loads(content)


@pytest.mark.parametrize("name", ["a.png", "a.npy.gz", "a.mtx", "a.tns"])
def test_files(name, tmp_path):
    x = runs((5, 16), "u1", low=0)
    x[-1, -1] = 1
    fillz.save(tmp_path / name, fillz.asarray(x, "rle"))
    loaded = fillz.load(tmp_path / name, format="csr")
    assert (loaded.format, loaded.tolist()) == ("dense,compressed", x.tolist())
    with pytest.raises(FileNotFoundError, match="missing"):
        fillz.load(tmp_path / "missing" / name)


def test_threads_share_arrays_and_kernels():
    a, totals = fillz.asarray(X, "rle"), {}

    def work(number):
        totals[number] = {int((a * number + a).sum()) for _ in range(200)}

    threads = [threading.Thread(target=work, args=[number]) for number in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert totals == {number: {X.sum() * (number + 1)} for number in range(6)}


def test_calls_leave_nothing_behind():
    a, number = fillz.asarray(X, "rle"), 10**6
    before = _core.bytes_in_use(), sys.getrefcount(a), sys.getrefcount(number)
    for _ in range(1000):
        (a + number).sum()
    assert (_core.bytes_in_use(), sys.getrefcount(a), sys.getrefcount(number)) <= before


def test_the_number_of_threads():
    initial = fillz.get_num_threads()
    fillz.set_num_threads(1)
    assert fillz.get_num_threads() == 1
    fillz.set_num_threads(None)
    assert fillz.get_num_threads() == initial
    with pytest.raises(ValueError, match="at least 1"):
        fillz.set_num_threads(0)


def test_a_list_of_arrays_is_stacked_without_expanding():
    a, b = fillz.from_runs([10**15], [1]), fillz.from_runs([5, 10**15], [2.5, 0])
    assert fillz.asarray([a, b])[:, 4].tolist() == [1, 2.5]
    assert fillz.asarray(([a, b], [b, b]), "rle", dtype="i1")[..., 4].tolist() == [[1, 2], [2, 2]]
    for total in (a + [b, a], (b, a) + a, fillz.jit(lambda a, b: a + [b, a])(a, b)):
        assert total[:, 4].tolist() == [3.5, 2]
    assert_same(
        fillz.asarray([X[0], a[:16], list(range(16))]), np.array([X[0], [1] * 16, range(16)])
    )
    with pytest.raises(ValueError, match="one shape"):
        fillz.asarray([a, [1, 2]])
