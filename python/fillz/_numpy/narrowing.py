"""Statistics across rows that are far longer than all their runs together.

Their kernels need a dense row if the result has several rows. So each stretch of equal columns is
narrowed to one column, and is widened again in the result.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz import _core
from fillz._numpy import quantiles as quantiles  # These two implement what is wrapped here.
from fillz._numpy import statistics as statistics
from fillz._numpy.common import axes_of, has_vast_rows, run_axis
from fillz._numpy.padding import stretched
from fillz._protocol import IMPLEMENTATIONS


def _narrowed(reduction: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(reduction)
    def reduce(a: Any, axis: Any = None, *others: Any, **keywords: Any) -> Any:
        # A second array would have to be narrowed in the same way.
        operands = (keywords.get(name, 0) for name in ("where", "mean"))
        if not has_vast_rows(a, axis) or any(map(np.ndim, operands)):
            return reduction(a, axis, *others, **keywords)
        along, cuts = run_axis(a), np.unique(_core.structure(a)[-1]).astype(np.int64)
        narrow = stretched(a, along, lambda ends: cuts.searchsorted(ends) + 1)
        result = reduction(narrow, axis, *others, **keywords)
        along -= sum(k < along for k in axes_of(axis, a.ndim)) if result.ndim < a.ndim else 0
        return stretched(result, along, lambda ends: cuts[ends - 1])

    return reduce


for _function in (
    *(np.nanmin, np.nanmax, np.nanmean, np.median, np.nanmedian),
    *(np.std, np.var, np.nanstd, np.nanvar),
):
    IMPLEMENTATIONS[_function] = _narrowed(IMPLEMENTATIONS[_function])
