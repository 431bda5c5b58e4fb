"""The linalg ops. Each function emits one whose result has the given extents and element type."""

from collections.abc import Sequence

import numpy as np
from bodies import Body
from choices import Draw
from elements import COMBINERS, DTYPES, ELEMENTS, SUBTRACT, Operation, Values, kind
from layouts import Dim, capacity, derived, draw_dims
from program import Program, Scalar, Tensor, typed

# The most points of a loop nest, and the most that one element of a reduction combines.
LOOP_BUDGET, TERM_BUDGET = 60_000, 1_500


def draw_reduced(draw: Draw, dims: Sequence[Dim], count: int) -> list[Dim]:
    return draw_dims(draw / "reduced", count, min(TERM_BUDGET, LOOP_BUDGET // capacity(dims)))


def fold(combine: Operation, start: Values, terms: Values) -> Values:
    for term in terms:
        start = combine(start, term)
    return start


def terms_of(body: Body, value: Values, kept: Sequence[int]) -> Values:
    """The values that each element combines, in order along the first axis."""
    reduced = [loop for loop in range(len(body.loops)) if loop not in kept]
    terms = np.broadcast_to(value, body.shape).transpose([*reduced, *kept])
    count = int(np.prod(terms.shape[: len(reduced)]))
    return terms.reshape(count, *terms.shape[len(reduced) :])


def splat(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    out = program.empty(draw, program.draw_type(draw / "type", dims, element))
    value = program.scalar(draw / "value", element)
    op = f"linalg.fill ins({typed([value])}) outs({typed([out])}) -> {out.type}"
    return program.define(op, [out], [value.value])[0]


def start(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """What a reduction starts from."""
    if draw.chance("varied", 20):
        return program.operand(draw / "start", dims, element, depth)
    return splat(program, draw / "start", dims, element, depth)


def elementwise(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    kept = list(range(len(dims)))
    kept = draw.shuffled("order", kept) if draw.chance("permuted", 10) else kept
    body = Body(program, [dims[kept.index(loop)] for loop in range(len(dims))], depth)
    elements = [element] + [draw.choice("other", ELEMENTS)] * draw.chance("several", 12)
    yielded = [body.expression(draw / k, name, 2) for k, name in enumerate(elements)]
    states = [Scalar(program.fresh("o"), name, None) for name in elements]
    outs = [program.draw_type(draw / "type" / k, dims, name) for k, name in enumerate(elements)]
    if draw.chance("overwrites", 8):
        outs[0] = program.operand(draw / "out", dims, element, depth)
        if draw.chance("updates", 60):
            before = Scalar(states[0].name, element, outs[0].value.transpose(np.argsort(kept)))
            yielded[0] = body.apply(SUBTRACT[kind(element)], before, yielded[0])
    outs = [out if out.name else program.empty(draw, out) for out in outs]
    values = [terms_of(body, scalar.value, kept)[0] for scalar in yielded]
    first, *others = program.define(body.generic(outs, kept, states, yielded), outs, values)
    program.results += others
    return first


def reduction_nest(
    program: Program, draw: Draw, dims: Sequence[Dim], depth: int
) -> tuple[Body, list[int]]:
    count = draw.choice("count", [1, 1, 1, 2, 2, 3][: max(1, 6 - 2 * len(dims) + bool(dims))])
    loops = [*dims, *draw_reduced(draw, dims, count)]
    order = list(range(len(loops)))
    order = draw.shuffled("order", order) if draw.chance("permuted", 45) else order
    kept = [order.index(axis) for axis in range(len(dims))]
    return Body(program, [loops[k] for k in order], depth), kept


def read_reduced(body: Body, draw: Draw, kept: Sequence[int], element: str) -> Scalar:
    """An operand that gives the extents of the reduction's loops."""
    loops = [
        loop
        for loop in range(len(body.loops))
        if loop not in kept or not (draw / "without").chance(loop, 20)
    ]
    return body.read_at(draw / "tensor", [body.plain(loop) for loop in loops], element)


def reduction(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    body, kept = reduction_nest(program, draw, dims, depth)
    term = read_reduced(body, draw / "first", kept, element)
    if pairwise := program.combiners(element, reorders=False):
        style = draw.choice("term", ["plain", "product", "product", "other"])
        if style != "plain":
            op = draw.choice("op", list(pairwise.values()))
            op = pairwise.get("mul", op) if style == "product" else op
            term = body.apply(op, term, body.expression(draw / "second", element, 1))
    terms = terms_of(body, term.value, kept)

    outs, states, yielded, values = [], [], [], []
    for result in [draw / "result"] + [draw / "other"] * draw.chance("several", 12):
        out = start(program, result, dims, element, depth)
        known = program.combiners(element, reorders=True)
        state = Scalar(program.fresh("o"), element, np.zeros((), DTYPES[element]))
        if known and not result.chance("in order", 15):
            name = result.choice("combiner", [*known, *["add"] * 3 * ("add" in known)])
            sides = (term, state) if result.chance("swapped", 30) else (state, term)
            yielded.append(body.apply(known[name], *sides))
            values.append(fold(known[name][1], out.value, terms))
            program.expect_any_order(name, np.concatenate([out.value[None], terms]), element)
        else:
            subtract = SUBTRACT[kind(element)]
            yielded.append(body.apply(subtract, term, state))
            values.append(fold(lambda total, x, op=subtract[1]: op(x, total), out.value, terms))
            program.expect_any_order("add", np.concatenate([out.value[None], terms]), element)
        outs.append(out)
        states.append(state)
    first, *others = program.define(body.generic(outs, kept, states, yielded), outs, values)
    program.results += others
    return first


def named_reduction(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    combiners = program.combiners(element, reorders=True)
    if not combiners or len(dims) > 2:
        return reduction(program, draw, dims, element, depth)
    name, axis = draw.choice("combiner", list(combiners)), draw.integer("axis", 0, len(dims))
    shape = [*dims[:axis], *draw_reduced(draw, dims, 1), *dims[axis:]]
    source = program.operand(draw / 0, shape, element, depth)
    out, terms = start(program, draw, dims, element, depth), np.moveaxis(source.value, axis, 0)
    program.expect_any_order(name, np.concatenate([out.value[None], terms]), element)
    term, state, total = (program.fresh("s") for _ in range(3))
    op = (
        f"linalg.reduce ins({typed([source])}) outs({typed([out])}) dimensions = [{axis}]\n"
        f"    ({term}: {element}, {state}: {element}) {{\n"
        f"  {total} = {combiners[name][0]} {term}, {state} : {element}\n"
        f"  linalg.yield {total} : {element}\n}}"
    )
    return program.define(op, [out], [fold(combiners[name][1], out.value, terms)])[0]


def argmax(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """A fold with two results, as frameworks spell it."""
    if kind(element) not in "if":
        return reduction(program, draw, dims, element, depth)
    body, kept = reduction_nest(program, draw, dims, depth)
    term = read_reduced(body, draw / "first", kept, element)
    place = body.index(max(set(range(len(body.loops))) - set(kept)), "i64")
    outs = [splat(program, draw / "best", dims, element, depth)]
    outs.append(splat(program, draw / "place", dims, "i64", depth))
    states = [Scalar(program.fresh("o"), out.element, DTYPES[out.element].type(0)) for out in outs]
    predicate, compare = draw.choice(
        "predicate", [("gt", np.greater), ("lt", np.less), ("ge", np.greater_equal)]
    )
    op = f"arith.cmpi s{predicate}," if kind(element) == "i" else f"arith.cmpf o{predicate},"
    wins = body.apply((op, compare), term, states[0], element="i1")
    yielded = [body.select(wins, new, old) for new, old in zip((term, place), states, strict=True)]
    best, at = (out.value for out in outs)
    for value, index in zip(
        terms_of(body, term.value, kept), terms_of(body, place.value, kept), strict=True
    ):
        won = compare(value, best)
        best, at = np.where(won, value, best), np.where(won, index, at)
    first, second = program.define(body.generic(outs, kept, states, yielded), outs, [best, at])
    program.results.append(second)
    return first


def sum_of_products(
    program: Program, body: Body, out: Tensor, name: str, factors: Sequence[Scalar]
) -> Tensor:
    """The loops of `out` come first in `body`."""
    combiners, kept = COMBINERS[kind(out.element)], range(len(out.dims))
    terms = terms_of(body, combiners["mul"][1](*(factor.value for factor in factors)), kept)
    program.expect_any_order("add", np.concatenate([out.value[None], terms]), out.element)
    if name:
        inputs = typed([tensor for tensor, _, _ in body.inputs])
        op = f"linalg.{name} ins({inputs}) outs({typed([out])}) -> {out.type}"
    else:
        state = Scalar(program.fresh("o"), out.element, np.zeros((), DTYPES[out.element]))
        total = body.apply(combiners["add"], state, body.apply(combiners["mul"], *factors))
        op = body.generic([out], kept, [state], [total])
    return program.define(op, [out], [fold(combiners["add"][1], out.value, terms)])[0]


def can_contract(program: Program, element: str) -> bool:
    return element != "i1" and {"add", "mul"} <= set(program.combiners(element, reorders=True))


def contraction(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    by_rank = [
        [("dot", [0], [0])],
        [("matvec", [0, 1], [1]), ("vecmat", [1], [1, 0])],
        [("matmul", [0, 2], [2, 1]), ("", [0, 2], [1, 2]), ("", [2, 0], [2, 1])],
        [("batch_matmul", [0, 1, 3], [0, 3, 2]), ("", [0, 1, 3], [2, 3])],
    ]
    if len(dims) >= len(by_rank) or not can_contract(program, element):
        return reduction(program, draw, dims, element, depth)
    name, *operands = draw.choice("name", by_rank[len(dims)])
    body = Body(program, [*dims, *draw_reduced(draw, dims, 1)], depth)
    factors = [
        body.read_at(draw / k, [body.plain(loop) for loop in loops], element)
        for k, loops in enumerate(operands)
    ]
    return sum_of_products(program, body, start(program, draw, dims, element, depth), name, factors)


def convolution(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    rank = len(dims)
    if rank not in (1, 2) or not can_contract(program, element) or not all(d.most for d in dims):
        return reduction(program, draw, dims, element, depth)
    sizes = [(draw / "window").integer(axis, 2, 4) for axis in range(rank)]
    is_static = not draw.chance("dynamic", 30)
    window = [Dim(f"{draw.path}/{k}", size, size, size, is_static) for k, size in enumerate(sizes)]
    body = Body(program, [*dims, *window], depth)
    subscripts = [
        (
            f"d{k} + d{rank + k}",
            derived(f"{draw.path}/image/{k}", lambda n, w: n + w - 1, dims[k], window[k]),
            body.grid[k] + body.grid[rank + k],
        )
        for k in range(rank)
    ]
    factors = [
        body.read_at(draw / "image", subscripts, element),
        body.read_at(draw / "weights", [body.plain(rank + k) for k in range(rank)], element),
    ]
    out = start(program, draw, dims, element, depth)
    return sum_of_products(program, body, out, f"conv_{rank}d", factors)


def named(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """The named ops that combine no loop."""
    name = draw.choice("name", ["copy", "sub", "transpose", "transpose", "broadcast"])
    axes = list(range(len(dims)))
    if name == "transpose" and dims:
        order = draw.shuffled("order", axes)
        inputs = [program.operand(draw / 0, [dims[order.index(k)] for k in axes], element, depth)]
        value, tail = inputs[0].value.transpose(order), f"permutation = {order}"
    elif name == "broadcast" and dims:
        added = draw.choice("axis", axes)
        inputs = [program.operand(draw / 0, [dims[k] for k in axes if k != added], element, depth)]
        value, tail = np.expand_dims(inputs[0].value, added), f"dimensions = [{added}]"
    elif name == "sub" and element != "i1":
        inputs = [program.operand(draw / k, dims, element, depth) for k in range(2)]
        value, tail = inputs[0].value - inputs[1].value, ""
    else:
        name, inputs = "copy", [program.operand(draw / 0, dims, element, depth)]
        value, tail = inputs[0].value, ""
    out = program.empty(draw, program.draw_type(draw / "type", dims, element))
    op = f"linalg.{name} ins({typed(inputs)}) outs({typed([out])}) {tail or f'-> {out.type}'}"
    return program.define(op, [out], [value])[0]
