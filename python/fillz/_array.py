"""The array, and the ways to make one from what is in memory."""

from __future__ import annotations

import itertools
import operator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _arrow, _core, _runs, _scipy
from fillz._deferred import Deferred
from fillz._display import Displaying
from fillz._dtypes import kind_of
from fillz._exchange import Exchanging
from fillz._methods import ArrayMethods
from fillz._protocol import PLAIN_UFUNCS, check_device

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray


class Array(_core.ArrayBase, Displaying, Exchanging, ArrayMethods):
    """An array in a compressed format, which NumPy's functions work on as it is.

    Make one with `asarray`, `zeros`, `from_runs`, `from_arrow` or `load`. An assignment gives it
    new storage, and so changes no other array.
    """

    __slots__ = ("__weakref__",)
    __module__ = "fillz"

    @property
    def fill(self) -> Any:
        """What the gaps of sparse levels hold: a scalar, a vector for a region, or None."""
        fill = _core.fill(self)
        return None if fill.size == 0 else fill[0] if fill.size == 1 else fill

    def asformat(self, format: str, fill: ArrayLike | None = None) -> Array:
        """The same values in another format. Gaps hold `fill`; by default this array's, or 0."""
        return asarray(self, format, fill)

    def to_numpy(self) -> NDArray[Any]:
        """Expand the array into new memory."""
        return _core.to_numpy(self)

    def to_scipy(self) -> Any:
        """A SciPy sparse array. CSC and COO stay so; other matrices become CSR, the rest COO.

        `float16` and `bfloat16` become `float32`. A fill other than zero is a `ValueError`.
        """
        if self.ndim == 0:
            raise ValueError("SciPy has no sparse array of rank 0")
        if self.fill is not None and np.any(self.fill != 0):
            raise ValueError(
                f"SciPy's gaps hold 0, but this array's hold {self.fill}; "
                "call asformat('csr', fill=0) to store them"
            )
        name = "coo" if self.ndim != 2 or "singleton" in self.format else "csr"
        name = "csc" if self.format == "dense,compressed@1,0" else name
        array = self.asformat(name, self.fill if np.ndim(self.fill) == 0 else 0)
        parts = _scipy.Parts(name, self.shape, _core.structure(array), _core.values(array))
        return _scipy.put_together(parts)

    def to_arrow(self) -> Any:
        """A vector as a `pyarrow.RunEndEncodedArray`."""
        return _arrow.write_runs(*self.runs())

    def runs(self) -> tuple[NDArray[np.int64], NDArray[Any]]:
        """The ends and values of a vector's runs. Neighbouring values differ in their bits."""
        if self.ndim != 1:
            raise ValueError(f"only a vector has a list of runs, not shape {self.shape}")
        vector = self.asformat("rle")
        return _runs.maximal(_core.structure(vector)[1].astype(np.int64), _core.values(vector))

    def tolist(self) -> Any:
        """Expand the array into nested lists."""
        return self.to_numpy().tolist()

    def item(self, *index: Any) -> Any:
        """One element as a Python number: at an index, at a flat position, or the only one."""
        if len(index) == 1 and isinstance(index[0], tuple):
            index = index[0]
        if len(index) == 1 and self.ndim != 1:
            return self.ravel().item(*index)
        if index:
            if len(index) != self.ndim:
                raise ValueError(f"{len(index)} indices do not suit the shape {self.shape}")
            return self[tuple(map(operator.index, index))].item()
        if self.size != 1:
            raise ValueError(f"an array of shape {self.shape} is not one value; use any() or all()")
        return _core.element(self, [0] * self.ndim).item()

    def __bool__(self) -> bool:
        return bool(self.item())

    def __int__(self) -> int:
        return int(self._scalar())

    def __float__(self) -> float:
        return float(self._scalar())

    def __complex__(self) -> complex:
        return complex(self._scalar())

    def __index__(self) -> int:
        return operator.index(self._scalar())

    def __format__(self, spec: str) -> str:
        return super().__format__(spec) if self.ndim else format(self._scalar(), spec)

    def _scalar(self) -> Any:
        if self.ndim:
            raise TypeError(f"an array of shape {self.shape} is not a scalar")
        return _core.element(self, [])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method == "__call__" and not keywords and (operation := PLAIN_UFUNCS.get(ufunc)):
            if (result := _core.dispatch_plain(operation, inputs)) is not None:
                return result
        return super().__array_ufunc__(ufunc, method, *inputs, **keywords)

    def _unimplemented(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        """An array of rank 0, as the namespace's reductions give, passes for a NumPy scalar."""
        if self.ndim or not any(x is self for x in arguments):
            return super()._unimplemented(function)
        return function(*(self._scalar() if x is self else x for x in arguments), **keywords)

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is None or copy:
            return np.asarray(self.to_numpy(), dtype)
        if set(self.format.split(",")) != {"dense"}:
            raise ValueError(f"an array of format {self.format!r} cannot be seen without a copy")
        return np.asarray(_core.values(self).reshape(self.shape), dtype, copy=False)

    def __repr__(self) -> str:
        fill = "" if self.fill is None else f", fill={self.fill}"
        ratio = self.size * self.itemsize / self.nbytes if self.nbytes else 1
        return (
            f"<fillz.Array shape={self.shape}, dtype={self.dtype}, format={self.format!r}{fill}, "
            f"nbytes={self.nbytes}, ratio={ratio:,.1f}>"
        )

    def __sizeof__(self) -> int:
        return object.__sizeof__(self) + self.nbytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (_core.serialize(self, "plain"),)


def _unpickle(content: bytes) -> Array:
    """Pickles name this function, and hold a `.fz` file."""
    return _core.deserialize(content)


def plain(data: Any, dtype: DTypeLike | None = None) -> NDArray[Any]:
    """`data` as a row-major `ndarray` of a dtype that kernels read."""
    if isinstance(data, np.ma.MaskedArray):
        raise TypeError("a masked array would lose its mask; call filled() first")
    array = np.asarray(data, dtype)
    kind, size = kind_of(array.dtype), array.dtype.itemsize
    if kind not in "biufc" or size > (16 if kind == "c" else 8):
        raise TypeError(f"Fillz holds numbers of up to 64 bits, not the dtype {array.dtype}")
    return np.asarray(
        array, array.dtype if kind != array.dtype.kind else f"{kind}{size}", order="C"
    )


def _lists_arrays(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether nested lists hold an array that NumPy would expand."""
    level = items
    for depth in range(_core.max_nesting):
        kinds = set(map(type, level)) - {bool, int, float}
        if not kinds:
            return False
        examples = [next(x for x in level if type(x) is kind) for kind in kinds]
        if any(
            isinstance(x, ArrayMethods | Deferred) or _scipy.is_sparse(x) or _arrow.is_arrow(x)
            for x in examples
        ):
            return True
        if not any(isinstance(x, list | tuple) for x in examples):
            return False
        lists = [x for x in level if isinstance(x, (list, tuple))]
        # Deep lists that share their sublists would otherwise double at each level.
        distinct = lists if depth < 2 else {id(x): x for x in lists}.values()
        level = list(itertools.chain.from_iterable(distinct))
    raise ValueError(f"the nesting of the lists exceeds the limit of {_core.max_nesting}")


def without_expanding(data: Any, depth: int = 0) -> Any:
    """Data that NumPy would expand, such as SciPy's or a list of arrays, as one array."""
    if _scipy.is_sparse(data):
        return _core.assemble(*_scipy.take_apart(data))
    if isinstance(data, Deferred):
        return data._whole()
    if _arrow.is_arrow(data):
        column = _arrow.Column(data)
        return from_runs(*column.runs(None)) if column.has_runs else column.values()
    if not isinstance(data, list | tuple) or not _lists_arrays(data):
        return data
    if depth == _core.max_nesting:
        raise ValueError(f"the nesting of the lists exceeds the limit of {_core.max_nesting}")
    return np.stack([without_expanding(item, depth + 1) for item in data])


def _fill_values(fill: ArrayLike, dtype: np.dtype[Any]) -> NDArray[Any]:
    given = np.asarray(fill)
    if given.ndim > 1 or given.size == 0:
        raise ValueError(f"a fill is a number or a vector of them, not shape {given.shape}")
    if dtype.kind in "biu":
        values = plain(given.tolist(), dtype)
        if values.tolist() != given.tolist():
            raise ValueError(f"{dtype} cannot hold the fill {given}")
        return values
    return plain(given, dtype)


def _unconverted(data: Any, format: str, fill: ArrayLike | None, dtype: DTypeLike | None) -> Array:
    if isinstance(data, Array) and (dtype is None or dtype == data.dtype):
        converted = data if format == "auto" and fill is None else asarray(data, format, fill)
        if _core.storage_address(converted) == _core.storage_address(data):
            return data
    raise ValueError("copy=False takes only a Fillz array that has the dtype and format already")


def asarray(
    data: Any,
    format: str = "auto",
    fill: ArrayLike | None = None,
    dtype: DTypeLike | None = None,
    *,
    device: str | None = None,
    copy: bool | None = None,
) -> Array:
    """Store `data` in a format. Later changes to `data` do not reach the result.

    Args:
        data: An Array, a SciPy sparse array, an Arrow column, or anything that `numpy.asarray`
            takes. A list of arrays is stacked without expanding them. A Zarr array, an HDF5
            dataset, a memory map, a nibabel image or anything else that slices is read a slab at
            a time.
        format: A list of levels such as "dense,rle,dense", or "dense", "rle", "runmap", "lz77",
            "csr", "csc", "coo", "csf" or "auto". With "auto", data that is compressed already
            stays as it is; other data gets runs if a sample shows that they pay, along the axis
            that suits them.
        fill: What the gaps of sparse levels hold; a vector is a region that tiles the last level.
        dtype: The type of the elements, if not that of `data`.
        device: Only "cpu".
        copy: If false, `data` itself is returned, and must be an Array that needs no conversion.
    """
    check_device(device)
    if not isinstance(format, str):
        raise TypeError(f"a format is a string such as 'rle', not {format!r}")
    if copy is not None and not copy:
        return _unconverted(data, format, fill, dtype)
    data = data.copy() if copy and isinstance(data, Array) else without_expanding(data)
    if type(data) not in (Array, np.ndarray):
        from fillz import _slabs  # It builds on this module.

        if _slabs.is_source(data):
            return _slabs.read(data, format, fill, dtype)
    if format == "auto" and isinstance(data, np.ndarray) and not data.flags.c_contiguous:
        # The runs most likely lie along the memory, and reading it in order is much faster.
        order = sorted(range(data.ndim), key=lambda dim: -abs(data.strides[dim]))
        in_order = plain(data.transpose(order), dtype)
        values = None if fill is None else _fill_values(fill, in_order.dtype)
        return _core.convert_transposed(in_order, order, values)
    if not isinstance(data, Array):
        data = plain(data, dtype)
    elif dtype is not None:
        data = asarray(data.astype(dtype))
    if fill is None and isinstance(data, Array) and format == data.format:
        return _core.share(data)
    return _core.convert(data, format, None if fill is None else _fill_values(fill, data.dtype))


def from_runs(ends: ArrayLike, values: ArrayLike) -> Array:
    """A run-length vector in which `values[k]` lasts up to `ends[k]`. Nothing is expanded."""
    given = plain(values)
    last, held = _runs.maximal(_runs.checked_ends(plain(ends), given), given)
    return _core.assemble("rle", [last[-1] if last.size else 0], [[0, last.size], last], held)


def from_arrow(column: Any, null: Any = None) -> Array:
    """A run-length vector from an Arrow column. Runs are not decoded.

    Args:
        column: Anything that exports one column through Arrow's PyCapsule protocol, such as a
            Polars series or a DuckDB relation. Dictionaries and times give their integers.
        null: The value that nulls become. Without it, a null is an error.
    """
    source = _arrow.Column(column)
    if source.has_runs:
        return from_runs(*source.runs(null))
    return asarray(np.concatenate([asarray(piece, "rle") for piece in source.pieces(null)]))
