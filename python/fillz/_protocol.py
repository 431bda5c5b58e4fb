"""What arrays and traced values share: NumPy's protocols, operators and methods.

Each method is spelled in terms of a NumPy function. The modules of `fillz._numpy` implement those,
and enter them in the tables here.
"""

from __future__ import annotations

import array
import functools
import inspect
import math
import operator
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import DTypeLike

F = TypeVar("F", bound=Callable[..., Any])

#: By the NumPy function, or by the name of a method of ufuncs, such as "reduce".
IMPLEMENTATIONS: dict[object, Callable[..., Any]] = {}
#: The ufuncs that are one operation, whatever their operands.
PLAIN_UFUNCS: dict[np.ufunc, Any] = {}

_NOT_GIVEN = inspect.signature(np.sum).parameters["keepdims"].default
_PLAIN = (bool, int, float, complex, np.generic, list, tuple, range, memoryview, array.array)


def implements(*functions: object) -> Callable[[F], F]:
    """Make the decorated function what `functions` do on Fillz arrays."""

    def register(implementation: F) -> F:
        IMPLEMENTATIONS.update(dict.fromkeys(functions, implementation))
        return implementation

    return register


def unsupported(what: str) -> TypeError:
    return TypeError(f"Fillz does not implement {what}; call to_numpy() to expand the array first")


def operate(ufunc: np.ufunc, *operands: object) -> Any:
    """Apply an operator, unless an operand is of a kind that may know better."""
    for operand in operands:
        is_data = isinstance(operand, _PLAIN) or hasattr(operand, "__array__")
        fallback = True if is_data or hasattr(operand, "tocsr") else None
        if getattr(operand, "__array_ufunc__", fallback) is None:
            return NotImplemented
    return ufunc(*operands)


def _binary(ufunc: np.ufunc) -> Callable[[Any, Any], Any]:
    return lambda self, other: operate(ufunc, self, other)


def _both(ufunc: np.ufunc) -> tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]:
    return _binary(ufunc), lambda self, other: operate(ufunc, other, self)


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: Any, *arguments: Any, **keywords: Any) -> Any:
        return function(self, *arguments, **keywords)

    method.__name__ = function.__name__
    method.__doc__ = f"The same as `numpy.{function.__name__}` on this array."
    return method


def _unpacked(arguments: tuple[Any, ...]) -> Any:
    """Take `f(2, 3)` and `f((2, 3))` alike."""
    return arguments[0] if len(arguments) == 1 else arguments


def _is_foreign(kind: type) -> bool:
    """Whether the type is another library's array, which has its own answer to NumPy."""
    return not issubclass(kind, _OWN) and hasattr(kind, "__array_function__")


@functools.cache
def _parameters(function: Any) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:
        return []


