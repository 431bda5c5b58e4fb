import functools
import itertools
import operator

import numpy as np
import pytest
from support import DTYPES, assert_same, check, kernels_loaded, runs

import fillz

EXACT = """add subtract multiply divide floor_divide remainder fmod square reciprocal negative
positive absolute fabs sign copysign heaviside nextafter minimum maximum fmin fmax equal not_equal
less less_equal greater greater_equal isnan isinf isfinite signbit bitwise_and bitwise_or
bitwise_xor invert left_shift right_shift bitwise_count logical_and logical_or logical_xor
logical_not floor ceil trunc rint sqrt conjugate gcd lcm""".split()
ROUNDED = """power float_power cbrt hypot exp exp2 expm1 log log2 log10 log1p logaddexp logaddexp2
sin cos tan arcsin arccos arctan arctan2 sinh cosh tanh arcsinh arccosh arctanh deg2rad
rad2deg""".split()
UFUNCS = [getattr(np, name) for name in EXACT + ROUNDED]
ON_COMPLEX = """add subtract multiply divide square reciprocal negative positive absolute equal
not_equal isnan isinf isfinite logical_and logical_or logical_xor logical_not sqrt conjugate power
float_power exp expm1 log log1p sin cos tan tanh sinh cosh log2 log10 arcsin arccos arctan arcsinh
arccosh arctanh sign rint""".split()


def corner_values(dtype):
    if dtype.kind == "b":
        return np.array([False, True])
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        values = [0, 1, 2, 3, 7, 8, 64, 100, limits.max - 1, limits.max]
        return np.array(values + [-1, -2, -7, limits.min] * (dtype.kind == "i"), dtype)
    if dtype.kind == "c":
        return np.array([1, -2, 0.5j, 1.5 - 2j, -0.25 + 3j, 0.75 + 0.25j], dtype)
    limits = np.finfo(dtype)
    values = [0, 0.1, 0.5, 1, 1.5, 2.5, 7, 1000, limits.smallest_subnormal, limits.max, np.inf]
    return np.array([*values, *(-value for value in values), np.nan], dtype)


def takes(ufunc, dtypes):
    """The dtype of NumPy's result; None where NumPy has none, or Fillz leaves complex out."""
    try:
        *operands, result = ufunc.resolve_dtypes((*dtypes, None))
    except TypeError:
        return None
    return None if operands[0].kind == "c" and ufunc.__name__ not in ON_COMPLEX else result


@pytest.mark.parametrize("ufunc", UFUNCS, ids=lambda ufunc: ufunc.__name__)
def test_result_types_are_numpys(ufunc):
    if ufunc in (np.floor, np.ceil, np.trunc):
        pytest.importorskip("numpy", "2.1")  # Before, these made floats of integers.

    @fillz.jit
    def trace(arrays):
        operands = [*((a, a.dtype) for a in arrays), (1, int), (1.0, float), (1j, complex)]
        for chosen in itertools.product(operands, repeat=ufunc.nin):
            values, dtypes = zip(*chosen, strict=True)
            if all(isinstance(dtype, type) for dtype in dtypes):
                continue
            if (expected := takes(ufunc, dtypes)) is None:
                with pytest.raises(TypeError):
                    ufunc(*values)
            else:
                assert ufunc(*values).dtype == expected, dtypes

    trace.ir([np.ones(2, dtype) for dtype in DTYPES])


@pytest.mark.parametrize(
    "dtype", [np.dtype(k) for k in "? i1 u1 i8 u8 f2 f4 f8 c8 c16".split()], ids=str
)
def test_values_are_numpys_on_corner_cases(dtype):
    a, b = (grid.ravel() for grid in np.meshgrid(*[corner_values(dtype)] * 2))
    ufuncs = [ufunc for ufunc in UFUNCS if takes(ufunc, [dtype] * ufunc.nin) is not None]
    if dtype.kind in "biu":
        ufuncs = [u for u in ufuncs if u.__name__ in EXACT or u is np.power]
        ufuncs = [u for u in ufuncs if takes(u, [dtype] * u.nin).kind != "f" or u is np.divide]
    results = fillz.jit(lambda a, b: [ufunc(*[a, b][: ufunc.nin]) for ufunc in ufuncs])(a, b)
    for ufunc, result in zip(ufuncs, results, strict=True):
        # NumPy refuses negative integer powers, and its integer 1/0 depends on the CPU.
        where = np.ones(len(a), bool)
        if dtype.kind in "biu" and ufunc in (np.power, np.reciprocal):
            where = b >= 0 if ufunc is np.power else a != 0
        with np.errstate(all="ignore"):
            expected = ufunc(*[a[where], b[where]][: ufunc.nin])
        actual = result.to_numpy()[where]
        name = ufunc.__name__
        if expected.dtype.kind in "biu" or (name in EXACT and dtype.kind != "c"):
            np.testing.assert_array_equal(actual, expected, name, strict=True)
            # Which zero an extreme takes depends on NumPy's loop.
            if dtype.kind == "f" and name not in ("minimum", "maximum", "fmin", "fmax"):
                assert_same(actual, expected)
        else:
            limits = np.finfo(expected.dtype)
            ulps = 16 if dtype.kind == "c" else 4
            np.testing.assert_allclose(
                actual, expected, ulps * limits.eps, 4 * limits.smallest_subnormal, err_msg=name
            )


