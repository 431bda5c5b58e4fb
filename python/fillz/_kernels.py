"""Kernels from Python functions, from index notation and from MLIR."""

from __future__ import annotations

import functools
import operator
import sys
import types
import warnings
from collections.abc import Callable
from typing import Any, overload

import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._levels import is_compressed
from fillz._symbols import Traced, Tracer, as_operand
from fillz._tracing import Function, Operation, map_results


def _check_format(format: object) -> None:
    if format is not None and not isinstance(format, str):
        raise TypeError(f"a format is a string such as 'rle', not {format!r}")


class JitFunction(Function):
    """A function that compiles a kernel for each kind of call, and then runs that kernel."""

    def __init__(self, function: Callable[..., Any], format: str | None, strict: bool) -> None:
        if not callable(function):
            raise TypeError(f"jit takes a function, not {function!r}; a format goes in format=")
        _check_format(format)
        super().__init__(function, strict)
        self._format = None if format == "auto" else format

    def _invoke(self, tracer: Tracer, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        def formatted(result: Any) -> Any:
            if self._format and isinstance(result, Traced | Array | np.ndarray):
                return tracer.lift(result).asformat(self._format)
            return result

        return map_results(formatted, self._function(*arguments, **keywords))

    def __get__(self, instance: object, owner: object = None) -> Any:
        return self if instance is None else types.MethodType(self, instance)

    def __reduce__(self) -> str | tuple[Any, ...]:
        # A decorated function has given up its name, so that pickle can no longer find it.
        name = getattr(self, "__qualname__", "")
        if self.__module__ != "__main__" and vars(sys.modules[self.__module__]).get(name) is self:
            return name
        return JitFunction, (self._function, self._format, self._strict)


@overload
def jit(
    function: Callable[..., Any], /, *, format: str | None = None, strict: bool = False
) -> JitFunction: ...
@overload
def jit(
    *, format: str | None = None, strict: bool = False
) -> Callable[[Callable[..., Any]], JitFunction]: ...
def jit(
    function: Callable[..., Any] | None = None,
    /,
    *,
    format: str | None = None,
    strict: bool = False,
) -> Any:
    """Compile a function of arrays and numbers into one fused kernel.

    The function is traced once for each combination of dtypes and formats, so it must have no side
    effects, and what it reads from outside is fixed then. `ir` on the result shows the kernel,
    and `explain` says how it is computed.

    Args:
        format: The format of the arrays that it returns.
        strict: Let unstored zeros meet NaN and infinity, and keep the order of reductions.
    """
    if function is None:
        return functools.partial(jit, format=format, strict=strict)
    return JitFunction(function, format, strict)


@functools.lru_cache(maxsize=256)
def _statement(text: str, format: str, strict: bool) -> tuple[list[str], Operation]:
    notation = _core.Notation(text)

    def build(anchor: Traced, *inputs: Traced) -> Traced:
        values = [operand.value for operand in inputs]
        result = anchor.like(notation.build(anchor.tracer.builder, values, format))
        anchor.tracer.asks_to_expand = bool(format) and not is_compressed(result)
        return result

    return notation.inputs, Operation(build, strict)


def evaluate(
    statement: str, /, *, format: str | None = None, strict: bool = False, **inputs: Any
) -> Any:
    """Compute a statement of index notation, such as `y[i] += A[i,j] * x[j]`.

    Args:
        format: The result's format; by default that of the first compressed input of its rank.
        strict: As for `jit`.
        inputs: An array or a number for each name that the statement reads.
    """
    if not isinstance(statement, str):
        raise TypeError(f"a statement is a string, not {type(statement).__name__}")
    _check_format(format)
    names, operation = _statement(statement, "" if format in (None, "auto") else format, strict)
    if missing := [name for name in names if name not in inputs]:
        raise TypeError(f"the statement reads {', '.join(missing)}, which the call does not give")
    if len(inputs) != len(names):
        raise TypeError(f"the statement does not read {', '.join(sorted({*inputs} - {*names}))}")
    # A statement may have no inputs, so a constant stands first to lead to the tracer.
    result = operation(True, *(as_operand(inputs[name]) for name in names))
    return result.asformat("auto") if format == "auto" and isinstance(result, Array) else result


class Kernel:
    """A compiled MLIR function. Threads may share it."""

    __module__ = "fillz"

    def __init__(self, text: str, entry: str | None = None, strict: bool = False) -> None:
        if not isinstance(text, str):
            raise TypeError(f"expected the text of an MLIR module, not {type(text).__name__}")
        self._source = (text, entry or "", strict)
        self._kernel = _core.Kernel(*self._source)
        for line in self._kernel.remarks().splitlines():
            if ": warning: " in line:
                warnings.warn(line, stacklevel=3)

    def __call__(self, *arguments: Any) -> Any:
        """Run the function. Arrays whose formats differ from the signature's are converted."""
        results = self._kernel.call([as_operand(argument) for argument in arguments])
        return results[0] if len(results) == 1 else tuple(results) or None

    def ir(self, stage: str = "input") -> str:
        """The IR at "input", "loops", "llvm-dialect", "llvm" or "asm", or after "all" passes."""
        text, entry, strict = self._source
        return _core.print_ir(text, stage, entry, strict)

    def explain(self) -> str:
        """How the function is computed: its nests, their strategies, and any sort or conversion."""
        return _core.explain(*self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, self._source


def compile(text: str, entry: str | None = None, *, strict: bool = False) -> Kernel:
    """Compile a function of an MLIR module; `entry` names it if there are several."""
    return Kernel(text, entry, strict)


def set_num_threads(count: int | None) -> None:
    """Limit the threads of each kernel. None restores FILLZ_NUM_THREADS, or else every core."""
    if count is not None and not 1 <= operator.index(count) < 2**31:
        raise ValueError(f"the number of threads must be at least 1, not {count}")
    _core.set_threads(count or 0)


def get_num_threads() -> int:
    """The most threads that a kernel uses."""
    return _core.threads()
