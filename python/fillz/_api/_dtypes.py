"""The standard's dtypes, and the functions that ask about them."""

from __future__ import annotations

import builtins
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from fillz._api._common import call
from fillz._array import Array
from fillz._dtypes import limits_of
from fillz._protocol import check_device

# fmt: off
__all__ = [
    "__array_namespace_info__", "astype", "bool", "can_cast", "complex128", "complex64", "finfo",
    "float16", "float32", "float64", "iinfo", "int16", "int32", "int64", "int8", "isdtype",
    "result_type", "uint16", "uint32", "uint64", "uint8",
]
# fmt: on

bool = np.dtype(np.bool)
int8 = np.dtype(np.int8)
int16 = np.dtype(np.int16)
int32 = np.dtype(np.int32)
int64 = np.dtype(np.int64)
uint8 = np.dtype(np.uint8)
uint16 = np.dtype(np.uint16)
uint32 = np.dtype(np.uint32)
uint64 = np.dtype(np.uint64)
float16 = np.dtype(np.float16)
float32 = np.dtype(np.float32)
float64 = np.dtype(np.float64)
complex64 = np.dtype(np.complex64)
complex128 = np.dtype(np.complex128)

_Kind = np.dtype[Any] | str | tuple[np.dtype[Any] | str, ...]
#: The standard lacks `float16`.
_STANDARD = [np.dtype(code) for code in "? i1 i2 i4 i8 u1 u2 u4 u8 f4 f8 c8 c16".split()]


def astype(
    x: Array,
    dtype: DTypeLike,
    /,
    *,
    copy: builtins.bool = True,
    device: str | None = None,
    **options: Any,
) -> Array:
    """The values as another type. Without `copy`, `x` itself if it has that type."""
    check_device(device)
    if not copy and isinstance(x, Array) and x.dtype == dtype:
        return x
    return call(lambda a: a.astype(dtype, **options), x)


def can_cast(from_: Array | DTypeLike, to: DTypeLike, /) -> builtins.bool:
    """Whether promotion can turn the one type into the other."""
    return np.can_cast(result_type(from_), to)


def result_type(*arrays_and_dtypes: Array | DTypeLike | complex) -> np.dtype[Any]:
    """The type that the operands promote to."""
    return np.result_type(*arrays_and_dtypes)


def isdtype(dtype: np.dtype[Any], kind: _Kind) -> builtins.bool:
    """Whether a dtype is of a kind such as "integral", or of any in a tuple."""
    return np.isdtype(dtype, kind)


class _FloatInfo(NamedTuple):
    bits: int
    eps: float
    max: float
    min: float
    smallest_normal: float
    dtype: np.dtype[Any]


def finfo(type: Array | DTypeLike, /) -> _FloatInfo:
    """The limits of a floating-point type, as Python numbers."""
    info = limits_of(result_type(type))
    eps, high, low, normal = map(float, (info.eps, info.max, info.min, info.smallest_normal))
    return _FloatInfo(info.bits, eps, high, low, normal, info.dtype)


def iinfo(type: Array | DTypeLike, /) -> np.iinfo[Any]:
    """The limits of an integer type."""
    return np.iinfo(result_type(type))


class _Info:
    """What the namespace supports."""

    def capabilities(self) -> dict[str, Any]:
        return {"boolean indexing": True, "data-dependent shapes": True, "max dimensions": 32}

    def default_device(self) -> str:
        return "cpu"

    def devices(self) -> tuple[str, ...]:
        return ("cpu",)

    def default_dtypes(self, *, device: str | None = None) -> dict[str, np.dtype[Any]]:
        check_device(device)
        return {
            "real floating": float64,
            "complex floating": complex128,
            "integral": int64,
            "indexing": int64,
        }

    def dtypes(
        self, *, device: str | None = None, kind: _Kind | None = None
    ) -> dict[str, np.dtype[Any]]:
        check_device(device)
        return {t.name: t for t in _STANDARD if kind is None or isdtype(t, kind)}


def __array_namespace_info__() -> _Info:
    """An object that tells the capabilities, devices and dtypes of the namespace."""
    return _Info()
