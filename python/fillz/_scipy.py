"""To and from SciPy's sparse arrays."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core

if TYPE_CHECKING:
    from fillz._array import Array


def is_sparse(data: object) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(data))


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


def from_scipy(matrix: Any) -> Array:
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
    return _core.assemble(matrix.format, matrix.shape, structure, np.ascontiguousarray(values))


def to_scipy(array: Array) -> Any:
    from scipy import sparse

    if array.ndim == 0:
        raise ValueError("SciPy has no sparse array of rank 0")
    if array.fill is not None and np.any(array.fill != 0):
        raise ValueError(
            f"SciPy's gaps hold 0, but this array's hold {array.fill}; "
            "call asformat('csr', fill=0) to store them"
        )
    name = "coo" if array.ndim != 2 or "singleton" in array.format else "csr"
    name = "csc" if array.format == "dense,compressed@1,0" else name
    array = array.asformat(name, array.fill if np.ndim(array.fill) == 0 else 0)
    index = np.int32 if max(array.stored, *array.shape) < 2**31 else np.int64
    positions, *coordinates = (buffer.astype(index) for buffer in _core.structure(array))
    values = _core.values(array).copy()
    if name == "coo":
        return sparse.coo_array((values, tuple(coordinates)), array.shape)
    return getattr(sparse, f"{name}_array")((values, coordinates[0], positions), array.shape)
