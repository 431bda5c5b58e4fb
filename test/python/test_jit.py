import collections
import fractions
import gc
import math
import numbers
import os
import pickle
import threading
import weakref

import numpy as np
import pytest
from support import assert_same, kernels_loaded, runs

import fillz

X, Y = runs((6, 20), "u1", 1, 0, 250), runs((6, 20), "u1", 2, 0, 250)


@fillz.jit(format="rle")
def blend(a, b, alpha):
    """Mixes two images."""
    return (alpha * a + (1 - alpha) * b).astype("u1")


def compressed(*arrays):
    return [fillz.asarray(array, "rle") for array in arrays]


def test_a_function_is_one_kernel_for_all_numbers_and_shapes():
    a, b = compressed(X, Y)
    assert_same(blend(a, b, 0.7), blend.__wrapped__(X, Y, 0.7))
    before = kernels_loaded()
    assert_same(blend(a, b, alpha=0.25), blend.__wrapped__(X, Y, 0.25))
    assert_same(blend(*compressed(X.T, Y.T), 0.1), blend.__wrapped__(X.T, Y.T, 0.1))
    assert kernels_loaded() == before
    assert blend.ir(a, b, 0.5).count("linalg.generic") == 1
    assert "scf." in blend.ir(a, b, 0.5, stage="loops")
    assert blend(X, Y, 0.5).format == "dense,rle"


def test_it_looks_and_pickles_like_a_function():
    assert (blend.__name__, blend.__doc__) == ("blend", "Mixes two images.")
    assert pickle.loads(pickle.dumps(blend)) is blend
    assert_same(pickle.loads(pickle.dumps(fillz.jit(np.negative)))(X), -X)

    class Scaler:
        @fillz.jit
        def double(self, a):
            return a + a

    assert_same(Scaler().double(X), X + X)


