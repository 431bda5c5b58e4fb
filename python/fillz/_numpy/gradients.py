"""Slopes, from the differences of neighbours."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz._numpy.common import along, arrange, inexact
from fillz._numpy.joining import concatenate
from fillz._protocol import implements
from fillz._symbols import as_array, as_operand
from fillz._tracing import Operation


@Operation
def _slopes(a: Any, steps: Any, *, axis: int, edge_order: int) -> Any:
    """`steps` is one distance, or those between all neighbours.

    Differences come before any weights, so that the slope inside a run is exactly zero.
    """
    steps = arrange(steps, [axis], a.ndim) if steps.ndim else steps

    def step(*bounds: int | None) -> Any:
        return along(steps, axis, *bounds) if steps.ndim else steps

    def chord(start: int, stop: int | None) -> Any:
        later, earlier = along(a, axis, 1, None), along(a, axis, -1)
        return (along(later, axis, start, stop) - along(earlier, axis, start, stop)) / step(
            start, stop
        )

    def edge(outer: tuple[int, int | None], inner: tuple[int, int]) -> Any:
        if edge_order == 1:
            return chord(*outer)
        share = step(*outer) / (step(*outer) + step(*inner))
        return chord(*outer) + (chord(*outer) - chord(*inner)) * share

    if steps.ndim:
        before, after = step(0, -1), step(1, None)
        middle = (chord(0, -1) * after + chord(1, None) * before) / (before + after)
        # Both chords hold the centre, so an infinite one would cancel itself.
        centre, span = along(a, axis, 1, -1), before + after
        weighted = (
            along(a, axis, 2, None) * (before / (after * span))
            + centre * ((after - before) / (before * after))
            - along(a, axis, -2) * (after / (before * span))
        )
        middle = np.where(np.isinf(centre), weighted, middle)
    else:
        middle = (along(a, axis, 2, None) - along(a, axis, -2)) / (2.0 * steps)
    parts = [edge((0, 1), (1, 2)), middle, edge((-1, None), (-2, -1))]
    return concatenate([part.astype(a.dtype) for part in parts], axis).asformat(a.format)


def _steps(spacing: Any, size: int) -> Any:
    spacing = as_operand(spacing)
    if np.ndim(spacing) == 0:
        return spacing
    if spacing.shape != (size,):
        raise ValueError(f"coordinates of shape {spacing.shape} do not suit an axis of size {size}")
    steps = np.diff(inexact(spacing))
    is_even = isinstance(steps, np.ndarray) and (steps == steps[0]).all()
    return steps[0] if is_even else steps


@implements(np.gradient)
def gradient(f: Any, *varargs: Any, axis: Any = None, edge_order: int = 1) -> Any:
    a = as_array(f)
    axes = tuple(range(a.ndim)) if axis is None else normalize_axis_tuple(axis, a.ndim)
    spacings = varargs or (1.0,)
    if len(spacings) == 1 and np.ndim(spacings[0]) == 0:
        spacings *= len(axes)
    if len(spacings) != len(axes):
        raise TypeError(f"gradient takes one spacing, or one for each of its {len(axes)} axes")
    if a.dtype == bool:
        raise TypeError("booleans have no gradient; call astype(float) first")
    if edge_order not in (1, 2):
        raise ValueError(f"edge_order must be 1 or 2, not {edge_order}")
    if any(a.shape[k] <= edge_order for k in axes):
        raise ValueError(f"each axis needs {edge_order + 1} elements, but the shape is {a.shape}")
    a = inexact(a)
    slopes = tuple(
        _slopes(a, _steps(spacing, a.shape[k]), axis=k, edge_order=int(edge_order))
        for k, spacing in zip(axes, spacings, strict=True)
    )
    return slopes[0] if len(slopes) == 1 else slopes
