"""Calls of ufuncs, and the operators that stand for them."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._numpy.products import matmul
from fillz._protocol import IMPLEMENTATIONS, PLAIN_UFUNCS, implements, operate, unsupported
from fillz._tracing import Number, Operation, Traced, as_array, as_operand, compute, is_number


def _apply(name: str, *operands: Traced) -> Traced:
    return operands[0].like(_core.apply_ufunc(name, [operand.value for operand in operands]))


@functools.cache
def elementwise(name: str) -> Operation:
    """A function of the front end: a ufunc, "where", "clip", "real" or "imag"."""
    return Operation(functools.partial(_apply, name))


PLAIN_UFUNCS.update(
    (ufunc, elementwise(ufunc.__name__))
    for ufunc in vars(np).values()
    if isinstance(ufunc, np.ufunc) and _core.arity(ufunc.__name__) and ufunc is not np.power
)
PLAIN_UFUNCS[np.matmul] = matmul


def _promotion_key(operand: Any) -> Any:
    """The dtype of an operand, or the class of a Python number."""
    example = operand.example if isinstance(operand, Number) else operand
    return type(example) if type(example) in (int, float, complex) else as_array(example).dtype


@Operation
def _call_as(*operands: Traced, ufunc: np.ufunc, dtypes: tuple[np.dtype[Any], ...]) -> Any:
    return ufunc(*(a.like(_core.cast(a.value, t)) for a, t in zip(operands, dtypes, strict=False)))


@implements("__call__")
def call(
    ufunc: np.ufunc,
    *inputs: Any,
    out: tuple[Any, ...] | None = None,
    dtype: Any = None,
    casting: Any = "same_kind",
    **others: Any,
) -> Any:
    function = IMPLEMENTATIONS.get(ufunc) or PLAIN_UFUNCS.get(ufunc)
    if function is None:
        raise unsupported(f"the ufunc {ufunc.__name__}")
    for name, value in others.items():
        if name not in ("order", "subok") and not (name == "where" and value is True):
            raise unsupported(f"{name}= for ufuncs")
    if out is not None and not (len(out) == 1 and isinstance(out[0], np.ndarray)):
        raise TypeError("a Fillz array cannot change, so out= must be a NumPy array")
    operands = map(as_operand, inputs)
    if dtype is None:
        result = function(*operands)
    else:
        given = list(operands)
        dtypes = ufunc.resolve_dtypes(
            (*map(_promotion_key, given), *[None] * ufunc.nout),
            signature=(*[None] * ufunc.nin, *[np.dtype(dtype)] * ufunc.nout),
            casting=casting,
        )
        result = _call_as(*given, ufunc=ufunc, dtypes=dtypes)
    if out is None:
        return result
    np.copyto(out[0], np.asarray(result), casting=casting)
    return out[0]


@implements("outer")
def outer(ufunc: np.ufunc, a: Any, b: Any, **keywords: Any) -> Any:
    a, b = as_array(a), as_array(b)
    return call(ufunc, a[(..., *[None] * b.ndim)], b, **keywords)


@implements(np.divmod)
@Operation
def _divmod(a: Traced, b: Traced) -> tuple[Traced, Traced]:
    return a // b, a % b


@implements(np.modf)
@Operation
def _modf(a: Any) -> tuple[Any, Any]:
    whole = np.trunc(a.astype(np.result_type(a.dtype, np.float16)))
    return np.copysign(np.where(np.isinf(a), 0, a - whole), a), whole


def _not_negative(exponent: Any) -> Any:
    if exponent < 0:
        raise ValueError("integers to negative integer powers are not allowed")
    return exponent


@implements(np.power)
def _power(base: Any, exponent: Any) -> Any:
    if is_number(exponent):
        dtype = np.power.resolve_dtypes((_promotion_key(base), _promotion_key(exponent), None))[2]
        # NumPy too gives these two the exact function, which is also much faster.
        if type(exponent) in (int, float) and exponent in (2, 0.5) and dtype == base.dtype:
            return np.square(base) if exponent == 2 else np.sqrt(base)
        if dtype.kind == "i":
            exponent = compute(_not_negative, exponent)
    return elementwise("power")(base, exponent)


_core.register_array(
    Array,
    {ufunc.__name__: operation for ufunc, operation in PLAIN_UFUNCS.items()},
    lambda name, a, b: operate(getattr(np, name), a, b),
)