@pytest.mark.parametrize("source", ["?", "i1", "u8", "f2", "f8", "c8"])
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
def test_casts(source):
    values = corner_values(np.dtype(source))
    results = fillz.jit(lambda a: [a.astype(dtype) for dtype in DTYPES])(values)
    for dtype, result in zip(DTYPES, results, strict=True):
        if values.dtype.kind in "fc" and dtype.kind in "iu":
            low, high = np.iinfo(dtype).min, np.iinfo(dtype).max
            clipped = [0 if v != v else int(min(max(v, low), high)) for v in values.real.tolist()]
            assert_same(result, np.array(clipped, dtype))
        else:
            with np.errstate(over="ignore"):
                assert_same(result, values.astype(dtype))


@pytest.mark.parametrize(
    "name",
    "add sub mul truediv floordiv mod lshift rshift and_ or_ xor lt le gt ge eq ne".split(),
)
def test_operators_take_either_side(name):
    function = getattr(operator, name)
    a, b = runs(40, "u1", 1, 0, 7), runs(40, "u1", 2, 0, 7)
    assert check(function, a, b).format == "rle"
    with np.errstate(all="ignore"):
        expected = [function(3, a), function(a, 3), function(b, a)]
    both_sides = fillz.jit(lambda a, n: [function(n, a), function(a, n), function(b, a)])
    assert_same(both_sides(a, 3), expected)


def test_numpy_operands_defer_to_the_array():
    x, y = runs((4, 9)), runs(9, seed=1)
    a = fillz.asarray(x, "rle")
    for other in (y, y.tolist(), np.int32(3), np.array(3, "i4"), y[::-1], y.astype(">i4"), True):
        result = other - a
        assert result.format == "dense,rle"
        assert_same(result, other - x)


def test_python_integers_keep_the_type_or_overflow():
    x = runs(20, "u1", low=0)
    a = fillz.asarray(x, "rle")
    assert_same(a + 255, x + 255)
    for number in (256, -1, 10**30):
        with pytest.raises(OverflowError, match="out of bounds for uint8"):
            a + number
        assert_same([a < number, a == number], [x < number, x == number])
    assert_same(np.clip(a, -5, 300), x)
    check(lambda a: a.clip(max=2), x)


def test_signed_and_unsigned_64_bit_integers_compare_exactly():
    check(np.less, np.array([-1, 2**62, 2**62]), np.array([0, 2**62 + 1, 2**62], "u8"))


@pytest.mark.parametrize("format", ["rle", "csr"])
def test_a_ufunc_with_a_loop_in_it(format):
    check(
        lambda a, b: [np.gcd(a, b), np.lcm(a, 12)],
        runs(500) * 6,
        runs(500, seed=1) * 4,
        format=format,
    )


def test_powers():
    check(lambda a: [a**2, a**3, 2 ** abs(a)], runs(20))
    check(lambda a: a**0.5, np.array([-0.0, 4, -np.inf]))
    with pytest.raises(ValueError, match="negative integer powers"):
        fillz.asarray([1, 2]) ** -1


def test_keywords_and_methods_of_ufuncs():
    x = runs(12, "i1") * 40
    check(lambda a: np.add(a, a, dtype="i2"), x)
    check(lambda a: divmod(a, 7), x)
    check(lambda a: np.subtract.outer(a, a), x)
    total = np.ones(12, "i1")
    total += fillz.asarray(x, "rle")
    assert_same(total, x + 1)


def test_other_elementwise_functions():
    x = np.array([0.125, 2.5, np.nan, np.inf, -np.inf, 1234.5678])
    check(lambda a: [np.round(a, 2), a.round(), np.round(a, -2), np.nan_to_num(a)], x)
    check(lambda a: [np.isclose(a, a + 1e-9), a.view("i8")], x)
    check(lambda a: np.modf(-a), x)
    check(lambda a: [a.real, a.imag], runs(6) * 1j + 2)
    a = fillz.asarray(x, "rle")
    assert np.array_equal(a, x, equal_nan=True) is True
    assert np.array_equal(a, x[1:]) is False
    assert np.allclose(a, a) is False


def test_new_values_and_shapes_compile_nothing():
    check(lambda a: a * 2 < 0.5, runs((3, 5)))
    before = kernels_loaded()
    for rows, number in [(7, 3), (1, -9), (300, 0), (0, 1)]:
        check(lambda a, n=number: a * n < n / 3, runs((rows, 11)))
    assert kernels_loaded() == before


def test_what_is_missing_is_refused_and_nothing_expands():
    huge = fillz.from_runs([10**15], [1])
    weighted = functools.partial(np.quantile, q=0.5, weights=huge, method="inverted_cdf")
    for function in (weighted, np.linalg.det, np.fft.fft):
        with pytest.raises(TypeError, match="Fillz does not implement"):
            function(huge)
    with pytest.raises(TypeError):
        huge + "text"
    with pytest.raises(ValueError, match=r"broadcast.*\(1000000000000000,\), \(2,\)"):
        huge + np.ones(2)
    assert (huge == None) is False  # noqa: E711
