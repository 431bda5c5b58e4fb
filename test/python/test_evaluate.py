import numpy as np
import pytest
from support import assert_same, runs

import fillz

A, B, V = runs((6, 11), seed=1), runs((6, 11), seed=2), runs(11, seed=3)
ROWS, COLUMNS = np.indices(A.shape)


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("C[i,j] = int8(0.7*A[i,j] + 0.3*B[i,j])", (0.7 * A + 0.3 * B).astype("i1")),
        ("y[i] += A[i,j] * V[j]", (A * V).sum(1)),
        ("C[j,i] = -A[i,j] ** 2 // 3 % 5 << 1 | ~B[i,j] & 6", (-(A**2) // 3 % 5 << 1 | ~B & 6).T),
        ("C[i,k] += A[i,j] * B[k,j]", (A @ B.T).astype(int)),
        ("C[i,j] = A[i,j+1] - A[i-1,j]", A[1:, 1:] - A[:-1, :-1]),
        ("y[i] += V[i+k] * A[k,0]", np.correlate(V, A[:, 0]).astype(int)),
        ("C[i,j] = where(A[i,j] > 0, i + j, V[A[i,j]])", np.where(A > 0, ROWS + COLUMNS, V[A])),
        ("y[j] max= clip(A[i,j], -1, 2)", A.clip(-1, 2).max(0)),
        ("s min= where(A[i,j] == 3, j, 99)", COLUMNS[A == 3].min()),
        ("y[i] *= A[i,j] + 4", (A + 4).prod(1)),
        ("y[i] |= A[i,j] == B[i,j]", (A == B).any(1)),
        ("y[i] &= A[i,j]", np.bitwise_and.reduce(A, 1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_statements(statement, expected):
    inputs = {"A": A, "B": B, "V": V}
    used = {name: fillz.asarray(x, "rle") for name, x in inputs.items() if f"{name}[" in statement}
    assert_same(fillz.evaluate(statement, **used), expected)


def test_scalars_and_formats():
    statement = "C[i,j] = A[i,j] * n"
    a = fillz.asarray(A, "csr")
    assert fillz.evaluate(statement, A=a, n=2).format == "dense,compressed"
    for format, levels in [("dense", "dense,dense"), ("rle", "dense,rle")]:
        result = fillz.evaluate(statement, A=a, n=3, format=format)
        assert result.format == levels
        assert_same(result, A * 3)
    small = A.astype("i1")
    assert_same(fillz.evaluate("C[i,j] = A[i,j] < 2*n", A=small, n=128), small < 256)
    assert fillz.evaluate("x = 2 ** 10") == 1024


def test_a_statement_joins_a_jit_function():
    function = fillz.jit(lambda a, x: fillz.evaluate("y[i] += A[i,j] * x[j]", A=a + 1, x=x) * 2)
    assert_same(function(A, V), ((A + 1) * V).sum(1) * 2)


def test_mistakes():
    with pytest.raises(ValueError, match="column 8"):
        fillz.evaluate("y[i] = ) x[i]", x=V)
    with pytest.raises(TypeError, match="reads x"):
        fillz.evaluate("y[i] = x[i]")
    with pytest.raises(TypeError, match="does not read z"):
        fillz.evaluate("y[i] = x[i]", x=V, z=V)
    with pytest.raises(IndexError):
        fillz.evaluate("y[i] = x[x[i] + 99]", x=V)
