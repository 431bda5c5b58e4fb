"""Sums of products."""

from __future__ import annotations

import functools
import operator
import string
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple

from fillz import _core
from fillz._dtypes import is_short_float
from fillz._numpy.common import arrange, check_cast, may_match, outline, reduce_together
from fillz._protocol import implements
from fillz._symbols import Traced, as_array
from fillz._tracing import Operation

#: A name for each dimension. Those of an ellipsis are negative integers.
Labels = tuple[Any, ...]


@Operation
def _contract(
    *operands: Traced, inputs: list[Labels], output: Labels, dtype: Any = None, exact: bool = True
) -> Traced:
    sizes: dict[Any, int] = {}
    for a, labels in zip(operands, inputs, strict=True):
        for label, size in zip(labels, a.outline, strict=True):
            known = sizes.setdefault(label, size)
            if 1 in (known, size):
                fits = known == size or not exact or label in output
            else:
                fits = may_match((known,), (size,))
            if not fits:
                shapes = " and ".join(str(operand.outline) for operand in operands)
                raise ValueError(f"the shapes {shapes} do not match: {known} is not {size}")
            sizes[label] = size if known == 1 else known
    loops = [*output, *(label for label in sizes if label not in output)]
    dtype = dtype or np.result_type(*(a.dtype for a in operands))
    working = np.dtype(np.float32) if is_short_float(dtype) else dtype
    factors = (
        arrange(a.astype(dtype).astype(working), map(loops.index, labels), len(loops))
        for a, labels in zip(operands, inputs, strict=True)
    )
    product = functools.reduce(operator.mul, factors)
    format = _core.result_format([a.value for a in operands], [max(sizes[k], 1) for k in output])
    summed = range(len(output), len(loops))
    (total,) = reduce_together(summed, ("add", product, working), format=format)
    result: Traced = total.astype(dtype)
    return result


def _labels(term: str, ndim: int) -> Labels:
    before, dots, after = term.partition("...")
    if not set(before + after) <= set(string.ascii_letters):
        raise ValueError(f"the subscripts {term!r} may hold only letters and one ellipsis")
    rest = ndim - len(before + after)
    if rest < 0 or (rest and not dots):
        raise ValueError(f"the subscripts {term!r} do not suit an array of rank {ndim}")
    return (*before, *range(-rest, 0), *after)


@functools.lru_cache(maxsize=256)
def _parse(subscripts: str, ranks: tuple[int, ...]) -> tuple[list[Labels], Labels]:
    terms, arrow, result = subscripts.replace(" ", "").partition("->")
    if terms.count(",") + 1 != len(ranks):
        raise ValueError(f"the subscripts {subscripts!r} do not name {len(ranks)} operands")
    inputs = [_labels(term, ndim) for term, ndim in zip(terms.split(","), ranks, strict=True)]
    used = [label for labels in inputs for label in labels]
    unnamed = len({label for label in used if isinstance(label, int)})
    if not arrow:
        result = "..." + "".join(
            sorted(k for k in used if isinstance(k, str) and used.count(k) == 1)
        )
    output = _labels(result, len(result.replace("...", "")) + unnamed)
    if len(set(output)) != len(output) or not set(output) <= set(used):
        raise ValueError(f"each subscript of the result {result!r} must be new and on an operand")
    return inputs, output


def _term(sublist: Any) -> str:
    letters = string.ascii_uppercase + string.ascii_lowercase
    return "".join("..." if label is ... else letters[label] for label in sublist)


@implements(np.einsum)
def einsum(
    *arguments: Any,
    dtype: Any = None,
    order: Any = "K",
    casting: Any = "safe",
    optimize: Any = False,
) -> Any:
    subscripts, *given = arguments
    if not isinstance(subscripts, str):
        given = list(arguments[:-1:2])
        subscripts = ",".join(map(_term, arguments[1::2]))
        subscripts += f"->{_term(arguments[-1])}" if len(arguments) % 2 else ""
    operands = [as_array(a) for a in given]
    inputs, output = _parse(subscripts, tuple(a.ndim for a in operands))
    dtype = np.result_type(*{a.dtype for a in operands}) if dtype is None else np.dtype(dtype)
    for a in operands:
        check_cast(a.dtype, dtype, casting)
    return _contract(*operands, inputs=inputs, output=output, dtype=dtype, exact=False)


@Operation
def matmul(a: Traced, b: Traced) -> Any:
    if a.ndim == 0 or b.ndim == 0:
        raise ValueError("matmul takes no scalars; use * instead")
    rows, columns = "i" * (a.ndim > 1), "j" * (b.ndim > 1)
    inputs, output = _parse(f"...{rows}k,...k{columns}->...{rows}{columns}", (a.ndim, b.ndim))
    return _contract(a, b, inputs=inputs, output=output)


@implements(np.tensordot)
def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = as_array(a), as_array(b)
    left, right = axes if np.iterable(axes) else (range(-axes, 0), range(axes))
    pairs = zip(
        normalize_axis_tuple(right, b.ndim), normalize_axis_tuple(left, a.ndim), strict=True
    )
    shared = dict(pairs)
    inputs = [tuple(range(a.ndim)), tuple(shared.get(k, a.ndim + k) for k in range(b.ndim))]
    output = tuple(k for labels in inputs for k in labels if k not in shared.values())
    return _contract(a, b, inputs=inputs, output=output)


def _over(a: Any, b: Any, axis: int) -> Any:
    a, b = as_array(a), as_array(b)
    return tensordot(a, b, (-1, max(axis, -b.ndim)) if a.ndim and b.ndim else 0)


implements(np.dot)(lambda a, b: _over(a, b, -2))
implements(np.inner)(lambda a, b: _over(a, b, -1))
implements(np.outer)(lambda a, b: tensordot(as_array(a).ravel(), as_array(b).ravel(), 0))


@implements(np.vdot)
def vdot(a: Any, b: Any) -> Any:
    a, b = as_array(a), as_array(b)
    if not may_match(outline(a), outline(b)):
        a, b = a.ravel(), b.ravel()
    return tensordot(a.conj(), b, a.ndim)
