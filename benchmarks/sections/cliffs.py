"""Cliffs.

Every NumPy function that Fillz has runs along each axis and in each format, beside NumPy on the
dense data. A cliff is an expression that takes over 1.5 times NumPy's time. Where NumPy gives a
view, it also copies that. The operands are `uint8` and `float32` matrices of 2,000 × 2,000, and a
volume of 160³: a few boxes for the formats of runs, repeating tiles for `lz77`, and scattered
points for `csr`. The vast operands are vectors of 10¹⁰ elements with 10⁵ runs, and a sparse tensor
of 10¹⁸ elements with 1,000 entries. On those, a cliff is an expression that takes over a second.
"""

import re
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from harness import Session
from scipy import sparse
from tables import duration, times

import fillz

SIDE, EDGE, WORST = 2000, 160, 15
FORMATS = ["rle", "rle,rle", "runmap", "lz77", "csr"]

# `a` and `b` are integers, `f` is `a` as floats, `m` is a mask and `c` is the volume. The other
# names are NumPy arrays. An expression with `k` runs along each axis.
EXPRESSIONS = """
a + b; a * 3; a > b; f * v; f * v[:, None]; a + b.T; np.sqrt(f); np.divmod(a, 7); np.modf(f); f ** 2
np.where(m, a, b); np.clip(a, 3, 9); np.round(f); np.nan_to_num(f); a.astype('i4'); a.view('i1')
np.isclose(f, 1); np.allclose(f, f); np.array_equal(a, b); np.real(f); a.copy(); np.ones_like(a)
a.sum(); a.sum(k); f.sum(k); a.prod(k); a.min(); a.max(k); np.ptp(a, k); m.any(k); m.all(k)
a.argmax(); a.argmax(k); f.argmin(k); np.count_nonzero(a); np.count_nonzero(a, k); f.mean(k)
f.std(k); f.var(); np.average(f, k, v); np.nansum(f, k); np.nanmax(f, k); np.nanmean(f, k)
np.nanstd(f, k); f - f.mean(k, keepdims=True); np.bitwise_or.reduce(a, k); a.cumsum(k)
a.cumprod(k); np.maximum.accumulate(a, k); np.add.reduceat(f, cuts, k); np.diff(a, axis=k)
a.take(p, k); a.take(np.sort(p[:500]), k); a[keep]; a[:, keep]; a[np.ix_(p, p)]; a[ii, jj]; a[m]
np.extract(m, a); a[5:-5, 5:-5]; a[::2]; a[:, ::2]; np.flip(a, k); np.roll(a, 5); np.roll(a, 5, k)
a.ravel(); a.T.ravel(); a.reshape(-1, 8); a.reshape(500, 4, 500, 4).max((1, 3)); np.pad(a, 3)
np.broadcast_to(a, (3, *a.shape)); np.broadcast_to(a[:, :, None], (*a.shape, 2)).reshape(len(a), -1)
np.concatenate([a, b], k); np.stack([a, b], k); np.stack([a, b], 2); np.split(a, 8, k)
np.stack([a[i] for i in range(500)]); np.concatenate(np.split(a, 50, k), k)
np.nonzero(m); np.flatnonzero(m); np.argwhere(m); np.unique(a, return_counts=True)
np.isin(a, p[:50])
np.bincount(a.ravel()); np.histogram(f, 16); np.digitize(f, edges); np.searchsorted(edges, f)
f @ v; v @ f; f @ w; w.T @ f; np.vdot(f, f); np.einsum('ij,ij->i', f, f); np.outer(f[900], f[1100])
c.sum(k); c.max(k); c.argmax(k); c.take(q, k); c.cumsum(k); c[c[:, :, 80] > 0]; c + c.T
np.roll(c, (1, 1, 1), (0, 1, 2)); np.pad(c, 1); c[:, :, 80]
"""
# `t` and `u` are vectors, `both` is their stack, and `h` is the sparse tensor.
VAST = """
both.sum(0); both.mean(0); both.std(0); both.max(0); both.argmax(0); both.cumsum(0); both @ both.T
both[:, t > 25]; np.stack([t, u], 1)[t > 25]; t[u > 25]; t[::7]; t[::-1]; np.roll(t, 5); np.diff(t)
t.reshape(-1, 2).max(1); t.reshape(-1, 50).mean(1); t.reshape(1000, -1).sum(0)
t.reshape(1000, -1).argmax(0); np.broadcast_to(t[:9], (10**10, 9)).sum(); np.unique(t)
fillz.tracks.means(t, starts, starts + 10**9); np.add.reduceat(t, starts)
h.argmax(); h.sum(0); h.sum(1); h.sum(2); h.max((0, 2)); h.reshape(-1, 1000).sum(); h + h.T
"""


def expressions(text: str) -> Iterator[str]:
    for expression in map(str.strip, text.strip().replace("\n", ";").split(";")):
        code = compile(expression, "", "eval")
        axes = range(2 + ("c" in code.co_names)) if "k" in code.co_names else [0]
        yield from dict.fromkeys(re.sub(r"\bk\b", str(k), expression) for k in axes)


