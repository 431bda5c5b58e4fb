"""Objects that stand for an array which is costly to make: an open file, or sliding windows."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

#: NumPy's functions that change their first argument.
_WRITERS = np.copyto, np.fill_diagonal, np.place, np.put, np.put_along_axis, np.putmask


def _made(value: Any) -> Any:
    """`value`, with the whole array for each `Deferred` in it."""
    if isinstance(value, Deferred):
        return value._whole()
    if isinstance(value, list):
        return [*map(_made, value)]
    return tuple(map(_made, value)) if isinstance(value, tuple) else value


class Deferred(NDArrayOperatorsMixin):
    """A read-only array that is made whole for each use that its subclass has no shortcut for."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self.shape, self.dtype = shape, dtype
        self.ndim, self.size = len(shape), math.prod(shape)

    def _whole(self) -> Any:
        """The array. An assignment to it must not reach this object."""
        raise NotImplementedError

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("an array of rank 0 has no length")
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self._whole())

    def __contains__(self, value: Any) -> bool:
        return value in self._whole()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return self._whole().__array__(dtype, copy)

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if function in (np.shape, np.ndim):
            return getattr(self, function.__name__)
        outs, writes = keywords.get("out"), function in _WRITERS or function.__name__ == "at"
        for target in arguments[:1] if writes else outs if isinstance(outs, tuple) else [outs]:
            if isinstance(target, Deferred):
                raise TypeError(f"{target!r} cannot be written to")
        return function(*_made(arguments), **{name: _made(x) for name, x in keywords.items()})

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return self.__array_function__(getattr(ufunc, method), (), inputs, keywords)
