"""Writes StableHLO on whole tensors, through the MLIR bindings of jaxlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from jaxlib.mlir import ir
from jaxlib.mlir.dialects import stablehlo as hlo

# The bindings type their values and ops differently from one release to the next.
Value = Any
Op = Any
Type = Any


class Refusal(Exception):
    """An op that cannot be compiled. The message says what to do instead."""


def integer(bits: int) -> Type:
    return ir.IntegerType.get_signless(bits)


def shape_of(value: Value) -> list[int]:
    return list(value.type.shape)


def element_of(value: Value) -> Type:
    return value.type.element_type


def tensor(shape: Sequence[int], element: Type) -> Type:
    return ir.RankedTensorType.get(list(shape), element)


def is_float(value: Value) -> bool:
    return isinstance(element_of(value), ir.FloatType)


def is_unsigned(value: Value) -> bool:
    """Booleans count as unsigned, since true is the larger."""
    element = element_of(value)
    return isinstance(element, ir.IntegerType) and (element.is_unsigned or element.width == 1)


def made_by(value: Value, name: str) -> Op | None:
    """The op that gives `value`, if it is this one of StableHLO."""
    op = value.owner
    return op if not isinstance(op, ir.Block) and op.operation.name == f"stablehlo.{name}" else None


def create(
    name: str,
    results: Sequence[Type],
    operands: Sequence[Value],
    regions: int = 0,
    **attributes: Any,
) -> Op:
    return ir.Operation.create(name, list(results), list(operands), attributes, regions=regions)


def cast(value: Value, type: Type) -> Value:
    """Changes only a sign or an encoding."""
    if value.type == type:
        return value
    return create("builtin.unrealized_conversion_cast", [type], [value]).result


def signless(value: Value) -> Value:
    """The value as the ops of Fillz take it."""
    element = element_of(value)
    if not isinstance(element, ir.IntegerType):
        return value
    return cast(value, tensor(shape_of(value), integer(element.width)))


def broadcast(value: Value, shape: Sequence[int], dims: Sequence[int] = ()) -> Value:
    return hlo.broadcast_in_dim(tensor(shape, element_of(value)), value, list(dims))


def full(shape: Sequence[int], number: Any, element: Type) -> Value:
    kind = ir.FloatAttr if isinstance(element, ir.FloatType) else ir.IntegerAttr
    scalar = ir.DenseElementsAttr.get_splat(tensor([], element), kind.get(element, number))
    return broadcast(hlo.constant(scalar), shape)


def like(value: Value, number: Any) -> Value:
    return full(shape_of(value), number, element_of(value))


def iota(shape: Sequence[int], dim: int) -> Value:
    return hlo.iota(tensor(shape, integer(64)), dim)


def convert(value: Value, element: Type) -> Value:
    return hlo.convert(tensor(shape_of(value), element), value)


def reshape(value: Value, shape: Sequence[int]) -> Value:
    return hlo.reshape(tensor(shape, element_of(value)), value)


def compare(left: Value, direction: str, right: Value) -> Value:
    return hlo.compare(left, right, hlo.ComparisonDirectionAttr.get(direction))


def gather(table: Value, indices: Value, dim: int, is_batched: bool) -> Value:
    """`take_along_axis` if it is batched, and else `take` from a vector."""
    rank = len(shape_of(table))
    others = [k for k in range(rank) if k != dim] if is_batched else []
    numbers = hlo.GatherDimensionNumbers.get(
        [], [dim], others, others, [dim], len(shape_of(indices))
    )
    return hlo.gather(table, indices, numbers, [min(extent, 1) for extent in shape_of(table)])


def returned(region: Any) -> list[Value]:
    return list(region.blocks[0].operations[-1].operands)


def vectorize(region: Any, values: Sequence[Value], arguments: Sequence[Value]) -> list[Value]:
    """Computes values of a region of scalars on tensors, one for each argument of the region."""
    block, shape = region.blocks[0], shape_of(arguments[0])
    known = dict(zip(block.arguments, arguments, strict=True))

    def find(value: Value) -> Value:
        return known[value] if value in known else broadcast(value, shape)

    for view in list(block.operations)[:-1]:
        op = view.operation
        if len(op.regions) or len(op.results) != 1 or any(map(shape_of, [*op.operands, op.result])):
            raise Refusal(f"its function uses {op.name}; write it with arithmetic on scalars")
        if op.name == "stablehlo.constant":
            known[op.result] = broadcast(op.clone().result, shape)
        elif op.name in ("stablehlo.broadcast_in_dim", "stablehlo.reshape"):
            known[op.result] = find(op.operands[0])
        else:
            operands = [find(operand) for operand in op.operands]
            result = tensor(shape, element_of(op.result))
            known[op.result] = create(op.name, [result], operands, **dict(op.attributes)).result
    return [find(value) for value in values]
