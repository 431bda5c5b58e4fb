"""Operands that have their own idea of an operator or of NumPy's functions."""

import runpy
import warnings

import numpy as np
import pytest
from scipy import sparse
from support import assert_same

import fillz

X = np.array([[1, 2], [3, 4]])
SWAP = np.array([[0, 1], [1, 0]])

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


class HookAlone:
    def __array_ufunc__(self, ufunc, method, *inputs, **keywords):
        return "theirs"


class Quantity(np.ndarray):
    __array_ufunc__ = HookAlone.__array_ufunc__

    def __array_function__(self, function, types, arguments, keywords):
        return "theirs"


@pytest.mark.parametrize("other", [HookAlone(), X.view(Quantity)], ids=["hook", "subclass"])
def test_another_hook_gets_its_turn(other):
    a = fillz.asarray(X, "rle")
    assert a * other == a @ other == (a < other) == np.hypot(a, other) == "theirs"
    assert np.add(a, 1, out=other) == np.add(a, 1, out=np.ones((2, 2)), where=other) == "theirs"
    assert np.add.outer(a, other) == np.add.reduce(a, where=other) == "theirs"
    assert fillz.jit(lambda a, k: (a * other, np.add(k, other)))(a, 2) == ("theirs", "theirs")


def test_a_subclass_answers_functions_only_if_it_has_the_hook(tmp_path):
    a, other = fillz.asarray(X, "rle"), X.view(Quantity)
    assert np.concatenate([a, other]) == a.dot(other) == a.clip(other) == "theirs"
    mapped = np.memmap(tmp_path / "x", X.dtype, "w+", shape=X.shape)
    assert_same([a + mapped, np.append(a, mapped)], [X, np.append(X, 0 * X)])


def test_a_series_keeps_its_index():
    pandas = pytest.importorskip("pandas")
    a, series = fillz.asarray([1, 1, 2], "rle"), pandas.Series([1, 2, 3], list("xyz"))
    for result in (a * series, series * a, np.multiply(a, series)):
        pandas.testing.assert_series_equal(result, series * [1, 1, 2])


@pytest.mark.parametrize("matrix", [np.matrix, sparse.csr_matrix, sparse.coo_matrix])
def test_a_matrix_makes_the_star_a_matrix_product(matrix):
    a, m = fillz.asarray(X, "csr"), matrix(SWAP)
    for function in (lambda a, m: a * m, lambda a, m: m * a, lambda a, m: a[0] * m):
        expected = np.asarray(function(X, m))
        assert_same([function(a, m), fillz.jit(function)(a, m)], [expected] * 2)
    assert_same(fillz.jit(lambda a: a * m)(a), X @ SWAP)
    assert_same([np.multiply(a, m), a * sparse.csr_array(SWAP)], [X * SWAP] * 2)


def test_jit_tells_a_matrix_from_an_array():
    product = fillz.jit(lambda a, m: a * m)
    assert_same(product(X, sparse.csr_array(SWAP)), X * SWAP)
    assert_same(product(X, sparse.csr_matrix(SWAP)), X @ SWAP)


def test_jit_warns_where_it_cannot_tell_a_matrix():
    m = sparse.csr_matrix(SWAP)
    for function in (lambda a, m: a * m.T, lambda a, m: m**2):
        with pytest.warns(UserWarning, match="is elementwise") as caught:
            fillz.jit(function).ir(X, m)
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        fillz.jit(lambda x, m: (2 * m @ x) * x).ir(X[0], m)


def test_advice_goes_only_to_who_made_the_call(tmp_path):
    library = tmp_path / "site-packages" / "other.py"
    library.parent.mkdir()
    library.write_text(
        "import numpy\ndef waves(a): numpy.fft.fft(a)\ndef clear(a): numpy.negative.at(a, 0)\n"
    )
    functions, a = runpy.run_path(library, run_name="other"), fillz.asarray(X)
    for name in ("waves", "clear"):
        with pytest.raises(TypeError, match=f"^[^;]*; the call came from other.{name}$"):
            functions[name](a)
    with pytest.raises(TypeError, match="call to_numpy"):
        np.fft.fft(a)
