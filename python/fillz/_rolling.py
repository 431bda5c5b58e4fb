"""Statistics of a window that moves along one axis."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from fillz._numpy.common import along
from fillz._numpy.joining import pad_along
from fillz._numpy.windows import every_nth_window, sliding_median, sliding_middle
from fillz._symbols import as_stored
from fillz._tracing import Operation

#: The ufunc of each statistic, and what stands in for a value that may be missing.
_COMBINED = {
    "sum": ("add", 0.0),
    "mean": ("add", 0.0),
    "min": ("minimum", np.inf),
    "max": ("maximum", -np.inf),
}


@Operation
def _roll(
    a: Any, least: Any, *, statistic: str, axis: int, before: int, after: int, step: int
) -> Any:
    """`least` is the count of values that a window needs: None for all, and True for any."""
    size, is_known = before + after + 1, np.isfinite(a)

    def padded(values: Any, margin: Any) -> Any:
        return pad_along(values, margin, axis, before, after)

    def known_or(missing: float) -> Any:
        return padded(np.where(is_known, a.astype(np.float64), missing), missing)

    def over_windows(name: str, values: Any) -> Any:
        return every_nth_window(values, name=name, axis=axis, size=size, step=step)

    if statistic == "median":
        values = known_or(np.nan)
        if size % 2 == 0 or least is not None:
            result = sliding_middle(values, axis=axis, size=size)
        else:
            result = sliding_median(values, axis=axis, size=size, upper=False)
        result = along(result, axis, None, None, step) if step > 1 else result
        if least is None:
            return np.where(over_windows("minimum", padded(is_known, False)), result, np.nan)
    elif least is None:
        result = over_windows(_COMBINED[statistic][0], known_or(np.nan))
        return result / size if statistic == "mean" else result
    else:
        result = over_windows(_COMBINED[statistic][0], known_or(_COMBINED[statistic][1]))
    if least.dtype == bool:
        return np.where(over_windows("maximum", padded(is_known, False)), result, np.nan)
    count = over_windows("add", padded(is_known.astype(np.int64), 0))
    return np.where(count >= least, result / count if statistic == "mean" else result, np.nan)


def rolling(
    a: Any,
    window: int,
    statistic: str,
    axis: int = -1,
    step: int = 1,
    min_count: int | None = None,
    center: bool = False,
) -> Any:
    """A statistic of each stretch of `window` elements, with the results of pandas' `rolling`.

    The result is of `float64`. NaNs and infinities count as missing. Nothing is subtracted from a
    running total, so the sum of a window of zeros is exactly zero.

    Args:
        statistic: "sum", "mean", "min", "max" or "median".
        step: Keep the result at every `step`-th element only.
        min_count: A window with fewer values gives NaN. By default, all must be there.
        center: Whether a window lies around its element. Otherwise it ends there.

    >>> import fillz
    >>> fillz.rolling(fillz.from_runs([3, 6], [0, 3]), 3, "mean").tolist()
    [nan, nan, 0.0, 1.0, 2.0, 3.0]
    """
    a, window, step = as_stored(a), operator.index(window), operator.index(step)
    axis = normalize_axis_index(axis, a.ndim)
    least = window if min_count is None else operator.index(min_count)
    if statistic not in (*_COMBINED, "median"):
        raise ValueError(f"the statistic is sum, mean, min, max or median, not {statistic!r}")
    if window < 1 or step < 1:
        raise ValueError(f"the window and the step must be positive, not {window} and {step}")
    if not 0 <= least <= window:
        raise ValueError(f"min_count must be from 0 to the window's {window}, not {least}")
    if a.dtype.kind == "c":
        raise TypeError(f"rolling takes real values, not {a.dtype}")
    # A margin that is longer than the array adds nothing.
    after = (window - 1) // 2 if center else 0
    before, after = (min(side, a.shape[axis]) for side in (window - 1 - after, after))
    least = least if statistic == "sum" else max(least, 1)
    # A count of values changes at each element near a gap, so it has many runs and is avoided.
    needs_any = least == 1 and statistic != "mean"
    is_whole = least == window == before + after + 1
    wanted = None if is_whole else np.True_ if needs_any else least
    return _roll(a, wanted, statistic=statistic, axis=axis, before=before, after=after, step=step)
