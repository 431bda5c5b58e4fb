"""JAX functions on Fillz arrays, against XLA."""

import subprocess
import sys

import numpy as np
import pytest

import fillz

jax = pytest.importorskip("jax")

import jax.numpy as jnp  # noqa: E402
from jax import lax  # noqa: E402

import fillz.jax  # noqa: E402

RNG = np.random.default_rng(0)
A, B = RNG.integers(0, 6, (2, 3, 4), "u1").repeat(4, 1).repeat(16, 2) * np.uint8(50)
NOISE = RNG.integers(0, 250, A.shape, "u1")
WEIGHTS = RNG.integers(-4, 5, (3, 3)).astype("f4")
SPECIAL = np.array([0.0, np.nan, -0.0, 3e10, -1, -np.inf, -0.0, 0.0, 300.5, -np.nan, -1], "f4")
ROWS = np.array([3, -1, 3, 40, 0, 11])


def convolve(a):
    return lax.conv(a.astype("f4")[None, None], WEIGHTS[None, None], (1, 1), "SAME")[0, 0]


def pool(a, size=2, stride=2):
    return lax.reduce_window(a, np.uint8(0), lax.max, (size, size), (stride, stride), "SAME")


def spread(a, b):
    """Grows a seed within a mask until nothing changes."""

    def step(state):
        return pool(state[0], 3, 1) * (b > 0), state[0]

    return lax.while_loop(lambda state: (state[0] != state[1]).any(), step, (a, b))[0]


def check(function, *arguments, format="rle"):
    stored = [fillz.asarray(x, format) if np.ndim(x) else x for x in arguments]
    results = fillz.jax.jit(function)(*stored)

    def compare(ours, theirs):
        np.testing.assert_array_equal(np.asarray(ours), np.asarray(theirs), strict=True)

    jax.tree.map(compare, results, jax.jit(function)(*arguments))
    return results


