"""StableHLO's sort, whose comparator is any function, as sorts of keys by `fillz.sort`."""

from __future__ import annotations

import math
from typing import Any

from jaxlib.mlir import ir
from jaxlib.mlir.dialects import stablehlo as hlo

from fillz.jax import _builder as b
from fillz.jax._builder import Op, Value


def _direction(compare: Op) -> str:
    return str(hlo.ComparisonDirectionAttr(compare.comparison_direction).value)


def _is_total(compare: Op) -> bool:
    kind = compare.compare_type
    return bool(kind) and hlo.ComparisonTypeAttr(kind).value == "TOTALORDER"


def _mirrors(left: Value, right: Value, block: Any) -> bool:
    """Whether `right` is to the second element what `left` is to the first."""
    arguments = list(block.arguments)
    if left in arguments:
        return (left, right) in zip(arguments[::2], arguments[1::2], strict=True)
    if isinstance(left.owner, ir.Block) or isinstance(right.owner, ir.Block):
        return bool(left == right)
    one, other = left.owner.operation, right.owner.operation
    if one.parent != block.owner.operation and left == right:
        return True
    return (
        (one.name, left.type, dict(one.attributes))
        == (other.name, right.type, dict(other.attributes))
        and len(one.results) == 1
        and not len(one.regions)
        and len(one.operands) == len(other.operands)
        and all(_mirrors(x, y, block) for x, y in zip(one.operands, other.operands, strict=True))
    )


def _comparisons(test: Value, block: Any) -> list[Op]:
    """The comparison of each key in `a < b or (a == b and ...)`, the most significant first."""
    either = b.made_by(test, "or")
    first = b.made_by(either.lhs if either else test, "compare")
    if (
        first
        and _direction(first) in ("LT", "GT")
        and _mirrors(first.lhs, first.rhs, block)
        and not isinstance(b.element_of(first.lhs), ir.ComplexType)
    ):
        if not either:
            return [first]
        both = b.made_by(either.rhs, "and")
        tie = both and b.made_by(both.lhs, "compare")
        if (
            both
            and tie
            and (_direction(tie), _is_total(tie), list(tie.operands))
            == ("EQ", _is_total(first), list(first.operands))
        ):
            return [first, *_comparisons(both.rhs, block)]
    raise b.Refusal("its comparator does not compare keys; compute the keys, and sort by those")


def _replaces(value: Value, direction: str) -> tuple[Op, Value, float] | None:
    """The parts of `select(compare(...), constant, other)`."""
    choice = b.made_by(value, "select")
    test = choice and b.made_by(choice.pred, "compare")
    constant = choice and b.made_by(choice.on_true, "constant")
    if not (choice and test and constant) or _direction(test) != direction or _is_total(test):
        return None
    return test, choice.on_false, constant.value.get_splat_value().value


def _before_canonical(key: Value) -> Value | None:
    """JAX makes all zeros +0 and all NaNs one. That gives the order which `fillz.sort` has."""
    nans = _replaces(key, "NE")
    zeros = nans and _replaces(nans[1], "EQ")
    if not (nans and zeros):
        return None
    (is_nan, _, nan), (is_zero, raw, zero) = nans, zeros
    compared = b.made_by(is_zero.rhs, "constant")
    matches = (
        is_nan.lhs == is_nan.rhs == is_zero.lhs == raw
        and compared
        and compared.value.get_splat_value().value == zero == 0
        and math.isnan(nan)
        and math.copysign(1, nan) > 0
    )
    return raw if matches else None


def _key(op: Op, compare: Op, operands: list[Value]) -> Value:
    """A tensor that rises in the order that `compare` asks for."""
    rises, is_total = _direction(compare) == "LT", _is_total(compare) and b.is_float(compare.lhs)
    raw = _before_canonical(compare.lhs) if rises and is_total else None
    pairs = [operand for operand in operands for _ in range(2)]
    (key,) = b.vectorize(op.comparator, [compare.lhs if raw is None else raw], pairs)
    if is_total and raw is None:
        width = b.element_of(key).width
        bits = hlo.bitcast_convert(b.tensor(b.shape_of(key), b.integer(width)), key)
        flipped = hlo.xor(bits, b.like(bits, 2 ** (width - 1) - 1))
        key = hlo.select(b.compare(bits, "LT", b.like(bits, 0)), flipped, bits)
    return key if rises else hlo.negate(key) if b.is_float(key) else hlo.not_(key)


def sort(op: Op) -> list[Value]:
    operands = list(op.inputs)
    shape = b.shape_of(operands[0])
    dim = (op.dimension.value if op.dimension else -1) % len(shape)
    if 0 in shape:
        return operands
    attributes: dict[str, Any] = {"dimension": ir.IntegerAttr.get(b.integer(64), dim)}
    comparisons = _comparisons(b.returned(op.comparator)[0], op.comparator.blocks[0])
    # Each sort is stable, so the least significant key goes first.
    for compare in reversed(comparisons):
        key = _key(op, compare, operands)
        plain = b.signless(key)
        sign: dict[str, Any] = {"isUnsigned": ir.UnitAttr.get()} if b.is_unsigned(key) else {}
        types = [plain.type, b.tensor(shape, b.integer(64))]
        rising, moves = b.create("fillz.sort", types, [plain], **attributes, **sign).results
        order = hlo.add(moves, b.iota(shape, dim))
        for k, operand in enumerate(operands):
            counts = b.made_by(operand, "iota")
            if operand == key:
                operands[k] = b.cast(rising, key.type)
            elif counts and counts.iota_dimension.value == dim:
                operands[k] = b.convert(order, b.element_of(operand))
            else:
                operands[k] = b.gather(operand, order, dim, is_batched=True)
    return operands
