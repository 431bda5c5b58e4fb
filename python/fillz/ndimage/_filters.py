"""Linear filters. They sum in `float64`, and round as SciPy's do where the output has integers."""

from __future__ import annotations

import functools
import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import NDArray

from fillz._numpy.windows import add_weighted, fold_in_steps, weighted_sum, window
from fillz._symbols import as_stored
from fillz.ndimage._arguments import (
    bordered,
    check_cval,
    chosen_axes,
    delivered,
    for_each_axis,
    kernel_origins,
    known_values,
    mirrored,
    on_all_axes,
    output_dtype,
    with_all_axes,
)

_EPSILON = np.finfo(np.float64).eps


def _prepared(a: Any, weights: Any, output: Any) -> tuple[NDArray[Any], np.dtype[Any], bool]:
    """The weights, the default output, and whether the order of the sum can show in the result."""
    given = known_values(weights)
    wide = np.result_type(a.dtype, given.dtype, np.float64)
    default = np.result_type(a.dtype, np.complex64) if wide.kind == "c" else a.dtype
    truncates = output_dtype(output, default).kind in "biu"
    is_exact = a.dtype.kind in "biu" and wide.kind == "f" and (given == np.trunc(given * 1.0)).all()
    return given.astype(wide), default, truncates and not is_exact


def _correlate(
    input: Any, weights: Any, output: Any, mode: Any, cval: Any, origin: Any, axes: Any, flips: bool
) -> Any:
    a = as_stored(input)
    axes = chosen_axes(axes, a.ndim)
    kernel, default, in_order = _prepared(a, weights, output)
    kernel = with_all_axes(kernel, axes, a.ndim, "weights")
    origins = kernel_origins(origin, axes, a.ndim)
    if flips:
        kernel, origins = np.flip(kernel), mirrored(kernel.shape, origins)
    kernel = np.where(abs(kernel) > _EPSILON, kernel if flips else kernel.conj(), 0)
    if a.ndim == 0:
        return delivered(a * kernel, output, default)
    padded = bordered(a, kernel.shape, origins, mode, cval)
    return delivered(weighted_sum(padded, kernel, in_order), output, default)


def correlate(
    input: Any,
    weights: Any,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The sum of each window times `weights`, as `scipy.ndimage.correlate`."""
    return _correlate(input, weights, output, mode, cval, origin, axes, False)


def convolve(
    input: Any,
    weights: Any,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The sum of each window times the flipped `weights`, as `scipy.ndimage.convolve`."""
    return _correlate(input, weights, output, mode, cval, origin, axes, True)


def _sum_as_scipy(padded: Any, line: NDArray[Any], axis: int, shape: tuple[int, ...]) -> Any:
    """SciPy starts from the last weight, or from the middle one of a symmetric line."""
    last = len(line) - 1
    joined_by = None
    for ufunc in (np.add, np.subtract) if last % 2 == 0 else ():
        unequal = (np.subtract if ufunc is np.add else np.add)(line, line[::-1])[: last // 2]
        if joined_by is None and (abs(unequal) <= _EPSILON).all():
            joined_by = ufunc
    places = [(last,), *((k,) for k in range(last))]
    if joined_by:
        places = [(last // 2,), *((k, last - k) for k in range(last // 2))]  # type: ignore[list-item]
    terms = [
        (line[own[0]], padded, *(on_all_axes(k, [axis], len(shape), 0) for k in own))
        for own in places
    ]
    return fold_in_steps(functools.partial(add_weighted, shape=shape, joined_by=joined_by), terms)


def correlate1d(
    input: Any,
    weights: Any,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: int = 0,
) -> Any:
    """`correlate` along one axis."""
    a = as_stored(input)
    check_cval(a, cval)
    line, default, in_order = _prepared(a, weights, output)
    if line.ndim != 1 or line.size == 0:
        raise RuntimeError(f"no filter weights given: they must be a vector, not {line.shape}")
    axis = normalize_axis_index(axis, a.ndim)
    kernel = with_all_axes(line.conj(), [axis], a.ndim, "weights")
    padded = bordered(a, kernel.shape, on_all_axes(origin, [axis], a.ndim, 0), mode, cval)
    if in_order:
        return delivered(_sum_as_scipy(padded, line, axis, a.shape), output, default)
    return delivered(weighted_sum(padded, kernel, zeros=True), output, default)


def convolve1d(
    input: Any,
    weights: Any,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: int = 0,
) -> Any:
    """`convolve` along one axis."""
    line = np.flip(known_values(weights)).conj()
    return correlate1d(input, line, axis, output, mode, cval, mirrored([line.size], [origin])[0])


def uniform_filter1d(
    input: Any,
    size: int,
    axis: int = -1,
    output: Any = None,
    mode: str = "reflect",
    cval: Any = 0.0,
    origin: int = 0,
) -> Any:
    """The mean of each stretch of `size` elements, as `scipy.ndimage.uniform_filter1d`."""
    a, size = as_stored(input), operator.index(size)
    axis = normalize_axis_index(axis, a.ndim)
    if size < 1:
        raise RuntimeError(f"incorrect filter size {size}")
    sizes, origins = on_all_axes(size, [axis], a.ndim, 1), on_all_axes(origin, [axis], a.ndim, 0)
    padded = bordered(a, sizes, origins, mode, cval)
    wide = padded.astype(np.result_type(padded.dtype, np.float64))
    return delivered(window(wide, name="add", axis=axis, size=size) / size, output, a.dtype)


def uniform_filter(
    input: Any,
    size: Any = 3,
    output: Any = None,
    mode: Any = "reflect",
    cval: Any = 0.0,
    origin: Any = 0,
    *,
    axes: Any = None,
) -> Any:
    """The mean of each box, as `scipy.ndimage.uniform_filter`: each axis rounds to the output."""
    a = as_stored(input)
    axes, dtype = chosen_axes(axes, a.ndim), output_dtype(output, a.dtype)
    settings = (for_each_axis(given, len(axes)) for given in (size, mode, origin))
    for axis, own_size, own_mode, own_origin in zip(axes, *settings, strict=True):
        if own_size > 1:
            a = uniform_filter1d(a, int(own_size), axis, dtype, own_mode, cval, own_origin)
    return delivered(a, output, dtype)
