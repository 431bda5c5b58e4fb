"""Figures of tracks over intervals, and weighted coverage, against plain loops."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from support import assert_same, runs

import fillz
from fillz import tracks


def track(dtype, seed):
    values = runs(400, dtype, seed).repeat(2)
    if values.dtype.kind == "f":
        values[values == 2], values[100:130], values[300:303] = np.nan, np.nan, np.inf
        values[125:128] = -np.inf
    return values


def some_intervals(seed, longest):
    random = np.random.default_rng(seed)
    starts = np.append(random.integers(0, 801, 200), [0, 800, 100, 110])
    return starts, np.minimum(
        starts + np.append(random.integers(0, longest, 200), [9, 0, 9, 19]), 800
    )


def summary(values, start, statistic):
    (known,) = np.nonzero(values == values)
    if statistic == "argmax":
        return start + known[values[known].argmax()] if known.size else -1
    if not known.size:
        return 0.0 if statistic == "sum" else np.nan
    with np.errstate(invalid="ignore"):
        return getattr(np, statistic)(values[known].astype("f8"))


@pytest.mark.parametrize(
    ("dtype", "format"),
    [("f8", "rle"), ("f4", "dense"), ("i1", "rle"), ("?", "runmap"), ("f8", "coo")],
)
@pytest.mark.parametrize("statistic", ["sum", "mean", "min", "max", "argmax"])
def test_summarize(statistic, dtype, format):
    for seed, longest in enumerate([6, 40, 800]):
        values, (starts, ends) = track(dtype, seed), some_intervals(seed, longest)
        expected = [summary(values[a:b], a, statistic) for a, b in zip(starts, ends, strict=True)]
        stored = fillz.asarray(values, format)
        assert_same(tracks.summarize(stored, starts, ends, statistic), np.array(expected))
    assert tracks.summarize(stored, [], [], statistic).shape == (0,)


def test_summaries_cost_runs_and_keep_large_integers_apart():
    vast = fillz.from_runs([10**15, 10**15 + 1, 10**16], [2**60, 2**60 + 1, 0])
    assert tracks.summarize(vast, [5], [10**16], "argmax").tolist() == [10**15]
    rows = tracks.around(vast, [10**15, 0], 10**12, 10**12)
    assert rows.stored == 5 and rows[0, 10**12 + 1] == 0 and np.isnan(rows[1, 10**12 - 1])
    assert tracks.around(vast, [10**15 + 1], 10**12, 10**12, 10**12).tolist() == [[2.0**60, 0.0]]


@pytest.mark.parametrize(
    ("before", "after", "bin"), [(7, 12, 1), (0, 30, 5), (900, 900, 36), (3, 0, 3)]
)
@pytest.mark.parametrize("dtype", ["f8", "i2"])
def test_around(before, after, bin, dtype):
    values, centers = track(dtype, 0), [800, 0, 5, 115, 115, 799, 431]
    padded = np.pad(values.astype("f8"), (before, after), constant_values=np.nan)
    rows = np.array([padded[center : center + before + after] for center in centers])
    with warnings.catch_warnings(action="ignore"):
        expected = np.nanmean(rows.reshape(len(rows), -1, bin), axis=2)
    actual = tracks.around(fillz.asarray(values, "rle"), centers, before, after, bin)
    assert actual.format == "dense,rle"
    assert_same(actual, expected, 1e-14)
    assert tracks.around(values, [], before, after, bin).shape == (0, expected.shape[1])


@pytest.mark.parametrize(("least", "gap"), [(1, 0), (0, 1), (4, 0), (12, 3), (1, 10**30), (999, 0)])
def test_intervals(least, gap):
    mask, expected = runs(500) > 0, []
    for place in np.flatnonzero(mask).tolist():
        if expected and place - expected[-1][1] <= gap:
            expected[-1][1] = place + 1
        else:
            expected.append([place, place + 1])
    found = tracks.intervals(fillz.asarray(mask, "rle"), least, gap)
    assert np.column_stack(found).tolist() == [[a, b] for a, b in expected if b - a >= least]
    assert tracks.intervals(np.zeros(5), least, gap)[0].size == 0


@pytest.mark.parametrize("statistic", ["sum", "mean", "min", "median"])
@pytest.mark.parametrize(("window", "step"), [(20, 10), (41, 4), (70, 32), (40, 17), (5, 18)])
def test_rolling_in_steps(statistic, window, step):
    values = track("f8", 1)
    for least, center in (None, False), (3, True):
        expected = getattr(pd.Series(values).rolling(window, least, center, step=step), statistic)()
        actual = fillz.rolling(
            fillz.asarray(values, "rle"), window, statistic, -1, step, least, center
        )
        assert_same(actual, expected.to_numpy(), 1e-12)


def test_rolling_in_steps_does_not_make_every_window():
    edge = fillz.from_runs([10**13, 2 * 10**13], [0, 1])
    smooth = fillz.rolling(edge, 4 * 10**12, "mean", step=2 * 10**12)
    assert smooth.tolist()[2:] == pytest.approx([0, 0, 0, 0, 0.5, 1, 1, 1], abs=1e-9)


@pytest.mark.parametrize("longest", [5, 800])
def test_weighted_coverage(longest):
    starts, ends = some_intervals(0, longest)
    random = np.random.default_rng(0)
    floats = random.random(len(starts)) * 10.0 ** random.integers(-20, 20, len(starts))
    floats[-2] = np.nan
    covering = [(starts <= base) & (base < ends) for base in range(900)]
    for weights in floats, random.integers(0, 256, len(starts), "u1"):
        depth = tracks.coverage({"c": (starts, ends)}, {"c": 900}, weights={"c": weights})["c"]
        expected = np.array([math.fsum(weights[each]) for each in covering])
        assert depth.dtype == ("f8" if weights is floats else "i8")
        np.testing.assert_allclose(depth.to_numpy(), expected, rtol=1e-14, atol=0)


@pytest.mark.parametrize(
    "text",
    [
        "c\t1\t3\ta\t0.5\t+\nc\t2\t4\tb\t2\t-\n",
        "c 1 3 a .5\r\nc 2 4 b 2",
        "c\t1\t3\tpeak 1\t0.5\nc\t2\t4\t\t2\t\n",
        'chrom\tstart\tend\tname\tscore\n"c"\t1\t3\t"a b"\t5e-1\nc\t2\t4\t.\t2\n',
    ],
)
def test_weights_from_a_column(text, tmp_path):
    (path := tmp_path / "a.bed").write_text(text)
    depth = tracks.coverage(path, {"c": 5, "d": 1}, weights=5, all_chromosomes=True)
    assert_same(depth["c"], [0, 0.5, 2.5, 2, 0] * np.ones(5))
    assert_same(depth["d"], np.zeros(1))
    assert tracks.coverage(path, weights={"c": [1, 3]})["c"].tolist() == [0, 1, 4, 3]


@pytest.mark.parametrize("rest", ["a", "a\t", "a\t\t3", "a\tb", "a\t1 200"])
def test_a_bad_column_of_weights(rest, tmp_path):
    (path := tmp_path / "a.bed").write_text(f"c\t0\t1\ta\t1\nc\t1\t3\t{rest}\n")
    with pytest.raises(ValueError, match="a.bed: line 2"):
        tracks.coverage(path, weights=5)


READS, TWO = {"c": ([0], [2])}, {"c": ([0, 1], [2, 3])}


def test_weights_at_the_ends_of_int64_are_exact():
    depth = tracks.coverage(TWO, weights={"c": [2**63 - 1, -(2**63)]})["c"]
    assert depth.tolist() == [2**63 - 1, -1, -(2**63)]


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda t: tracks.summarize(t, [0], [2], "std"), ValueError, "'std'"),
        (lambda t: tracks.summarize(t, [0], [6]), IndexError, "past the 5 bases"),
        (lambda t: tracks.summarize(t * 1j, [0], [2]), TypeError, "real values"),
        (lambda t: tracks.around(t, [6], 1, 1), IndexError, "the center 6"),
        (lambda t: tracks.around(t, [1.5], 1, 1), TypeError, "integers"),
        (lambda t: tracks.around(t, [1], 2, 3, 2), ValueError, "bins of 2"),
        (lambda t: tracks.around(t, [1], -1, 3), ValueError, "no window"),
        (lambda t: tracks.intervals(t, max_gap=-1), ValueError, "negative"),
        (lambda t: tracks.coverage(READS, weights={"d": [1]}), ValueError, "no chromosome c"),
        (lambda t: tracks.coverage(READS, weights={"c": [1, 2]}), ValueError, "1 intervals"),
        (lambda t: tracks.coverage(READS, weights=5), TypeError, "column of a BED file"),
        (lambda t: tracks.coverage("a.bed", weights=3), ValueError, "column 4 or later"),
        (lambda t: tracks.coverage(READS, weights={"c": [2**63]}), OverflowError, "int64"),
        (lambda t: tracks.coverage(TWO, weights={"c": [2**62] * 2}), OverflowError, "int64"),
        (lambda t: tracks.write_bedgraph("a.bg", t), TypeError, "chromosome: track"),
    ],
)
def test_refusals(call, error, cause):
    with pytest.raises(error, match=cause):
        call(fillz.from_runs([5], [1.0]))
