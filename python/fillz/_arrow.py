"""Between Arrow's columns and lists of runs."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz._optional import require

if TYPE_CHECKING:
    from numpy.typing import NDArray


def is_arrow(data: object) -> bool:
    module = sys.modules.get("pyarrow")
    return module is not None and isinstance(data, (module.Array, module.ChunkedArray))


def _dtype(kind: Any) -> np.dtype[Any]:
    from pyarrow import types

    if types.is_boolean(kind):
        return np.dtype(bool)
    if not (types.is_integer(kind) or types.is_floating(kind)):
        raise TypeError(f"Fillz holds numbers and booleans, not Arrow's type {kind}")
    letter = "f" if types.is_floating(kind) else "i" if types.is_signed_integer(kind) else "u"
    return np.dtype(f"{letter}{kind.byte_width}")


def _to_numpy(values: Any, null: Any) -> NDArray[Any]:
    if not values.null_count:
        return np.asarray(values.to_numpy(zero_copy_only=False))
    if null is None:
        raise ValueError("the column has nulls; pass null= to say which value stands for them")
    dtype = _dtype(values.type)
    if dtype.kind != "f" and not (np.isfinite(null) and np.array(null, dtype) == null):
        raise ValueError(f"a column of {dtype} cannot hold null={null}")
    result = np.full(len(values), null, dtype)
    result[values.is_valid().to_numpy(zero_copy_only=False)] = _to_numpy(values.drop_null(), None)
    return result


def _runs_in(chunk: Any, null: Any) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The runs of a chunk, which may start and end inside those of its children."""
    chunk.validate(full=True)
    ends = chunk.run_ends.to_numpy().astype(np.int64) - chunk.offset
    first, last = np.searchsorted(ends, [1, len(chunk)])
    values = chunk.values.slice(first, last + 1 - first)
    return np.minimum(ends[first : last + 1], len(chunk)), _to_numpy(values, null)


def has_runs(column: Any) -> bool:
    if not is_arrow(column):
        raise TypeError(f"expected a pyarrow Array or ChunkedArray, not {type(column).__name__}")
    return hasattr(column.type, "run_end_type")


def read_values(column: Any, null: Any) -> NDArray[Any]:
    """A plain column. If that is one chunk of numbers without nulls, it is not copied."""
    empty = np.empty(0, _dtype(column.type))
    chunks = [_to_numpy(chunk, null) for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    return chunks[0] if len(chunks) == 1 else np.concatenate([empty, *chunks])


def read_runs(column: Any, null: Any) -> tuple[NDArray[np.int64], NDArray[Any]]:
    dtype = _dtype(column.type.value_type)
    all_ends, all_values, length = [np.empty(0, np.int64)], [np.empty(0, dtype)], 0
    for chunk in getattr(column, "chunks", [column]):
        if len(chunk):
            ends, values = _runs_in(chunk, null)
            all_ends.append(ends + length)
            all_values.append(values)
            length += len(chunk)
    return np.concatenate(all_ends), np.concatenate(all_values)


def write_runs(ends: NDArray[np.int64], values: NDArray[Any]) -> Any:
    pa = require("pyarrow", "arrow")

    if values.dtype.kind == "c":
        raise TypeError("Arrow has no complex numbers")
    length = int(ends.max(initial=0))
    children = [pa.array(ends.astype(np.int32) if length < 2**31 else ends), pa.array(values)]
    kind = pa.run_end_encoded(*(child.type for child in children))
    # The `from_arrays` of pyarrow 16 takes no Arrow arrays.
    return pa.RunEndEncodedArray.from_buffers(kind, length, [None], children=children)
