"""SciPy and Arrow."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from scipy import sparse
from scipy.sparse import linalg
from support import DATA, assert_same, needs_data, never_expanded, run_python, runs

import fillz

X = runs((7, 9), "f8")


@pytest.mark.parametrize("name", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
def test_scipy_formats_round_trip(name):
    for kind in ("array", "matrix"):
        a = fillz.asarray(getattr(sparse, f"{name}_{kind}")(X))
        assert_same(a, X)
        assert a.to_scipy().format == (name if name in ("csc", "coo") else "csr")
        assert_same(a.to_scipy().toarray(), X)


@pytest.mark.parametrize("shape", [(9,), (2, 3, 4), (0, 3)])
def test_scipy_arrays_of_other_shapes(shape):
    pytest.importorskip("scipy", "1.15" if len(shape) > 2 else None)
    x = runs(shape, "f8")
    assert_same(fillz.asarray(sparse.coo_array(x)).to_scipy().toarray(), x)


def test_unsorted_and_duplicate_indices_are_summed_in_a_copy():
    csr = sparse.csr_array(([1.0, 2, 4, 8], [2, 0, 2, 1], [0, 3, 4]), (2, 3))
    coo = sparse.coo_array(([8.0, 1, 2, 4], ([1, 0, 0, 0], [1, 2, 0, 2])), (2, 3))
    for matrix in (csr, coo):
        assert fillz.asarray(matrix).tolist() == [[2, 0, 5], [0, 8, 0]]
        assert matrix.nnz == 4


def test_broken_scipy_arrays_are_refused():
    for name, attribute, value in [
        ("csr", "indices", 99),
        ("csr", "indptr", 60),
        ("coo", "col", -1),
    ]:
        matrix = getattr(sparse, f"{name}_array")(X)
        getattr(matrix, attribute)[1] = value
        with pytest.raises(ValueError):
            fillz.asarray(matrix)


def test_to_scipy_refuses_other_fills():
    a = fillz.asarray(X, "csr")
    assert_same((-a).to_scipy().toarray() + 0, -X + 0)
    assert_same(fillz.asarray(X, "rle").to_scipy().toarray(), X)
    with pytest.raises(ValueError, match="hold 1.0"):
        (a + 1).to_scipy()


def test_scipy_arrays_are_operands():
    assert_same(fillz.asarray(X, "csr") + sparse.csr_array(X), X + X)


@pytest.mark.parametrize("ends", [pa.int16(), pa.int32(), pa.int64()], ids=str)
@pytest.mark.parametrize("dtype", ["?", "u2", "f8"])
def test_arrow_slices_and_chunks(ends, dtype):
    x = runs(40, dtype, low=0)
    column = pc.run_end_encode(pa.array(x), run_end_type=ends)
    for start in range(0, 40, 3):
        for length in (0, 1, 7):
            assert_same(fillz.from_arrow(column.slice(start, length)), x[start : start + length])
    chunked = fillz.from_arrow(pa.chunked_array([column[:13], column[13:13], column[13:]]))
    assert chunked.stored == len(column.values)
    chunked.to_arrow().validate(full=True)
    assert pc.run_end_decode(chunked.to_arrow()).equals(pa.array(x))


def test_a_slice_starts_and_ends_inside_a_run():
    a = fillz.from_arrow(pa.RunEndEncodedArray.from_arrays([2, 5, 6], [1, 2, 3]).slice(1, 3))
    assert (a.tolist(), a.sum()) == ([1, 2, 2], 5)
    assert np.concatenate([a, a]).runs()[0].tolist() == [1, 3, 4, 6]


def test_arrow_nulls_need_a_value():
    column = pa.RunEndEncodedArray.from_arrays([2, 3, 5], [2**62 + 1, None, 7])
    assert fillz.from_arrow(column, null=-1).tolist() == [2**62 + 1] * 2 + [-1, 7, 7]
    assert fillz.from_arrow(column.slice(3)).tolist() == [7, 7]
    with pytest.raises(ValueError, match="null="):
        fillz.from_arrow(column)
    with pytest.raises(ValueError, match="cannot hold"):
        fillz.from_arrow(column, null=np.nan)


def test_other_arrow_columns():
    assert fillz.asarray(pa.array([1, 1, 2])).runs()[0].tolist() == [2, 3]
    assert fillz.from_runs([2**40], [1.5]).to_arrow().run_ends.to_pylist() == [2**40]
    with pytest.raises(TypeError, match="string"):
        fillz.from_arrow(pc.run_end_encode(pa.array(["a"])))


@needs_data
def test_arrows_integration_file():
    table = pa.ipc.open_file(DATA / "vectors/arrow/generated_run_end_encoded.arrow_file").read_all()
    for name in table.column_names:
        if "utf8" in name:
            with pytest.raises(TypeError):
                fillz.from_arrow(table[name], null=0)
        else:
            expected = [value or 0 for value in table[name].to_pylist()]
            assert fillz.from_arrow(table[name], null=0).tolist() == expected


def test_operators_take_what_the_ufuncs_take():
    a, x = fillz.asarray([0, 1, 2], "rle"), np.arange(3)
    for other in (pc.run_end_encode(pa.array(x)), pa.array(x), range(3), memoryview(x)):
        assert_same(a == other, x == x)
        assert_same(a + other, x + x)
        assert_same(a @ other, x @ x)
    assert (a == "text") is False


def test_scipy_gets_float32_for_float16():
    matrix = fillz.asarray(np.eye(2, dtype="f2"), "csr").to_scipy()
    assert_same((matrix @ matrix).toarray(), np.eye(2, dtype="f4"))


def test_lists_of_sparse_arrays_and_columns_are_stacked():
    wide = sparse.coo_array(([7.0], ([1], [5])), (2, 10**15))
    assert fillz.asarray([wide, wide]).sum() == 14
    column = pa.RunEndEncodedArray.from_arrays([10**15], [2])
    assert fillz.asarray([column, column]).sum() == 4 * 10**15


def test_arrow_needs_no_pandas():
    script = """if True:
        import sys, numpy as np, pyarrow as pa, fillz
        class NoPandas:
            def find_spec(name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, NoPandas)
        for dtype in "? i1 u2 i4 u8 f2 f4 f8".split():
            a = fillz.from_arrow(pa.array(np.ones(2, dtype), mask=np.array([False, True])), null=0)
            print(a.dtype == dtype and a.tolist() == [1, 0], end=" ")
        print(a.to_arrow().to_pylist())
    """
    assert run_python("-c", script) == "True " * 8 + "[1.0, 0.0]\n"


@pytest.mark.parametrize("format", ["rle", "csc"])
def test_a_matrix_is_a_linear_operator(format):
    z = X + 1j * X[::-1]
    ours, theirs = (linalg.aslinearoperator(m) for m in (fillz.asarray(z, format), z))
    assert (ours.shape, ours.dtype) == (z.shape, z.dtype)
    for right, left in [(z[0], z[:, 0]), (z[:1].T, z[:, :1]), (z[:3].T, z[:, :3])]:
        assert type(ours @ right) is type(ours.H @ left) is np.ndarray
        assert_same([ours @ right, ours.H @ left], [theirs @ right, theirs.H @ left], 1e-12)


@never_expanded(beyond=63 * 2)
def test_scipys_solvers_do_not_expand_a_matrix():
    x = np.repeat(np.repeat(X @ X.T, 9, 0), 9, 1) + np.eye(63)
    a, b = fillz.asarray(x, "rle"), np.arange(63.0)
    for solve in (linalg.cg, linalg.gmres):
        assert_same(solve(a, b, rtol=1e-11)[0], np.linalg.solve(x, b), 1e-6)
    assert_same(linalg.lsqr(a, b, atol=0, btol=0)[0], np.linalg.solve(x, b), 1e-6)
    largest = np.linalg.eigvalsh(x)[-2:]
    assert_same(linalg.eigsh(a, 2, v0=b)[0], largest, 1e-9)
    assert_same(np.sort(linalg.svds(a, 2, v0=b)[1]), largest, 1e-9)


def test_without_scipy_the_error_names_the_extra(monkeypatch):
    a = fillz.asarray(X, "csr")
    monkeypatch.setitem(sys.modules, "scipy.sparse", None)
    with pytest.raises(ImportError, match=r"fillz\[scipy\]"):
        a.to_scipy()