def test_numbers_keep_pythons_arithmetic():
    shift = fillz.jit(lambda a, n: a + 2 * n // n * n)
    assert_same(shift(X, 100), X + 200)
    with pytest.raises(OverflowError, match="400"):
        shift(X, 200)
    with pytest.raises(ZeroDivisionError):
        shift(X, 0)
    scale = fillz.jit(lambda a, s: a * np.sqrt(s))
    for number in (np.float32(4), np.float32(9)):
        assert_same(scale(X, number), X * np.sqrt(number))


def test_what_a_function_reads_is_traced_again():
    def function(a, n, mode=None):
        a = a[n:] if n > 1 else a
        return a.sum() * a.shape[1] if mode == "scaled" else a.sum()

    compiled = fillz.jit(function)
    for x in (X, X[:, :7], X[:, :9]):
        for arguments in [(1,), (2,), (3,), (1, "scaled"), (2, "scaled")]:
            assert_same(compiled(x, *arguments), function(x, *arguments))


def test_equal_options_of_different_types_are_told_apart():
    options = collections.namedtuple("options", "scale")
    function = fillz.jit(lambda a, options: a * options.scale)
    for scale in (2, 2.0):
        assert_same(function(X, options(scale)), X * scale)


def test_a_shape_may_depend_on_the_data():
    smallest_above = fillz.jit(lambda a, bound: a[a > bound].min())
    assert_same(smallest_above(X, 100), X[X > 100].min())
    with pytest.raises(ValueError, match="minimum of an empty sequence"):
        smallest_above(X, 255)


def test_a_repeated_call_is_not_traced():
    traces = []
    function = fillz.jit(lambda a, n: traces.append(1) or a + n)
    for rows in (2, 3, 4, 5):
        assert_same(function(X[:rows], rows), X[:rows] + rows)
    assert len(traces) == 1
    function(X[:1], 1)
    assert len(traces) == 2


def test_nested_arguments_results_and_calls():
    (table,) = compressed(Y)

    @fillz.jit
    def function(pair, alpha):
        return {"mix": blend(*pair, alpha), "more": (pair[0] + table, alpha * 2, None)}

    result = function(compressed(X, Y), 0.25)
    assert_same(result["mix"], blend.__wrapped__(X, Y, 0.25))
    assert_same(result["more"][0], X + Y)
    assert result["more"][1:] == (0.5, None)


def test_a_function_holds_on_to_no_argument():
    function = fillz.jit(lambda a, n: a + (n + 1))
    (a,) = compressed(X)
    function(a, 1)
    alive = weakref.ref(a)
    del a
    gc.collect()
    assert alive() is None


def test_mistakes():
    with pytest.raises(TypeError, match="numpy.where"):
        fillz.jit(lambda a: a if a.sum() > 0 else -a)(X)
    with pytest.raises(TypeError, match="depends on the data"):
        fillz.jit(lambda a: len(a[a > 0]))(X)
    with pytest.raises(TypeError, match="hashable"):
        fillz.jit(lambda a, options: a)(X, {})
    escaped = []
    fillz.jit(escaped.append).ir(X)
    with pytest.raises(TypeError, match="escaped"):
        escaped[0] + 1


def test_limits():
    def repeat(a, count):
        for _ in range(count):
            a = a * a
        return a

    with pytest.raises(ValueError, match="limit of 20000 operations"):
        fillz.jit(repeat)(X, 25_000)
    with pytest.raises(ValueError, match="limit of 256 arrays"):
        fillz.jit(sum)([X] * 257)
    nested = [X]
    nested.append(nested)
    with pytest.raises(ValueError, match="limit of 32"):
        fillz.jit(sum)(nested)


def test_strict_lets_an_unstored_zero_meet_nan():
    a, x = fillz.asarray([[0.0, 2.0]], "csr"), np.array([np.nan, 1])
    assert fillz.jit(np.matmul)(a, x).tolist() == [2]
    assert np.isnan(fillz.jit(np.matmul, strict=True)(a, x)[0])


@pytest.mark.skipif("FILLZ_GUARD_PAGES" in os.environ, reason="guard pages copy the input")
def test_other_threads_run_during_a_kernel():
    # The two ends flip together under the GIL, so a sum of 1 means they flipped during the kernel.
    flags, done = np.zeros(1 << 24, "u1"), threading.Event()
    total = fillz.jit(np.sum)

    def flip():
        while not done.is_set():
            flags[:: len(flags) - 1] = 1 - flags[0]

    thread = threading.Thread(target=flip)
    thread.start()
    try:
        assert any(total(flags) == 1 for _ in range(5000))
    finally:
        done.set()
        thread.join()


MODULE = """
#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
func.func @add(%a: tensor<?x?xi8, #rle>, %n: i8) -> (tensor<?x?xi8, #rle> {fillz.unsigned}) {
  %r = linalg.map ins(%a : tensor<?x?xi8, #rle>) outs(%a : tensor<?x?xi8, #rle>) (%x: i8, %o: i8) {
    %sum = arith.addi %x, %n : i8
    linalg.yield %sum : i8
  }
  return %r : tensor<?x?xi8, #rle>
}
func.func @swap(%a: f32, %b: i64) -> (i64, f32) {
  return %b, %a : i64, f32
}
"""


def test_compile():
    add = fillz.compile(MODULE, entry="add")
    assert_same([add(X, 200), add(fillz.asarray(X, "csr"), -1)], [X + 200, X - 1])
    assert_same(pickle.loads(pickle.dumps(add))(X, np.uint8(1)), X + 1)
    assert_same(fillz.compile(MODULE, "swap")(0.5, 3), (np.int64(3), np.float32(0.5)))
    assert "linalg.map" in add.ir()
    for arguments, error in [
        ((X,), TypeError),
        ((X / 2, 1), TypeError),
        ((X, 0.5), TypeError),
        ((X[0], 1), ValueError),
        ((X, 256), OverflowError),
    ]:
        with pytest.raises(error):
            add(*arguments)
    with pytest.raises(ValueError, match="error"):
        fillz.compile("func.func @f(")


def test_a_number_passes_for_its_type():
    function = fillz.jit(lambda a, k: a + isinstance(k, int))
    assert function(fillz.from_runs([2], [0]), 1).tolist() == [1, 1]
    assert function(fillz.from_runs([2], [0]), 1.0).tolist() == [0, 0]

    def describe(k):
        kinds = (int, float, complex, np.generic, np.floating, numbers.Integral, numbers.Real)
        tests = [isinstance(value, kind) for value in (k, k / 2) for kind in kinds]
        return [*tests, np.isscalar(k), hasattr(k, "shape"), hasattr(k, "dtype"), np.ndim(k)]

    for number in (1, 1.5, 2j, np.float32(1), np.float64(1), np.uint8(1)):
        assert fillz.jit(describe)(number) == describe(number)


def test_a_number_does_what_python_does_with_other_objects():
    def function(k):
        sequences = len([0] * k), len(k * (0, 0)), "ab" * k, k == "3", k in [None]
        rounded = math.floor(k + 2**60), divmod(7, k), float(k + fractions.Fraction(1, 2))
        return *sequences, *rounded, pow(k, 2, 5), float(np.linspace(0, k, 3)[1])

    for number in (3, 4):
        assert fillz.jit(function)(number) == function(number)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, w: a[a > 100] @ w,
        lambda a, w: np.einsum("i,ij->j", a[a > 100], w),
        lambda a, w: a[a[:, 0] > 0].T @ a[a[:, 0] > 0],
        lambda a, w: np.average(a[a > 100], weights=w[:, 0]),
        lambda a, w: a[a > 100][:, None] * w,
        lambda a, w: np.concatenate([a[a > 100], a[0]]),
        lambda a, w: np.argwhere(a > 100),
        lambda a, w: a[a > 100][w[:, 0] > 0],
    ],
)
def test_work_on_a_shape_that_depends_on_the_data(function):
    w = runs((np.count_nonzero(X > 100), 3), "i8", low=0)
    assert_same(fillz.jit(function)(*compressed(X), w), function(X, w), rtol=1e-14)


@pytest.mark.parametrize(
    "function", [lambda a, w: a[a > 100] @ w, lambda a, w: a[a > 100] + np.ones_like(w)]
)
def test_the_kernel_checks_an_extent_that_depends_on_the_data(function):
    with pytest.raises(ValueError, match=f"extents {np.count_nonzero(X > 100)} and 5 do not"):
        fillz.jit(function)(X, np.ones(5))
