"""Extents and encodings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from choices import Draw
from elements import DTYPES, Values, kind, literal

SPARSE = ("compressed", "compressed(nonunique)", "singleton", "singleton(nonunique)")


@dataclass(frozen=True)
class Dim:
    """An extent: `size` in this data set, and from `least` to `most` in all of them."""

    name: str
    size: int
    least: int
    most: int
    is_static: bool

    def __str__(self) -> str:
        return str(self.size) if self.is_static else "?"


def derived(name: str, rule: Callable[..., int], *dims: Dim) -> Dim:
    """An extent that never falls where one of `dims` rises."""
    size, least, most = (
        rule(*row) for row in zip(*((d.size, d.least, d.most) for d in dims), strict=True)
    )
    return Dim(name, size, least, most, all(dim.is_static for dim in dims))


def capacity(dims: Sequence[Dim]) -> int:
    return math.prod(max(dim.most, 1) for dim in dims)


def draw_dim(draw: Draw, budget: int) -> Dim:
    most = max(1, min(budget, draw.choice("most", [4, 4, 9, 9, 20, 70, 70, 140, 300, 1500, 70000])))
    if budget > 1_000 and draw.chance("longer", 70):  # For periods, blocks and threads.
        most = min(budget, draw.choice("large", [70, 300, 300, 1500, 70000]))
    is_static = draw.chance("static", 25)
    least = min(most, draw.choice("least", [0, 0, 1, 3]))
    sizes = draw if is_static else draw.varying
    if sizes.chance("long", 65):
        size = sizes.integer("size", max(least, most // 2), most)
    else:
        edges = [2, 1, 0, 3, 5, 8, 15, 16, 17, 32, 33, 64, 65, 128, 255, 256]
        size = sizes.choice("edge", [n for n in edges if least <= n <= most] or [most])
    return Dim(draw.path, size, *((size, size) if is_static else (least, most)), is_static)


def draw_dims(draw: Draw, rank: int, budget: int) -> list[Dim]:
    dims: dict[int, Dim] = {}
    for axis in draw.shuffled("first", range(rank)[::-1]):
        room = budget // capacity(list(dims.values())) // 3 ** (rank - 1 - len(dims))
        dims[axis] = draw_dim(draw / axis, room)
    return [dims[axis] for axis in range(rank)]


@dataclass(frozen=True)
class Encoding:
    levels: tuple[str, ...]
    order: tuple[int, ...]
    pos_width: int = 64
    crd_width: int = 64
    # The values that gaps hold, or None without a sparse level.
    fill: Values = None
    # How the type spells the fill; empty for the default, zero.
    fill_text: str = ""
    is_upstream: bool = False

    def __str__(self) -> str:
        names = "ijklmn"[: len(self.levels)]
        levels = ", ".join(
            f"{names[d]} : {level}" for d, level in zip(self.order, self.levels, strict=True)
        )
        fields = [f"map = ({', '.join(names)}) -> ({levels})"]
        widths = {"posWidth": self.pos_width, "crdWidth": self.crd_width}
        fields += [f"{name} = {width}" for name, width in widths.items() if width != 64]
        fields += [f"fill = {self.fill_text}"] if self.fill_text else []
        dialect = "sparse_tensor" if self.is_upstream else "fillz"
        return f"#{dialect}.encoding<{{ {', '.join(fields)} }}>"

    @property
    def format(self) -> str:
        """As Python spells it."""
        levels = ",".join(level.removesuffix("(nonunique)") for level in self.levels)
        return f"{levels}@{','.join(map(str, self.order))}"


def draw_levels(draw: Draw, rank: int, allows_sparse: bool) -> tuple[str, ...]:
    options = ["rle", "rle", "lz77", "runmap", "dense"] + ["compressed"] * 2 * allows_sparse
    outer = ["dense"] * (4 if draw.chance("deep", 50) else 100) + options
    levels = [draw.choice(k, options if k == rank - 1 else outer) for k in range(rank)]
    if rank > 1 and allows_sparse and draw.chance("coo", 12):
        first = draw.integer("first", 0, rank - 2)
        last = rank - 1 - draw.integer("last", 0, rank - 2 - first)
        chain = ["compressed(nonunique)"] + ["singleton(nonunique)"] * (last - first - 1)
        levels[first : last + 1] = [*chain, "singleton"]
    return tuple(levels)


def usual_encoding(level: str, dims: Sequence[Dim], element: str) -> Encoding:
    """As Python makes them. Operands that are all alike take the compiler's fastest paths."""
    levels = ["dense"] * len(dims)
    axis = -2 if len(dims) > 1 and dims[-1].most <= 4 else -1
    levels[axis] = level
    fill = np.zeros(1, DTYPES[element]) if level in SPARSE else None
    crd_width = 16 if dims[axis].most < 2**16 else 32
    return Encoding(tuple(levels), tuple(range(len(dims))), 32, crd_width, fill)


def draw_encoding(
    draw: Draw,
    dims: Sequence[Dim],
    element: str,
    allows_sparse: bool,
    draw_value: Callable[[Draw, str], Values],
) -> Encoding:
    rank = len(dims)
    levels = draw_levels(draw / "levels", rank, allows_sparse)
    order = draw.shuffled("order", range(rank)) if draw.chance("reordered", 20) else range(rank)

    def width(name: str, usual: int, largest: int) -> int:
        options = [64, usual, usual, usual, 32, 16, 8]
        return draw.choice(name, [bits for bits in options if largest < 2**bits])

    widths = width("pos", 32, capacity(dims)), width("crd", 16, max(dim.most for dim in dims))
    if set(levels) == {"dense"}:
        widths = 64, 64
    if not set(levels) & set(SPARSE):
        return Encoding(levels, tuple(order), *widths)

    style = draw.choice("fill", ["zero", "zero", "zero", "value", "region", "dynamic", "dynamic"])
    values = draw.varying if style == "dynamic" else draw
    is_region = style == "region" or (style == "dynamic" and values.chance("region", 25))
    count = values.integer("period", 2, 5) if is_region else 1
    fill = np.array([draw_value(values / "value" / k, element) for k in range(count)])
    texts = ", ".join(literal(value, element) for value in fill)
    text = {"zero": "", "value": texts, "region": f"[{texts}]", "dynamic": "dynamic"}[style]
    if style == "zero":
        fill = np.zeros_like(fill)
    suits_upstream = (
        not text and not {"rle", "lz77", "runmap"} & set(levels) and kind(element) != "b"
    )
    is_upstream = suits_upstream and draw.chance("upstream", 15)
    return Encoding(levels, tuple(order), *widths, fill, text, is_upstream)
