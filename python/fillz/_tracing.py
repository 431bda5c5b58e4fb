"""Turns a Python function into a kernel, by calling it on values that record what is done to them.

Arrays become `Traced` values, which build the kernel. Numbers become `Number`s, whose arithmetic
is repeated in Python at each call, so that it keeps Python's rules.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fillz import _arrow, _core, _scipy
from fillz._array import Array, asarray, plain
from fillz._protocol import ArrayMethods, Dispatching, operate

_PYTHON_NUMBERS = (bool, int, float, complex)


def is_number(value: object) -> bool:
    return isinstance(value, (*_PYTHON_NUMBERS, np.number, np.bool_, Number))


def as_operand(value: Any) -> Any:
    """`value` as an Array, a row-major `ndarray`, a number or a symbol."""
    if type(value) in _PYTHON_NUMBERS or isinstance(value, Dispatching):
        return value
    if _scipy.is_sparse(value) or _arrow.is_arrow(value):
        return asarray(value)
    array = plain(value)
    return array if array.ndim else array[()]


def as_array(value: Any) -> Any:
    """An operand that has a shape and a dtype."""
    value = as_operand(value)
    if isinstance(value, Number):
        return value.tracer.lift(value).astype(np.result_type(value.example))
    return np.array(value)[()] if type(value) in _PYTHON_NUMBERS else value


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
        self.is_open = True
        self._captured: dict[int, Traced] = {}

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
        if id(value) not in self._captured:
            held = value if isinstance(value, Array) else asarray(value, "dense")
            # The default keeps `value`, and so its id, alive.
            self._captured[id(value)] = self.add_step(lambda _, alive=value: held)  # type: ignore[misc]
        return self._captured[id(value)]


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
        return self.like(_core.with_format(self.value, format))

    def _refuse(self, *arguments: object, **keywords: object) -> Any:
        raise TypeError("an array's values are not known inside jit; to choose, use numpy.where")

    __bool__ = __int__ = __float__ = __array__ = to_numpy = tolist = item = _refuse

    def __repr__(self) -> str:
        return f"<traced array shape={self.outline}, dtype={self.dtype}>"


def _arithmetic(function: Callable[..., Any], ufunc: np.ufunc) -> tuple[Callable[..., Any], ...]:
    def apply(*operands: Any) -> Any:
        if all(map(is_number, operands)):
            return compute(function, *operands)
        return operate(ufunc, *operands)

    return apply, lambda self, other: apply(other, self)


def _reading(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *arguments, **keywords: function(self.read(), *arguments, **keywords)


class Number(_core.Symbol, Dispatching):
    """A number inside a function that is being compiled.

    Asking for its value, as `if` and `range` do, works, but has each new value traced again.
    """

    __slots__ = ("source", "tracer")
    ndim = 0
    shape = ()

    def __init__(self, tracer: Tracer, source: int) -> None:
        self.tracer = tracer
        self.source = source

    @property
    def example(self) -> Any:
        """The value in the call being traced, for a reader who asks only for its type."""
        return self.tracer.sources[self.source]

    def read(self) -> Any:
        self.tracer.reads_numbers = True
        return self.example

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method == "__call__" and ufunc.nout == 1 and all(map(is_number, inputs)):
            return compute(functools.partial(ufunc, **keywords), *inputs)
        return super().__array_ufunc__(ufunc, method, *inputs, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "tocsr":
            raise AttributeError(name)
        return getattr(self.read(), name)

    __add__, __radd__ = _arithmetic(operator.add, np.add)
    __sub__, __rsub__ = _arithmetic(operator.sub, np.subtract)
    __mul__, __rmul__ = _arithmetic(operator.mul, np.multiply)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, np.divide)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv, np.floor_divide)
    __mod__, __rmod__ = _arithmetic(operator.mod, np.remainder)
    __pow__, __rpow__ = _arithmetic(operator.pow, np.power)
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
    __divmod__ = _reading(divmod)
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
    tracer.reads_numbers |= function is operator.pow
    # The step outlives the tracer, and must not keep the arrays of this call alive through it.
    places = [(n.source, None) if isinstance(n, Number) else (None, n) for n in numbers]
    return tracer.add_step(
        lambda sources: function(*[n if at is None else sources[at] for at, n in places])
    )


def _map_leaves(function: Callable[[Any], Any], tree: Any) -> Any:
    if type(tree) in (tuple, list):
        return type(tree)(_map_leaves(function, branch) for branch in tree)
    return function(tree)


def map_results(function: Callable[[Any], Any], tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: map_results(function, branch) for key, branch in tree.items()}
    if isinstance(tree, tuple | list):
        make = getattr(tree, "_make", type(tree))
        return make(map_results(function, branch) for branch in tree)
    return function(tree)


def _leaves(tree: Any) -> Iterator[Any]:
    if type(tree) in (tuple, list):
        for branch in tree:
            yield from _leaves(branch)
    else:
        yield tree


class _Result:
    """The place of a kernel's result in what a function returns."""

    def __init__(self, index: int) -> None:
        self.index = index


