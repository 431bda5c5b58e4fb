"""Lists of runs, as NumPy vectors of ends and values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray


def maximal(ends: NDArray[Any], values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Join neighbouring runs whose values have the same bits."""
    word = min(values.itemsize, 8)
    bits = values.view(f"u{word}").reshape(len(values), values.itemsize // word)
    is_last = np.ones(len(values), bool)
    is_last[:-1] = (bits[1:] != bits[:-1]).any(axis=1)
    return (ends, values) if is_last.all() else (ends[is_last], values[is_last])


def checked_ends(ends: NDArray[Any], values: NDArray[Any]) -> NDArray[np.int64]:
    if ends.ndim != 1 or ends.shape != values.shape:
        raise ValueError(
            f"ends and values must be vectors of one length, not {ends.shape} and {values.shape}"
        )
    if ends.size and ends.dtype.kind not in "iu":
        raise TypeError(f"run ends must be integers, not {ends.dtype}")
    if ends.size and ends.max() > np.iinfo(np.int64).max:
        raise OverflowError(f"the run end {ends.max()} does not fit 63 bits")
    ends = ends.astype(np.int64, copy=False)
    starts = np.concatenate([[0], ends[:-1]])
    if (wrong := np.flatnonzero(ends <= starts)).size:
        run = wrong[0]
        raise ValueError(
            f"run ends must rise from 0, but run {run} is from {starts[run]} to {ends[run]}"
        )
    return ends
