"""The values that stand for a function's arguments while it is traced.

Arrays become `Traced` values, which build the kernel. Numbers become `Number`s, whose arithmetic
is repeated in Python at each call, so that it keeps Python's rules.
"""

from __future__ import annotations

import functools
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from fillz import _core, _scipy
from fillz._array import Array, asarray, plain, without_expanding
from fillz._dtypes import is_bfloat16
from fillz._levels import is_compressed
from fillz._methods import ArrayMethods
from fillz._protocol import IMPLEMENTATIONS, Dispatching, calling_frame, matrix_product, operate

_PYTHON_NUMBERS = (bool, int, float, complex)


def is_number(value: object) -> bool:
    if isinstance(value, (*_PYTHON_NUMBERS, np.number, np.bool_, Number)):
        return True
    return isinstance(value, np.generic) and is_bfloat16(value.dtype)


def map_leaves(function: Callable[[Any], Any], tree: Any) -> Any:
    if type(tree) in (tuple, list):
        return type(tree)(map_leaves(function, branch) for branch in tree)
    return function(tree)


def as_operand(value: Any) -> Any:
    """`value` as an Array, a row-major `ndarray`, a number or a symbol."""
    if type(value) in _PYTHON_NUMBERS or isinstance(value, Dispatching):
        return value
    value = without_expanding(value)
    if isinstance(value, Dispatching):
        return value
    array = plain(value)
    return array if array.ndim else array[()]


def as_array(value: Any) -> Any:
    """An operand that has a shape and a dtype. It is never the very Array that was given."""
    if type(value) is Array:
        return _core.share(value)
    value = as_operand(value)
    if isinstance(value, Number):
        return value.tracer.lift(value).astype(np.result_type(value.example))
    return np.array(value)[()] if type(value) in _PYTHON_NUMBERS else value


def as_stored(value: Any) -> Any:
    """An Array or a traced one. Plain data gets the format that suits it."""
    value = as_array(value)
    return value if isinstance(value, ArrayMethods) else asarray(value)


class Tracer:
    """One call of a function while it is being recorded."""

    def __init__(self, operands: list[Any]) -> None:
        self.builder = _core.KernelBuilder()
        #: The kernel's arguments come from these: the call's operands, then the results of `steps`.
        self.sources = operands
        self.steps: list[Callable[[list[Any]], Any]] = []
        #: What the function has looked at, and later calls must therefore share.
        self.reads_shapes = self.reads_numbers = False
        self.strict = False
        #: Whether the user has named a dense format, so that an expansion needs no warning.
        self.asks_to_expand = False
        self.is_open = True
        #: The arguments that were matrices, and for each whether it was NumPy's or SciPy's.
        self.matrices: list[tuple[Any, bool]] = []
        self._captured: dict[tuple[int, np.dtype[Any]], Traced] = {}

    def add_step(self, step: Callable[[list[Any]], Any]) -> Any:
        self.sources.append(step(self.sources))
        self.steps.append(step)
        return self.symbol(len(self.sources) - 1)

    def symbol(self, source: int) -> Traced | Number:
        example = self.sources[source]
        if is_number(example):
            return Number(self, source)
        return Traced(self, self.builder.tensor(source, example))

    def check(self, symbol: Traced | Number) -> None:
        if symbol.tracer is not self or not self.is_open:
            raise TypeError("a value has escaped from the jit function that it belongs to")

    def lift(self, value: Any) -> Traced:
        """Any operand as a value of the kernel."""
        value = as_operand(value)
        if isinstance(value, Traced | Number):
            self.check(value)
        if isinstance(value, Traced):
            return value
        if isinstance(value, Number):
            example = value.example
            is_weak = type(example) in (int, float, complex)
            dtype = np.dtype(type(example))
            return Traced(self, self.builder.number(value.source, dtype, is_weak))
        if type(value) in (int, float, complex):
            return Traced(self, self.builder.literal(value))
        if isinstance(value, bool | np.generic):
            literal = self.builder.literal(np.asarray(value).item())
            return Traced(self, _core.cast(literal, np.dtype(type(value))))
        # An Array is known by its storage, since an assignment gives it another.
        is_array = isinstance(value, Array)
        key = (_core.storage_address(value) if is_array else id(value)), value.dtype
        if key not in self._captured:
            held = _core.share(value) if is_array else asarray(value, "dense")
            # The default keeps `value`, and so its id, alive.
            self._captured[key] = self.add_step(lambda _, alive=value: held)  # type: ignore[misc]
        return self._captured[key]


