"""The plainest kernels, with the signature of linalg_ops.py: every operand follows the loops."""

from collections.abc import Sequence

import numpy as np
from bodies import Body
from choices import Draw
from elements import DTYPES, SUBTRACT, kind, unsigned
from layouts import Dim
from linalg_ops import draw_reduced, fold, splat, terms_of
from program import Program, Scalar, Tensor


def combination(body: Body, draw: Draw, element: str, count: int) -> Scalar:
    subscripts = [body.plain(loop) for loop in range(len(body.loops))]
    ops = [*body.program.combiners(element, reorders=False).values(), SUBTRACT[kind(element)]]
    value = body.read_at(draw / 0, subscripts, element)
    for k in range(1, count):
        op = draw.choice(f"op {k}", ops[:1] * 3 + ops)
        value = body.apply(op, value, body.read_at(draw / k, subscripts, element))
    return value


def widened(body: Body, draw: Draw, element: str, count: int) -> Scalar:
    narrow = combination(body, draw, draw.choice("narrow", ["i8", "i8", "i16"]), count)
    if draw.chance("signed", 40):
        return body.cast("extsi", narrow, element)
    return body.cast("extui", narrow, element, unsigned(np.asarray(narrow.value)))


def elementwise(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    body = Body(program, dims, depth)
    value = combination(body, draw, element, draw.choice("operands", [2, 2, 2, 1, 3]))
    if draw.chance("offset", 40):
        value = body.apply(SUBTRACT[kind(element)], program.scalar(draw / "from", element), value)
    out = program.empty(draw, program.draw_type(draw / "type", dims, element))
    op = body.generic([out], range(len(dims)), [Scalar("%out", element, None)], [value])
    return program.define(op, [out], [value.value])[0]


def reduction(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    reduced = draw_reduced(draw, dims, draw.choice("count", [1, 1, 2]))
    body, kept = Body(program, [*dims, *reduced], depth), range(len(dims))
    count = draw.choice("operands", [1, 2])
    if element in ("i32", "i64") and draw.chance("widened", 30):
        term = widened(body, draw, element, count)
    else:
        term = combination(body, draw, element, count)
    combiners = program.combiners(element, reorders=True)
    if kind(element) == "i" and draw.chance("indexed", 35):
        term = body.apply(combiners["mul"], term, body.index(len(body.loops) - 1, element))
    name = draw.choice("combiner", [*list(combiners)[:1] * 4, *combiners])
    out, terms = splat(program, draw, dims, element, depth), terms_of(body, term.value, kept)
    program.expect_any_order(name, np.concatenate([out.value[None], terms]), element)
    state = Scalar("%total", element, np.zeros((), DTYPES[element]))
    op = body.generic([out], kept, [state], [body.apply(combiners[name], state, term)])
    return program.define(op, [out], [fold(combiners[name][1], out.value, terms)])[0]
