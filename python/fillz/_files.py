"""Arrays in files."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from fillz import _core, _nifti, _palette
from fillz._array import Array, asarray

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


def load(path: Path, format: str | None = None, fill: ArrayLike | None = None) -> Array:
    """Read a .fz, .png, .npy, .mtx, .tns or .nii file, gzipped or not.

    Args:
        format: As for `asarray`. By default a .fz file loads as it was saved, and others as "auto".
    """
    if os.fsencode(path).lower().endswith(_nifti.SUFFIXES):
        with _nifti.image(os.fspath(path)) as image:
            return asarray(image, format or "auto", fill)
    array = read_with(_core.load, path)
    is_saved = os.fsencode(path).lower().removesuffix(b".gz").endswith(b".fz")
    return asarray(array, format or (array.format if is_saved else "auto"), fill)


def save(path: Path, array: Any, codec: str = "auto", *, palette: ArrayLike | None = None) -> None:
    """Write the kind of file that the name asks for. An old file stays until the new one is whole.

    Args:
        codec: For a .fz file, one of `fillz.codecs`, or "plain".
        palette: For a .png file of a label map, a row of RGB or RGBA bytes for each label.
    """
    if palette is not None:
        return _palette.save(os.fsencode(path), array, codec, palette)
    _core.save(os.fsencode(path), array if isinstance(array, Array) else asarray(array), codec)
