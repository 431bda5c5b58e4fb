"""The ops that take indices, with the signature of those in linalg_ops.py."""

from collections.abc import Sequence

import numpy as np
from choices import Draw
from layouts import Dim, Encoding, derived
from program import Program, Tensor
from tensor_ops import convert


def cast(program: Program, value: Tensor, encoding: Encoding | None) -> Tensor:
    """Upstream wants one encoding on both sides of a gather or scatter."""
    result = Tensor(value.dims, value.element, encoding)
    op = f"tensor.cast {value.name} : {value.type} to {result.type}"
    return program.define(op, [result], [value.value])[0]


def index_column(program: Program, draw: Draw, count: Dim, values: np.ndarray) -> Tensor:
    dims = [count, Dim(draw.path, 1, 1, 1, True)]
    return program.argument(draw, dims, "i32", lambda _: values.astype("i4")[:, None])


def gather(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims:
        return convert(program, draw, dims, element, depth)
    axis, size = draw.integer("axis", 0, len(dims) - 1), draw.integer("size", 1, 4)
    whole = list(dims[1:])
    whole.insert(axis, Dim(draw.path, size, size, size, True))
    source = cast(program, program.operand(draw / 0, whole, element, depth), None)
    picked = (draw / "picked").generator().integers(0, size, dims[0].size)
    indices = index_column(program, draw / "indices", dims[0], picked)
    result = Tensor(dims, element, None)
    op = (
        f"tensor.gather {source.name}[{indices.name}] gather_dims([{axis}])"
        f" : ({source.type}, {indices.type}) -> {result.type}"
    )
    return program.define(op, [result], [np.moveaxis(source.value, axis, 0)[picked]])[0]


def scatter(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    if not dims:
        return convert(program, draw, dims, element, depth)
    target = program.operand(draw / 0, dims, element, depth)
    axis = 0 if target.encoding else draw.integer("axis", 0, len(dims) - 1)
    count = derived(draw.path, lambda n: min(n, 3), dims[axis])
    parts = [count, *dims[:axis], *dims[axis + 1 :]]
    source = cast(program, program.operand(draw / 1, parts, element, depth), target.encoding)
    picked = (draw / "picked").generator().permutation(dims[axis].size)[: count.size]
    indices = index_column(program, draw / "indices", count, picked)
    expected = target.value.copy()
    np.moveaxis(expected, axis, 0)[picked] = source.value
    op = (
        f"tensor.scatter {source.name} into {target.name}[{indices.name}] scatter_dims([{axis}])"
        f" unique : ({source.type}, {target.type}, {indices.type}) -> {target.type}"
    )
    return program.define(op, [target], [expected])[0]


def look_up(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    """A `tensor.extract` at the loops' own indices, some of them shifted, in any order."""
    if not dims:
        return convert(program, draw, dims, element, depth)
    order = draw.shuffled("order", range(len(dims)))
    shifts = [(draw / "shift").choice(k, [0, 0, 1, 2]) for k in range(len(dims))]
    wider = [
        derived(f"{draw.path}/{k}", lambda n: n + 2, dims[k]) if shifts[k] else dims[k]
        for k in order
    ]
    source = program.operand(draw / 0, wider, element, depth)
    result = program.draw_type(draw / "type", dims, element)
    empty = program.empty(draw, result)
    lines, indices = [], []
    for k in order:
        loop, shift, index = (program.fresh() for _ in range(3))
        lines += [
            f"{loop} = linalg.index {k} : index",
            f"{shift} = arith.constant {shifts[k]} : index",
            f"{index} = arith.addi {loop}, {shift} : index",
        ]
        indices.append(index if shifts[k] else loop)
    found, loops = program.fresh(), ", ".join(f"d{k}" for k in range(len(dims)))
    lines.append(f"{found} = tensor.extract {source.name}[{', '.join(indices)}] : {source.type}")
    parallel = ", ".join(['"parallel"'] * len(dims))
    op = (
        f"linalg.generic {{indexing_maps = [affine_map<({loops}) -> ({loops})>], "
        f"iterator_types = [{parallel}]}} outs({empty.name} : {empty.type}) {{\n"
        + "\n  ".join([f"^bb0({program.fresh()}: {element}):", *lines])
        + f"\n  linalg.yield {found} : {element}\n}} -> {result.type}"
    )
    window = tuple(slice(shift, shift + dim.size) for shift, dim in zip(shifts, dims, strict=True))
    return program.define(op, [result], [source.value.transpose(np.argsort(order))[window]])[0]
