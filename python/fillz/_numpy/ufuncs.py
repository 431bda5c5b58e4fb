"""Calls of ufuncs, and the operators that stand for them."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._numpy.groups import apply
from fillz._numpy.products import matmul
from fillz._protocol import IMPLEMENTATIONS, PLAIN_UFUNCS, implements, operate, refusal, unsupported
from fillz._symbols import Number, Traced, as_array, as_operand, compute, is_number
from fillz._tracing import Operation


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


def _write(results: Any, out: tuple[Any, ...], where: Any) -> Any:
    """Copy the results into those of `out` that are given, and return what a ufunc does."""
    written = []
    for result, target in zip(results if len(out) > 1 else [results], out, strict=True):
        if target is not None:
            if result.ndim > target.ndim:
                raise ValueError(f"out has shape {target.shape}, but the result {result.shape}")
            np.copyto(target, result, "unsafe", where)
        written.append(result if target is None else target)
    return tuple(written) if len(out) > 1 else written[0]


@implements("__call__")
def call(
    ufunc: np.ufunc,
    *inputs: Any,
    out: tuple[Any, ...] | None = None,
    where: Any = True,
    dtype: Any = None,
    signature: Any = None,
    casting: Any = None,
    order: Any = "K",
    subok: bool = True,
) -> Any:
    function = IMPLEMENTATIONS.get(ufunc) or PLAIN_UFUNCS.get(ufunc)
    is_foreign = function is None
    if is_foreign and ufunc.signature:
        raise unsupported(f"the ufunc {ufunc.__name__}")
    function = function or functools.partial(apply, ufunc)
    if out and not all(target is None or isinstance(target, np.ndarray | Array) for target in out):
        raise refusal("out= takes a NumPy or Fillz array outside jit", "use the result")
    if out and any(isinstance(operand, Traced | Number) for operand in (*inputs, where)):
        raise TypeError("out= cannot be used inside jit, which changes no array; return the result")
    if where is not True and not out:
        raise refusal("where= leaves elements unset without out=", "use numpy.where")
    operands = [as_operand(operand) for operand in inputs]
    if dtype is not None:
        signature = (*[None] * ufunc.nin, *[np.dtype(dtype)] * ufunc.nout)
    if signature is None and casting is None and not out:
        return function(*operands)
    targets = [None if x is None else x.dtype for x in out or [None] * ufunc.nout]
    dtypes = ufunc.resolve_dtypes(
        (*map(_promotion_key, operands), *targets),
        casting=casting or "same_kind",
        **({} if signature is None else {"signature": signature}),
    )
    if signature is None:
        results = function(*operands)
    elif is_foreign:
        results = function(*operands, signature=dtypes, casting="unsafe")
    else:
        results = _call_as(*operands, ufunc=ufunc, dtypes=dtypes)
    if not out:
        return results
    return _write(results, out, where)


@implements("outer")
@functools.wraps(call)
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
    whole = np.trunc(a.astype(np.modf.resolve_dtypes((a.dtype, None, None))[0]))
    return np.copysign(np.where(np.isinf(a), 0, a - whole), a), whole


def _not_negative(exponent: Any) -> Any:
    if exponent < 0:
        raise ValueError("integers to negative integer powers are not allowed")
    return exponent


@Operation
def _power_of_literal(base: Traced, *, exponent: float) -> Traced:
    return _apply("power", base, base.tracer.lift(exponent))


@implements(np.power)
def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) in (int, float) and _core.has_exact_power(exponent):
        return _power_of_literal(base, exponent=exponent)
    if is_number(exponent):
        dtype = np.power.resolve_dtypes((_promotion_key(base), _promotion_key(exponent), None))[2]
        if dtype.kind == "i":
            exponent = compute(_not_negative, exponent)
    return elementwise("power")(base, exponent)


_core.register_array(
    Array,
    {ufunc.__name__: operation for ufunc, operation in PLAIN_UFUNCS.items()},
    lambda name, a, b: operate(getattr(np, name), a, b),
)
