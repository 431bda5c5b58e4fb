"""A function under construction: its MLIR text, and the value of everything in it by NumPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import ml_dtypes
import numpy as np
from choices import Draw
from elements import COMBINERS, DTYPES, Operation, Values, constant, kind
from layouts import Dim, Encoding, draw_encoding, usual_encoding
from samples import draw_data, palette


@dataclass(frozen=True)
class Scalar:
    """In a body, `value` has an axis for each loop."""

    name: str
    element: str
    value: Values

    @property
    def type(self) -> str:
        return self.element


@dataclass(frozen=True)
class Tensor:
    dims: Sequence[Dim]
    element: str
    encoding: Encoding | None
    name: str = ""
    value: Values = None

    @property
    def type(self) -> str:
        shape = "".join(f"{dim}x" for dim in self.dims)
        return f"tensor<{shape}{self.element}{f', {self.encoding}' if self.encoding else ''}>"

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(dim.size for dim in self.dims)


def names(values: Sequence[Scalar | Tensor]) -> str:
    return ", ".join(value.name for value in values)


def types(values: Sequence[Scalar | Tensor]) -> str:
    return ", ".join(value.type for value in values)


def typed(values: Sequence[Scalar | Tensor]) -> str:
    return f"{names(values)} : {types(values)}"


@dataclass
class Program:
    """Without `strict`, floats may be summed in any order and an unstored zero annihilates. Each
    mode stays clear of that in its own way, so that one result is right:

    strict    anything goes
    tame      floats are small integers, and the sign of zero is not compared
    unsparse  floats are not summed or multiplied up, and no level is sparse
    additive  floats are not summed up, and never multiplied
    """

    mode: str
    # The level that most tensors share, if any.
    usual_level: str | None
    # Gives a tensor of these extents and this element type, by ops nested up to this depth.
    source: Callable[["Program", Draw, Sequence[Dim], str, int], Tensor]
    lines: list[str] = field(default_factory=list)
    arguments: list[tuple[Draw, Scalar | Tensor]] = field(default_factory=list)
    tensors: list[Tensor] = field(default_factory=list)
    functions: list[str] = field(default_factory=list)
    results: list[Tensor] = field(default_factory=list)
    # False once tame data has grown so large that rounding leaves several results right.
    has_one_answer: bool = True
    name_count: int = 0
    # Whether the other tensors are written without an encoding, for the formats to propagate.
    marks_only_arguments: bool = False

    @property
    def is_tame(self) -> bool:
        return self.mode == "tame"

    def fresh(self, prefix: str = "v") -> str:
        self.name_count += 1
        return f"%{prefix}{self.name_count}"

    def emit(self, op: str) -> str:
        name = self.fresh()
        self.lines.append(f"{name} = {op}")
        return name

    def define(self, op: str, results: Sequence[Tensor], values: Sequence[Values]) -> list[Tensor]:
        defined = []
        for result, value in zip(results, values, strict=True):
            value = np.broadcast_to(value, result.shape)
            assert value.dtype == DTYPES[result.element], op
            defined.append(replace(result, name=self.fresh(), value=value))
        self.lines.append(f"{names(defined)} = {op}")
        self.tensors += defined
        return defined

    def operand(self, draw: Draw, dims: Sequence[Dim], element: str, depth: int) -> Tensor:
        return self.source(self, draw, dims, element, depth - 1)

    def draw_value(self, draw: Draw, element: str) -> Values:
        options = palette(element, self.is_tame)
        return options[draw.integer("pick", 0, len(options) - 1)]

    def draw_type(self, draw: Draw, dims: Sequence[Dim], element: str) -> Tensor:
        if self.marks_only_arguments:
            return Tensor(dims, element, None)
        return self.draw_any_type(draw, dims, element)

    def draw_any_type(self, draw: Draw, dims: Sequence[Dim], element: str) -> Tensor:
        if dims and self.usual_level and not draw.chance("unusual", 15):
            is_dense = self.usual_level == "dense"
            return Tensor(
                dims, element, None if is_dense else usual_encoding(self.usual_level, dims, element)
            )
        if not dims or not draw.chance("encoded", 50 if self.usual_level else 75):
            return Tensor(dims, element, None)
        allows_sparse = self.mode != "unsparse"
        encoding = draw_encoding(draw / "encoding", dims, element, allows_sparse, self.draw_value)
        return Tensor(dims, element, encoding)

    def argument(
        self,
        draw: Draw,
        dims: Sequence[Dim],
        element: str,
        adjust: Callable[[Values], Values] = np.asarray,
    ) -> Tensor:
        tensor = self.draw_any_type(draw, dims, element)
        order = tensor.encoding.order if tensor.encoding else range(len(dims))
        shape = tuple(tensor.shape[dim] for dim in order)
        data = draw_data(draw / "data", shape, element, self.is_tame, tensor.encoding)
        value = np.asarray(adjust(np.transpose(data, [order.index(k) for k in range(len(dims))])))
        tensor = replace(tensor, name=self.fresh("a"), value=value)
        self.arguments.append((draw / "storage", tensor))
        self.tensors.append(tensor)
        return tensor

    def scalar_argument(self, draw: Draw, element: str, value: Values) -> Scalar:
        scalar = Scalar(self.fresh("a"), element, value)
        self.arguments.append((draw, scalar))
        return scalar

    def scalar(self, draw: Draw, element: str) -> Scalar:
        if draw.chance("passed", 30):
            return self.scalar_argument(draw, element, self.draw_value(draw.varying, element))
        value = self.draw_value(draw, element)
        return Scalar(self.emit(constant(value, element)), element, value)

    def index(self, draw: Draw, value: int, is_static: bool) -> str:
        """An offset or a size, as a slice or a pad spells it."""
        return str(value) if is_static else self.scalar_argument(draw, "index", value).name

    def extent(self, draw: Draw, dim: Dim) -> str:
        for tensor in [] if dim.is_static else self.tensors:
            if dim in tensor.dims:
                axis = self.emit(f"arith.constant {tensor.dims.index(dim)} : index")
                return self.emit(f"tensor.dim {tensor.name}, {axis} : {tensor.type}")
        return self.index(draw, dim.size, dim.is_static)

    def empty(self, draw: Draw, like: Tensor) -> Tensor:
        extents = [self.extent(draw, dim) for dim in like.dims if not dim.is_static]
        return replace(like, name=self.emit(f"tensor.empty({', '.join(extents)}) : {like.type}"))

    def combiners(self, element: str, reorders: bool) -> dict[str, tuple[str, Operation]]:
        """The combiners that this mode permits between two values or, if it `reorders`, many."""
        banned = set()
        if kind(element) in "fc" and self.mode in ("unsparse", "additive"):
            banned = {"add", "mul"} if reorders else {"mul"} if self.mode == "additive" else set()
        if kind(element) == "c" and not self.is_tame:
            banned.add("mul")  # MLIR leaves its treatment of infinities open.
        return {name: op for name, op in COMBINERS[kind(element)].items() if name not in banned}

    def expect_exact(self, magnitude: Values, element: str) -> None:
        """Notes that tame floats reach `magnitude`."""
        if self.is_tame and kind(element) in "fc":
            limit = 2.0 ** ml_dtypes.finfo(DTYPES[element]).nmant
            self.has_one_answer &= bool(np.all(np.asarray(magnitude, "f8") < limit))

    def expect_any_order(self, combiner: str, terms: Values, element: str) -> None:
        """Notes that `terms` may be combined in any order along their first axis."""
        if self.is_tame and kind(element) in "fc" and combiner in ("add", "mul"):
            sizes = np.abs(terms.astype("c16"))
            total = sizes.sum(0) if combiner == "add" else np.maximum(sizes, 1).prod(0)
            self.expect_exact(total, element)

    def text(self) -> str:
        arguments = ", ".join(f"{value.name}: {value.type}" for _, value in self.arguments)
        body = "\n".join([*self.lines, f"return {typed(self.results)}"]).replace("\n", "\n  ")
        text = f"func.func @f({arguments}) -> ({types(self.results)}) {{\n  {body}\n}}\n"
        text += "".join(self.functions)
        encodings = dict.fromkeys(str(t.encoding) for t in self.tensors if t.encoding)
        for number, encoding in enumerate(encodings):
            text = text.replace(encoding, f"#e{number}")
        return "".join(f"#e{k} = {encoding}\n" for k, encoding in enumerate(encodings)) + text
