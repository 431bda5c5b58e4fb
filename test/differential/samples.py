"""Data with long runs, noise, periods, gaps and awkward values."""

import ml_dtypes
import numpy as np
from choices import Draw
from elements import DTYPES, Values, kind, make_complex
from layouts import Encoding


def palette(element: str, is_tame: bool) -> Values:
    """The values worth trying. Tame floats are small integers, so their sums are exact."""
    dtype = DTYPES[element]
    small = [1, 0, 0, 2, -1, 3, 1, -2]
    if kind(element) == "b":
        return np.array([True, False])
    if kind(element) == "i":
        return np.array([*small, 7, 100, np.iinfo(dtype).min, np.iinfo(dtype).max], dtype)
    if kind(element) == "c":
        return np.array([1, 0, 0, 1j, 2 - 1j, -1, 1 + 1j], dtype)
    limits = ml_dtypes.finfo(dtype)
    wild = [0.1, -0.0, np.nan, np.inf, -np.inf, limits.max, limits.smallest_subnormal]
    return np.array(small + ([-0.0] if is_tame else wild), dtype)


def noise(rng: np.random.Generator, element: str, is_tame: bool, count: int) -> Values:
    dtype = DTYPES[element]
    if kind(element) == "b":
        return rng.random(count) < 0.5
    if kind(element) == "i":
        return rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, count, dtype, endpoint=True)
    if kind(element) == "c":
        return make_complex(*(noise(rng, element[8:-1], is_tame, count) for _ in "ri"))
    return (rng.integers(-4, 5, count) if is_tame else rng.normal(0, 9, count)).astype(dtype)


def pattern(draw: Draw, rng: np.random.Generator, count: int, is_periodic: bool = False) -> Values:
    """For each of `count` places, the place whose value it takes."""
    styles = ["runs"] * 3 + ["periods"] * (12 if is_periodic else 2) + ["noise", "same"]
    style = draw.choice("style", styles)
    places = np.arange(count)
    if style in ("noise", "same"):
        return places * (style == "noise")
    mean = draw.choice("mean", [3, 2, 8, 8, 40, 300]) * (3 if style == "periods" else 1)
    starts = np.maximum.accumulate(np.where(rng.random(count) < 1 / mean, places, 0))
    periods = rng.integers(1, 7, count)[starts] if style == "periods" else 1
    return starts + (places - starts) % periods


def draw_data(
    draw: Draw, shape: tuple[int, ...], element: str, is_tame: bool, encoding: Encoding | None
) -> Values:
    """Repeats lie along the last axis, as does the fill, and at times whole slices repeat."""
    fill, levels = (encoding.fill, encoding.levels) if encoding else (None, ())
    draw, rng, count = draw.varying, draw.generator(), int(np.prod(shape))
    options = palette(element, is_tame)
    options = options[: draw.choice("palette", [4, 2, len(options), len(options), len(options)])]
    values = rng.choice(options, count)
    share = draw.choice("noise", [0, 0.3, 1])
    values = np.where(rng.random(count) < share, noise(rng, element, is_tame, count), values)
    values = values[pattern(draw / "values", rng, count, "lz77" in levels)].reshape(shape)
    if shape and (fill is not None or draw.chance("zeros", 20)):
        gaps = rng.random(count) < draw.choice("gaps", [0.5, 0, 0.8, 0.97, 1])
        gaps = gaps[pattern(draw / "gaps at", rng, count)].reshape(shape)
        tile = np.resize(np.zeros(1, values.dtype) if fill is None else fill, shape[-1])
        values = np.where(gaps, tile, values)
    for axis, extent in enumerate(shape[:-1]):
        if (draw / axis).chance("repeats", 40):
            values = values.take(pattern(draw / axis, rng, extent), axis)
    return values
