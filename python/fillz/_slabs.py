"""Arrays of other libraries that may be larger than memory, read and written a piece at a time.

A source or target is anything with a `shape`, a `dtype` and NumPy's slicing. A *slab* is a range of
its outermost axis. Only a *block* is ever dense: a slab, or a piece of one that would be too large.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _nifti
from fillz._array import Array, asarray
from fillz._dtypes import kind_of
from fillz._progress import Progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike

BLOCK_BYTES = 16 << 20


def is_source(data: Any) -> bool:
    """Whether `data` should be read by slices, rather than all at once."""
    if isinstance(data, np.ndarray | Array):
        return isinstance(data, np.memmap) and data.nbytes > BLOCK_BYTES
    data = _nifti.voxels_of(data)
    shape = getattr(data, "shape", None)
    return (
        isinstance(shape, tuple)
        and len(shape) > 0
        and all(isinstance(extent, int | np.integer) for extent in shape)
        and isinstance(getattr(data, "dtype", None), np.dtype)
        and hasattr(data, "__getitem__")
        # pandas may take a slice for a range of labels.
        and not hasattr(data, "iloc")
    )


def axes_of(source: Any) -> list[int]:
    """The axes in the order of storage. Slabs are cut along the first of them."""
    source = _nifti.voxels_of(source)
    axes = list(range(len(source.shape)))
    if isinstance(source, np.ndarray):
        return sorted(axes, key=lambda axis: -abs(source.strides[axis]))
    return axes[::-1] if getattr(source, "order", None) == "F" else axes


def _block_shape(source: Any, chunks: Sequence[Any] | None, dtype: DTypeLike | None) -> list[int]:
    """Whole chunks within `BLOCK_BYTES`, or one chunk, since each is decoded or encoded whole."""
    block = [max(int(extent), 1) for extent in source.shape]
    item = max(source.dtype.itemsize, np.dtype(dtype or "u1").itemsize)
    for axis in axes_of(source):
        # Dask lists the size of every chunk.
        chunk = max(int(np.max(chunks[axis])), 1) if chunks else 1
        fitting = BLOCK_BYTES // (item * math.prod(block) // block[axis])
        if fitting < block[axis]:
            block[axis] = min(max(fitting // chunk, 1) * chunk, block[axis])
    return block


def _cuts(extent: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, extent)) for start in range(0, max(extent, 1), step))


def _joined(parts: list[Array], axis: int, format: str, fill: ArrayLike | None) -> Array:
    """Uses up the list, so that no part stays in memory for longer than it must."""
    if len(parts) == 1:
        return parts[0]
    if format == "auto":
        # Each part has chosen for itself, and an empty margin says nothing of the rest.
        format, *others = sorted({part.format for part in parts})
        if others:
            format = min(format, *others, key=lambda f: sum(p.asformat(f).nbytes for p in parts))
    for k, part in enumerate(parts):
        parts[k] = asarray(part, format, fill)
    if set(parts[0].format.split(",")) == {"dense"}:  # Dense, and in row-major order.
        whole = np.concatenate([np.asarray(part, copy=False) for part in parts], axis)
        parts.clear()
        return asarray(whole, format, fill)
    # Along the first axis, a join can often copy the buffers and needs no kernel.
    moved = [np.moveaxis(part, axis, 0) for part in parts]  # type: ignore[type-var]
    return asarray(np.moveaxis(np.concatenate(moved), 0, axis), format, fill)


def slabs(
    source: Any,
    format: str = "auto",
    fill: ArrayLike | None = None,
    dtype: DTypeLike | None = None,
    doing: str = "reading",
) -> Iterator[Array]:
    """The compressed slabs of `source` along `axes_of(source)[0]`; at least one.

    With "auto" their formats may differ. `doing` names the work on the line of progress.
    """
    with _nifti.opened(source) as source, Progress(doing, math.prod(source.shape)) as progress:
        axes = axes_of(source)
        block = _block_shape(source, getattr(source, "chunks", None), dtype)

        def pieces(index: dict[int, slice]) -> Iterator[Array]:
            axis = axes[len(index)]
            for cut in _cuts(source.shape[axis], block[axis]):
                inner = index | {axis: cut}
                if len(inner) < len(axes):
                    yield _joined(list(pieces(inner)), axes[len(inner)], format, fill)
                else:
                    yield compressed(tuple(inner[axis] for axis in sorted(inner)))

        def compressed(index: tuple[slice, ...]) -> Array:
            values = source[index]
            if isinstance(values, np.ma.MaskedArray):
                values = values if np.ma.is_masked(values) else values.data
            elif not isinstance(values, Array):
                values = np.asarray(values)
            if values.shape != (shape := tuple(cut.stop - cut.start for cut in index)):
                raise ValueError(f"a slice of shape {shape} was asked for, not {values.shape}")
            progress.advance(values.size)
            return asarray(values, format, fill, dtype)

        yield from pieces({})


def read(source: Any, format: str, fill: ArrayLike | None, dtype: DTypeLike | None) -> Array:
    """All of `source` as one array."""
    return _joined(list(slabs(source, format, fill, dtype)), axes_of(source)[0], format, fill)


def _check_fits(array: Array, dtype: np.dtype[Any]) -> None:
    """NumPy would wrap a value that does not fit, or make it infinite, and HDF5 would clip it."""
    are_integers = dtype.kind in "iu" and array.dtype.kind in "iu"
    if dtype.kind in "SUTmM" or not (are_integers or np.can_cast(array.dtype, dtype, "same_kind")):
        raise TypeError(f"the target's {dtype} cannot hold {array.dtype}; cast the array first")
    if array.size == 0 or kind_of(dtype) not in "iufc" or np.can_cast(array.dtype, dtype):
        return
    for part in (array.real, array.imag) if array.dtype.kind == "c" else (array,):
        finite = np.where(np.isfinite(part), part, 0) if kind_of(part.dtype) == "f" else part
        for value in finite.min().item(), finite.max().item():
            with np.errstate(over="ignore"):
                fits = (
                    np.iinfo(dtype).min <= value <= np.iinfo(dtype).max
                    if are_integers
                    else np.isfinite(dtype.type(value))
                )
            if not fits:
                raise OverflowError(f"the target's {dtype} cannot hold the value {value}")


def store(array: Any, target: Any) -> None:
    """Write an array into a Zarr array, an HDF5 dataset, a memory map or the like, of its shape.

    Only one slab is expanded at a time. A value beyond the target's range is refused beforehand.
    """
    if not all(hasattr(target, name) for name in ("shape", "dtype", "__setitem__")):
        raise TypeError(
            f"the target must take assignment to slices, which a {type(target).__name__} does not; "
            "fillz.save writes to a path"
        )
    array = array if isinstance(array, Array) else asarray(array)
    if tuple(target.shape) != array.shape:
        raise ValueError(f"the target has the shape {target.shape}, but the array {array.shape}")
    _check_fits(array, target.dtype)
    if array.size == 0:
        return
    # Zarr rewrites a whole shard for each write into it.
    chunks = getattr(target, "shards", None) or getattr(target, "chunks", None)
    block, axes = _block_shape(target, chunks, array.dtype), axes_of(target)
    with Progress("storing", array.size) as progress:
        for cuts in itertools.product(*(_cuts(array.shape[axis], block[axis]) for axis in axes)):
            index = tuple(cuts[axes.index(axis)] for axis in range(array.ndim))
            target[index] = np.asarray(array[index])
            progress.advance(math.prod(cut.stop - cut.start for cut in cuts))
