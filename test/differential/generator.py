"""Draws a whole program, from its result down to its arguments."""

from collections.abc import Sequence

import control_ops
import indexed_ops
import linalg_ops
import numpy as np
import order_ops
import tensor_ops
import textbook
from choices import Draw
from elements import ELEMENTS, FLOATS, INTEGERS
from layouts import Dim, capacity, draw_dims
from program import Program, Tensor

WEIGHTS = {
    linalg_ops.elementwise: 16,
    linalg_ops.reduction: 9,
    linalg_ops.contraction: 4,
    linalg_ops.convolution: 2,
    linalg_ops.named_reduction: 3,
    linalg_ops.argmax: 1,
    linalg_ops.named: 2,
    tensor_ops.convert: 3,
    tensor_ops.extract_slice: 3,
    tensor_ops.pad: 2,
    tensor_ops.concat: 2,
    tensor_ops.reshape: 2,
    tensor_ops.insert_slice: 1,
    tensor_ops.scan: 2,
    tensor_ops.scatter_reduce: 2,
    tensor_ops.reassemble: 1,
    tensor_ops.replace_element: 1,
    indexed_ops.gather: 1,
    indexed_ops.scatter: 1,
    indexed_ops.look_up: 1,
    order_ops.window: 3,
    order_ops.pool: 2,
    order_ops.median: 2,
    order_ops.sort: 2,
    order_ops.components: 4,
    order_ops.group: 1,
    control_ops.branch: 1,
    control_ops.loop: 1,
    control_ops.call: 1,
    control_ops.pass_on: 2,
}
OPS = [op for op, weight in WEIGHTS.items() for _ in range(weight)]
# Each with the rank of its result.
TEXTBOOK = [
    *((textbook.elementwise, rank) for rank in (1, 1, 2, 2, 3)),
    *((textbook.reduction, rank) for rank in (0, 0, 1, 1)),
    *((linalg_ops.contraction, rank) for rank in (1, 1, 2)),
    *((order_ops.window, rank) for rank in (1, 2, 3)),
]
MOST_ELEMENTS = 200_000


def source(program: Program, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
    alike = [t for t in program.tensors if list(t.dims) == list(dims) and t.element == element]
    if alike and draw.chance("shared", 15):
        return draw.choice("which", alike)
    has_room = depth > 0 and len(program.tensors) < 8 and capacity(dims) <= MOST_ELEMENTS
    if not has_room or not draw.chance("computed", 70 if program.marks_only_arguments else 35):
        return program.argument(draw / "argument", dims, element)
    tensor = draw.choice("op", OPS)(program, draw / "of", dims, element, depth)
    if draw.chance("returned", 10):
        program.results.append(tensor)
    return tensor


def generate(draw: Draw) -> Program:
    mode = draw.choice("mode", ["strict", "tame", "unsparse", "additive"])
    levels = ["rle", "rle", "rle", "lz77", "lz77", "runmap", "dense"] + ["compressed"] * 2 * (
        mode != "unsparse"
    )
    level = draw.choice("level", levels)
    marks_only_arguments = draw.chance("propagates", 20)
    if not marks_only_arguments and draw.chance("textbook", 40):
        # Free choices seldom line up into the kernels that have strategies of their own.
        op, rank = draw.choice("kernel", TEXTBOOK)
        element, depth = draw.choice("element", INTEGERS * 2 + FLOATS), 1
        budget = 40 if op in (textbook.reduction, linalg_ops.contraction) else 30_000
    else:
        level = level if draw.chance("alike", 80 if marks_only_arguments else 35) else None
        rank = draw.choice("rank", [1, 0, 1, 1, 2, 2, 2, 2, 3, 3])
        op = draw.choice("op", OPS + [tensor_ops.compact] * 2 * (rank > 0))
        element, depth = draw.choice("element", ELEMENTS), draw.choice("depth", [1, 1, 2, 2, 3])
        budget = draw.choice("budget", [600] * 8 + [6_000] * 6 + [MOST_ELEMENTS] * 2)
        depth += 2 * marks_only_arguments
    program = Program(mode, level, source, marks_only_arguments=marks_only_arguments)
    dims = draw_dims(draw / "dims", rank, budget)
    with np.errstate(all="ignore"):
        program.results.insert(0, op(program, draw / "of", dims, element, depth))
    return program