COMPRESSED = {
    "where": lambda a, b: jnp.where(a == 100, b, a),
    "convolution": lambda a, b: convolve(a),
    "pool": lambda a, b: pool(a),
    "table": lambda a, b: jnp.arange(256.0)[::-1][a],
    "while": spread,
    "cond": lambda a, b: lax.cond(a.sum() > 9, lambda: a + b, lambda: a - b),
    "switch": lambda a, b: lax.switch(a[0, 0] % 2, [lambda: a // 3, lambda: b, lambda: a & b]),
    "sort": lambda a, b: (jnp.sort(a), jnp.sort(b.astype("f4"))),
    "slices": lambda a, b: jnp.concatenate([a[2:, ::-1], jnp.pad(b[:3, 4:], ((0, 1), (4, 0)))]),
    "set a slice": lambda a, b: a.at[2:9, 5:40].set(7),
    "cummax": lambda a, b: (lax.cummax(a, 1), lax.cummin(a, 0, reverse=True)),
}
OTHERS = {
    "iou": lambda a, b: ((a > 0) & (b > 0)).sum() / ((a > 0) | (b > 0)).sum(),
    "one hot": lambda a, b: jax.nn.one_hot(a // 50, 6).sum((0, 1)),
    "cumsum": lambda a, b: (a.cumsum(0, "i4"), a.cumsum(1, "f4"), lax.cumsum(b, 1, reverse=True)),
    "argmax": lambda a, b: (a.argmax(1), b.astype("f4").argmin(0), a.argmax()),
    "segments": lambda a, b: [
        reduce(a.ravel(), b.ravel() // 50, 5)
        for reduce in (jax.ops.segment_sum, jax.ops.segment_max, jax.ops.segment_prod)
    ],
    "rows": lambda a, b: (a[ROWS], a.at[ROWS].set(b[:6]), a.at[ROWS, 3:9].subtract(b[:6, :6])),
    "batched": lambda a, b: jax.vmap(lambda x, k: x.at[k].min(9))(a, b[:, :3] // 4),
    "argsort": lambda a, b: (jnp.argsort(a, 0), jnp.lexsort((a, b)), lax.top_k(b, 20)),
    "constant mask": lambda a, b: jnp.where(NOISE > 99, a, b),
    "rows of a reshape": lambda a, b: a.reshape(6, 128).sum(1),
    "transposes": lambda a, b: a[:, :12] + b[:, :12].T + NOISE[:, :12],
    "gradient": lambda a, b: jax.grad(
        lambda x: lax.reduce_window(x, -np.inf, lax.max, (2, 3), (2, 2), "SAME").sum()
    )(a.astype("f4")),
}


@pytest.mark.parametrize("name", COMPRESSED)
def test_a_result_stays_compressed(name):
    results = jax.tree.leaves(check(COMPRESSED[name], A, B))
    assert {result.format for result in results} == {"dense,rle"}


@pytest.mark.parametrize("dtype", ["?", "i4", "f4", jnp.bfloat16])
def test_any_dtype_stays_compressed(dtype):
    assert check(jnp.maximum, A.astype(dtype), B.astype(dtype)).format == "dense,rle"


@pytest.mark.parametrize("name", OTHERS)
def test_a_function_agrees_with_xla(name):
    check(OTHERS[name], A, B)


@pytest.mark.parametrize("name", ["convolution", "while", "slices"])
def test_short_runs_give_the_same_results(name):
    check(COMPRESSED[name], NOISE, B)


@pytest.mark.parametrize("format", ["csr", "coo", "runmap", "lz77", "dense,rle@1,0", "dense"])
def test_the_format_does_not_change_the_answer(format):
    check(lambda a, b: pool(jnp.maximum(a, b) + 1)[1:] * 2, A, B, format=format)


def test_special_floats_are_sorted_and_cast_as_by_xla():
    def function(x):
        bits = lax.bitcast_convert_type(jnp.sort(x)[:-2], "i4")
        return bits, jnp.argsort(x), lax.top_k(x, 5), x.astype("u1"), x.astype("i4"), x.argmax()

    check(function, SPECIAL)


def test_arrays_without_elements():
    def function(a):
        none = jnp.diff(a[:1], axis=0)
        return none, none.sum(0), none.max(1), none.any(), jnp.unique(a[0], size=3)

    check(function, A)


def test_an_unsigned_index_past_the_end_is_clamped():
    def function(a, k):
        pairs = jax.vmap(lambda start: lax.dynamic_slice_in_dim(a, start, 2))(jnp.stack([k, k]))
        return a[k], lax.dynamic_update_slice_in_dim(a, a[:2], k, 0), pairs

    with jax.enable_x64():
        check(function, NOISE, np.uint64(2**63))


def test_argmax_skips_runs():
    a = fillz.from_runs(np.array([5, 15, 20]) * 10**8, np.array([3, 9, 9]))
    for dtype in "u1", "i4", "f4":
        function = fillz.jax.jit(lambda x: (x.argmax(), x.argmin()))
        assert function.explain(a.astype(dtype)).count(": guard") >= 1
        assert function(a.astype(dtype)) == (5 * 10**8, 0)


def test_nothing_is_expanded():
    # A dense intermediate would take a terabyte.
    a = fillz.from_runs(np.array([1, 2, 4]) * 250 * 10**9, np.array([3, 9, 5], "u1"))

    def function(a):
        doubled = jnp.pad(a * 2, 1)
        return jnp.maximum(doubled[2:], doubled[:-2]), doubled.max()

    widened, peak = fillz.jax.jit(function)(a)
    ends, values = widened.runs()
    assert (ends.tolist(), values.tolist()) == (
        [250 * 10**9 - 1, 500 * 10**9 + 1, 10**12],
        [6, 18, 10],
    )
    assert peak == 18


def test_a_large_dense_result_gives_a_warning():
    with pytest.warns(fillz.EfficiencyWarning):
        fillz.jax.jit(jnp.cumsum)(fillz.from_runs([2 * 10**7], np.array([1], "i4")))


def test_arguments_are_pytrees_and_numbers_are_weak():
    traces = []

    @fillz.jax.jit
    def function(maps, *, offset):
        traces.append(offset)
        return {"sum": maps["a"] + maps["b"] + offset}

    for offset in 1, 2:
        result = function({"a": fillz.asarray(A, "rle"), "b": jnp.asarray(B)}, offset=offset)
        np.testing.assert_array_equal(np.asarray(result["sum"]), A + B + offset, strict=True)
    assert len(traces) == 1
    inside = jax.jit(lambda x: function({"a": x, "b": x}, offset=1))(A)
    np.testing.assert_array_equal(inside["sum"], A + A + 1)


def test_ids_that_jax_would_wrap_are_refused():
    ids = fillz.from_runs([5, 9], np.array([1, 2**40]))
    with pytest.raises(OverflowError, match="jax_enable_x64"):
        fillz.jax.jit(jnp.max)(ids)
    with jax.enable_x64():
        assert fillz.jax.jit(jnp.max)(ids) == 2**40


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: jnp.fft.fft(x), "stablehlo.fft: .* with jax.jit"),
        (lambda x: jnp.linalg.cholesky(x), "stablehlo.custom_call: it calls into XLA"),
        (lambda x: x.at[ROWS].apply(jnp.sin), "stablehlo.scatter: .* unique_indices=True"),
    ],
)
def test_a_refusal_names_the_line_and_the_op(function, message):
    with pytest.raises(NotImplementedError, match=rf"test_jax.py:\d+: .* {message}"):
        fillz.jax.jit(function)(WEIGHTS)


def test_without_jax_the_extra_is_named():
    script = "import sys; sys.modules['jax'] = None; import fillz.jax"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'fillz[jax]'" in run.stderr
