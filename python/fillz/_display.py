"""Shows the values of an array, as text or as a picture, without expanding it."""

from __future__ import annotations

import base64
import html
import itertools
import math
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from fillz._array import Array

#: NumPy's summary grows as 6 to the rank. Beyond this many elements, the values are not shown.
_MOST_PRINTED = 1 << 20
#: The most pixels along a side of the picture.
_SIDE = 256


def _text(a: Array) -> str:
    if a.ndim == 0:
        return str(a.to_numpy())
    options = np.get_printoptions()
    edge, is_summary = options["edgeitems"], a.size > options["threshold"]
    # One element stands for all that the dots leave out, and NumPy never looks at it.
    places = [
        [*range(edge + 1), *range(n - max(edge, 1), n)] if is_summary and n > 2 * edge else range(n)
        for n in a.shape
    ]
    shape = [len(along) for along in places]
    if math.prod(shape) > max(_MOST_PRINTED, options["threshold"]):
        return repr(a)
    elements = (_core.element(a, at) for at in itertools.product(*places)) if a.size else ()
    shown = np.fromiter(elements, a.dtype, math.prod(shape)).reshape(shape)
    return np.array2string(shown, threshold=0 if is_summary else shown.size)


def _sample(plane: Array) -> NDArray[Any]:
    """At most `_SIDE` by `_SIDE` elements. A side is kept at a sixteenth of that, if it has it."""
    step = -(-max(plane.shape[:2]) // _SIDE)
    steps = [min(step, max(n * 16 // _SIDE, 1)) for n in plane.shape[:2]]
    sample = plane[:: steps[0], :: steps[1]].to_numpy()
    if plane.ndim == 2 and plane.fill is not None and np.ndim(plane.fill) == 0:
        # A grid would miss nearly all entries of a sparse matrix, so each one marks its pixel.
        entries = plane.asformat("coo")
        _, rows, columns = (listed.astype(np.int64) for listed in _core.structure(entries))
        values = _core.values(entries)
        differs = values != plane.fill
        sample[rows[differs] // steps[0], columns[differs] // steps[1]] = values[differs]
    return sample


def _colours(ids: NDArray[Any]) -> NDArray[np.uint8]:
    """Black for 0. Fibonacci hashing gives unlike colours to neighbouring ids."""
    mixed = ids.astype(np.uint64)[..., None] * np.uint64(0x9E3779B97F4A7C15)
    channels = (mixed >> np.array([56, 48, 40], np.uint64)).astype(np.uint8)
    return np.where(ids[..., None] == 0, 0, 64 + channels // 4 * 3)


def _greys(values: NDArray[Any]) -> tuple[NDArray[np.uint8], str]:
    """From black at the least finite value to white at the greatest. NaN is red."""
    finite = values[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 0)
    # Halves, since the difference of two floats may overflow.
    above, span = values.astype(float) / 2 - float(low) / 2, float(high) / 2 - float(low) / 2
    greys = np.nan_to_num(np.clip(above / (span or 1), 0, 1) * 255).round().astype(np.uint8)
    pixels = np.where(
        np.isnan(values)[..., None], np.array([200, 0, 0], np.uint8), greys[..., None]
    )
    return pixels, f"{low} (black) to {high} (white)"


def _picture(a: Array) -> tuple[NDArray[np.uint8], str]:
    """The pixels, and a legend."""
    if a.ndim == 3 and a.shape[2] in (3, 4) and a.dtype == np.uint8:
        return _sample(a), "RGBA"[: a.shape[2]]
    plane, legend = a, ""
    if a.ndim == 3:
        axis = 2 if a.shape[2] == 1 else 0
        middle = a.shape[axis] // 2
        plane, legend = np.take(a, middle, axis), f"slice {middle} of axis {axis}; "  # type: ignore[assignment]
    values = _sample(plane)
    if a.dtype.kind in "iu" and a.itemsize >= 4:
        return _colours(values), f"{legend}a colour for each value, and black for 0"
    if a.dtype.kind == "c":
        values, legend = abs(values), f"{legend}magnitudes from "
    pixels, scale = _greys(values)
    return pixels, legend + scale


def _png(pixels: NDArray[np.uint8]) -> bytes:
    from fillz._files import save

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "picture.png")
        save(path, pixels)
        return path.read_bytes()


class Displaying:
    """The methods of `Array` that `print` and notebooks call."""

    __slots__ = ()

    def __str__(self: Any) -> str:
        return _text(self)

    def _repr_html_(self: Any) -> str | None:
        if self.ndim not in (2, 3) or self.size == 0:
            return None
        pixels, legend = _picture(self)
        zoom = max(_SIDE // max(pixels.shape[:2]), 1)
        return (
            f"<div><code>{html.escape(repr(self))}</code><br>"
            f'<img src="data:image/png;base64,{base64.b64encode(_png(pixels)).decode()}" '
            f'width="{pixels.shape[1] * zoom}" height="{pixels.shape[0] * zoom}" '
            f'alt="{legend}" style="image-rendering: pixelated"><br><small>{legend}</small></div>'
        )
