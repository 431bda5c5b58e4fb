"""That compression saves work, counted in evaluations of a kernel's body and in stored values."""

import math
import re
import subprocess

import cv2
import numpy as np
import pytest
import scipy.sparse
from pack_tool import BUILD, ROOT

import fillz
from fillz import _core

LONG = 600_000


@pytest.fixture
def run(tmp_path):
    """Gives the result of a statement or an MLIR file, and how often its body was evaluated."""

    def run(kernel, *options, **inputs):
        is_file = kernel.endswith(".mlir")
        command = [BUILD / "bin" / "fillz-run", *([] if is_file else ["-e"]), kernel, *options]
        for name, array in inputs.items():
            fillz.save(tmp_path / f"{name}.fz", array)
            command += ["-i", f"{name}.fz" if is_file else f"{name}={name}.fz"]
        command += ["-o", "out.fz" if is_file else "y=out.fz", "--count-evaluations"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return fillz.load(tmp_path / "out.fz"), int(
            re.findall(r"evaluations: (\d+)", done.stdout)[0]
        )

    return run


def random_runs(count, extent=LONG, seed=0):
    """Neighbours differ, and no value is zero."""
    rng = np.random.default_rng(seed)
    ends = np.r_[np.sort(rng.choice(extent - 1, count - 1, replace=False)) + 1, extent]
    return fillz.from_runs(ends, 1 + rng.integers(1, 99, count).cumsum() % 100)


def repeating(period, extent=LONG):
    """An lz77 vector of one token."""
    structure = [[0, 1], [extent], [0], [period], [period]]
    return _core.assemble("lz77", [extent], structure, np.arange(1, period + 1) * period)


def same(ours, expected):
    np.testing.assert_array_equal(np.asarray(ours), expected)


def test_dense_operands_are_evaluated_once_an_element(run):
    assert run("y[i] = a[i] + 1", a=fillz.asarray(np.arange(1000), "dense"))[1] == 1000


def test_two_operands_are_evaluated_once_a_run(run):
    a, b = random_runs(300), random_runs(200, seed=1)
    result, evaluations = run("y[i] = a[i] + b[i]", a=a, b=b)
    same(result, np.asarray(a) + np.asarray(b))
    assert result.stored <= evaluations <= 500


def test_equal_neighbours_are_joined(run):
    assert run("y[i] = a[i] > 0", a=random_runs(300))[0].stored == 1


def test_runs_of_rows_are_evaluated_once(run):
    image = np.repeat(np.arange(30).reshape(3, 10), 1000, axis=0)
    result, evaluations = run("y[i,j] = a[i,j] * 3", a=fillz.asarray(image, "rle,dense"))
    same(result, image * 3)
    assert evaluations == result.stored == 30


def test_a_map_of_lz77_computes_on_its_literals(run):
    rng = np.random.default_rng(0)
    values = rng.integers(0, 2**40, (4, 500))[rng.integers(0, 4, 200)]
    a = fillz.asarray(values, "lz77")
    result, evaluations = run("y[i,j] = a[i,j] * 3", a=a)
    same(result, values * 3)
    assert evaluations <= a.stored <= 2 * 4 * 500  # The encoder finds earlier rows.
    assert result.nbytes <= a.nbytes


def test_periods_2_and_3_compute_6_values(run):
    a, b = repeating(2), repeating(3)
    result, evaluations = run("y[i] = a[i] + b[i]", a=a, b=b)
    same(result, np.asarray(a) + np.asarray(b))
    assert evaluations == result.stored == 6


def test_fill_regions_of_2_and_3_compute_6_values(run):
    tiles = {"a": [1, 2], "b": [10, 20, 30]}
    inputs = {k: fillz.asarray(np.resize(tile, LONG), "csr", tile) for k, tile in tiles.items()}
    result, evaluations = run("y[i] = a[i] + b[i]", "-f", "y=lz77", **inputs)
    same(result, np.resize([11, 22, 31, 12, 21, 32], LONG))
    assert evaluations == result.stored == 6


def test_an_lcm_beyond_the_segment_costs_nothing_extra(run):
    periods = [997, 991, 983, 977, 971, 967, 953]
    assert math.lcm(*periods) > 2**64
    inputs = {f"a{period}": repeating(period, 5000) for period in periods}
    result, evaluations = run("y[i] = " + " + ".join(f"{name}[i]" for name in inputs), **inputs)
    same(result, sum(map(np.asarray, inputs.values())))
    assert evaluations == 5000


@pytest.mark.parametrize(
    ("operator", "ufunc"),
    [
        ("+", np.add),
        ("*", np.multiply),
        ("min", np.minimum),
        ("max", np.maximum),
        ("&", np.bitwise_and),
        ("|", np.bitwise_or),
        ("^", np.bitwise_xor),
    ],
)
def test_reductions_factor_out_runs_and_periods(run, operator, ufunc):
    for a, most in (random_runs(300), 300), (repeating(7), 2 * 7):
        result, evaluations = run(f"y {operator}= 2 * a[i] + 1", a=a)
        same(result, ufunc.reduce(2 * np.asarray(a) + 1))
        assert evaluations <= most


def test_a_reduction_of_two_periods_computes_their_lcm(run):
    a, b = repeating(2, LONG + 5), repeating(3, LONG + 5)
    result, evaluations = run("y += a[i] * b[i]", a=a, b=b)
    same(result, np.asarray(a) @ np.asarray(b))
    assert evaluations <= 6 + 5


def test_a_run_multiplies_a_difference_of_prefix_sums(run):
    rows = np.stack([random_runs(30, 1000, seed) for seed in range(50)])
    x = np.arange(1000)
    result, evaluations = run("y[i] += a[i,j] * x[j]", a=rows, x=fillz.asarray(x, "dense"))
    same(result, np.asarray(rows) @ x)
    assert evaluations <= rows.stored + len(x)


def test_csr_times_a_vector_visits_stored_entries(run):
    matrix = np.random.default_rng(0).integers(1, 300, (200, 300))
    matrix[matrix > 5] = 0
    a, x = fillz.asarray(matrix, "csr"), fillz.asarray(np.arange(300), "dense")
    result, evaluations = run("y[i] += a[i,j] * x[j]", a=a, x=x)
    same(result, matrix @ np.arange(300))
    assert evaluations == a.stored


@pytest.mark.parametrize("format", ["rle", "csr"])
@pytest.mark.parametrize(
    ("body", "function"),
    [
        ("m[i] * a[i]", np.multiply),
        ("m[i] & a[i]", np.bitwise_and),
        ("where(m[i] != 0, a[i], 0)", lambda m, a: np.where(m, a, 0)),
    ],
)
def test_an_annihilator_skips_the_other_operand(run, format, body, function):
    a, m = random_runs(100_000), fillz.from_runs([1000, 1010, LONG], [0, 7, 0]).asformat(format)
    result, evaluations = run(f"y[i] = {body}", m=m, a=a)
    same(result, function(np.asarray(m), np.asarray(a)))
    assert evaluations < 1000


def test_a_stencil_costs_in_proportion_to_runs(run):
    a = random_runs(100)
    result, evaluations = run("y[i] = a[i] - 2 * a[i+1] + a[i+2]", a=a)
    same(result, np.diff(np.asarray(a), 2))
    assert evaluations <= 3 * 100


def test_a_sum_over_indices_takes_a_step_a_run(run):
    a = random_runs(100)
    result, evaluations = run("y += a[i] * i", a=a)
    same(result, np.asarray(a) @ np.arange(LONG))
    assert evaluations <= 2 * 100


def test_a_subtitled_terminal_frame_keeps_its_repeats(run):
    rng = np.random.default_rng(0)
    frame = np.full((360, 640, 3), 30, "u1")
    for line in range(1, 22):
        words = " ".join(rng.choice(["make", "test", "ls", "-l", "done", "ok", "build/"], 12))
        cv2.putText(frame, words, (4, 16 * line), cv2.FONT_HERSHEY_PLAIN, 1, (90, 220, 90))
    text = np.zeros(frame.shape[:2], "u1")
    cv2.putText(text, "Subtitle", (200, 330), cv2.FONT_HERSHEY_SIMPLEX, 1.5, 255, 3)
    format = "dense,lz77,dense"
    result, evaluations = run(
        str(ROOT / "examples" / "kernels" / "subtitle.mlir"),
        frame=fillz.asarray(frame, format),
        text=fillz.asarray(text, "rle"),
        mask=fillz.asarray(text > 0, "rle"),
    )
    expected = np.where(text[..., None] > 0, text[..., None], frame)
    same(result, expected)
    assert result.nbytes <= 1.5 * fillz.asarray(expected, format).nbytes
    assert evaluations < frame.size / 4


def test_a_sparse_product_with_a_transpose_costs_what_its_terms_do(run):
    matrix = scipy.sparse.random_array((2000, 2000), density=1e-3, format="csr", rng=0)
    terms = int((np.diff(matrix.tocsc().indptr) ** 2).sum())
    a = fillz.asarray(matrix, "csr")
    result, evaluations = run("y[i,j] += a[i,k] * a[j,k]", "-f", "y=csr", a=a)
    np.testing.assert_allclose(np.asarray(result), (matrix @ matrix.T).toarray())
    assert evaluations <= terms + 4 * matrix.nnz
