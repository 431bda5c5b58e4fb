"""Resizing by nearest neighbours."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from fillz._numpy.joining import pad_along
from fillz._symbols import as_stored
from fillz.ndimage._arguments import delivered, for_each_axis, output_dtype, pad_mode


def _sources(size: int, wanted: int, mode: str, grid_mode: bool) -> tuple[Any, Any]:
    """The element that each new one copies, and whether it lies outside instead."""
    steps: Any = np.arange(wanted)
    if grid_mode:
        places = (steps + 0.5) * (size / max(wanted, 1)) - 0.5
    else:
        places = steps * ((size - 1) / (wanted - 1) if wanted > 1 else 1.0)
    is_before, is_after = places < 0, places > size - 1
    nearest = np.clip(np.floor(places + 0.5), 0, size - 1).astype(np.int64)
    if mode == "wrap":
        nearest[is_before], nearest[is_after] = size - 1, 0
    return nearest, (is_before | is_after) & (mode == "constant")


def zoom(
    input: Any,
    zoom: Any,
    output: Any = None,
    order: int = 3,
    mode: str = "constant",
    cval: Any = 0.0,
    prefilter: bool = True,
    *,
    grid_mode: bool = False,
) -> Any:
    """Resize by a factor for each axis, as `scipy.ndimage.zoom`. `order` must be 0."""
    if order != 0:
        raise TypeError(f"Fillz does not implement zoom of order {order}; pass order=0")
    a = as_stored(input)
    pad_mode(mode)
    if grid_mode and mode in ("constant", "wrap"):
        warnings.warn(f"It is recommended to use mode = grid-{mode} with grid_mode", stacklevel=2)
    if a.ndim == 0:
        raise RuntimeError("input and output rank must be > 0")
    factors = for_each_axis(zoom, a.ndim)
    shape = [round(size * float(factor)) for size, factor in zip(a.shape, factors, strict=True)]
    if min(shape) < 0:
        raise ValueError(f"the zoom {zoom} must not be negative")
    dtype = output_dtype(output, a.dtype)
    if prefilter and all(factor == 1 for factor in factors):  # SciPy then does not round.
        return delivered(a.astype(dtype), output, dtype)

    def rounded(values: Any) -> Any:
        if dtype.kind not in "iu" or values.dtype == dtype:
            return values.astype(dtype)
        return np.trunc(values + np.where(values > 0, 0.5, -0.5)).astype(dtype)

    result, border = rounded(a), rounded(as_stored([cval]))[0]
    # What shrinks goes first, so that nothing is copied in vain.
    for axis in sorted(range(a.ndim), key=lambda k: factors[k]):
        nearest, is_outside = _sources(a.shape[axis], shape[axis], mode, grid_mode)
        if shape[axis] != a.shape[axis]:
            result = np.take(result, nearest[~is_outside], axis)
        if is_outside.any():
            before = int(is_outside.argmin())
            result = pad_along(result, border, axis, before, int(is_outside.sum()) - before)
    return delivered(result, output, dtype)
