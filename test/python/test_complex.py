"""The elementary functions of complex numbers, against NumPy."""

import cmath

import numpy as np
import pytest

import fillz

SIZES = [0, 5e-324, 1e-300, 1e-9, 0.3, 0.8, 1, 1 + 1e-9, 2, 30, 710, 1e9, 1e200, 1.7e308, np.inf]
PARTS = [*SIZES, *(-float(size) for size in SIZES), np.nan]
Z = np.array([complex(x, y) for x in PARTS for y in PARTS])
NAMES = "sqrt exp log log10 sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh".split()


def assert_close(actual, expected, given):
    """Each part by itself, so that a small one beside a large one counts too."""
    for part in (np.real, np.imag):
        is_close = np.isclose(part(actual), part(expected), 1e-14, 1e-300, equal_nan=True)
        assert is_close.all(), (given[~is_close], actual[~is_close], expected[~is_close])


@pytest.mark.parametrize("name", NAMES)
def test_values_and_branch_cuts(name):
    actual = getattr(fillz, name)(fillz.asarray(Z, "rle")).to_numpy()
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(Z)
    # The sign of an infinity beside a NaN is open.
    is_open = np.isnan(expected)
    for z in (actual, expected):
        z.real[is_open], z.imag[is_open] = abs(z.real[is_open]), abs(z.imag[is_open])
    assert_close(actual, expected, Z)


def test_expm1_and_log1p_keep_small_values_and_poles():
    z = np.array([1e-20 + 1e-20j, 1e-9j, -1, -1 + 1e-30j, 2 - 3j, complex(np.inf, np.nan)])
    logs = [1e-20 + 1e-20j, 5e-19 + 1e-9j, -np.inf, cmath.log(1e-30j), cmath.log(3 - 3j), z[-1]]
    assert_close(fillz.log1p(z).to_numpy(), np.array(logs), z)
    powers = [1e-20 + 1e-20j, -5e-19 + 1e-9j, *(np.exp(z[2:5]) - 1), z[-1]]
    assert_close(fillz.expm1(z).to_numpy(), np.array(powers), z)


@pytest.mark.parametrize("function", [np.sign, np.round])
def test_sign_and_round(function):
    z = Z[(abs(Z) > 1e-300) & ((abs(Z) < 1e300) | np.isinf(Z) & ~np.isnan(Z)) | (Z == 0)]
    with np.errstate(all="ignore"):
        assert_close(function(fillz.asarray(z)).to_numpy(), function(z), z)


def test_powers_that_vanish():
    bases, exponents = np.array([0, 0, np.inf + 1j, 2]), np.array([1 + 1j, 0, -2 + 1j, 3])
    assert fillz.pow(bases, exponents).tolist() == [0, 1, 0, 8]
