"""Windows, sorting, components and groups, with the signature of the ops in linalg_ops.py."""

import itertools
from collections.abc import Sequence

import numpy as np
from bodies import Body
from choices import Draw
from elements import DTYPES, Values, kind, unsigned
from layouts import Dim, capacity, derived
from linalg_ops import LOOP_BUDGET, fold, start, terms_of
from program import Program, Scalar, Tensor, types
from scipy import ndimage
from tensor_ops import convert


def sliding(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> tuple[str, Tensor, Values]:
    """The end of a sliding op, its result, and its windows along the first axis."""
    axis, is_static = draw.integer("axis", 0, len(dims) - 1), draw.chance("static", 50)
    sizes = [n for n in (3, 1, 2, 5, 8, 9, 14, 31) if n * capacity(dims) <= 4 * LOOP_BUDGET] or [2]
    size = (draw if is_static else draw.varying).choice("size", sizes)
    places = Dim(draw.path, size, *((size, size) if is_static else (1, max(sizes))), is_static)
    longer = derived(f"{draw.path}/source", lambda n, w: n + w - 1, dims[axis], places)
    source = program.operand(draw / 0, [*dims[:axis], longer, *dims[axis + 1 :]], element, depth)
    name = program.index(draw, size, is_static)
    name = program.emit(f"arith.constant {name} : index") if is_static else name
    result = program.draw_type(draw / "type", dims, element)
    parts = [source.value.take(np.arange(dims[axis].size) + k, axis) for k in range(size)]
    text = f"{source.name} along {axis} size {name} : {source.type} to {result.type}"
    return text, result, np.stack(parts)


def window(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    combiners = program.combiners(element, reorders=True)
    if not dims or not combiners:
        return convert(program, draw, dims, element, depth)
    name = draw.choice("combiner", list(combiners))
    text, result, terms = sliding(program, draw, dims, element, depth)
    program.expect_any_order(name, terms, element)
    value = fold(combiners[name][1], terms[0], terms[1:])
    return program.define(f"fillz.window {name} {text}", [result], [value])[0]


def draw_order(draw: Draw, element: str) -> tuple[str, Values]:
    """An op's word for the order of the values, and what turns them into keys."""
    if kind(element) == "i" and draw.chance("unsigned", 40):
        return "unsigned ", unsigned
    return "", np.asarray


def median(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims or kind(element) == "c":
        return convert(program, draw, dims, element, depth)
    (word, as_keys), is_upper = draw_order(draw, element), draw.chance("upper", 50)
    text, result, terms = sliding(program, draw, dims, element, depth)
    keys = as_keys(terms)
    order = np.lexsort([~np.signbit(keys * 1.0), keys], 0)
    ranks = np.maximum((keys == keys).sum(0) - (not is_upper), 0) // 2
    value = np.take_along_axis(np.take_along_axis(terms, order, 0), ranks[None], 0)[0]
    return program.define(f"fillz.median {'upper ' * is_upper}{word}{text}", [result], [value])[0]


def sort(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims or kind(element) == "c":
        return convert(program, draw, dims, element, depth)
    axis, (word, as_keys) = draw.integer("axis", 0, len(dims) - 1), draw_order(draw, element)
    source = program.operand(draw / 0, dims, element, depth)
    order = np.argsort(as_keys(source.value), axis, stable=True)
    elements = [element, "i64"][: 1 + draw.chance("moves", 40)]
    results = [program.draw_type(draw / "type" / k, dims, e) for k, e in enumerate(elements)]
    values = [np.take_along_axis(source.value, order, axis), order - np.indices(order.shape)[axis]]
    op = f"fillz.sort {word}{source.name} along {axis} : {source.type} to {types(results)}"
    first, *others = program.define(op, results, values[: len(results)])
    program.results += others
    return first


def label_each_value(values: Values, structure: Values) -> Values:
    """SciPy labels each value alone. The regions are then numbered by their first elements."""
    labels = np.zeros(values.shape, np.int64)
    for value in np.unique(values[values != 0]):
        own, _ = ndimage.label(values == value, structure)
        labels += np.where(own > 0, own + labels.max(), 0)
    _, firsts, inverse = np.unique(np.append(0, labels), return_index=True, return_inverse=True)
    return np.argsort(np.argsort(firsts))[inverse[1:]].reshape(values.shape)


def components(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    if not dims or element not in ("i32", "i64") or capacity(dims) > LOOP_BUDGET:
        return convert(program, draw, dims, element, depth)
    rank, few = len(dims), draw.choice("element", ["i1", "i8", "i16", "i64"])
    source = program.argument(draw / 0, dims, few, lambda x: x if few == "i1" else x % 3)
    steps = [step for step in itertools.product((-1, 0, 1), repeat=rank) if any(step)]
    chosen = [step for k, step in enumerate(steps) if (draw / "step").chance(k, 35)]
    chosen.append(draw.choice("along", [step for step in steps if step.count(0) == rank - 1]))
    structure = np.zeros([3] * rank, bool)
    structure[tuple(np.transpose(chosen) + 1)] = True
    value = label_each_value(source.value, structure | np.flip(structure))
    result, count = program.draw_type(draw / "type", dims, element), program.fresh()
    op = f"fillz.components {source.name} neighbours {np.ravel(chosen).tolist()}"
    (labels,) = program.define(
        f"{op} : {source.type} to {result.type}", [result], [value.astype(DTYPES[element])]
    )
    program.lines[-1] = program.lines[-1].replace(" =", f", {count} =", 1)
    return labels


def group(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """The numbers are in no order, so this looks the values up again."""
    source = program.operand(draw / 0, dims, element, depth)
    numbers = program.draw_type(draw / "numbers", dims, "i32")
    table, groups = program.fresh(), program.fresh()
    program.lines.append(
        f"{table}, {groups} = fillz.group {source.name}"
        f" : {source.type} to tensor<?x{element}>, {numbers.type}"
    )
    out = program.empty(draw, program.draw_type(draw / "type", dims, element))
    loops = ", ".join(f"d{k}" for k in range(len(dims)))
    maps = ", ".join([f"affine_map<({loops}) -> ({loops})>"] * 2)
    kinds = ", ".join(['"parallel"'] * len(dims))
    number, old, place, value = (program.fresh("s") for _ in range(4))
    op = (
        f"linalg.generic {{indexing_maps = [{maps}], iterator_types = [{kinds}]}}\n"
        f"    ins({groups} : {numbers.type}) outs({out.name} : {out.type}) {{\n"
        f"^bb0({number}: i32, {old}: {element}):\n"
        f"  {place} = arith.index_cast {number} : i32 to index\n"
        f"  {value} = tensor.extract {table}[{place}] : tensor<?x{element}>\n"
        f"  linalg.yield {value} : {element}\n}} -> {out.type}"
    )
    return program.define(op, [out], [source.value])[0]


def pool(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """A box of any size, with strides and dilations, as `linalg` pools."""
    combiners, rank = program.combiners(element, reorders=True), len(dims)
    if (
        rank not in (1, 2)
        or not combiners
        or not all(d.most for d in dims)
        or capacity(dims) > 2000
    ):
        return convert(program, draw, dims, element, depth)
    is_static, box, subscripts = not draw.chance("dynamic", 30), [], []
    for k in range(rank):
        size = (draw / "size").choice(k, [7, 1, 3, 4, 12] if rank > 1 else [12, 30, 5])
        box.append(Dim(f"{draw.path}/{k}", size, size, size, is_static))
    body = Body(program, [*dims, *box], depth)
    for k in range(rank):
        s, d = ((draw / name).choice(k, [1, 1, 1, 2]) for name in ("stride", "dilation"))
        extent = derived(
            f"{draw.path}/image/{k}", lambda n, w, s=s, d=d: n * s + (w - 1) * d, dims[k], box[k]
        )
        subscripts.append(
            (f"d{k} * {s} + d{rank + k} * {d}", extent, body.grid[k] * s + body.grid[rank + k] * d)
        )
    term = body.read_at(draw / "image", subscripts, element)
    body.read_at(draw / "box", [body.plain(rank + k) for k in range(rank)], element)
    name, out = draw.choice("combiner", list(combiners)), start(program, draw, dims, element, depth)
    terms = terms_of(body, term.value, range(rank))
    program.expect_any_order(name, np.concatenate([out.value[None], terms]), element)
    state = Scalar(program.fresh("o"), element, np.zeros((), DTYPES[element]))
    op = body.generic([out], range(rank), [state], [body.apply(combiners[name], state, term)])
    return program.define(op, [out], [fold(combiners[name][1], out.value, terms)])[0]
