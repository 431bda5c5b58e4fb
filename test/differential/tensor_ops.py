"""The ops of the tensor and fillz dialects, with the signature of those in linalg_ops.py."""

import math
from collections.abc import Sequence

import numpy as np
from choices import Draw
from elements import DTYPES, ELEMENTS, INTEGERS
from layouts import Dim, capacity, derived, draw_dims
from linalg_ops import TERM_BUDGET, start
from program import Program, Tensor, names, typed, types


def convert(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    source = program.operand(draw / 0, dims, element, depth)
    result = program.draw_type(draw / "type", dims, element)
    op = draw.choice("op", ["fillz.convert", "fillz.convert", "tensor.cast"])
    return program.define(f"{op} {typed([source])} to {result.type}", [result], [source.value])[0]


def reassemble(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    source = program.operand(draw / 0, dims, element, depth)
    encoding = source.encoding
    if not encoding or encoding.is_upstream:
        return source
    pos, crd = f"i{encoding.pos_width}", f"i{encoding.crd_width}"
    held = {"dense": [], "singleton": [crd], "lz77": [pos, crd, pos, crd, "i64"]}
    held["runmap"] = ["i64", pos]
    entries = [e for level in encoding.levels for e in held.get(level.split("(")[0], [pos, crd])]
    entries += [element] * (2 if encoding.fill_text == "dynamic" else 1)
    buffers = [Tensor([Dim("", 0, 0, 0, False)], e, None, program.fresh()) for e in entries]
    program.lines.append(
        f"{names(buffers)} = fillz.disassemble {typed([source])} to ({types(buffers)})"
    )
    extents = ", ".join(program.extent(draw, dim) for dim in dims if not dim.is_static)
    op = f"fillz.assemble [{extents}] ({names(buffers)}) : ({types(buffers)}) to {source.type}"
    return program.define(op, [source], [source.value])[0]


def sliced_type(program: Program, draw: Draw, dims: Sequence[Dim], source: Tensor) -> Tensor:
    """Often the source's own encoding, as upstream's builders would give."""
    encoding = source.encoding
    fits = encoding and len(dims) == len(source.dims) and capacity(dims) <= capacity(source.dims)
    if (
        fits
        and all(a.most <= b.most for a, b in zip(dims, source.dims, strict=True))
        and draw.chance("same", 60)
    ):
        return Tensor(dims, source.element, encoding)
    return program.draw_type(draw / "type", dims, source.element)


def extract_slice(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    sizes, dropped = list(dims), None
    if len(dims) < 3 and (not dims or draw.chance("drops", 25)):
        dropped = draw.integer("dropped", 0, len(dims))
        sizes.insert(dropped, Dim(draw.path, 1, 1, 1, True))
    outer, offsets, strides, slices = [], [], [], []
    # Strides and margins on many axes would make a source that takes minutes to draw.
    is_tight = math.prod(3 * size.most + 6 for size in sizes) > 20_000_000
    for axis, size in enumerate(sizes):
        side = draw / "axis" / axis
        is_static = is_tight or not side.chance("dynamic", 40)
        amounts = side if is_static else side.varying
        offset = 0 if is_tight else amounts.choice("offset", [0, 0, 1, 2, 5])
        may_stride = size.most < 2000 and not is_tight
        stride = amounts.choice("stride", [1, 1, 1, 2, 3]) if may_stride else 1
        slack = 1 if is_tight else side.integer("slack", 1, 3)
        room = (stride, offset + slack) if is_static else (3, 6)
        outer.append(derived(side.path, lambda n, a=room[0], b=room[1]: a * n + b, size))
        if not is_static and amounts.chance("backwards", 20):
            offset, stride = offset + size.size * stride - stride * (size.size > 0), -stride
        offsets.append(program.index(side, offset, is_static))
        strides.append(program.index(side, stride, is_static))
        slices.append(offset + stride * np.arange(size.size))
    source = program.operand(draw / 0, outer, element, depth)
    result = sliced_type(program, draw, dims, source)
    extents = [program.extent(draw, size) for size in sizes]
    place = " ".join(f"[{', '.join(row)}]" for row in (offsets, extents, strides))
    op = f"tensor.extract_slice {source.name}{place} : {source.type} to {result.type}"
    return program.define(op, [result], [source.value[np.ix_(*slices)].reshape(result.shape)])[0]


def trimmed(
    program: Program, draw: Draw, dims: Sequence[Dim]
) -> tuple[list[Dim], list[str], list[str], tuple[slice, ...]]:
    """A box within `dims`: its extents, the margins below and above as text, and its place."""
    inner, lows, highs, slices = [], [], [], []
    for axis, dim in enumerate(dims):
        side = draw / "axis" / axis
        is_static = dim.is_static or not side.chance("dynamic", 50)
        amounts, room = (side, dim.least) if is_static else (side.varying, dim.size)
        low = min(room, amounts.choice("low", [0, 1, 2, 7]))
        high = min(room - low, amounts.choice("high", [0, 1, 2, 40]))
        if is_static:
            inner.append(derived(side.path, lambda n, cut=low + high: n - cut, dim))
        else:
            inner.append(Dim(side.path, dim.size - low - high, 0, dim.most, False))
        lows.append(program.index(side, low, is_static))
        highs.append(program.index(side, high, is_static))
        slices.append(slice(low, dim.size - high))
    return inner, lows, highs, tuple(slices)


def pad(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims:
        return convert(program, draw, dims, element, depth)
    inner, lows, highs, box = trimmed(program, draw, dims)
    source = program.operand(draw / 0, inner, element, depth)
    result = program.draw_type(draw / "type", dims, element)
    padding = program.scalar(draw / "padding", element)
    value = np.full(result.shape, padding.value, DTYPES[element])
    value[box] = source.value
    indices = ", ".join(f"{program.fresh('i')}: index" for _ in dims)
    op = (
        f"tensor.pad {source.name} low[{', '.join(lows)}] high[{', '.join(highs)}] {{\n"
        f"^bb0({indices}):\n  tensor.yield {typed([padding])}\n}} : {source.type} to {result.type}"
    )
    return program.define(op, [result], [value])[0]


def insert_slice(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    if not dims or any(dim.is_static and dim.size == 0 for dim in dims):
        return convert(program, draw, dims, element, depth)
    inner, lows, _, box = trimmed(program, draw, dims)
    if any(dim.is_static and dim.size == 0 for dim in inner):
        return convert(program, draw, dims, element, depth)
    source = program.operand(draw / 0, inner, element, depth)
    target = program.operand(draw / 1, dims, element, depth)
    value = target.value.copy()
    value[box] = source.value
    extents = [program.extent(draw, dim) for dim in inner]
    place = " ".join(f"[{', '.join(row)}]" for row in (lows, extents, ["1"] * len(dims)))
    op = f"tensor.insert_slice {source.name} into {target.name}{place}"
    return program.define(f"{op} : {source.type} into {target.type}", [target], [value])[0]


def replace_element(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    """Copies one element of a tensor over another."""
    source = program.operand(draw / 0, dims, element, depth)
    if not all(dim.least for dim in dims):
        return source
    read, written = (
        tuple((draw.varying / side).integer(k, 0, dim.size - 1) for k, dim in enumerate(dims))
        for side in ("read", "written")
    )

    def at(place: tuple[int, ...]) -> str:
        indices = ", ".join(program.index(draw, index, is_static=False) for index in place)
        return f"{source.name}[{indices}] : {source.type}"

    value = source.value.copy()
    value[written] = value[read]
    scalar = program.emit(f"tensor.extract {at(read)}")
    return program.define(f"tensor.insert {scalar} into {at(written)}", [source], [value])[0]


def concat(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims:
        return convert(program, draw, dims, element, depth)
    axis, count = draw.integer("axis", 0, len(dims) - 1), draw.integer("count", 2, 3)
    whole = dims[axis]
    cuts = (draw if whole.is_static else draw.varying) / "cuts"
    ends = sorted([0, *(cuts.integer(k, 0, whole.size) for k in range(count - 1)), whole.size])
    parts = []
    for k, size in enumerate(np.diff(ends).tolist()):
        bounds = (size, size) if whole.is_static else (0, whole.most)
        part = Dim(f"{draw.path}/{k}", size, *bounds, whole.is_static)
        shape = [*dims[:axis], part, *dims[axis + 1 :]]
        parts.append(program.operand(draw / k, shape, element, depth))
    result = program.draw_type(draw / "type", dims, element)
    op = f"tensor.concat dim({axis}) {names(parts)} : ({types(parts)}) -> {result.type}"
    return program.define(op, [result], [np.concatenate([p.value for p in parts], axis)])[0]


def reshape(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims:
        return convert(program, draw, dims, element, depth)
    result = program.draw_type(draw / "type", dims, element)
    expands = len(dims) > 2 or (len(dims) == 2 and draw.chance("expands", 50))
    axis = draw.integer("axis", 0, len(dims) - 1 - expands)
    if expands:
        middle = [derived(draw.path, lambda a, b: a * b, *dims[axis : axis + 2])]
    else:
        whole = dims[axis]
        factors = [n for n in (2, 1, 3, 4, 5, 8, 17) if whole.size % n == 0]
        factor = (draw if whole.is_static else draw.varying).choice("factor", factors)
        middle = [
            Dim(f"{draw.path}/{k}", n, *((n, n) if whole.is_static else (0, most)), whole.is_static)
            for k, (n, most) in enumerate([(factor, 17), (whole.size // factor, whole.most)])
        ]
        middle = draw.shuffled("order", middle)
    shape = [*dims[:axis], *middle, *dims[axis + 1 + expands :]]
    source = program.operand(draw / 0, shape, element, depth)
    groups = [[k + (k > axis)] for k in range(min(len(shape), len(dims)))]
    groups[axis].append(axis + 1)
    op = f"tensor.collapse_shape {source.name} {groups}"
    if expands:
        extents = ", ".join(program.extent(draw, dim) for dim in dims)
        op = f"tensor.expand_shape {source.name} {groups} output_shape [{extents}]"
    value = source.value.reshape(result.shape)
    return program.define(f"{op} : {source.type} into {result.type}", [result], [value])[0]


def scan(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    # A scan keeps its order in every mode.
    combiners = program.combiners(element, reorders=False)
    axes = [axis for axis, dim in enumerate(dims) if dim.most <= 4 * TERM_BUDGET]
    if not axes:
        return convert(program, draw, dims, element, depth)
    name, axis = draw.choice("combiner", list(combiners)), draw.choice("axis", axes[::-1])
    source = program.operand(draw / 0, dims, element, depth)
    totals = np.moveaxis(source.value, axis, 0).copy()
    program.expect_any_order(name, totals, element)
    for k in range(1, len(totals)):
        totals[k] = combiners[name][1](totals[k - 1], totals[k])
    result = program.draw_type(draw / "type", dims, element)
    op = f"fillz.scan {name} {source.name} along {axis} : {source.type} to {result.type}"
    return program.define(op, [result], [np.moveaxis(totals, 0, axis)])[0]


def scatter_reduce(
    program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int
) -> Tensor:
    combiners = program.combiners(element, reorders=True)
    if not combiners or len(dims) not in (1, 2):
        return convert(program, draw, dims, element, depth)
    name = draw.choice("combiner", [*combiners, *["add"] * 3 * ("add" in combiners)])
    domain = draw_dims(draw / "domain", draw.integer("rank", 1, 2), TERM_BUDGET)
    values = program.operand(draw / 0, domain, element, depth)
    indices = [
        program.argument(
            draw / "indices" / axis,
            domain,
            (draw / "width").choice(axis, INTEGERS),
            lambda keys, size=dim.size: keys % (min(size, 125) + 2) - (keys % 7 == 6),
        )
        for axis, dim in enumerate(dims)
    ]
    init = start(program, draw, dims, element, depth)
    totals = init.value.copy()
    terms = np.r_[values.value.ravel(), totals.ravel()[np.argsort(-np.abs(totals.ravel() * 1))[:1]]]
    program.expect_any_order(name, terms, element)
    for value, *at in zip(
        values.value.ravel(), *(keys.value.ravel().tolist() for keys in indices), strict=True
    ):
        if all(0 <= index < extent for index, extent in zip(at, totals.shape, strict=True)):
            totals[tuple(at)] = combiners[name][1](totals[tuple(at)], value)
    op = (
        f"fillz.scatter_reduce {name} {values.name} into {init.name}[{names(indices)}]"
        f" : {values.type} into {init.type}[{types(indices)}]"
    )
    return program.define(op, [init], [totals])[0]


def compact(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """Unlike the others, takes the extents of its operands, as the data decides the result's."""
    elements = [element] + [draw.choice("other", ELEMENTS)] * draw.chance("several", 25)
    sources = [program.operand(draw / k, dims, name, depth) for k, name in enumerate(elements)]
    mask = program.operand(draw / "mask", dims, "i1", depth)
    kept = Dim(draw.path, int(mask.value.sum()), 0, capacity(dims), False)
    results = [program.draw_type(draw / "type" / k, [kept], e) for k, e in enumerate(elements)]
    op = (
        f"fillz.compact {names(sources)} where {mask.name}"
        f" : {types(sources)} where {mask.type} to {types(results)}"
    )
    first, *others = program.define(op, results, [source.value[mask.value] for source in sources])
    program.results += others
    return first
