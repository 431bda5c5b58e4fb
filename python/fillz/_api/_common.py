"""The one way in which the standard's functions call NumPy's."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from fillz._array import Array, asarray
from fillz._protocol import IMPLEMENTATIONS

Axes = int | tuple[int, ...] | None
Shape = int | tuple[int, ...]
Operand = Array | complex


def _answers_numpy(operand: Any) -> bool:
    return hasattr(operand, "__array_function__") and not isinstance(operand, np.ndarray)


def inputs(*operands: Any) -> list[Any]:
    """Operands for which NumPy hands the call to Fillz, or to the library that owns one."""
    if any(map(_answers_numpy, operands)):
        return list(operands)
    return [x if type(x) in (bool, int, float, complex) else asarray(x) for x in operands]


def output(result: Any) -> Any:
    """The standard has arrays of rank 0 where NumPy has scalars."""
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map(output, result))
    return asarray(result) if isinstance(result, np.generic | np.ndarray) else result


def call(function: Callable[..., Any], /, *operands: Any, **options: Any) -> Any:
    return output(function(*inputs(*operands), **options))


def numpy_name(name: str) -> Any:
    """NumPy's function of this name, if it takes Fillz arrays; else None.

    xarray looks in an array's namespace for names that are only NumPy's, such as `median`.
    """
    found = vars(np).get(name)
    if isinstance(found, np.ufunc) or found is np.lib:
        return found
    # `np.array` and its kin are of another type. They reach Fillz only when given `like=`.
    return found if type(found) is type(np.sum) and found in IMPLEMENTATIONS else None
