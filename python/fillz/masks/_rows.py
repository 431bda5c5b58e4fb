"""Runs the kernels of this folder on masks that are rows of runs, column after column.

They are written in MLIR with dynamic extents, since a traced function that takes slices would be
traced again for each size of image and each number of masks.
"""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

from fillz import _core
from fillz._array import Array

_ROWS = "!rows = tensor<?x?xi1, #fillz.encoding<{{ map = (i, j) -> (i : dense, j : rle), {} }}>>\n"


@functools.cache
def _kernel(name: str, is_wide: bool) -> Any:
    text = Path(__file__).with_name(f"{name}.mlir").read_text("utf-8")
    widths = f"posWidth = 64, crdWidth = {64 if is_wide else 32}"
    return _core.Kernel(_ROWS.format(widths) + text, name, False).call


def _call(name: str, rows: Array, *others: Any) -> Array:
    result: Array = _kernel(name, rows.shape[1] >= 2**31)([rows, *others])[0]
    return result


count_shared = functools.partial(_call, "count_shared")
merge = functools.partial(_call, "merge")
boundaries = functools.partial(_call, "boundaries")
