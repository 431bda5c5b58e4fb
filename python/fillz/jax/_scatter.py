"""StableHLO's scatters, as `fillz.scatter_reduce` or as the update of one slice."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence

from jaxlib.mlir import ir
from jaxlib.mlir.dialects import stablehlo as hlo

from fillz.jax import _builder as b
from fillz.jax._builder import Op, Value

_COMBINERS = {"add": "add", "multiply": "mul", "minimum": "min", "maximum": "max"}
_COMBINERS |= {name: name for name in ("and", "or", "xor")}
# In the order of the enum in FillzBase.td.
_NUMBERED = ("add", "mul", "min", "max", "umin", "umax", "and", "or", "xor")
_ON_BOOLEANS = {"add": "or", "mul": "and", "min": "and", "max": "or"}


def _reduce_into(target: Value, combiner: str, indices: Sequence[Value], values: Value) -> Value:
    if b.element_of(target) == b.integer(1):
        combiner = _ON_BOOLEANS.get(combiner, combiner)
    elif b.is_unsigned(target) and combiner in ("min", "max"):
        combiner = f"u{combiner}"
    start = b.signless(target)
    attribute = ir.IntegerAttr.get(b.integer(32), _NUMBERED.index(combiner))
    operands = [b.signless(values), start, *indices]
    total = b.create("fillz.scatter_reduce", [start.type], operands, combiner=attribute).result
    return b.cast(total, target.type)


def _update(
    region: ir.Region,
    targets: list[Value],
    indices: list[Value],
    updates: list[Value],
    is_unique: bool,
) -> list[Value]:
    """Applies the region to each element that the indices name, and to its update."""
    results, arguments = b.returned(region), list(region.blocks[0].arguments)
    if len(targets) == 1:
        is_complex = isinstance(b.element_of(targets[0]), ir.ComplexType)
        for name, combiner in _COMBINERS.items():
            op = b.made_by(results[0], name)
            if (
                op
                and set(op.operands) == set(arguments)
                and not (is_complex and combiner in ("min", "max"))
            ):
                return [_reduce_into(targets[0], combiner, indices, updates[0])]
        if (op := b.made_by(results[0], "subtract")) and list(op.operands) == arguments:
            return [_reduce_into(targets[0], "add", indices, hlo.negate(updates[0]))]
    if not is_unique and any(list(old.uses) for old in arguments[: len(targets)]):
        raise b.Refusal(
            "its updates may meet, and it combines them by no sum, product, minimum or maximum; "
            "pass unique_indices=True if they never do"
        )
    # As in XLA on a CPU, the last update of an element wins.
    shape = b.shape_of(updates[0])
    count = math.prod(shape)
    none = b.full(b.shape_of(targets[0]), -1, b.integer(64))
    last = _reduce_into(none, "max", indices, b.reshape(b.iota([count], 0), shape))
    arrived = [
        b.gather(b.reshape(update, [count]), last, 0, is_batched=False) for update in updates
    ]
    is_hit = b.compare(last, "NE", none)
    new = b.vectorize(region, results, targets + arrived)
    return [hlo.select(is_hit, *pair) for pair in zip(new, targets, strict=True)]


def _starts(indices: Value, vector_dim: int) -> list[Value]:
    """Each component of the vectors of indices."""
    indices, shape = b.convert(indices, b.integer(64)), b.shape_of(indices)
    if vector_dim == len(shape):
        return [indices]
    before, after = shape[:vector_dim], shape[vector_dim + 1 :]
    parts = (
        hlo.slice(
            indices,
            [0] * len(before) + [k] + [0] * len(after),
            [*before, k + 1, *after],
            [1] * len(shape),
        )
        for k in range(shape[vector_dim])
    )
    return [b.reshape(part, before + after) for part in parts]


def scatter(op: Op) -> list[Value]:
    targets, updates = list(op.inputs), list(op.updates)
    shape, extents = b.shape_of(updates[0]), b.shape_of(targets[0])
    if 0 in shape or 0 in extents:
        return targets
    numbers = hlo.ScatterDimensionNumbers(op.scatter_dimension_numbers)
    outer = [k for k in range(len(shape)) if k not in numbers.update_window_dims]
    counts = [shape[k] for k in outer]
    unit = [*numbers.inserted_window_dims, *numbers.input_batching_dims]
    windows = dict(
        zip(
            (k for k in range(len(extents)) if k not in unit),
            numbers.update_window_dims,
            strict=True,
        )
    )
    sizes = [shape[windows[k]] if k in windows else 1 for k in range(len(extents))]

    # Where each window starts. One that does not fit is dropped whole, as in XLA.
    starts = [b.full(counts, 0, b.integer(64))] * len(extents)
    given = _starts(op.scatter_indices, numbers.index_vector_dim)
    for dim, start in zip(numbers.scattered_dims_to_operand_dims, given, strict=True):
        starts[dim] = start
    for dim, own in zip(
        numbers.input_batching_dims, numbers.scatter_indices_batching_dims, strict=True
    ):
        starts[dim] = b.iota(counts, own - (own > numbers.index_vector_dim))
    is_single = math.prod(counts) == 1
    tests = [
        b.compare(starts[dim], direction, b.like(starts[dim], bound))
        for dim in numbers.scattered_dims_to_operand_dims
        if sizes[dim] > 1 or is_single
        for direction, bound in (("GE", 0), ("LE", extents[dim] - sizes[dim]))
    ]
    fits = functools.reduce(hlo.and_, tests, b.full(counts, 1, b.integer(1)))

    region = op.update_computation
    if is_single:
        corner = [b.reshape(start, []) for start in starts]
        old = [hlo.dynamic_slice(target, corner, sizes) for target in targets]
        new = b.vectorize(
            region, b.returned(region), old + [b.reshape(update, sizes) for update in updates]
        )
        fits = b.broadcast(b.reshape(fits, []), sizes)
        return [
            hlo.dynamic_update_slice(target, hlo.select(fits, after, before), corner)
            for target, after, before in zip(targets, new, old, strict=True)
        ]
    indices = [b.broadcast(start, shape, outer) for start in starts]
    for dim, window in windows.items():
        indices[dim] = hlo.add(indices[dim], b.iota(shape, window))
    if tests:
        indices[0] = hlo.select(b.broadcast(fits, shape, outer), indices[0], b.like(indices[0], -1))
    return _update(
        region, targets, indices, updates, bool(op.unique_indices and op.unique_indices.value)
    )


def select_and_scatter(op: Op) -> list[Value]:
    """The gradient of a pool. Each place of the window is a slice that competes in turn."""
    extents, shape = b.shape_of(op.operand), b.shape_of(op.source)
    rank, index = len(shape), b.integer(64)
    sizes = list(op.window_dimensions)
    strides = list(op.window_strides) if op.window_strides else [1] * rank
    padding = list(op.padding) if op.padding else [0] * 2 * rank
    low, high = padding[::2], padding[1::2]
    if math.prod(sizes) > 256:
        raise b.Refusal("its window has over 256 places; pool one dimension after another")
    start = b.broadcast(op.init_value, extents)
    if 0 in shape:
        return [start]

    count = math.prod(extents)
    positions = b.reshape(b.iota([count], 0), extents)
    padded = [
        hlo.pad(whole, outside, low, high, [0] * rank)
        for whole, outside in ((op.operand, op.init_value), (positions, b.full([], -1, index)))
    ]
    best, chosen = None, b.full(shape, -1, index)
    for corner in itertools.product(*map(range, sizes)):
        ends = [
            first + (n - 1) * stride + 1
            for first, n, stride in zip(corner, shape, strides, strict=True)
        ]
        value, position = (hlo.slice(whole, list(corner), ends, strides) for whole in padded)
        best = value if best is None else best
        (stays,) = b.vectorize(op.select, b.returned(op.select), [best, value])
        stays = hlo.and_(stays, b.compare(chosen, "GE", b.like(chosen, 0)))
        stays = hlo.or_(stays, b.compare(position, "LT", b.like(position, 0)))
        best, chosen = hlo.select(stays, best, value), hlo.select(stays, chosen, position)
    (flat,) = _update(op.scatter, [b.reshape(start, [count])], [chosen], [op.source], False)
    return [b.reshape(flat, extents)]
