"""Sizes and nestings past a limit get an error at once."""

import collections
import functools

import numpy as np
import pytest

import fillz

SMALL = np.arange(20) // 3


def repeat(step, count, start):
    return functools.reduce(lambda value, _: step(value), range(count), start)


def ones(length=2**63 - 1, dtype="i8"):
    return fillz.from_runs([length], np.ones(1, dtype))


@pytest.fixture
def vast(tmp_path):
    """2⁶⁴ elements, of which three are not zero."""
    path = tmp_path / "vast.tns"
    path.write_text("1 1 1 1 2\n7 7 7 7 -1\n65536 65536 65536 65536 5\n")
    return fillz.load(path)


def test_counts_past_63_bits(vast):
    assert np.unique(vast).tolist() == [-1, 0, 2, 5]
    assert np.count_nonzero(vast) == 3
    assert np.isin([0, 1], vast).tolist() == [True, False]
    assert np.mean(vast + 1, where=vast == 0) == pytest.approx(1)
    for count in (
        lambda: np.count_nonzero(vast == 0),
        lambda: (vast < 9).sum(),
        lambda: np.unique(vast, return_counts=True),
        lambda: np.histogram(vast),
    ):
        with pytest.raises(OverflowError, match="a count does not fit"):
            count()


def test_positions_past_63_bits():
    one, zero = ones(), ones() * 0
    assert np.stack([zero, one, one]).argmax() == np.count_nonzero(one) == 2**63 - 1
    with pytest.raises(OverflowError, match="a position does not fit"):
        np.stack([zero, zero, one]).argmax()


@pytest.mark.parametrize(
    "function",
    [np.nonzero, np.flatnonzero, np.where, np.argwhere, fillz.jit(np.nonzero), np.cumsum],
)
def test_a_result_that_no_machine_holds_is_refused_before_it_grows(function):
    with pytest.raises(MemoryError, match="too many elements|change too often"):
        function(ones())


def test_a_vast_operand_with_a_small_result_is_not_refused():
    spike = fillz.from_runs([2**62, 2**62 + 1, 2**63 - 1], [0.0, 1, 0])
    assert np.nonzero(spike)[0].tolist() == [2**62]
    assert spike.cumsum().stored == 2
    # Terms that rounding absorbs start no runs.
    assert fillz.from_runs([1, 2**62], [1e30, 1]).cumsum().stored == 1
    with pytest.raises(MemoryError, match="change too often"):
        ones(dtype="f8").cumsum()


def test_an_index_is_quoted_as_it_was_given():
    a = fillz.asarray(SMALL, "rle")
    for index in (np.array([3, 2**64 - 1], "u8"), np.array([-27]), np.array([20], "u8")):
        with pytest.raises(IndexError, match=f"index {index[-1]} is out of"):
            a[index]
        with pytest.raises(IndexError, match=f"index {index[-1]} is out of"):
            fillz.evaluate("y[i] = a[k[i]]", a=a, k=index)


@pytest.mark.parametrize(
    "step", [lambda a: a[::-1] + a, lambda a: np.roll(a, 1) * a, lambda a: a - a[a > 0].sum()]
)
def test_a_kernel_grows_in_step_with_its_function(step):
    def size(rounds):
        return len(fillz.jit(lambda a: repeat(step, rounds, a)).ir(fillz.asarray(SMALL, "rle")))

    assert size(60) < 2.2 * size(30)


def test_many_rounds_and_many_reads_give_numpys_result():
    def mirror(a):
        return repeat(lambda a: a[::-1] + a, 60, a)

    def window(a):
        return sum(a[k : k + 5] for k in range(70))

    for function, x in [(mirror, SMALL), (window, np.arange(80))]:
        np.testing.assert_array_equal(fillz.jit(function)(x), function(x))


@pytest.mark.parametrize(
    "function",
    [
        lambda a: repeat(lambda a: a[::-1], 10**6, a),
        lambda a: np.stack([a] * 3000),
        lambda a: [a] * 3000,
        lambda a: repeat(lambda result: [result], 10**4, a),
        lambda a: a + repeat(lambda items: [items, items], 60, a),
        lambda a: a[(None,) * 1000],
    ],
)
def test_a_traced_program_past_a_limit(function):
    with pytest.raises(ValueError, match="limit"):
        fillz.jit(function)(SMALL)


def test_arguments_past_a_limit():
    box = collections.namedtuple("box", "item")
    for argument in (
        repeat(lambda items: [items, items], 30, None),
        box(repeat(lambda item: (item,), 200_000, 1)),
    ):
        with pytest.raises(ValueError, match="limit"):
            fillz.jit(lambda anything: 1)(argument)


@pytest.mark.parametrize(
    "value",
    ["-" * 20_000 + "x[i]", "(" * 20_000, "x[" * 20_000, "x[i]" + "+1" * 100_000],
    ids=["signs", "brackets", "subscripts", "terms"],
)
def test_a_statement_past_a_limit(value):
    with pytest.raises(ValueError, match="limit"):
        fillz.evaluate(f"y[i] = {value}", x=SMALL)