class Traced(_core.Symbol, ArrayMethods):
    """An array inside a function that is being compiled. It has no values yet."""

    __slots__ = ("tracer", "value")

    def __init__(self, tracer: Tracer, value: _core.Value) -> None:
        self.tracer = tracer
        self.value = value

    def like(self, value: _core.Value) -> Traced:
        return Traced(self.tracer, value)

    @property
    def outline(self) -> tuple[int, ...]:
        """The shape, for a reader who asks only which extents are 0, 1 or equal."""
        return tuple(self.value.shape)

    @property
    def shape(self) -> tuple[int, ...]:
        if -1 in self.outline:
            raise TypeError("this shape depends on the data, so it is not known inside jit")
        self.tracer.reads_shapes = True
        return self.outline

    @property
    def ndim(self) -> int:
        return len(self.value.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.value.dtype

    @property
    def format(self) -> str:
        return self.value.format

    def asformat(self, format: str) -> Traced:
        result = self.like(_core.with_format(self.value, format))
        self.tracer.asks_to_expand |= not is_compressed(result)
        return result

    def _warn_of_matrices(self, sign: str, *operands: Any) -> None:
        ranks = [getattr(operand, "ndim", 0) for operand in operands]
        if self.tracer.matrices and min(ranks) > 0 and 2 in ranks:
            warnings.warn(
                f"this {sign} is elementwise, though the jit function was given a matrix; "
                "pass an array instead, and write @ for a matrix product",
                stacklevel=calling_frame()[1],
            )

    def __mul__(self, other: Any) -> Any:
        kinds = [kind for matrix, kind in self.tracer.matrices if matrix is self or matrix is other]
        if kinds and hasattr(other, "ndim"):
            return matrix_product(self, other, any(kinds))
        self._warn_of_matrices("*", self, other)
        return operate(np.multiply, self, other)

    def __pow__(self, other: Any) -> Any:
        self._warn_of_matrices("**", self)
        return operate(np.power, self, other)

    def _refuse(self, *arguments: object, **keywords: object) -> Any:
        raise TypeError("an array's values are not known inside jit; to choose, use numpy.where")

    __bool__ = __int__ = __float__ = __array__ = to_numpy = tolist = item = _refuse

    def __repr__(self) -> str:
        return f"<traced array shape={self.outline}, dtype={self.dtype}>"


def _value_of(value: Any) -> Any:
    return value.read() if isinstance(value, Number) else value


def _arithmetic(function: Callable[..., Any], ufunc: np.ufunc) -> tuple[Callable[..., Any], ...]:
    def apply(*operands: Any) -> Any:
        if all(map(is_number, operands)):
            return compute(function, *operands)
        others = [x for x in operands if not is_number(x)]
        if any(hasattr(x, "__array__") or _scipy.is_sparse(x) for x in others):
            return operate(ufunc, *operands)
        if any(x is None or isinstance(x, str) for x in others):
            return NotImplemented
        # The number itself knows what to do with a list or a fraction.
        return function(*map(_value_of, operands))

    return apply, lambda self, other: apply(other, self)


def _reading(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: function(self.read(), *arguments, **keywords)


class Number(_core.Symbol, Dispatching):
    """A number inside a function that is being compiled.

    Asking for its value, as `if` and `range` do, works, but has each new value traced again.
    """

    __slots__ = ("source", "tracer")

    def __init__(self, tracer: Tracer, source: int) -> None:
        self.tracer = tracer
        self.source = source

    @property
    def example(self) -> Any:
        """The value in the call being traced, for a reader who asks only for its type."""
        return self.tracer.sources[self.source]

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """What `isinstance` asks for after the real type. Calls that share a trace share it."""
        return type(self.example)

    def read(self) -> Any:
        self.tracer.reads_numbers = True
        return self.example

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method == "__call__" and ufunc.nout == 1 and all(map(is_number, inputs)):
            return compute(functools.partial(ufunc, **keywords), *inputs)
        return super().__array_ufunc__(ufunc, method, *inputs, **keywords)

    def __array_function__(
        self, function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> Any:
        if function in IMPLEMENTATIONS or not set(types) <= {Number, np.ndarray}:
            return super().__array_function__(function, types, arguments, keywords)
        named = {name: map_leaves(_value_of, value) for name, value in keywords.items()}
        return function(*map_leaves(_value_of, arguments), **named)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        attribute = getattr(self.example, name)
        self.tracer.reads_numbers |= name not in ("dtype", "itemsize", "ndim", "shape", "size")
        return attribute

    __add__, __radd__ = _arithmetic(operator.add, np.add)
    __sub__, __rsub__ = _arithmetic(operator.sub, np.subtract)
    __mul__, __rmul__ = _arithmetic(operator.mul, np.multiply)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, np.divide)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv, np.floor_divide)
    __mod__, __rmod__ = _arithmetic(operator.mod, np.remainder)
    __pow__, __rpow__ = _arithmetic(pow, np.power)
    __lshift__, __rlshift__ = _arithmetic(operator.lshift, np.left_shift)
    __rshift__, __rrshift__ = _arithmetic(operator.rshift, np.right_shift)
    __and__, __rand__ = _arithmetic(operator.and_, np.bitwise_and)
    __or__, __ror__ = _arithmetic(operator.or_, np.bitwise_or)
    __xor__, __rxor__ = _arithmetic(operator.xor, np.bitwise_xor)
    __lt__, __gt__ = _arithmetic(operator.lt, np.less)
    __le__, __ge__ = _arithmetic(operator.le, np.less_equal)
    __eq__ = _arithmetic(operator.eq, np.equal)[0]
    __ne__ = _arithmetic(operator.ne, np.not_equal)[0]
    __neg__ = _arithmetic(operator.neg, np.negative)[0]
    __pos__ = _arithmetic(operator.pos, np.positive)[0]
    __abs__ = _arithmetic(abs, np.absolute)[0]
    __invert__ = _arithmetic(operator.invert, np.invert)[0]

    __bool__ = _reading(bool)
    __int__ = _reading(int)
    __float__ = _reading(float)
    __complex__ = _reading(complex)
    __index__ = _reading(operator.index)
    __round__ = _reading(round)
    __floor__ = _reading(math.floor)
    __ceil__ = _reading(math.ceil)
    __trunc__ = _reading(math.trunc)
    __divmod__ = _reading(divmod)
    __rdivmod__ = _reading(lambda self, other: divmod(other, self))
    __hash__ = _reading(hash)
    __repr__ = _reading(repr)
    __str__ = _reading(str)
    __format__ = _reading(format)
    __array__ = _reading(np.array)


def compute(function: Callable[..., Any], *numbers: Any) -> Any:
    """`function(*numbers)`, now and at each later call if one of them is a symbol."""
    symbols = [number for number in numbers if isinstance(number, Number)]
    if not symbols:
        return function(*numbers)
    tracer = symbols[0].tracer
    for symbol in symbols:
        tracer.check(symbol)
    # In Python, the type of a power depends on the values.
    tracer.reads_numbers |= function is pow
    # The step outlives the tracer, and must not keep the arrays of this call alive through it.
    places = [(n.source, None) if isinstance(n, Number) else (None, n) for n in numbers]
    return tracer.add_step(
        lambda sources: function(*[n if at is None else sources[at] for at, n in places])
    )
