"""From StableHLO to the dialects that Fillz reads.

jaxlib lowers most ops to `linalg`. This module first rewrites those that it leaves alone. jaxlib
has an MLIR of its own, so the module comes and goes as text.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from jax.interpreters import mlir
from jaxlib.mlir import ir, passmanager
from jaxlib.mlir.dialects import stablehlo as hlo

from fillz.jax import _builder as b
from fillz.jax._builder import Op, Value
from fillz.jax._scatter import scatter, select_and_scatter
from fillz.jax._sort import sort

hlo.register_stablehlo_passes()

_ELSEWHERE = "compute that part with jax.jit, and pass its result in"
_ADVICE = {
    "stablehlo.custom_call": f"it calls into XLA, as linear algebra and callbacks do; {_ELSEWHERE}",
}


def _ops_in(root: Op) -> list[Op]:
    """Each op comes after those in its regions."""
    found = []

    def add(op: Op) -> Any:
        found.append(op)
        return ir.WalkResult.ADVANCE

    root.operation.walk(add)
    return found


def _replace(op: Op, values: Sequence[Value]) -> None:
    for result, value in zip(op.results, values, strict=True):
        result.replace_all_uses_with(value)
    op.erase()


def _inline(function: Op, symbols: Any) -> None:
    """jaxlib's own inliner does not know `func.call`."""
    for call in [op for op in _ops_in(function) if op.name == "func.call"]:
        callee = symbols[call.attributes["callee"].value]
        _inline(callee, symbols)
        copy = callee.operation.clone(ip=False)
        block = copy.regions[0].blocks[0]
        for argument, operand in zip(block.arguments, call.operands, strict=True):
            argument.replace_all_uses_with(operand)
        *ops, last = block.operations
        for op in _ops_in(copy):
            op.location = ir.Location.callsite(op.location, [call.location])
        for op in ops:
            op.move_before(call)
        _replace(call, list(last.operands))
        copy.erase()


def _scalar(value: Value) -> Value:
    return b.create("tensor.extract", [b.element_of(value)], [value]).result


def _with_regions(
    name: str, op: Op, operands: Sequence[Value], regions: Sequence[Any], **attributes: Any
) -> list[Value]:
    """An op of `scf` that takes these regions from `op`."""
    new = b.create(name, op.results.types, operands, len(regions), **attributes)
    for region, target in zip(regions, new.regions, strict=True):
        block = region.blocks[0]
        last = block.operations[-1]
        with ir.InsertionPoint(last):
            if name == "scf.while" and region is regions[0]:
                b.create("scf.condition", [], [_scalar(last.operands[0]), *block.arguments])
            else:
                b.create("scf.yield", [], last.operands)
        last.erase()
        block.append_to(target)
    return list(new.results)


def _case(op: Op) -> list[Value]:
    *branches, default = op.regions
    index = b.create("arith.index_cast", [ir.IndexType.get()], [_scalar(op.index)]).result
    cases = ir.DenseI64ArrayAttr.get(list(range(len(branches))))
    return _with_regions("scf.index_switch", op, [index], [default, *branches], cases=cases)


def _concatenate(op: Op) -> list[Value]:
    """jaxlib would look each element up in one input or another."""
    parts = [b.signless(part) for part in op.inputs]
    type = b.tensor(b.shape_of(op.result), b.element_of(parts[0]))
    return [
        b.cast(b.create("tensor.concat", [type], parts, dim=op.dimension).result, op.result.type)
    ]


def _constant(op: Op) -> list[Value] | None:
    """Releases of MLIR disagree on how a long list of booleans is written, so bytes stand in."""
    if b.element_of(op.result) != b.integer(1) or op.value.is_splat:
        return None
    numbers = np.array(list(op.value), "i1").reshape(b.shape_of(op.result))
    return [b.convert(hlo.constant(ir.DenseElementsAttr.get(numbers.data)), b.integer(1))]


def _convert(op: Op) -> list[Value] | None:
    """XLA saturates where a float does not fit an integer, and makes 0 of NaN."""
    value, element = op.operand, b.element_of(op.result)
    if not b.is_float(value) or not isinstance(element, ir.IntegerType) or element.width == 1:
        return None
    if b.element_of(value).width < 32:
        value = b.convert(value, ir.F32Type.get())
    bits = element.width - (not element.is_unsigned)
    lowest = 0 if element.is_unsigned else -(2**bits)
    result = b.convert(value, element)
    least = b.like(result, lowest)
    for direction, bound, outcome in (
        ("GE", b.like(value, float(2**bits)), hlo.not_(least)),
        ("LE", b.like(value, float(lowest)), least),
        ("NE", value, b.like(result, 0)),
    ):
        result = hlo.select(b.compare(value, direction, bound), outcome, result)
    return [result]


