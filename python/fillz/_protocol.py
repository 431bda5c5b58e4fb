"""NumPy's protocols: which calls Fillz takes, and which it leaves to other libraries.

The modules of `fillz._numpy` implement NumPy's functions, and enter them in the tables here.
"""

from __future__ import annotations

import array
import functools
import inspect
import sys
import traceback
import warnings
from collections.abc import Callable
from pathlib import PurePath
from typing import Any, TypeVar

import numpy as np

from fillz import _core, _scipy

F = TypeVar("F", bound=Callable[..., Any])

#: By the NumPy function, or by the name of a method of ufuncs, such as "reduce".
IMPLEMENTATIONS: dict[object, Callable[..., Any]] = {}
#: The ufuncs that are one operation, whatever their operands.
PLAIN_UFUNCS: dict[np.ufunc, Any] = {}

NOT_GIVEN = inspect.signature(np.sum).parameters["keepdims"].default
_PLAIN = (bool, int, float, complex, np.generic, list, tuple, range, memoryview, array.array)


def implements(*functions: object) -> Callable[[F], F]:
    """Make the decorated function what `functions` do on Fillz arrays.

    It has NumPy's parameters, except `out` and any others that are to be refused.
    """

    def register(implementation: F) -> F:
        IMPLEMENTATIONS.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def calling_frame() -> tuple[Any, int]:
    """The innermost frame outside Fillz, and its `stacklevel` for the caller's warnings."""
    for level, (frame, _) in enumerate(traceback.walk_stack(sys._getframe(1)), 1):
        if not frame.f_globals.get("__name__", "").startswith("fillz."):
            return frame, level
    return frame, level


class EfficiencyWarning(UserWarning):
    """A call expanded compressed arrays to over 64 MiB, although no dense format was asked for."""

    __module__ = "fillz"


def warn_of_expansion(
    given: int, made: int, advice: str = "`explain` on a jit function shows at which step"
) -> None:
    warnings.warn(
        f"this call expanded {given:,} bytes of arrays to {made:,}; {advice}",
        EfficiencyWarning,
        stacklevel=calling_frame()[1],
    )


def check_expansion(given: int, made: int, advice: str) -> None:
    """Warn as a kernel would, for bytes that Python code makes."""
    if _core.is_expansion(given, min(made, sys.maxsize)):
        warn_of_expansion(given, made, advice)


def refusal(problem: str, advice: str) -> TypeError:
    """The error for a call. Its user cannot act on `advice` if an installed library made it."""
    frame, _ = calling_frame()
    module = frame.f_globals.get("__name__", "__main__")
    folders = PurePath(frame.f_code.co_filename).parts
    if module != "__main__" and {"site-packages", "dist-packages"}.intersection(folders):
        return TypeError(f"{problem}; the call came from {module}.{frame.f_code.co_name}")
    return TypeError(f"{problem}; {advice}")


def unsupported(what: str) -> TypeError:
    return refusal(f"Fillz does not implement {what}", "call to_numpy() to expand the array first")


def check_device(device: object) -> None:
    if device not in (None, "cpu"):
        raise ValueError(f"the only device is 'cpu', not {device!r}")


def is_matrix(value: object) -> bool:
    """Whether `*` is the matrix product for this value."""
    return isinstance(value, np.matrix) or _scipy.is_matrix(value)


def matrix_product(left: Any, right: Any, is_numpys: bool) -> Any:
    """`left * right` where one is a matrix. `numpy.matrix` takes a vector for a row."""
    if left.ndim == 0 or right.ndim == 0:
        return np.multiply(left, right)
    if max(left.ndim, right.ndim) > 2:
        raise ValueError(f"a matrix has no product with a rank of {max(left.ndim, right.ndim)}")
    if is_numpys:
        left, right = (factor[None] if factor.ndim == 1 else factor for factor in (left, right))
    return np.matmul(left, right)