def compressible(rng: np.random.Generator, format: str, *shape: int) -> Any:
    x = np.zeros(shape, "u1")
    if format == "lz77":
        x[...] = np.resize(rng.integers(0, 20, (8, 1, 7)), (*shape[:-1], 7)).take(
            np.arange(shape[-1]) % 7, -1
        )
    elif format == "csr":
        x.flat[rng.integers(0, x.size, x.size // 1000)] = rng.integers(1, 20, x.size // 1000)
    else:
        for label in range(1, 21):
            corners = [rng.integers(n) for n in shape]
            x[tuple(slice(s, s + n // 3) for s, n in zip(corners, shape, strict=True))] = label
    return x


def operands(format: str) -> tuple[dict[str, Any], dict[str, Any]]:
    rng = np.random.default_rng(0)
    a, b = (compressible(rng, format, SIDE, SIDE) for _ in range(2))
    data = {"a": a, "b": b[::-1].copy(), "f": a.astype("f4"), "m": b > 10}
    ours = {name: fillz.asarray(x, format) for name, x in data.items()}
    data["c"] = compressible(rng, format, EDGE, EDGE, EDGE)
    ours["c"] = fillz.asarray(
        data["c"], {"rle,rle": "rle,rle,rle", "csr": "csf"}.get(format, format)
    )
    shared = {
        "np": np,
        "p": rng.permutation(SIDE),
        "q": rng.permutation(EDGE),
        "keep": rng.random(SIDE) < 0.5,
        "cuts": np.arange(0, SIDE, 40),
        "edges": np.arange(0.5, 20, dtype="f4"),
        "v": rng.random(SIDE, "f4"),
        "w": rng.random((SIDE, 64), "f4"),
        "ii": rng.integers(0, SIDE, 10**5),
        "jj": rng.integers(0, SIDE, 10**5),
    }
    return ours | shared, data | shared


def least_time(work: Callable[[], Any]) -> tuple[float, Any]:
    """The first call also compiles, and touches new memory."""
    seconds: list[float] = []
    while len(seconds) < 3 or (len(seconds) < 8 and sum(seconds[2:]) < 0.02):
        result = None  # Its memory can then be used again.
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def parts_of(result: Any) -> list[Any]:
    return list(result) if isinstance(result, list | tuple) else [result]


def copied(code: Any, names: dict[str, Any]) -> list[Any]:
    return [
        x if getattr(x, "base", None) is None else x.copy() for x in parts_of(eval(code, names))
    ]


def bench_floor(session: Session) -> None:
    fillz.set_num_threads(1)
    rows = []
    for format in FORMATS:
        ours, dense = operands(format)
        for expression in expressions(EXPRESSIONS):
            code = compile(expression, "", "eval")
            with warnings.catch_warnings(action="ignore"):
                seconds, result = least_time(partial(eval, code, ours))
                peer, expected = least_time(partial(copied, code, dense))
            for got, wanted in zip(parts_of(result), expected, strict=True):
                got = np.asarray(got)
                if not np.array_equal(got, wanted):
                    np.testing.assert_allclose(got, wanted, 1e-3, 1e-2, err_msg=expression)
            rows.append((seconds / peer, format, expression, seconds))

    header = ["Format", "Expressions", "Cliffs", "The median, as fast as NumPy"]
    for format in FORMATS:
        ratios = np.array([ratio for ratio, own, *_ in rows if own == format])
        cells = [str(len(ratios)), str(np.sum(ratios > 1.5)), times(1 / np.median(ratios))]
        session.table("By format", header).append([f"`{format}`", *cells])
    header = ["Expression", "Format", "A call", "As long as NumPy"]
    for place, (ratio, format, expression, seconds) in enumerate(sorted(rows, reverse=True)):
        table = ("The worst", header) if place < WORST else ("The others", header, False)
        session.table(*table).append(
            [f"`{expression}`", f"`{format}`", duration(seconds), times(ratio)]
        )


def bench_vast(session: Session) -> None:
    fillz.set_num_threads(1)
    rng, length = np.random.default_rng(0), 10**10
    names = {"np": np, "fillz": fillz, "starts": rng.integers(0, length - 10**9, 10**5)}
    for name in "tu":
        ends = np.union1d(rng.integers(1, length, 10**5), length)
        names[name] = fillz.from_runs(ends, rng.integers(0, 50, len(ends), "i4"))
    names["both"] = np.stack([names["t"], names["u"]])
    entries = rng.random(1000), rng.integers(0, 10**6, (3, 1000))
    names["h"] = fillz.asarray(sparse.coo_array(entries, (10**6,) * 3))
    rows = [(least_time(partial(eval, text, names))[0], text) for text in expressions(VAST)]
    for place, (seconds, expression) in enumerate(sorted(rows, reverse=True)):
        title = (
            f"The slowest of {len(rows)} on vast operands" if place < 5 else "The other vast ones"
        )
        session.table(title, ["Expression", "A call"], place < 5).append(
            [f"`{expression}`", duration(seconds)]
        )
