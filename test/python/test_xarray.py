"""Fillz arrays inside xarray, beside the same calls on NumPy's."""

import numpy as np
import pytest
import xarray as xr
from support import assert_same, listed, never_expanded, runs

import fillz

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

X = np.repeat(runs((12, 10), low=0), 50, axis=1)
ARRAYS = {"i": X, "f": np.where(X == 2, np.nan, X / 2)}

KEEP_RUNS = """
i.cumsum("y"); f.cumsum("y"); f.cumsum("x"); i.where(i > 1) + f.fillna(0)
i.rolling(x=5).mean(); f.rolling(x=6, center=True, min_periods=1).mean(); f.rolling(y=3).sum()
i.rolling(x=4).max(); f.rolling(x=4, min_periods=2).min(); f.rolling(x=5).count()
f.rolling(x=5, min_periods=2).std(); f.rolling(x=4, min_periods=1).median()
f.rolling(x=3, y=2).mean(); i.rolling(x=3).argmax(); i.rolling(x=3).reduce(np.ptp)
f.to_dataset(name="a").rolling(x=3).max().a
i.isel(x=slice(3, 90)); i.sel(x=[4, 9]); i.shift(x=3); xr.concat([i, i], "y"); i.diff("x")
i.isin([1]); i.clip(1, 2); f.round(); i.pad(x=2); i.T; i.differentiate("x"); i.astype("f4")
"""
REDUCE = """
i.argmax("x"); f.argmax("y"); f.idxmin("x"); f.argmin(...)["x"]; i.median("y"); f.median("x")
f.median(); i.quantile(0.3, "y"); f.quantile([0.3, 0.5], "x"); f.quantile(0.5, skipna=False)
f.sum("y"); f.mean("x"); f.std(); i.std("y", ddof=1); i.coarsen(x=5).mean(); i.dot(i)
i.groupby(i.x // 100).mean(); i.weighted(i[0] + 1).mean("x"); f.count("y")
i.chunk(x=200).rolling(x=5).mean().compute(); i.cumulative("y").sum(); i.reindex(x=[1, 999])
f.sum("y", min_count=9); i.mean("y", dtype="f4"); f.var("x", skipna=False); xr.zeros_like(i, "u1")
xr.where(i > 1, 2.5, f); i + i.x; f.prod("y"); f.round(1); i.roll(x=3); i.cumprod("y")
i.stack(z=("y", "x")); i.expand_dims(t=2); (i > 1).any("y"); xr.corr(i, f, "x")
"""


def labelled(data):
    return xr.DataArray(data, dims=("y", "x"), coords={"x": np.arange(500)})


@pytest.mark.parametrize("call", listed(KEEP_RUNS) + listed(REDUCE))
def test_the_result_is_numpys(call):
    expected = eval(call, {"np": np, "xr": xr} | {k: labelled(x) for k, x in ARRAYS.items()})
    given = {k: labelled(fillz.asarray(x, "rle")) for k, x in ARRAYS.items()}
    with never_expanded(beyond=X.shape[1]):
        actual = eval(call, {"np": np, "xr": xr} | given)
    if call in listed(KEEP_RUNS):
        assert "rle" in actual.data.format
    assert (actual.dims, actual.dtype) == (expected.dims, expected.dtype)
    xr.testing.assert_allclose(actual.as_numpy(), expected, rtol=1e-9, atol=1e-7)


def test_a_vast_array():
    a = xr.DataArray(fillz.from_runs([10**11, 10**12], [1.0, 0.0]), dims="x")
    assert [a.argmin("x"), a.median(), a.quantile(0.95)] == [10**11, 0, 1]
    assert a.rolling(x=1001, center=True).sum().sum() == 1001 * (10**11 - 500)
    assert_same((1 - a[: 10**11 + 2]).cumsum().data.runs()[1], np.arange(3.0))
    assert "fillz.Array" in repr(a)
