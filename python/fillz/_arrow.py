"""Between Arrow's columns and lists of runs."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz._optional import require

if TYPE_CHECKING:
    from numpy.typing import NDArray


def _exports(data: object, *kinds: str) -> bool:
    return any(hasattr(type(data), f"__arrow_c_{kind}__") for kind in kinds)


def is_arrow(data: object) -> bool:
    """Whether `data` is a column that NumPy would expand, or could not read as numbers."""
    if not _exports(data, "array", "stream"):
        return False
    pa, polars = sys.modules.get("pyarrow"), sys.modules.get("polars")
    if polars and isinstance(data, polars.Series):
        return not (data.dtype.is_numeric() or data.dtype in (polars.Boolean, polars.Array))
    is_pyarrows = pa is not None and isinstance(data, (pa.Array, pa.ChunkedArray))
    return is_pyarrows or not hasattr(type(data), "__array__")


def _dtype(kind: Any) -> np.dtype[Any]:
    from pyarrow import types

    if types.is_run_end_encoded(kind):
        return _dtype(kind.value_type)
    if types.is_dictionary(kind):
        return _dtype(kind.index_type)
    if types.is_boolean(kind):
        return np.dtype(bool)
    is_time = types.is_temporal(kind) and not types.is_interval(kind)
    if not (is_time or types.is_integer(kind) or types.is_floating(kind)):
        raise TypeError(f"Fillz holds numbers and booleans, not Arrow's type {kind}")
    letter = "f" if types.is_floating(kind) else "u" if types.is_unsigned_integer(kind) else "i"
    return np.dtype(f"{letter}{kind.byte_width}")


def _to_numpy(values: Any, null: Any) -> NDArray[Any]:
    import pyarrow as pa

    dtype = _dtype(values.type)
    values = getattr(values, "indices", values).view(pa.from_numpy_dtype(dtype))
    if not values.null_count:
        return np.asarray(values.to_numpy(zero_copy_only=False))
    if null is None:
        raise ValueError(
            "the column has nulls; pass null= to from_arrow to say which value stands for them"
        )
    if dtype.kind != "f" and not (np.isfinite(null) and np.array(null, dtype) == null):
        raise ValueError(f"a column of {dtype} cannot hold null={null}")
    result = np.full(len(values), null, dtype)
    result[values.is_valid().to_numpy(zero_copy_only=False)] = _to_numpy(values.drop_null(), None)
    return result


def _runs_in(chunk: Any) -> tuple[NDArray[np.int64], Any]:
    """The runs of a chunk, which may start and end inside those of its children."""
    chunk.validate(full=True)
    ends = chunk.run_ends.to_numpy().astype(np.int64) - chunk.offset
    first, last = np.searchsorted(ends, [1, len(chunk)])
    values = chunk.values.slice(first, last + 1 - first)
    return np.minimum(ends[first : last + 1], len(chunk)), values


def _only_field(fields: Any) -> Any:
    if len(names := [field.name for field in fields]) != 1:
        raise ValueError(f"a table must have one column, not {names}; select one first")
    return fields[0].type


def _open(data: Any) -> tuple[Any, Iterator[Any]]:
    """The type and the chunks of a column, or of a table of one column."""
    if not _exports(data, "array", "stream"):
        raise TypeError(f"expected an Arrow column, not {type(data).__name__}")
    pa = require("pyarrow", "arrow")
    if _exports(data, "stream") and any(hasattr(type(data), x) for x in ("columns", "schema")):
        # The batches of a query come one at a time, so its result need not fit the memory.
        reader = pa.RecordBatchReader.from_stream(data)
        return _only_field(reader.schema), (batch.column(0) for batch in reader)
    column = pa.chunked_array(data if _exports(data, "stream") else [pa.array(data)])
    if pa.types.is_struct(column.type):
        return _only_field(column.type), iter(column.flatten()[0].chunks)
    return column.type, iter(column.chunks)


class Column:
    """What an object exports through Arrow's PyCapsule protocol. It can be read once."""

    def __init__(self, data: Any) -> None:
        self._kind, chunks = _open(data)
        self._chunks = filter(len, chunks)
        self._empty = np.empty(0, _dtype(self._kind))
        self.has_runs = hasattr(self._kind, "run_end_type")

    def _as_numbers(self, kind: Any, chunks: Any, null: Any) -> Iterator[NDArray[Any]]:
        import pyarrow as pa

        if pa.types.is_dictionary(kind):
            chunks = list(chunks)
            # Each chunk may number the values in a way of its own.
            if not all(chunk.dictionary.equals(chunks[0].dictionary) for chunk in chunks[1:]):
                chunks = pa.chunked_array(chunks).unify_dictionaries().chunks
        return (_to_numpy(chunk, null) for chunk in chunks)

    def pieces(self, null: Any) -> Iterator[NDArray[Any]]:
        """The chunks of a plain column; at least one. Numbers without nulls are not copied."""
        pieces = self._as_numbers(self._kind, self._chunks, null)
        yield next(pieces, self._empty)
        yield from pieces

    def values(self) -> NDArray[Any]:
        pieces = list(self.pieces(None))
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def runs(self, null: Any) -> tuple[NDArray[np.int64], NDArray[Any]]:
        all_ends, all_values, length = [np.empty(0, np.int64)], [], 0
        for chunk in self._chunks:
            ends, values = _runs_in(chunk)
            all_ends.append(ends + length)
            all_values.append(values)
            length += len(chunk)
        numbers = self._as_numbers(self._kind.value_type, all_values, null)
        return np.concatenate(all_ends), np.concatenate([self._empty, *numbers])


def write_values(values: NDArray[Any]) -> Any:
    if values.dtype.kind == "c":
        raise TypeError("Arrow has no complex numbers")
    return require("pyarrow", "arrow").array(values)


def write_runs(ends: NDArray[np.int64], values: NDArray[Any], kind: Any = None) -> Any:
    """A run-end encoded array; by default with the narrower of 32-bit and 64-bit ends."""
    pa = require("pyarrow", "arrow")
    length, held = int(ends.max(initial=0)), write_values(values)
    kind = kind or pa.run_end_encoded(pa.int32() if length < 2**31 else pa.int64(), held.type)
    children = [pa.array(ends).cast(kind.run_end_type), held.cast(kind.value_type)]
    # The `from_arrays` of pyarrow 16 takes no Arrow arrays.
    return pa.RunEndEncodedArray.from_buffers(kind, length, [None], children=children)


def requested_type(capsule: object) -> Any:
    """The type that a consumer asks for, or None."""

    class Request:
        def __arrow_c_schema__(self) -> object:
            return capsule

    return None if capsule is None else require("pyarrow", "arrow").field(Request()).type
