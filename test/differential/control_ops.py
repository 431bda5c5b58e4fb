"""Branches, loops and calls that pass tensors on, with the signature of linalg_ops.py."""

from collections.abc import Sequence

from choices import Draw
from elements import SUBTRACT, kind
from layouts import Dim
from program import Program, Tensor, typed


def subtract(left: str, right: Tensor, like: Tensor) -> str:
    """Lines that define %difference as `left`, of the type of `like`, less `right`."""
    domain = ", ".join(f"d{k}" for k in range(len(like.dims)))
    maps = ", ".join([f"affine_map<({domain}) -> ({domain})>"] * 2)
    kinds = ", ".join(['"parallel"'] * len(like.dims))
    return (
        f"  %difference = linalg.generic {{indexing_maps = [{maps}], iterator_types = [{kinds}]}}\n"
        f"      ins({typed([right])}) outs({left} : {like.type}) {{\n"
        f"  ^bb0(%right: {like.element}, %left: {like.element}):\n"
        f"    %less = {SUBTRACT[kind(like.element)][0]} %left, %right : {like.element}\n"
        f"    linalg.yield %less : {like.element}\n"
        f"  }} -> {like.type}\n"
    )


def branch(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    a, b = (program.operand(draw / k, dims, element, depth) for k in range(2))
    taken = program.scalar_argument(draw, "i1", draw.varying.chance("taken", 50))
    op = (
        f"scf.if {taken.name} -> ({a.type}) {{\n{subtract(a.name, b, a)}"
        f"  scf.yield %difference : {a.type}\n}} else {{\n  scf.yield {typed([a])}\n}}"
    )
    value = SUBTRACT[kind(element)][1](a.value, b.value) if taken.value else a.value
    return program.define(op, [a], [value])[0]


def loop(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    a, b = (program.operand(draw / k, dims, element, depth) for k in range(2))
    count = program.scalar_argument(draw, "index", draw.varying.choice("count", [1, 0, 2, 3]))
    zero, one = (program.emit(f"arith.constant {n} : index") for n in range(2))
    op = (
        f"scf.for %step = {zero} to {count.name} step {one}"
        f" iter_args(%state = {a.name}) -> ({a.type}) {{\n"
        f"{subtract('%state', b, a)}  scf.yield %difference : {a.type}\n}}"
    )
    value = a.value
    for _ in range(count.value):
        value = SUBTRACT[kind(element)][1](value, b.value)
    return program.define(op, [a], [value])[0]


def call(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """The callee also hands back one of its arguments."""
    a, b = (program.operand(draw / k, dims, element, depth) for k in range(2))
    callee, both = f"@{program.fresh('g')[1:]}", f"{a.type}, {b.type}"
    program.functions.append(
        f"func.func private {callee}(%first: {a.type}, {b.name}: {b.type}) -> ({both}) {{\n"
        f"{subtract('%first', b, a)}  return %difference, {b.name} : {both}\n}}\n"
    )
    op = f"func.call {callee}({a.name}, {b.name}) : ({both}) -> ({both})"
    values = [SUBTRACT[kind(element)][1](a.value, b.value), b.value]
    return draw.choice("result", program.define(op, [a, b], values))


def pass_on(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """An op that gives its operand again, or one of two copies that `cse` would merge."""
    a = program.operand(draw / 0, dims, element, depth)
    copies = [program.emit(f"fillz.convert {typed([a])} to {a.type}") for _ in range(2)]
    flag = program.scalar_argument(draw, "i1", draw.varying.chance("flag", 50))
    given = f"scf.yield {copies[0]} : {a.type}"
    ops = [
        f"builtin.unrealized_conversion_cast {typed([a])} to {a.type}",
        f"tensor.cast {typed([a])} to {a.type}",
        f"arith.select {flag.name}, {copies[0]}, {copies[1]} : {a.type}",
        f"scf.execute_region -> {a.type} {{ {given} }}",
        f"scf.execute_region -> {a.type} {{\n"
        f"  cf.cond_br {flag.name}, ^join({copies[0]} : {a.type}), ^other\n"
        f"^other:\n  cf.br ^join({copies[1]} : {a.type})\n"
        f"^join(%joined: {a.type}):\n  scf.yield %joined : {a.type}\n}}",
        f"scf.if {flag.name} -> {a.type} {{ {given} }} else {{ scf.yield {typed([a])} }}",
        f"scf.while (%kept = {a.name}, %again = {flag.name}) : ({a.type}, i1) -> {a.type} {{\n"
        f"  scf.condition(%again) %kept : {a.type}\n}} do {{\n^bb0(%unused: {a.type}):\n"
        f"  %stop = arith.constant false\n  scf.yield {copies[1]}, %stop : {a.type}, i1\n}}",
    ]
    return program.define(draw.choice("op", ops), [a], [a.value])[0]
