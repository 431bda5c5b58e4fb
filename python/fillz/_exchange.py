"""The protocols by which other libraries take an array: DLPack, Arrow's, and SciPy's operators."""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _arrow, _core
from fillz._levels import is_compressed, level_order
from fillz._optional import require
from fillz._protocol import check_device, check_expansion

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from fillz._array import Array

_CPU = (1, 0)
#: DLPack can mark memory as read-only from its version 1, which NumPy writes from 2.1.
_NUMPY_MARKS_READ_ONLY = np.lib.NumpyVersion(np.__version__) >= "2.1.0"
#: The address of each NumPy array that `from_dlpack` shares, once for each time that it does.
#: Its owner can still write to that memory, so `copy` must not share it.
_LOANS: list[int] = []


def _view(a: Array) -> NDArray[Any]:
    """The memory of a dense array, read-only."""
    order = level_order(a)
    return _core.values(a).reshape([a.shape[dim] for dim in order]).transpose(np.argsort(order))


def expanded(a: Array) -> NDArray[Any]:
    """For a library that asked for the array, and may not know that it is compressed."""
    values = a.to_numpy()
    check_expansion(a.nbytes, values.nbytes, "pass to_numpy() of it if that is meant")
    return values


def from_dlpack(x: Any, /, *, device: Any = None, copy: bool | None = None) -> Array:
    """A dense array of the memory that `x` exports through DLPack.

    The memory is shared if its elements lie without gaps. A write to it then reaches the array, and
    may reach those made from it, but not a `copy()`. Pass `copy=True` for memory that will change.
    """
    check_device(device)
    if isinstance(x, Exchanging):
        return x.copy() if copy else _core.share(x)  # type: ignore[arg-type,return-value]
    values = np.from_dlpack(x)
    order = sorted(range(values.ndim), key=lambda dim: -abs(values.strides[dim]))
    in_order = values.transpose(order)
    is_packed = in_order.flags.c_contiguous and in_order.flags.aligned
    if copy is not None and not copy and not is_packed:
        raise BufferError(f"memory with the strides {values.strides} cannot be shared")
    if values.flags.c_contiguous or not is_packed:
        in_order, order = values, sorted(order)
    if copy or not is_packed:
        return _core.transposed(_core.adopt(in_order.copy()), order)
    _LOANS.append(address := in_order.ctypes.data)
    weakref.finalize(in_order, _LOANS.remove, address)
    return _core.transposed(_core.adopt(in_order), order)


class Exchanging:
    """The methods of `Array` that other libraries call."""

    __slots__ = ()

    def copy(self: Any, order: str = "C") -> Any:
        """An array that shares this one's storage, unless that is another library's memory."""
        if not _LOANS or _core.values(self).ctypes.data not in _LOANS:
            return _core.share(self)
        dims = level_order(self)
        return _core.transposed(_core.adopt(_view(self).transpose(dims).copy()), dims)

    __copy__ = copy

    def __deepcopy__(self, memo: object) -> Any:
        return self.copy()

    def __dlpack_device__(self) -> tuple[int, int]:
        return _CPU

    def __dlpack__(
        self: Any,
        *,
        stream: Any = None,
        max_version: tuple[int, int] | None = None,
        dl_device: tuple[int, int] | None = None,
        copy: bool | None = None,
    ) -> Any:
        """Shares a dense array with a consumer that can be told not to write. Else copies."""
        if dl_device is not None and tuple(dl_device) != _CPU:
            raise BufferError(f"a Fillz array lies on the CPU, not on the device {dl_device}")
        is_versioned = _NUMPY_MARKS_READ_ONLY and max_version is not None and max_version[0] >= 1
        options: dict[str, Any] = {"max_version": max_version} if is_versioned else {}
        if not is_compressed(self) and is_versioned and not copy:
            return _view(self).__dlpack__(stream=stream, **options)
        if copy is not None and not copy:
            raise BufferError(
                "sharing read-only memory needs DLPack 1 in the consumer, and NumPy 2.1"
                if not is_compressed(self)
                else f"an array of format {self.format!r} cannot be exported without a copy"
            )
        return (self.to_numpy() if copy else expanded(self)).__dlpack__(stream=stream, **options)

    def _arrow_column(self: Any, requested_schema: object, keeps_runs: bool) -> Any:
        if self.ndim != 1:
            raise ValueError(f"only a vector is an Arrow column, not shape {self.shape}")
        kind = _arrow.requested_type(requested_schema)
        if hasattr(kind, "run_end_type") if kind else keeps_runs and is_compressed(self):
            ends, values = self.runs()
            return _arrow.write_runs(ends, values, kind)
        column = _arrow.write_values(expanded(self) if is_compressed(self) else _view(self))
        return column.cast(kind or column.type)

    def __arrow_c_array__(self, requested_schema: object = None) -> tuple[object, object]:
        """A plain column unless runs are requested, since Polars calls this and reads no runs."""
        return self._arrow_column(requested_schema, keeps_runs=False).__arrow_c_array__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """A run-end encoded column, unless the array is dense or another type is requested."""
        column = self._arrow_column(requested_schema, keeps_runs=True)
        return require("pyarrow", "arrow").chunked_array([column]).__arrow_c_stream__()

    def matvec(self: Any, x: Any) -> NDArray[Any]:
        """`self @ x` as a NumPy array, for `scipy.sparse.linalg.aslinearoperator`."""
        return np.asarray(self @ np.asarray(x))

    def rmatvec(self: Any, x: Any) -> NDArray[Any]:
        """The product of the conjugate transpose and `x`, as a NumPy array."""
        return self.T.matvec(np.conj(x)).conj()

    rmatmat = rmatvec
