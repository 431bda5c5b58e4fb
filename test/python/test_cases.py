"""Small inputs that other tools got wrong."""

import numpy as np
import pytest
from scipy import sparse
from support import assert_same

import fillz


def test_runs_compare_by_bits():
    x = np.array([-0.0] * 50 + [0.0] * 50 + [1.0])
    assert_same(fillz.asarray(x, "rle").runs(), (np.array([50, 100, 101]), x[[0, 50, 100]]))
    assert fillz.asarray([np.nan, np.nan, 0.0, -0.0], "rle").runs()[0].tolist() == [2, 3, 4]


def test_counts_are_64_bit():
    a = fillz.from_runs([2 * 10**9, 4 * 10**9], [1, 2])
    assert (len(a), a.sum()) == (4 * 10**9, 6 * 10**9)
    assert a.nbytes < 100


def test_a_count_never_takes_the_values_type():
    a = fillz.asarray(np.full(256, 6, "i1"), "rle")
    assert_same([a.mean(), a.sum()], [np.float64(6), np.int64(1536)])


def test_a_fill_that_does_not_occur_takes_no_part():
    a = fillz.asarray([[1, 2], [3, np.nan]], "csr", fill=np.nan)
    assert_same(a.sum(axis=1), np.array([3, np.nan]))
    assert (fillz.asarray([6, 0], "csr") // fillz.asarray([3, 5], "csr")).tolist() == [2, 0]
    assert fillz.asarray([3, 5], "csr").min() == 3


def test_a_fill_that_is_not_zero_takes_part():
    assert fillz.asarray([[1, 2], [1, 3]], "csr", fill=1).prod(axis=0).tolist() == [1, 6]
    assert (fillz.asarray(np.eye(5, dtype=int), "csr") + 1).sum() == 30


@pytest.mark.parametrize("level", ["compressed", "rle"])
def test_a_reduction_that_depends_on_order_skips_nothing(level):
    vector = f"tensor<?xi64, #fillz.encoding<{{ map = (i) -> (i : {level}) }}>>"
    kernel = fillz.compile(f"""
        func.func @alternate(%x: {vector}) -> tensor<i64> {{
          %zero = arith.constant dense<0> : tensor<i64>
          %r = linalg.reduce ins(%x : {vector}) outs(%zero : tensor<i64>) dimensions = [0]
            (%value: i64, %total: i64) {{
              %next = arith.subi %value, %total : i64
              linalg.yield %next : i64
            }}
          return %r : tensor<i64>
        }}""")
    assert kernel([1, 0, 2]) == 3


def test_any_scalar_op_lowers():
    a = fillz.asarray([[4, 0, 9, 4], [0, -1, -9, 0]], "csr")
    assert np.minimum(a, 0).tolist() == [[0, 0, 0, 0], [0, -1, -9, 0]]


def test_one_operand_used_twice():
    a = fillz.asarray([4, 0, 5], "csr")
    assert (a + a).tolist() == fillz.evaluate("y[i] = A[i] + A[i]", A=a).tolist() == [8, 0, 10]


@pytest.mark.parametrize(
    "statement", ["y[i] += x[i+k] * w[k]", "y[i] = w[0]*x[i-1] + w[1]*x[i] + w[2]*x[i+1]"]
)
def test_a_window_at_the_last_run(statement):
    x = fillz.from_runs([3, 5], [10.0, 20.0])
    assert fillz.evaluate(statement, x=x, w=[0.2, 0.5, 0.3]).tolist() == [10, 13, 18]


def test_a_remap_changes_order():
    remapped = np.take(fillz.asarray([0, 9, 2, 3]), fillz.asarray([1, 1, 2, 3], "rle"))
    assert (remapped.min(), remapped.max()) == (2, 9)


@pytest.mark.parametrize(
    ("symmetry", "entries", "expected"),
    [
        ("symmetric", "1 1 5\n2 1 3", [[5, 3], [3, 0]]),
        ("general", "1 1 1\n1 1 2", [[3, 0], [0, 0]]),
    ],
)
def test_matrix_market(symmetry, entries, expected, tmp_path):
    path = tmp_path / "m.mtx"
    path.write_text(f"%%MatrixMarket matrix coordinate integer {symmetry}\n2 2 2\n{entries}\n")
    assert fillz.load(path).tolist() == expected


def test_a_stored_zero_ties_with_a_gap():
    stored = sparse.csr_array(([0, -2, 4, 0, 1], [0, 1, 0, 1, 2], [0, 2, 5]), (2, 4))
    a = fillz.asarray(stored)
    assert (a.stored, a.argmax(1).tolist(), a.argmin(1).tolist()) == (5, [0, 0], [1, 1])
    assert_same(
        [a.argmax(0), a.argmin(0)], [stored.toarray().argmax(0), stored.toarray().argmin(0)]
    )
