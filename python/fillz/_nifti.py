"""NIfTI images, which nibabel reads."""

from __future__ import annotations

import contextlib
import copy
import os
import sys
from collections.abc import Iterator
from typing import Any

from fillz._optional import require

SUFFIXES = (b".nii", b".nii.gz")


def _is_a(data: Any, module: str, kind: str) -> bool:
    """Nothing is of a type whose module was never imported."""
    return module in sys.modules and isinstance(data, getattr(sys.modules[module], kind))


def voxels_of(data: Any) -> Any:
    """The array of a nibabel image. Anything else stays."""
    return data.dataobj if _is_a(data, "nibabel.dataobj_images", "DataobjImage") else data


@contextlib.contextmanager
def opened(data: Any) -> Iterator[Any]:
    """`voxels_of(data)`, with its file kept open: nibabel would inflate it anew for each slice."""
    voxels = voxels_of(data)
    if not _is_a(voxels, "nibabel.arrayproxy", "ArrayProxy"):
        yield voxels
        return
    with require("nibabel.openers", "nifti").ImageOpener(voxels.file_like) as file:
        proxy = copy.copy(voxels)
        proxy.file_like, proxy._persist_opener = file.fobj, False
        yield proxy
        # Gzip's checksum follows the last voxel.
        while file.read(1 << 20):
            pass


@contextlib.contextmanager
def image(path: str | bytes) -> Iterator[Any]:
    """The image in a file, gzipped or not. Whatever is wrong with it is an error that names it."""
    import gzip
    import zlib

    nibabel, name = require("nibabel", "nifti"), os.fsdecode(path)
    with open(name, "rb") as raw:
        file = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        try:
            header = file.read(nibabel.Nifti2Header.sizeof_hdr)
            kinds = nibabel.Nifti1Image, nibabel.Nifti2Image
            kind = next((k for k in kinds if k.header_class.may_contain_header(header)), None)
            if kind is None:
                raise ValueError("it has no NIfTI header")
            file.seek(0)
            yield kind.from_stream(file)
        except TypeError as error:
            raise TypeError(f"{name}: {error}") from error
        except (
            EOFError,
            OSError,
            OverflowError,
            ValueError,
            zlib.error,
            nibabel.spatialimages.HeaderDataError,
        ) as error:
            if getattr(error, "errno", None):
                raise
            raise ValueError(f"{name}: cannot read the image: {error}") from error
