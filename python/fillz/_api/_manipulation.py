"""The standard's functions that move elements."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fillz._api._common import Axes, call
from fillz._array import Array
from fillz._numpy import indexing, standard
from fillz._numpy.shapes import broadcasts, common_shape

# fmt: off
__all__ = [
    "broadcast_arrays", "broadcast_shapes", "broadcast_to", "concat", "expand_dims", "flip",
    "matrix_transpose", "moveaxis", "permute_dims", "repeat", "reshape", "roll", "squeeze", "stack",
    "take", "take_along_axis", "tile", "unstack",
]
# fmt: on


def broadcast_arrays(*arrays: Array) -> tuple[Array, ...]:
    """The arrays, each with the shape that they broadcast to."""
    return call(np.broadcast_arrays, *arrays)


def broadcast_shapes(*shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that these broadcast to."""
    common = common_shape(shapes)
    if not all(broadcasts(shape, common) for shape in shapes):
        raise ValueError(f"the shapes {shapes} do not broadcast")
    return common


def broadcast_to(x: Array, /, shape: tuple[int, ...]) -> Array:
    """The array, repeated along new axes and those of extent 1."""
    return call(np.broadcast_to, x, shape=shape)


def concat(arrays: Sequence[Array], /, *, axis: int | None = 0) -> Array:
    """The arrays end to end along an axis; for None, their elements in one vector."""
    return call(lambda *parts: np.concatenate(parts, axis), *arrays)


def stack(arrays: Sequence[Array], /, *, axis: int = 0) -> Array:
    """The arrays along a new axis."""
    return call(lambda *parts: np.stack(parts, axis), *arrays)


def unstack(x: Array, /, *, axis: int = 0) -> tuple[Array, ...]:
    """The slices along an axis."""
    return call(standard.unstack, x, axis=axis)


def expand_dims(x: Array, /, axis: int | tuple[int, ...] = 0) -> Array:
    """The array with new axes of extent 1."""
    return call(np.expand_dims, x, axis=axis)


def squeeze(x: Array, /, axis: int | tuple[int, ...]) -> Array:
    """The array without these axes of extent 1."""
    return call(np.squeeze, x, axis=axis)


def flip(x: Array, /, *, axis: Axes = None) -> Array:
    """The elements in reverse order along the axes."""
    return call(np.flip, x, axis=axis)


def moveaxis(
    x: Array, source: int | tuple[int, ...], destination: int | tuple[int, ...], /
) -> Array:
    """The array with some axes in new places. No data moves."""
    return call(np.moveaxis, x, source=source, destination=destination)


def permute_dims(x: Array, /, axes: tuple[int, ...]) -> Array:
    """The array with its axes in a new order. No data moves."""
    return call(np.transpose, x, axes=axes)


def matrix_transpose(x: Array, /) -> Array:
    """The transpose of each matrix in a stack. No data moves."""
    return call(np.matrix_transpose, x)


def repeat(x: Array, repeats: int | Array, /, *, axis: int | None = None) -> Array:
    """Each slice along an axis, so many times."""
    return call(np.repeat, x, repeats=repeats, axis=axis)


def reshape(x: Array, /, shape: tuple[int, ...], *, copy: bool | None = None) -> Array:
    """The elements in another shape. Whatever `copy` is, no assignment reaches the other array."""
    return call(lambda a: np.reshape(a, shape), x)


def roll(x: Array, /, shift: int | tuple[int, ...], *, axis: Axes = None) -> Array:
    """The elements shifted along the axes. Those that leave at one end enter at the other."""
    return call(np.roll, x, shift=shift, axis=axis)


def tile(x: Array, repetitions: tuple[int, ...], /) -> Array:
    """The whole array, so many times along each axis."""
    return call(np.tile, x, reps=repetitions)


def take(x: Array, indices: Array, /, *, axis: int | None = None) -> Array:
    """The slices at these indices of an axis."""
    return call(indexing.take, x, indices, axis=axis)


def take_along_axis(x: Array, indices: Array, /, *, axis: int = -1) -> Array:
    """For each index, the element that it names in its own line along an axis."""
    return call(np.take_along_axis, x, indices, axis=axis)
