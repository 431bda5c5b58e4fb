"""NumPy's dtypes and ml_dtypes' `bfloat16`, treated alike."""

from __future__ import annotations

from typing import Any

import numpy as np

from fillz._optional import require


def is_bfloat16(dtype: np.dtype[Any]) -> bool:
    return dtype.kind == "V" and dtype.name == "bfloat16"


def kind_of(dtype: np.dtype[Any]) -> str:
    """`dtype.kind`, except that `bfloat16` is a float. NumPy knows it only as raw bytes."""
    return "f" if is_bfloat16(dtype) else dtype.kind


def is_short_float(dtype: np.dtype[Any]) -> bool:
    return kind_of(dtype) == "f" and dtype.itemsize == 2


def widened(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Floats and complex numbers in double precision, to be summed in. Other types stay."""
    return np.result_type(dtype, np.float64) if kind_of(dtype) in "fc" else dtype


def limits_of(dtype: np.dtype[Any]) -> np.finfo[Any]:
    """`np.finfo`, which does not know `bfloat16`."""
    return (require("ml_dtypes", "bfloat16") if is_bfloat16(dtype) else np).finfo(dtype)