def _without_out(
    function: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """No implementation takes `out`, so what follows it is passed by name."""
    names = _parameters(function)
    if "out" in names and function is not np.einsum:
        place = names.index("out")
        keywords = keywords | dict(zip(names[place:], arguments[place:], strict=False))
        arguments = arguments[:place]
    keywords = {name: value for name, value in keywords.items() if value is not _NOT_GIVEN}
    if keywords.pop("out", None) is not None:
        raise unsupported(f"out= for numpy.{function.__name__}")
    return arguments, keywords


def _introduce_to_dask(kind: type) -> bool:
    """Dask refuses operands that it does not know as chunks. Tells whether that was news to it."""
    dask = sys.modules.get("dask.array")
    if dask is None or dask.chunk_types.is_valid_chunk_type(kind):
        return False
    dask.register_chunk_type(kind)
    return True


class Dispatching:
    """Takes over NumPy's ufuncs and functions."""

    __slots__ = ()
    # SciPy's sparse arrays leave `+` and `-` to an operand of higher priority.
    __array_priority__ = 20.0

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        for operand in inputs:
            if not isinstance(operand, _OWN) and _is_foreign(type(operand)):
                if _introduce_to_dask(type(self)):
                    return getattr(ufunc, method)(*inputs, **keywords)
                return NotImplemented
        return IMPLEMENTATIONS[method](ufunc, *inputs, **keywords)

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if any(map(_is_foreign, types)):
            if _introduce_to_dask(type(self)):
                return function(*arguments, **keywords)
            return NotImplemented
        implementation = IMPLEMENTATIONS.get(function)
        if implementation is None:
            raise unsupported(f"{function.__module__}.{function.__name__}")
        if keywords or len(arguments) > 2:
            arguments, keywords = _without_out(function, arguments, keywords)
        return implementation(*arguments, **keywords)


_OWN = (Dispatching, np.ndarray, *_PLAIN)


class ArrayMethods(Dispatching):
    """The operators and methods of `numpy.ndarray` that change nothing."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def shape(self) -> tuple[int, ...]: ...
        @property
        def dtype(self) -> np.dtype[Any]: ...
        @property
        def ndim(self) -> int: ...

    __add__, __radd__ = _both(np.add)
    __sub__, __rsub__ = _both(np.subtract)
    __mul__, __rmul__ = _both(np.multiply)
    __truediv__, __rtruediv__ = _both(np.divide)
    __floordiv__, __rfloordiv__ = _both(np.floor_divide)
    __mod__, __rmod__ = _both(np.remainder)
    __divmod__, __rdivmod__ = _both(np.divmod)
    __matmul__, __rmatmul__ = _both(np.matmul)
    __lshift__, __rlshift__ = _both(np.left_shift)
    __rshift__, __rrshift__ = _both(np.right_shift)
    __and__, __rand__ = _both(np.bitwise_and)
    __or__, __ror__ = _both(np.bitwise_or)
    __xor__, __rxor__ = _both(np.bitwise_xor)
    __pow__, __rpow__ = _both(np.power)
    __lt__ = _binary(np.less)
    __le__ = _binary(np.less_equal)
    __gt__ = _binary(np.greater)
    __ge__ = _binary(np.greater_equal)
    __eq__ = _binary(np.equal)
    __ne__ = _binary(np.not_equal)
    __neg__ = _method(np.negative)
    __pos__ = _method(np.positive)
    __abs__ = _method(np.absolute)
    __invert__ = _method(np.invert)

    all = _method(np.all)
    any = _method(np.any)
    argmax = _method(np.argmax)
    argmin = _method(np.argmin)
    conj = conjugate = _method(np.conjugate)
    cumprod = _method(np.cumprod)
    cumsum = _method(np.cumsum)
    diagonal = _method(np.diagonal)
    dot = _method(np.dot)
    flatten = ravel = _method(np.ravel)
    max = _method(np.max)
    mean = _method(np.mean)
    min = _method(np.min)
    nonzero = _method(np.nonzero)
    prod = _method(np.prod)
    round = _method(np.round)
    squeeze = _method(np.squeeze)
    std = _method(np.std)
    sum = _method(np.sum)
    swapaxes = _method(np.swapaxes)
    take = _method(np.take)
    trace = _method(np.trace)
    var = _method(np.var)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        """The same as `numpy.clip` on this array."""
        return IMPLEMENTATIONS[np.clip](self, min, max)

    def astype(self, dtype: DTypeLike, *, casting: str = "unsafe", copy: bool = True) -> Any:
        """The values as another type. A float saturates at the ends of an integer type."""
        return IMPLEMENTATIONS[np.astype](self, dtype, casting=casting)

    def view(self, dtype: DTypeLike) -> Any:
        """The same bits as another real type of the same size."""
        return IMPLEMENTATIONS[np.ndarray.view](self, dtype)

    def reshape(self, *shape: Any, order: str = "C") -> Any:
        """The same as `numpy.reshape` on this array."""
        return IMPLEMENTATIONS[np.reshape](self, _unpacked(shape), order)

    def transpose(self, *axes: Any) -> Any:
        """The same as `numpy.transpose` on this array. No data moves."""
        return IMPLEMENTATIONS[np.transpose](self, _unpacked(axes) if axes else None)

    def copy(self, order: str = "C") -> Any:
        """The array itself, since it cannot change."""
        return self

    @property
    def T(self) -> Any:  # noqa: N802
        """The transpose."""
        return self.transpose()

    @property
    def mT(self) -> Any:  # noqa: N802
        """The transpose of each matrix in a stack."""
        return self.swapaxes(-1, -2)

    @property
    def real(self) -> Any:
        """The real parts."""
        return IMPLEMENTATIONS[np.real](self)

    @property
    def imag(self) -> Any:
        """The imaginary parts."""
        return IMPLEMENTATIONS[np.imag](self)

    @property
    def size(self) -> int:
        """The number of elements, stored or not."""
        return math.prod(self.shape)

    @property
    def itemsize(self) -> int:
        """The bytes of one element."""
        return self.dtype.itemsize

    def __len__(self) -> int:
        if self.ndim == 0:
            raise TypeError("an array of rank 0 has no length")
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        return IMPLEMENTATIONS[operator.getitem](self, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        raise TypeError("a Fillz array cannot change; make a new one with numpy.where")
