"""A linalg.generic under construction. Drawing a scalar expression adds the operands it reads."""

from collections.abc import Callable, Sequence

import numpy as np
from choices import Draw
from elements import (
    COMPARISONS,
    DIVISIONS,
    DTYPES,
    FLOATS,
    INTEGERS,
    SHIFTS,
    SUBTRACT,
    UNARY,
    Operation,
    Values,
    constant,
    kind,
    make_complex,
    unsigned,
)
from layouts import Dim, capacity, derived
from program import Program, Scalar, Tensor, names, typed, types

# A subscript as MLIR spells it, its extent, and its value throughout the loops.
Subscript = tuple[str, Dim, Values]


class Body:
    def __init__(self, program: Program, loops: Sequence[Dim], depth: int) -> None:
        self.program, self.loops, self.depth = program, loops, depth
        self.shape = tuple(loop.size for loop in loops)
        self.grid = np.indices(self.shape, sparse=True)
        self.inputs: list[tuple[Tensor, str, Scalar]] = []
        self.lines: list[str] = []

    def emit(self, op: str, element: str, value: Values) -> Scalar:
        scalar = Scalar(self.program.fresh("s"), element, np.asarray(value))
        self.lines.append(f"{scalar.name} = {op}")
        if kind(element.replace("index", "i64")) in "fc":
            self.program.expect_exact(np.abs(scalar.value), element)
        return scalar

    def apply(self, op: tuple[str, Operation], *operands: Scalar, element: str = "") -> Scalar:
        value = op[1](*(np.asarray(operand.value) for operand in operands))
        text = f"{op[0]} {names(operands)} : {operands[-1].element}"
        return self.emit(text, element or operands[-1].element, value)

    def cast(self, op: str, source: Scalar, element: str, value: Values = None) -> Scalar:
        value = np.asarray(source.value if value is None else value)
        value = value.astype(DTYPES[element.replace("index", "i64")])
        return self.emit(f"arith.{op} {typed([source])} to {element}", element, value)

    def constant(self, value: Values, element: str) -> Scalar:
        value = DTYPES[element].type(value)
        return self.emit(constant(value, element), element, value)

    def select(self, condition: Scalar, then: Scalar, otherwise: Scalar) -> Scalar:
        return self.apply(("arith.select", np.where), condition, then, otherwise)

    def index(self, loop: int, element: str) -> Scalar:
        index = self.emit(f"linalg.index {loop} : index", "index", self.grid[loop])
        return self.cast("index_cast", index, element)

    def plain(self, loop: int) -> Subscript:
        return f"d{loop}", self.loops[loop], self.grid[loop]

    def shifted(self, draw: Draw, loop: int) -> Subscript:
        dim, x = self.loops[loop], self.grid[loop]
        if dim.is_static and dim.size == 0:
            return self.plain(loop)
        if dim.is_static and draw.chance("backwards", 20):
            return f"{dim.size - 1} - d{loop}", dim, dim.size - 1 - x
        stride = draw.choice("stride", [1, 1, 1, 2, 3])
        offset, slack = draw.integer("offset", stride == 1, 3), draw.integer("slack", 0, 2)
        extent = derived(draw.path, lambda n: n * stride + offset + slack, dim)
        return f"d{loop} * {stride} + {offset}", extent, x * stride + offset

    def read_at(
        self,
        draw: Draw,
        subscripts: Sequence[Subscript],
        element: str,
        adjust: Callable[[Values], Values] | None = None,
    ) -> Scalar:
        dims = [dim for _, dim, _ in subscripts]
        if adjust:
            tensor = self.program.argument(draw, dims, element, adjust)
        else:
            tensor = self.program.operand(draw, dims, element, self.depth)
        if 0 in self.shape:
            value = np.ones(self.shape, DTYPES[element])
        else:
            value = np.asarray(tensor.value[tuple(at for _, _, at in subscripts)])
        scalar = Scalar(self.program.fresh("x"), element, value)
        self.inputs.append((tensor, ", ".join(text for text, _, _ in subscripts), scalar))
        return scalar

    def read(
        self, draw: Draw, element: str, adjust: Callable[[Values], Values] | None = None
    ) -> Scalar:
        loops = list(range(len(self.loops)))
        if self.program.usual_level and not draw.chance("irregular", 40):
            return self.read_at(draw / "tensor", [self.plain(k) for k in loops], element, adjust)
        if draw.chance("broadcast", 25):
            loops = [loop for loop in loops if not (draw / "without").chance(loop, 50)]
        if draw.chance("transposed", 12):
            loops = draw.shuffled("order", loops)
        if loops and capacity(self.loops) < 500 and draw.chance("diagonal", 2):
            loops = [*loops[:2], loops[0]]
        subscripts = [
            self.shifted(draw / k, loop) if (draw / k).chance("shifted", 7) else self.plain(loop)
            for k, loop in enumerate(loops)
        ]
        if len(loops) < 3 and draw.chance("fixed", 4):
            fixed = "1", Dim(draw.path, 3, 3, 3, True), 1
            subscripts.insert(draw.integer("fixed at", 0, len(loops)), fixed)
        return self.read_at(draw / "tensor", subscripts, element, adjust)

    def leaf(self, draw: Draw, element: str) -> Scalar:
        style = draw.choice("leaf", ["read"] * 12 + ["scalar"] * 3 + ["again"] * 2 + ["index"])
        earlier = [scalar for _, _, scalar in self.inputs if scalar.element == element]
        if style == "again" and earlier:
            return draw.choice("earlier", earlier)
        if style == "index" and self.loops and kind(element) == "i":
            return self.index(draw.integer("loop", 0, len(self.loops) - 1), element)
        if style == "scalar" or len(self.inputs) >= 4:
            return self.program.scalar(draw / "scalar", element)
        return self.read(draw / "read", element)

    def expression(self, draw: Draw, element: str, height: int) -> Scalar:
        forms = [self.binary] * 8 + [self.unary, self.choose, self.choose, self.convert] * 2
        forms += [self.look_up, self.partial]
        if height == 0 or not draw.chance("branches", 75):
            return self.leaf(draw / "a", element)
        return draw.choice("form", forms)(draw, element, height - 1)

    def binary(self, draw: Draw, element: str, height: int) -> Scalar:
        known = self.program.combiners(element, reorders=False)
        ops = [*known.values(), SUBTRACT[kind(element)]]
        ops += [known["mul"]] * 2 if "mul" in known else []
        op = draw.choice("op", ops)
        return self.apply(op, *(self.expression(draw / side, element, height) for side in "ab"))

    def unary(self, draw: Draw, element: str, height: int) -> Scalar:
        operand = self.expression(draw / "a", element, height)
        ops = UNARY[kind(element)]
        if kind(element) == "f" and not self.program.is_tame:
            ops = [*ops, ("math.sqrt", np.sqrt)]
        return self.apply(draw.choice("op", ops), operand) if ops else operand

    def choose(self, draw: Draw, element: str, height: int) -> Scalar:
        condition = self.expression(draw / "if", "i1", height)
        return self.select(condition, *(self.expression(draw / s, element, height) for s in "ab"))

    def convert(self, draw: Draw, element: str, height: int) -> Scalar:
        """A value that comes from another type."""
        if kind(element) == "c":
            parts = [self.expression(draw / side, element[8:-1], height) for side in "ab"]
            value = make_complex(*(part.value for part in parts))
            return self.emit(f"complex.create {names(parts)} : {element}", element, value)
        if element == "i1":
            other = draw.choice("from", INTEGERS + FLOATS)
            sides = [self.expression(draw / side, other, height) for side in "ab"]
            return self.apply(draw.choice("op", COMPARISONS[kind(other)]), *sides, element="i1")
        others = ["i1", *INTEGERS] if kind(element) == "i" else ["i1", "i8", *FLOATS]
        # No op casts between two floats of one size.
        alike = ["f16", "bf16"] if element in ("f16", "bf16") else [element]
        other = draw.choice("from", [name for name in others if name not in alike])
        source = self.expression(draw / "a", other, height)
        widens = other == "i1" or DTYPES[other].itemsize < DTYPES[element].itemsize
        if kind(other) == "f":
            return self.cast("extf" if widens else "truncf", source, element)
        if kind(element) == "i" and not widens:
            return self.cast("trunci", source, element)
        signed_op, unsigned_op = (
            ("extsi", "extui") if kind(element) == "i" else ("sitofp", "uitofp")
        )
        if other == "i1" or draw.chance("unsigned", 50):
            return self.cast(unsigned_op, source, element, unsigned(np.asarray(source.value)))
        return self.cast(signed_op, source, element)

    def masked(self, draw: Draw, element: str, height: int, mask: int) -> Scalar:
        value = self.expression(draw, element, height)
        return self.apply(("arith.andi", np.bitwise_and), value, self.constant(mask, element))

    def look_up(self, draw: Draw, element: str, height: int) -> Scalar:
        size = draw.choice("size", [4, 16, 128])
        dim = Dim(draw.path, size, size, size, draw.chance("static", 50))
        table = self.program.argument(draw / "table", [dim], element)
        key = self.masked(draw / "a", draw.choice("key", INTEGERS), height, size - 1)
        key = self.cast("index_cast", key, "index")
        op = f"tensor.extract {table.name}[{key.name}] : {table.type}"
        return self.emit(op, element, table.value[key.value])

    def partial(self, draw: Draw, element: str, height: int) -> Scalar:
        """An op that is defined for some values only."""
        left = self.expression(draw / "a", element, height)
        if kind(element) == "f" and self.program.mode in ("strict", "unsparse"):
            return self.apply(("arith.divf", np.divide), left, self.leaf(draw / "b", element))
        if kind(element) != "i":
            return left
        if draw.chance("shifts", 40):
            amount = self.masked(draw / "b", element, height, 8 * DTYPES[element].itemsize - 1)
            return self.apply(draw.choice("op", SHIFTS), left, amount)
        # The divisor's fill may be zero, but none of its elements is.
        divisor = self.read(draw / "b", element, lambda values: values + (values == 0))
        return self.apply(draw.choice("op", DIVISIONS), left, divisor)

    def generic(
        self,
        outs: Sequence[Tensor],
        kept: Sequence[int],
        states: Sequence[Scalar],
        yielded: Sequence[Scalar],
    ) -> str:
        """The op. `kept` lists the loop of each dimension of `outs`; the others are reductions."""
        loops = range(len(self.loops))
        subscripts = [text for _, text, _ in self.inputs]
        subscripts += [", ".join(f"d{loop}" for loop in kept)] * len(outs)
        domain = ", ".join(f"d{loop}" for loop in loops)
        maps = ", ".join(f"affine_map<({domain}) -> ({text})>" for text in subscripts)
        kinds = ", ".join('"parallel"' if loop in kept else '"reduction"' for loop in loops)
        ins = f"ins({typed([tensor for tensor, _, _ in self.inputs])}) " if self.inputs else ""
        scalars = [*(scalar for _, _, scalar in self.inputs), *states]
        return "\n".join(
            [
                f"linalg.generic {{indexing_maps = [{maps}], iterator_types = [{kinds}]}}",
                f"    {ins}outs({typed(outs)}) {{",
                f"^bb0({', '.join(f'{scalar.name}: {scalar.type}' for scalar in scalars)}):",
                *(f"  {line}" for line in [*self.lines, f"linalg.yield {typed(yielded)}"]),
                f"}} -> ({types(outs)})",
            ]
        )
