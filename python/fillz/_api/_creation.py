"""The standard's functions that make arrays."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from fillz._api._common import Shape, call, output
from fillz._array import Array
from fillz._numpy import creation
from fillz._protocol import check_device

# fmt: off
__all__ = [
    "arange", "empty", "empty_like", "eye", "full", "full_like", "linspace", "meshgrid", "ones",
    "ones_like", "tril", "triu", "zeros", "zeros_like",
]
# fmt: on


def full(
    shape: Shape, fill_value: complex, *, dtype: DTypeLike | None = None, device: str | None = None
) -> Array:
    """An array of one value, stored as runs."""
    return output(creation.full(shape, fill_value, dtype, device=device))


def zeros(shape: Shape, *, dtype: DTypeLike | None = None, device: str | None = None) -> Array:
    """An array of zeros, stored as runs."""
    return full(shape, 0, dtype=np.dtype(dtype), device=device)


def ones(shape: Shape, *, dtype: DTypeLike | None = None, device: str | None = None) -> Array:
    """An array of ones, stored as runs."""
    return full(shape, 1, dtype=np.dtype(dtype), device=device)


def empty(shape: Shape, *, dtype: DTypeLike | None = None, device: str | None = None) -> Array:
    """The same as `zeros`."""
    return zeros(shape, dtype=dtype, device=device)


def full_like(
    x: Array,
    /,
    fill_value: complex,
    *,
    dtype: DTypeLike | None = None,
    device: str | None = None,
    **options: Any,
) -> Array:
    """An array of one value, with the shape and the format of `x`."""
    return call(np.full_like, x, fill_value=fill_value, dtype=dtype, device=device, **options)


def zeros_like(x: Array, /, *, dtype: DTypeLike | None = None, device: str | None = None) -> Array:
    """Zeros, with the shape and the format of `x`."""
    return full_like(x, 0, dtype=dtype, device=device)


def ones_like(x: Array, /, *, dtype: DTypeLike | None = None, device: str | None = None) -> Array:
    """Ones, with the shape and the format of `x`."""
    return full_like(x, 1, dtype=dtype, device=device)


def empty_like(
    x: Array, /, *, dtype: DTypeLike | None = None, device: str | None = None, **options: Any
) -> Array:
    """The same as `zeros_like`."""
    return full_like(x, 0, dtype=dtype, device=device, **options)


def arange(
    start: float,
    /,
    stop: float | None = None,
    step: float = 1,
    *,
    dtype: DTypeLike | None = None,
    device: str | None = None,
) -> Array:
    """The numbers from `start` up to `stop`, or from 0 up to `start`."""
    first, last = (0, start) if stop is None else (start, stop)
    check_device(device)
    return output(np.arange(first, last, step, dtype=dtype))


def linspace(
    start: complex,
    stop: complex,
    /,
    num: int,
    *,
    dtype: DTypeLike | None = None,
    device: str | None = None,
    endpoint: bool = True,
) -> Array:
    """`num` evenly spaced numbers."""
    check_device(device)
    return output(np.linspace(start, stop, num, endpoint, dtype=dtype))


def eye(
    n_rows: int,
    n_cols: int | None = None,
    /,
    *,
    k: int = 0,
    dtype: DTypeLike | None = None,
    device: str | None = None,
) -> Array:
    """A matrix with ones on diagonal `k`, stored as runs."""
    return creation.eye(n_rows, n_cols, k, dtype, device=device)


def meshgrid(*arrays: Array, indexing: Literal["xy", "ij"] = "xy") -> tuple[Array, ...]:
    """A grid of coordinates for each vector. What it repeats is stored as runs."""
    return creation.meshgrid(*arrays, indexing=indexing)


def tril(x: Array, /, *, k: int = 0) -> Array:
    """Each matrix, with zeros above diagonal `k`."""
    return call(np.tril, x, k=k)


def triu(x: Array, /, *, k: int = 0) -> Array:
    """Each matrix, with zeros below diagonal `k`."""
    return call(np.triu, x, k=k)