def _limit_starts(op: Op, first: int) -> None:
    """The operands from `first` on are indices, and jaxlib reads those past 2**63 as negative."""
    for place, start in list(enumerate(op.operands))[first:]:
        if b.is_unsigned(start) and b.element_of(start).width == 64:
            op.operands[place] = hlo.minimum(start, b.like(start, 2**63 - 1))


def _empty(type: Any) -> Value:
    element = type.element_type
    element = b.integer(element.width) if isinstance(element, ir.IntegerType) else element
    return b.cast(b.create("tensor.empty", [b.tensor(type.shape, element)], []).result, type)


def _reduce(op: Op) -> list[Value] | None:
    """jaxlib has no loops for a reduction of no elements, or along no dimension."""
    is_empty = 0 in b.shape_of(op.inputs[0])
    if len(op.dimensions) and not is_empty:
        return None
    starts = [b.broadcast(start, b.shape_of(op.results[0])) for start in op.init_values]
    return starts if is_empty else b.vectorize(op.body, b.returned(op.body), [*starts, *op.inputs])


_REWRITES: dict[str, Callable[[Op], list[Value] | None]] = {
    "stablehlo.case": _case,
    "stablehlo.concatenate": _concatenate,
    "stablehlo.constant": _constant,
    "stablehlo.convert": _convert,
    "stablehlo.dynamic_slice": lambda op: _limit_starts(op, 1),
    "stablehlo.dynamic_update_slice": lambda op: _limit_starts(op, 2),
    "stablehlo.gather": lambda op: _limit_starts(op, 1),
    "stablehlo.if": lambda op: _with_regions("scf.if", op, [_scalar(op.pred)], list(op.regions)),
    "stablehlo.optimization_barrier": lambda op: list(op.operands),
    "stablehlo.reduce": _reduce,
    "stablehlo.scatter": scatter,
    "stablehlo.select_and_scatter": select_and_scatter,
    "stablehlo.sort": sort,
    "stablehlo.while": lambda op: _with_regions("scf.while", op, op.operands, list(op.regions)),
}


def _rewrite(op: Op) -> list[Value] | None:
    """What replaces an op, if jaxlib cannot lower it as it is."""
    types = op.results.types
    # jaxlib fails on some ops without elements, such as a slice that starts at the end.
    if types and all(isinstance(type, ir.RankedTensorType) and 0 in type.shape for type in types):
        return list(map(_empty, types))
    return _REWRITES[op.name](op.opview) if op.name in _REWRITES else None


def _refuse(op: Op, advice: str) -> NotImplementedError:
    place = re.search(r'"([^"]+)":(\d+):\d+', str(op.location))
    prefix = f"{place[1]}:{place[2]}: " if place else ""
    return NotImplementedError(f"{prefix}Fillz cannot compile this {op.name}: {advice}")


def _run(module: Any, passes: str) -> None:
    passmanager.PassManager.parse(f"builtin.module({passes})").run(module.operation)


def _mark(function: Op, types: Sequence[str | None]) -> None:
    """Gives arguments their formats, and lets the results take any."""
    block = function.regions[0].blocks[0]
    for argument, text in zip(block.arguments, types, strict=True):
        if (
            text is not None
            and (encoded := ir.RankedTensorType(ir.Type.parse(text))).encoding is not None
        ):
            dense = argument.type
            argument.set_type(encoded)
            with ir.InsertionPoint.at_block_begin(block):
                expanded = b.cast(argument, dense)
            argument.replace_all_uses_except(expanded, expanded.owner.operation)
    results = function.type.results
    any_format = ir.DictAttr.get({"fillz.any_format": ir.UnitAttr.get()})
    function.attributes["res_attrs"] = ir.ArrayAttr.get([any_format] * len(results))
    function.attributes["function_type"] = ir.TypeAttr.get(
        ir.FunctionType.get(block.arguments.types, results)
    )


def legalize(text: str, types: Sequence[str | None]) -> str:
    """Lowers the function `@main`. For each argument, `types` may state a compressed type."""
    with mlir.make_ir_context() as context, ir.Location.unknown():
        context.allow_unregistered_dialects = True
        module = ir.Module.parse(text)
        _run(module, "func.func(stablehlo-legalize-composite-to-call,chlo-legalize-to-stablehlo)")
        symbols = ir.SymbolTable(module.operation)
        main = symbols["main"]
        _inline(main, symbols)
        _run(module, "symbol-dce,cse")
        for op in _ops_in(main):
            try:
                with ir.InsertionPoint(op), op.location:
                    values = _rewrite(op)
            except b.Refusal as refusal:
                raise _refuse(op, str(refusal)) from None
            if values is not None:
                _replace(op, values)
        _run(module, "stablehlo-legalize-to-linalg,canonicalize,cse")
        for op in reversed(_ops_in(main)):
            if op.name.partition(".")[0] in ("stablehlo", "chlo", "mhlo", "sdy"):
                raise _refuse(op, _ADVICE.get(op.name, f"jaxlib has no loops for it; {_ELSEWHERE}"))
        _mark(main, types)
        return str(module)
