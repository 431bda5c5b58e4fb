"""Element types, and what MLIR's scalar ops mean in NumPy."""

from collections.abc import Callable
from typing import Any

import ml_dtypes
import numpy as np

Values = Any
Operation = Callable[..., Values]

DTYPES: dict[str, np.dtype[Any]] = {
    "i32": np.dtype("i4"),
    "i8": np.dtype("i1"),
    "i16": np.dtype("i2"),
    "i64": np.dtype("i8"),
    "i1": np.dtype("?"),
    "f32": np.dtype("f4"),
    "f64": np.dtype("f8"),
    "f16": np.dtype("f2"),
    "bf16": np.dtype(ml_dtypes.bfloat16),
    "complex<f32>": np.dtype("c8"),
    "complex<f64>": np.dtype("c16"),
}
INTEGERS = ["i32", "i8", "i16", "i64"]
FLOATS = ["f32", "f64", "f16", "bf16"]
# Weighted towards the types that most data has.
ELEMENTS = [*DTYPES, "i32", "i8", "i8", "i8", "f32", "f32", "f64"]


def kind(element: str) -> str:
    """NumPy's letter: b, i, f or c."""
    return "f" if element in FLOATS else DTYPES[element].kind


def bits(values: Values) -> Values:
    """The bytes of each element, along a new last axis."""
    values = np.asarray(values)
    return values.reshape(-1).copy().view("u1").reshape(*values.shape, values.itemsize)


def literal(value: Values, element: str) -> str:
    """The value as an MLIR attribute."""
    if element == "i1":
        return "true" if value else "false"
    if kind(element) == "f":
        return f"0x{bits(value)[::-1].tobytes().hex().upper()} : {element}"
    if kind(element) == "c":
        return f"#complex.number<:{element[8:-1]} {value.real:.1f}, {value.imag:.1f}>"
    return f"{value} : {element}"


def constant(value: Values, element: str) -> str:
    """The op that gives the value."""
    if kind(element) != "c":
        return f"arith.constant {literal(value, element)}"
    parts = (literal(part, element[8:-1]) for part in (value.real, value.imag))
    return f"complex.constant [{', '.join(parts)}] : {element}"


def unsigned(values: Values) -> Values:
    return values.astype(f"u{values.itemsize}")


def on_unsigned(operation: Operation) -> Operation:
    return lambda a, b: operation(unsigned(a), unsigned(b)).astype(a.dtype)


def minimum(a: Values, b: Values) -> Values:
    """Unlike NumPy's, it puts -0.0 below 0.0."""
    return np.where(a == b, np.where(np.signbit(a), a, b), np.minimum(a, b))


def maximum(a: Values, b: Values) -> Values:
    return -minimum(-a, -b)


def make_complex(real: Values, imaginary: Values) -> Values:
    real, imaginary = np.broadcast_arrays(real, imaginary)
    result = np.empty(real.shape, f"c{2 * real.itemsize}")
    result.real, result.imag = real, imaginary
    return result


def multiply_complex(a: Values, b: Values) -> Values:
    """NumPy's own product may fuse a multiply and an add."""
    return make_complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


# By kind, the ops that the compiler knows as combiners, under the dialect's names for them.
COMBINERS: dict[str, dict[str, tuple[str, Operation]]] = {
    "b": {
        "or": ("arith.ori", np.bitwise_or),
        "and": ("arith.andi", np.bitwise_and),
        "xor": ("arith.xori", np.bitwise_xor),
        "add": ("arith.addi", np.bitwise_xor),
        "mul": ("arith.muli", np.bitwise_and),
    },
    "i": {
        "add": ("arith.addi", np.add),
        "mul": ("arith.muli", np.multiply),
        "min": ("arith.minsi", np.minimum),
        "max": ("arith.maxsi", np.maximum),
        "umin": ("arith.minui", on_unsigned(np.minimum)),
        "umax": ("arith.maxui", on_unsigned(np.maximum)),
        "and": ("arith.andi", np.bitwise_and),
        "or": ("arith.ori", np.bitwise_or),
        "xor": ("arith.xori", np.bitwise_xor),
    },
    "f": {
        "add": ("arith.addf", np.add),
        "mul": ("arith.mulf", np.multiply),
        "min": ("arith.minimumf", minimum),
        "max": ("arith.maximumf", maximum),
    },
    "c": {"add": ("complex.add", np.add), "mul": ("complex.mul", multiply_complex)},
}

SUBTRACT: dict[str, tuple[str, Operation]] = {
    "b": ("arith.subi", np.bitwise_xor),
    "i": ("arith.subi", np.subtract),
    "f": ("arith.subf", np.subtract),
    "c": ("complex.sub", np.subtract),
}

UNARY: dict[str, list[tuple[str, Operation]]] = {
    "b": [],
    "i": [
        ("math.absi", np.abs),
        ("math.ctpop", lambda a: np.bitwise_count(unsigned(a)).astype(a.dtype)),
    ],
    "f": [("arith.negf", np.negative), ("math.absf", np.abs), ("math.floor", np.floor)],
    "c": [("complex.neg", np.negative), ("complex.conj", np.conj)],
}

COMPARISONS: dict[str, list[tuple[str, Operation]]] = {
    "i": [
        ("arith.cmpi slt,", np.less),
        ("arith.cmpi eq,", np.equal),
        ("arith.cmpi ne,", np.not_equal),
        ("arith.cmpi sge,", np.greater_equal),
        ("arith.cmpi ugt,", lambda a, b: unsigned(a) > unsigned(b)),
    ],
    "f": [
        ("arith.cmpf olt,", np.less),
        ("arith.cmpf oeq,", np.equal),
        ("arith.cmpf une,", np.not_equal),
        ("arith.cmpf uge,", lambda a, b: ~(a < b)),
    ],
}

SHIFTS: list[tuple[str, Operation]] = [
    ("arith.shli", np.left_shift),
    ("arith.shrsi", np.right_shift),
    ("arith.shrui", on_unsigned(np.right_shift)),
]

DIVISIONS: list[tuple[str, Operation]] = [
    ("arith.divui", on_unsigned(np.floor_divide)),
    ("arith.remui", on_unsigned(np.remainder)),
]
