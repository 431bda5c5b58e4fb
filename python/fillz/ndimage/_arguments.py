"""What SciPy's filters have in common: axes, origins, border modes and outputs."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import NDArray

from fillz._dtypes import kind_of
from fillz._methods import ArrayMethods
from fillz._numpy.joining import pad_with
from fillz._numpy.padding import extend
from fillz._symbols import Traced, as_stored

#: The mode of `numpy.pad` for each of SciPy's.
_PAD_MODES = {
    "constant": "constant",
    "grid-constant": "constant",
    "reflect": "symmetric",
    "grid-mirror": "symmetric",
    "mirror": "reflect",
    "nearest": "edge",
    "wrap": "wrap",
    "grid-wrap": "wrap",
}


def pad_mode(mode: Any) -> str:
    if not isinstance(mode, str):
        raise RuntimeError("A sequence of modes is not supported for this filter")
    if mode not in _PAD_MODES:
        raise RuntimeError(f"boundary mode not supported: {mode!r}")
    return _PAD_MODES[mode]


def real_input(input: Any) -> Any:
    a = as_stored(input)
    if a.dtype.kind == "c":
        raise TypeError("Complex type not supported")
    return a


def chosen_axes(axes: Any, ndim: int) -> tuple[int, ...]:
    return tuple(range(ndim)) if axes is None else normalize_axis_tuple(axes, ndim)


def for_each_axis(given: Any, count: int) -> list[Any]:
    if isinstance(given, str) or not np.iterable(given):
        return [given] * count
    if len(values := list(given)) != count:
        raise RuntimeError(f"a sequence must have a value for each of {count} axes, not {given}")
    return values


def on_all_axes(values: Any, axes: Sequence[int], ndim: int, default: Any) -> list[Any]:
    if type(values) is int and values == default:
        return [default] * ndim
    given = dict(zip(axes, for_each_axis(values, len(axes)), strict=True))
    return [given.get(axis, default) for axis in range(ndim)]


def kernel_origins(origin: Any, axes: Sequence[int], ndim: int) -> list[Any]:
    """As in SciPy, the origins of a kernel that spans all axes ignore the order of `axes`."""
    return on_all_axes(origin, range(ndim) if len(axes) == ndim else axes, ndim, 0)


def known_values(kernel: Any, dtype: Any = None) -> NDArray[Any]:
    if isinstance(kernel, Traced):
        raise TypeError("a footprint or weights cannot be an argument of a jit function")
    return np.asarray(kernel, dtype)


def with_all_axes(kernel: NDArray[Any], axes: Sequence[int], ndim: int, name: str) -> NDArray[Any]:
    """As in SciPy, the kernel's dimensions go to the chosen axes in rising order."""
    if kernel.ndim != len(axes) or kernel.size == 0:
        raise RuntimeError(
            f"{name}.ndim ({kernel.ndim}) must match len(axes) ({len(axes)}), "
            f"and its shape {kernel.shape} must not be empty"
        )
    if len(axes) == ndim:
        return kernel
    return np.expand_dims(kernel, [axis for axis in range(ndim) if axis not in axes])


def reaches(sizes: Sequence[int], origins: Sequence[Any]) -> list[int]:
    """How many places of a window lie before its element."""
    before = [size // 2 + operator.index(at) for size, at in zip(sizes, origins, strict=True)]
    if not all(0 <= reach < size for reach, size in zip(before, sizes, strict=True)):
        raise ValueError(f"invalid origin {origins} for a window of shape {tuple(sizes)}")
    return before


def mirrored(sizes: Sequence[int], origins: Sequence[Any]) -> list[int]:
    """The origins of a window that is flipped along every axis."""
    return [-at - (size % 2 == 0) for size, at in zip(sizes, origins, strict=True)]


def check_cval(a: Any, cval: Any) -> None:
    if np.iscomplexobj(cval) and a.dtype.kind != "c":
        raise ValueError(f"the input is real, so cval cannot be complex: {cval}")


def bordered(a: Any, sizes: Sequence[int], origins: Sequence[Any], mode: Any, cval: Any) -> Any:
    """The array with the margins that windows of these sizes need."""
    before, mode = reaches(sizes, origins), pad_mode(mode)
    after = [size - 1 - reach for size, reach in zip(sizes, before, strict=True)]
    if mode == "constant" or a.size == 0:
        check_cval(a, cval)
        with np.errstate(all="ignore"):
            held = np.array(cval).astype(a.dtype)
        if held.item() != cval:
            a, held = a.astype(np.result_type(a.dtype, np.float64)), np.array(cval)
        return pad_with(a, held[()], before=before, after=after)
    for axis in range(a.ndim):
        a = extend(a, axis, before[axis], after[axis], mode)
    return a


def output_dtype(output: Any, default: Any) -> np.dtype[Any]:
    if isinstance(output, ArrayMethods):
        raise TypeError("output= is a dtype or a NumPy array; assign the result to a Fillz array")
    if isinstance(output, np.ndarray):
        return output.dtype.newbyteorder("=")
    return np.dtype(default if output is None else output)


def delivered(result: Any, output: Any, default: Any) -> Any:
    if output is None and result.dtype == default:
        return result
    dtype = output_dtype(output, default)
    if result.dtype.kind == "c" and dtype.kind != "c":
        if not isinstance(output, type | np.dtype):
            raise RuntimeError(f"output must have complex dtype, not {dtype}")
        warnings.warn("promoting specified output dtype to complex", stacklevel=3)
        dtype = np.promote_types(dtype, np.complex64)
    if kind_of(result.dtype) == "f" and dtype.kind in "biu":
        # SciPy's filters truncate, and wrap around where a cast would saturate.
        wrapped = result.astype(np.int64).astype(dtype)
        result = np.where(result < 0, wrapped, result.astype(dtype)) if dtype == "u8" else wrapped
    result = result.astype(dtype)
    if not isinstance(output, np.ndarray):
        return result
    if output.shape != result.shape:
        raise RuntimeError(f"output shape not correct: {output.shape} for {result.shape}")
    output[...] = np.asarray(result)
    return output
