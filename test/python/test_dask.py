import dask.array as da
import numpy as np
import pytest
import zarr
from distributed import Client, LocalCluster
from distributed.protocol import serialize_bytes
from support import assert_same, listed, never_expanded, run_example, runs

import fillz

X = np.repeat(runs((12, 10)), 50, axis=1)


def chunked(x=X):
    return da.from_array(fillz.asarray(x, "rle"), chunks=(5, 200))


@pytest.mark.parametrize(
    "function",
    [
        lambda a: np.maximum(a * 2, a + 1),
        lambda a: a[3:11, 90:410],
        lambda a: a.T,
        lambda a: a.rechunk((7, 130)) if isinstance(a, da.Array) else a,
        lambda a: np.concatenate([a, a]),
        lambda a: a + fillz.asarray(X, "rle"),
    ],
    ids="elementwise slice transpose rechunk concatenate mixed".split(),
)
def test_chunks_stay_compressed(function):
    lazy = function(chunked())
    assert isinstance(lazy, da.Array)
    with never_expanded(beyond=X.shape[1]):
        result = lazy.compute()
    assert "rle" in result.format
    assert_same(result, function(X))


@pytest.mark.parametrize("axis", [None, 0])
@pytest.mark.parametrize("name", ["sum", "max", "any", "mean", "std"])
def test_reductions(name, axis):
    with never_expanded(beyond=X.shape[1]):
        result = getattr(chunked(), name)(axis=axis).compute()
    assert_same(result, getattr(X, name)(axis=axis), rtol=1e-12)


FUNCTIONS = """
i.argmax(); i.argmax(0); i.argmin(1, keepdims=True); i.argmax(1, split_every=2); da.nanargmax(f, 1)
da.nanstd(f); da.nanstd(f, 0); da.nanstd(f, 1, ddof=1); da.nanvar(f[:1], 0, ddof=2)
da.pad(i, ((1, 2), (30, 40)), constant_values=7); da.pad(i, 2, "edge"); da.pad(i, 2, "reflect")
da.bincount(abs(i[0])); da.bincount(abs(i.ravel()), minlength=6); da.bincount(i[0] ** 2, f[1], 10)
da.coarsen(np.mean, i, {1: 7}, trim_excess=True); da.isin(i, [1, 3]); da.isin(i, i[0, :9])
"""


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("call", listed(FUNCTIONS))
def test_functions_that_make_or_change_chunks(call):
    arrays = {"i": X, "f": np.where(X == 2, np.nan, X / 2)}
    dense = {name: da.from_array(x, chunks=(5, 200)) for name, x in arrays.items()}
    with never_expanded(beyond=X.shape[1]):
        result = eval(call, {"da": da, "np": np} | {k: chunked(x) for k, x in arrays.items()})
        result = result.compute()
    expected = eval(call, {"da": da, "np": np} | dense).compute()
    assert_same(np.asarray(result)[()], expected, rtol=1e-12)


@pytest.mark.filterwarnings("error::fillz.EfficiencyWarning")
@pytest.mark.parametrize(
    ("function", "total"),
    [
        (lambda v: da.pad(v, 1, constant_values=1), 3 * 100 * 128**2 + 258 * 130**2 - 256 * 128**2),
        (lambda v: da.coarsen(np.max, v, {0: 2, 1: 2, 2: 2}), 3 * 50 * 64**2),
        (lambda v: da.isin(v, [3, 4]), 100 * 128**2),
    ],
    ids=["pad", "coarsen", "isin"],
)
def test_a_volume_stays_small(function, total):
    volume = fillz.from_runs([100 * 128**2, 256 * 128**2], [3, 0]).reshape(256, 128, 128)
    with never_expanded(beyond=0):
        result = function(da.from_array(volume, chunks=128)).compute()
    assert result.nbytes < 3 * volume.nbytes and result.sum() == total


def test_vast_chunks():
    lazy = da.from_array(fillz.from_runs([5, 10**11 + 7, 10**12], [1, 0, 2]), chunks=10**11)
    assert lazy.argmax().compute() == 10**11 + 7
    assert da.bincount(lazy).compute().tolist() == [10**11 + 2, 5, 9 * 10**11 - 7]
    assert da.nanstd(lazy / 2).compute() == pytest.approx(0.3)
    assert da.pad(lazy, 1000, constant_values=1).compute().sum() == 18 * 10**11 + 1991


@pytest.mark.parametrize("dtype", ["?", "u1", "i4", "f4", "c16"])
def test_to_zarr(tmp_path, dtype):
    x = (X * (np.arange(12) > 4)[:, None]).astype(dtype)
    with never_expanded(beyond=5 * 200):
        chunked(x).to_zarr(tmp_path / "x.zarr")
    assert_same(zarr.open(tmp_path / "x.zarr")[:], x)


def test_a_cluster_of_two_processes(tmp_path):
    assert len(serialize_bytes(fillz.from_runs([10**12], [1]))) < 2000

    def compile_one():
        compiled, from_disk = fillz._core.kernels_loaded()
        fillz.from_runs([5], [1.0]) % 3
        now = fillz._core.kernels_loaded()
        return now[0] - compiled, now[1] - from_disk

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
            env={"FILLZ_CACHE_DIR": str(tmp_path / "cache")},
        ) as cluster,
        Client(cluster) as client,
    ):
        counts = [client.run(compile_one, workers=[w])[w] for w in client.nthreads()]
        assert counts == [(1, 0), (0, 1)]
        # Dense, these chunks would take 800 GB each.
        ends = np.arange(1, 41) * 10**10
        lazy = da.from_array(fillz.from_runs(ends, np.arange(40)), chunks=10**11)
        doubled = (lazy + lazy[::-1] + lazy).rechunk(15 * 10**10).persist()
        assert doubled.sum().compute() == (39 * 40 + 780) * 10**10
        assert_same(doubled.compute().runs(), (ends, 39 + np.arange(40)))


def test_the_example_of_a_large_volume(tmp_path):
    heading, _, *rows = run_example("large_volume", tmp_path, "--make").splitlines()
    assert "4,000 GB" in heading
    expected = np.zeros(6, int)
    for number, place in enumerate(np.ndindex(4, 4, 4)):
        expected[1 + number % 5] += np.prod([2500 // (2 + k) - 2500 // 8 for k in place])
    expected[0] = 10**12 - expected.sum()
    assert [int(row.split()[1]) for row in rows] == expected.tolist()
