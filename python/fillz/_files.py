"""Arrays in files."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fillz import _core, _nifti, _palette, _slabs
from fillz._array import Array, asarray, without_expanding
from fillz._levels import level_names, level_order
from fillz._open import File
from fillz._progress import Progress

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
_Content = TypeVar("_Content")


def read_with(
    reader: Callable[[bytes], tuple[_Content, list[str]]], path: Path, depth: int = 1
) -> _Content:
    """Run a reader, and issue its warnings at the user's call, which is `depth` frames up."""
    content, doubts = reader(os.fsencode(path))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2 + depth)
    return content


def _is_fz(path: Path) -> bool:
    return os.fsencode(path).lower().removesuffix(b".gz").endswith(b".fz")


def load(path: Path, format: str | None = None, fill: ArrayLike | None = None) -> Array:
    """Read a .fz, .png, .npy, .mtx, .tns or .nii file, gzipped or not.

    Args:
        format: As for `asarray`. By default a .fz file loads as it was saved, and others as "auto".
    """
    if os.fsencode(path).lower().endswith(_nifti.SUFFIXES):
        with _nifti.image(os.fspath(path)) as image:
            return asarray(image, format or "auto", fill)
    array = read_with(_core.load, path)
    return asarray(array, format or (array.format if _is_fz(path) else "auto"), fill)


def _format_for(source: Any) -> str:
    """What "auto" makes of the middle of `source`, since a margin is often empty."""
    axes, room, box = _slabs.axes_of(source), 1 << 20, {}
    for axis in reversed(axes):
        size = int(source.shape[axis])
        taken = min(size, room)
        box[axis], room = slice((size - taken) // 2, (size + taken) // 2), room // taken
    sample = np.asarray(source[tuple(box[axis] for axis in sorted(box))])
    chosen = asarray(np.ascontiguousarray(sample.transpose(axes)))
    levels, dims = level_names(chosen), [axes[k] for k in level_order(chosen)]
    # The slabs must be ranges of the first level.
    if dims[0] != axes[0]:
        levels, dims = ["dense"] * len(axes), axes
    return f"{','.join(levels)}@{','.join(map(str, dims))}"


def _parts_of(file: File) -> Iterator[Array]:
    with Progress("saving", file.size) as progress:
        for part in file._parts():
            progress.advance(part.size)
            yield part


def _save_in_slabs(path: bytes, source: Any, codec: str) -> None:
    with contextlib.ExitStack() as stack:
        if isinstance(source, File):
            format, parts = source.format, _parts_of(source)
        else:
            source = stack.enter_context(_nifti.opened(source))
            format, parts = _format_for(source), _slabs.slabs(source, doing="saving")
        stack.enter_context(contextlib.closing(parts))  # type: ignore[type-var]
        _core.save_slabs(path, source.shape, format, parts, codec)


def save(path: Path, array: Any, codec: str = "auto", *, palette: ArrayLike | None = None) -> None:
    """Write the kind of file that the name asks for. An old file stays until the new one is whole.

    Args:
        array: What `asarray` takes. An open .fz file, or an array of Zarr, HDF5 or the like, goes
            into a .fz file a slab at a time, and so need not fit in memory.
        codec: For a .fz file, one of `fillz.codecs`, "plain", or "labels" for the format "rle".
        palette: For a .png file of a label map, a row of RGB or RGBA bytes for each label.
    """
    if palette is not None:
        return _palette.save(os.fsencode(path), array, codec, palette)
    array = array if isinstance(array, File) else without_expanding(array)
    if _is_fz(path) and _slabs.is_source(array) and 0 not in array.shape:
        return _save_in_slabs(os.fsencode(path), array, codec)
    array = array if isinstance(array, Array) else asarray(array)
    if not _is_fz(path):
        return _core.save(os.fsencode(path), array, codec)
    with Progress("saving", array.nbytes) as progress:
        _core.save_in_parts(os.fsencode(path), array, codec, progress.advance)
