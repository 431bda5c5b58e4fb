"""`sliding_window_view`, whose windows are stored only if something needs them."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view as view
from support import assert_same, runs

import fillz

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

I8 = runs((9, 40), "i1") * np.int8(40)
F8 = np.where(I8 == 40, np.nan, np.where(I8 == -120, np.inf, I8 / 7 + 1e9))
REDUCTIONS = "sum prod min max any all mean var nanvar std nanstd median nanmedian".split()


@pytest.mark.parametrize("name", REDUCTIONS)
def test_reductions_store_no_windows(name):
    function = getattr(np, name)
    for x, sizes, axes in [(I8, (6,), (1,)), (F8, (4,), (1,)), (F8, (3, 2), (0, 1))]:
        windows, own = view(fillz.asarray(x, "rle"), sizes, axes), (-1, -2)[: len(sizes)]
        result = function(windows, own)
        assert_same(result, function(view(x, sizes, axes), own), rtol=1e-6)
        if "median" not in name or len(sizes) == 1:
            assert "rle" in result.format and "_stored_windows" not in vars(windows)


@pytest.mark.parametrize(
    "use",
    [
        "w[::2, 3::5].sum(-1, keepdims=True)",
        "w[1:][::3, :9:2, ...].std(axis=2, ddof=1)",
        "w.sum(-1, 'i1')",
        "w.max(-1, initial=50)",
        "w.min(0)",
        "w.argmax(-1)",
        "w[2]",
        "w[-1, 7]",
        "w[..., 2]",
        "w[..., 2, :]",
        "w[::-1, :0]",
        "w @ np.arange(5)",
        "w > x[:, :36, None]",
        "np.concatenate([w, w])",
        "view(x, 38, 1)[:]",
        "view(x, 0, 1)",
        "view(x, (2, 3))",
        "view(x, (2, 3), (1, 1)).max((2, 3))",
    ],
)
def test_other_uses(use):
    actual, expected = (
        eval(use, {"np": np, "view": view, "x": x, "w": view(x, 5, 1)})
        for x in (fillz.asarray(I8, "rle"), I8)
    )
    assert actual.shape == expected.shape
    assert_same(fillz.asarray(actual), expected, rtol=1e-12)


def test_inside_jit_and_on_other_formats():
    def spread(x):
        return view(x, 3, 0).max(-1) - view(x, 3, 0).var(-1)

    for format in ("dense", "csr"):
        assert_same(fillz.jit(spread)(fillz.asarray(I8, format)), spread(I8), rtol=1e-12)


@pytest.mark.parametrize("arguments", [(41, 1), (-1, 1), (3,), ((30, 30), (1, 1))])
def test_a_window_that_does_not_fit(arguments):
    with pytest.raises(ValueError, match="a window of shape"):
        view(fillz.asarray(I8), *arguments)


@pytest.mark.parametrize(
    "write", ["w += 1", "np.add(1, 1, out=w)", "np.copyto(w, 0)", "np.add.at(w, 0, 1)"]
)
def test_windows_are_read_only(write):
    windows = view(fillz.asarray(I8, "rle"), 5, 1)
    with pytest.raises(TypeError, match="cannot be written to"):
        exec(write, {"np": np, "w": windows})
    assert_same(fillz.asarray(windows), view(I8, 5, 1))


def test_the_cost_follows_the_runs():
    a = fillz.from_runs([10**11, 10**12], [1.5, 0.5])
    windows = view(a, 1000)
    assert windows.max(-1).runs()[0].tolist() == [10**11, 10**12 - 999]
    assert np.count_nonzero(windows.var(-1)) == 999
    assert windows[10**11 - 1].sum() == 501
    assert 0.5 in view(a, 3) and 7 not in view(a, 3)
    assert fillz.asarray(view(a, 3)).nbytes < 200
    assert fillz.asarray([view(a, 3)] * 2).shape == (2, 10**12 - 2, 3)


def test_storing_many_windows_warns():
    windows = view(fillz.asarray(np.arange(200_000) // 4, "rle"), 120)
    with pytest.warns(fillz.EfficiencyWarning, match="storing windows"):
        windows[..., 0]