def _assemble(template: Any, results: list[Any]) -> Any:
    return map_results(lambda x: results[x.index] if isinstance(x, _Result) else x, template)


def _extend(steps: list[Callable[[list[Any]], Any]], sources: list[Any]) -> None:
    for step in steps:
        sources.append(step(sources))


class Function(_core.Dispatcher):
    """A Python function that runs as one kernel. `_core.Dispatcher` calls the hooks below."""

    _keywords_are_options = False

    def __init__(self, function: Callable[..., Any], strict: bool = False) -> None:
        functools.update_wrapper(self, function, updated=())
        self._function = function
        self._strict = strict

    def ir(self, *arguments: Any, stage: str = "input", **keywords: Any) -> str:
        """The kernel for these arguments, without running it.

        Args:
            stage: "input", "loops", "llvm-dialect", "llvm", "asm", or "all" for every pass.
        """
        tracer, source, _ = self._trace(arguments, keywords)
        return _core.print_ir(source.mlir, stage, "", tracer.strict)

    def _invoke(self, tracer: Tracer, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        return self._function(*arguments, **keywords)

    def _convert(self, argument: Any) -> Any:
        """The hook for an argument that kernels cannot read as it is."""
        is_data = hasattr(argument, "__array__") or _scipy.is_sparse(argument)
        return as_operand(argument) if is_data and not isinstance(argument, type) else argument

    def _inline(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        """The hook for a call from a function that is being traced."""
        leaves = _leaves([arguments, list(keywords.values())])
        tracer = next(leaf.tracer for leaf in leaves if isinstance(leaf, Traced | Number))
        tracer.strict |= self._strict
        return self._invoke(tracer, arguments, keywords)

    def _plan(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> _core.Plan:
        """The hook for a call unlike those before."""
        tracer, source, template = self._trace(arguments, keywords)
        return _core.Plan(
            source,
            strict=tracer.strict,
            on_shapes=tracer.reads_shapes,
            on_numbers=tracer.reads_numbers,
            extend=functools.partial(_extend, tracer.steps) if tracer.steps else None,
            assemble=None
            if isinstance(template, _Result)
            else functools.partial(_assemble, template),
        )

    def _trace(
        self, arguments: tuple[Any, ...], keywords: dict[str, Any]
    ) -> tuple[Tracer, _core.KernelSource, Any]:
        operands = _core.list_operands(self, arguments, keywords)
        tracer = Tracer([converted for _, converted in operands])
        tracer.strict = self._strict
        pending = list(enumerate(given for given, _ in operands))[::-1]
        results: list[_core.Value] = []

        def to_symbol(leaf: Any) -> Any:
            return tracer.symbol(pending.pop()[0]) if pending and leaf is pending[-1][1] else leaf

        def to_result(leaf: Any) -> Any:
            if isinstance(leaf, Traced | Number | np.ndarray):
                results.append(tracer.lift(leaf).value)
                return _Result(len(results) - 1)
            if leaf is None or is_number(leaf) or isinstance(leaf, str | Array | np.dtype):
                return leaf
            raise TypeError(f"a jit function returns arrays and numbers, not {type(leaf).__name__}")

        try:
            arguments = _map_leaves(to_symbol, arguments)
            keywords = {name: _map_leaves(to_symbol, value) for name, value in keywords.items()}
            template = map_results(to_result, self._invoke(tracer, arguments, keywords))
            return tracer, tracer.builder.finish(results), template
        finally:
            tracer.is_open = False


class Operation(Function):
    """A function of the library itself.

    Its positional arguments all arrive as `Traced` values, lists of them, or None. Its keywords
    arrive as they are, and each value of them is traced once.
    """

    _keywords_are_options = True

    def _invoke(self, tracer: Tracer, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        lifted = _map_leaves(lambda x: None if x is None else tracer.lift(x), arguments)
        return self._function(*lifted, **keywords)