def operate(ufunc: np.ufunc, *operands: object) -> Any:
    """Apply an operator, unless an operand is of a kind that may know better."""
    for operand in operands:
        is_data = isinstance(operand, _PLAIN) or hasattr(operand, "__array__")
        fallback = True if is_data or _scipy.is_sparse(operand) else None
        if getattr(operand, "__array_ufunc__", fallback) is None:
            return NotImplemented
    if ufunc is np.multiply and any(map(is_matrix, operands)):
        left, right = operands
        return matrix_product(left, right, any(isinstance(x, np.matrix) for x in operands))
    return ufunc(*operands)


def _overrides(kind: type, hook: str) -> bool:
    """Whether a type of another library has its own answer to NumPy."""
    usual = getattr(np.ndarray, hook)
    return getattr(kind, hook, usual) is not usual and not issubclass(kind, Dispatching)


@functools.cache
def _parameters(function: Any) -> tuple[str, ...]:
    try:
        return tuple(inspect.signature(function).parameters)
    except ValueError:
        return ()


def _accepted(implementation: Any, keywords: dict[str, Any], owner: str) -> dict[str, Any]:
    """The keywords that were really given. One that the implementation lacks is refused."""
    given = {
        name: value
        for name, value in keywords.items()
        if value is not NOT_GIVEN and not (name == "out" and value is None)
    }
    known = _parameters(implementation)
    for name in given:
        if name not in known and "keywords" not in known:
            raise unsupported(f"{name}= for numpy.{owner}")
    return given


def _introduce_to_dask(kind: type) -> bool:
    """Dask refuses operands that it does not know as chunks. Tells whether that was news to it."""
    dask = sys.modules.get("dask.array")
    if dask is None or dask.chunk_types.is_valid_chunk_type(kind):
        return False
    dask.register_chunk_type(kind)
    return True


def _apart(result: Any) -> Any:
    """An implementation may return an argument, and a change to either must spare the other."""
    return result.copy() if isinstance(result, _core.ArrayBase) else result  # type: ignore[attr-defined]


class Dispatching:
    """Takes over NumPy's ufuncs and functions, as NEP 13 and NEP 18 describe."""

    __slots__ = ()
    # SciPy's sparse arrays leave `+` and `-` to an operand of higher priority.
    __array_priority__ = 20.0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        for operand in (*inputs, *keywords.get("out", ()), keywords.get("where")):
            if _overrides(type(operand), "__array_ufunc__"):
                if _introduce_to_dask(type(self)):
                    return getattr(ufunc, method)(*inputs, **keywords)
                return NotImplemented
        implementation = IMPLEMENTATIONS[method]
        if keywords:
            owner = f"{ufunc.__name__}.{method}"
            # NumPy passes the array by name as well if its caller did.
            keywords = {k: v for k, v in keywords.items() if k not in ("array", "indices")}
            keywords = _accepted(implementation, keywords, owner.removesuffix(".__call__"))
        return implementation(ufunc, *inputs, **keywords)

    def _unimplemented(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        raise unsupported(f"{function.__module__}.{function.__name__}")

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if any(_overrides(kind, "__array_function__") for kind in types):
            if _introduce_to_dask(type(self)):
                return function(*arguments, **keywords)
            return NotImplemented
        implementation = IMPLEMENTATIONS.get(function)
        if implementation is None:
            return self._unimplemented(function, *arguments, **keywords)
        if len(arguments) > 2 and "out" in (names := _parameters(function)):
            # What follows `out` stands elsewhere in the implementation, so it is passed by name.
            place = len(arguments) if function is np.einsum else names.index("out")
            keywords = keywords | dict(zip(names[place:], arguments[place:], strict=False))
            arguments = arguments[:place]
        if keywords:
            keywords = _accepted(implementation, keywords, function.__name__)
        result = implementation(*arguments, **keywords)
        if type(result) in (tuple, list):
            return type(result)(map(_apart, result))
        return _apart(result)
