import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from distributed.protocol import serialize_bytes
from support import assert_same, run_example, runs

import fillz
from fillz import _core

X = np.repeat(runs((12, 10)), 50, axis=1)


def chunked(x=X):
    return da.from_array(fillz.asarray(x, "rle"), chunks=(5, 200))


@pytest.fixture
def never_expanded(monkeypatch):
    def refuse(array):
        assert array.size <= X.shape[1], f"{array} was expanded"
        return expand(array)

    expand = _core.to_numpy
    monkeypatch.setattr(_core, "to_numpy", refuse)
    yield monkeypatch.undo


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
def test_chunks_stay_compressed(function, never_expanded):
    lazy = function(chunked())
    assert isinstance(lazy, da.Array)
    result = lazy.compute()
    assert "rle" in result.format
    never_expanded()
    assert_same(result, function(X))


@pytest.mark.parametrize("axis", [None, 0])
@pytest.mark.parametrize("name", ["sum", "max", "any", "mean", "std"])
def test_reductions(name, axis, never_expanded):
    result = getattr(chunked(), name)(axis=axis).compute()
    never_expanded()
    assert_same(result, getattr(X, name)(axis=axis), rtol=1e-12)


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
