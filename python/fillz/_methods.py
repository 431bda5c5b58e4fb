"""The operators and methods that arrays and traced values share.

Each is spelled in terms of a NumPy function, which the modules of `fillz._numpy` implement.
"""

from __future__ import annotations

import math
import operator
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fillz import _core
from fillz._protocol import IMPLEMENTATIONS, Dispatching, check_device, operate

if TYPE_CHECKING:
    from types import ModuleType

    from numpy.typing import DTypeLike

#: The releases of the Array API standard.
API_VERSIONS: tuple[str, ...] = ("2021.12", "2022.12", "2023.12", "2024.12", "2025.12")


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


class ArrayMethods(Dispatching):
    """The operators and methods of `numpy.ndarray`.

    There is no `__iadd__` or its kin: `a += 1` binds the name `a` to a new array.
    """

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
    argsort = _method(np.argsort)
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
    repeat = _method(np.repeat)
    round = _method(np.round)
    squeeze = _method(np.squeeze)
    std = _method(np.std)
    sum = _method(np.sum)
    swapaxes = _method(np.swapaxes)
    take = _method(np.take)
    trace = _method(np.trace)
    var = _method(np.var)

    def conjugate(self) -> Any:
        """The complex conjugates."""
        return np.conjugate(self) if self.dtype.kind == "c" else self.copy()  # type: ignore[call-overload]

    conj = conjugate

    def clip(self, min: Any = None, max: Any = None, out: Any = None, **keywords: Any) -> Any:
        """The same as `numpy.clip` on this array."""
        return np.clip(self, min, max, out, **keywords)  # type: ignore[call-overload]

    def astype(
        self,
        dtype: DTypeLike,
        order: str = "K",
        casting: str = "unsafe",
        subok: bool = True,
        copy: bool = True,
    ) -> Any:
        """The values as another type. A float saturates at the ends of an integer type."""
        return IMPLEMENTATIONS[np.astype](self, dtype, order=order, casting=casting, copy=copy)

    def view(self, dtype: DTypeLike | None = None) -> Any:
        """The same bits as another real type. Another size gives a read-only NumPy array."""
        return self.copy() if dtype is None else IMPLEMENTATIONS[np.ndarray.view](self, dtype)

    def reshape(self, *shape: Any, order: str = "C", copy: bool | None = None) -> Any:
        """The same as `numpy.reshape` on this array."""
        return IMPLEMENTATIONS[np.reshape](self, _unpacked(shape), order)

    def transpose(self, *axes: Any) -> Any:
        """The same as `numpy.transpose` on this array. No data moves."""
        return IMPLEMENTATIONS[np.transpose](self, _unpacked(axes) if axes else None)

    def copy(self, order: str = "C") -> Any:
        """An array that shares this one's storage, until either is assigned to."""
        return _core.share(self)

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
    def device(self) -> str:
        """Always "cpu"."""
        return "cpu"

    def to_device(self, device: str, /, *, stream: None = None) -> Any:
        """The same as `copy`, since "cpu" is the only device."""
        check_device(device)
        if stream is not None:
            raise ValueError(f"the CPU has no streams, so the stream cannot be {stream!r}")
        return self.copy()

    def __array_namespace__(self, /, *, api_version: str | None = None) -> ModuleType:
        if api_version not in (None, *API_VERSIONS):
            raise ValueError(f"Fillz follows the versions {API_VERSIONS}, not {api_version!r}")
        return sys.modules["fillz"]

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
        IMPLEMENTATIONS[operator.setitem](self, key, value)

    # What the `__setitem__` of `_core.ArrayBase` calls.
    _assign = __setitem__
