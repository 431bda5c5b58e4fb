"""Between SciPy's sparse arrays and the buffers of a tensor."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fillz._dtypes import is_short_float
from fillz._optional import require

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Parts(NamedTuple):
    """A matrix in "csr" or "csc", or an array of any rank in "coo"."""

    format: str
    shape: tuple[int, ...]
    #: The positions, then the coordinates of each level.
    structure: list[Any]
    values: NDArray[Any]


def is_sparse(data: object) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(data))


def is_matrix(data: object) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and isinstance(data, module.spmatrix)


def _check(matrix: Any) -> None:
    """SciPy's own routines trust the indices, which anyone may have written to."""
    if hasattr(matrix, "check_format"):
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the sparse array's indptr falls")
        matrix.check_format(full_check=True)
    elif matrix.format == "coo":
        for coordinates, extent in zip(matrix.coords, matrix.shape, strict=True):
            if matrix.nnz and not 0 <= coordinates.min() <= coordinates.max() < extent:
                raise ValueError(f"the sparse array has an index outside its shape {matrix.shape}")


def take_apart(matrix: Any) -> Parts:
    matrix = matrix.copy()
    _check(matrix)
    if matrix.ndim != 2:
        matrix = matrix.tocoo()
    elif matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocsr()
    # The flags may be stale. Indices come out sorted too.
    matrix.has_canonical_format = matrix.has_sorted_indices = False
    matrix.sum_duplicates()
    if matrix.format == "coo":
        order = np.lexsort(matrix.coords[::-1])
        structure = [[0, matrix.nnz], *(coordinates[order] for coordinates in matrix.coords)]
        values = matrix.data[order]
    else:
        structure, values = [matrix.indptr, matrix.indices], matrix.data
    if values.itemsize > (16 if values.dtype.kind == "c" else 8):
        raise TypeError(f"Fillz holds numbers of up to 64 bits, not the dtype {values.dtype}")
    return Parts(matrix.format, matrix.shape, structure, np.ascontiguousarray(values))


def put_together(parts: Parts) -> Any:
    """Copies the buffers. SciPy computes in no float of 16 bits, so those become `float32`."""
    sparse = require("scipy.sparse", "scipy")
    index = np.int32 if max(len(parts.values), *parts.shape) < 2**31 else np.int64
    positions, *coordinates = (buffer.astype(index) for buffer in parts.structure)
    dtype = parts.values.dtype
    values = parts.values.astype("f4" if is_short_float(dtype) else dtype)
    if parts.format == "coo":
        return sparse.coo_array((values, tuple(coordinates)), parts.shape)
    make = getattr(sparse, f"{parts.format}_array")
    return make((values, coordinates[0], positions), parts.shape)
