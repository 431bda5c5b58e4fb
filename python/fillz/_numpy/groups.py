"""The distinct values of an array, and functions and reductions that go through them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fillz import _core
from fillz._array import Array, asarray, plain
from fillz._levels import is_compressed
from fillz._numpy.common import coordinates, refuse_traced
from fillz._protocol import unsupported
from fillz._symbols import Traced, as_operand
from fillz._tracing import Operation


@Operation
def scatter(target: Traced, indices: list[Traced], values: Traced, *, name: str = "add") -> Traced:
    """Combine `values` into `target[indices]`, dropping those with an index out of range."""
    return target.like(_core.scatter(name, target.value, [k.value for k in indices], values.value))


@Operation
def look_up(table: Traced, numbers: Traced) -> Traced:
    return table.like(_core.take(table.value, [numbers.value], [0], 0))


@Operation
def _group(a: Traced) -> list[Traced]:
    return [a.like(value) for value in _core.group(a.value)]


def group(a: Any) -> tuple[NDArray[Any], Any]:
    """The values that an array holds, in no order, and each element's place among them.

    The values differ in their bits. Some, such as a fill, may be no element's.
    """
    held, numbers = _group(a)
    return np.asarray(held), asarray(numbers) if np.ndim(numbers) == 0 else numbers


@Operation
def _first_places(start: Traced, numbers: Traced) -> Any:
    return scatter(start, [numbers], coordinates(numbers, 0), name="minimum")


def first_places(numbers: Any, count: int) -> NDArray[np.int64]:
    """For each number below `count`, the first row-major position that has it."""
    places = np.full(count, np.iinfo(np.int64).max)
    return _first_places(places, numbers.ravel()).to_numpy() if numbers.size else places


def _tally(numbers: Any, count: int, ufunc: np.ufunc) -> NDArray[Any]:
    zeros = np.zeros(count, np.int64)
    return (
        scatter(zeros, [numbers], True, name=ufunc.__name__).to_numpy() if numbers.size else zeros
    )


def _numbered(a: Any) -> tuple[NDArray[Any], Any]:
    """As `group`, but small integers, such as the numbers of components, need no hashing."""
    # Each dtype then needs kernels of its own, which only a large array repays.
    if isinstance(a, Array) and a.dtype.kind in "iu" and a.stored > 1 << 16 and a.fill is None:
        values = _core.values(a)
        bound = min(a.stored // 64, np.iinfo(a.dtype).max + 1)
        # Read as unsigned, a negative number is past the bound.
        if (largest := int(values.view(f"u{a.itemsize}").max())) < bound:
            return np.arange(largest + 1).astype(a.dtype), a
    return group(a)


class Distinct:
    """The values that occur in an array, sorted. A hash table finds them in one step a run."""

    def __init__(self, a: Any, counted: bool = False, takes_complex: bool = False) -> None:
        if a.dtype.kind == "c" and not takes_complex:
            raise unsupported("the order of complex numbers")
        held, self.numbers = _numbered(a)
        self._tallies_by = np.add if counted else np.maximum
        self._tally = _tally(self.numbers, len(held), self._tallies_by)
        # NaNs or zeros that differ in their bits are one value here.
        self._occurs = self._tally > 0
        self.values, self._ranks = np.unique(held[self._occurs], return_inverse=True)

    def _combined(self, ufunc: np.ufunc, start: Any, held: NDArray[Any]) -> NDArray[Any]:
        totals = np.full(len(self.values), start, held.dtype)
        with np.errstate(invalid="ignore"):
            ufunc.at(totals, self._ranks, held[self._occurs])
        return totals

    def counts(self) -> NDArray[Any]:
        return self._combined(self._tallies_by, 0, self._tally)

    def first_places(self) -> NDArray[Any]:
        places = first_places(self.numbers, len(self._tally))
        return self._combined(np.minimum, np.iinfo(np.int64).max, places)

    def reduce(
        self, ufunc: np.ufunc, start: Any, kernel: Any, *operands: Any, **options: Any
    ) -> Any:
        """For each value, what `kernel(target, numbers, *operands)` scatters to its numbers."""
        target = np.full(len(self._tally), start)
        if self.numbers.size:
            target = kernel(target, self.numbers, *operands, **options).to_numpy()
        return self._combined(ufunc, start, target)

    def replaced(self, values: NDArray[Any]) -> Any:
        """The array, with `values[k]` in place of its k-th value."""
        table = np.zeros(len(self._tally), values.dtype)
        table[self._occurs] = values[self._ranks]
        return look_up(table, self.numbers)

    def inverse(self) -> Any:
        return self.replaced(np.arange(len(self.values)))


@Operation
def paired(first: Any, second: Any, count: Any) -> Any:
    """One key for two numbers, of which the second is below `count`."""
    return first.astype(np.int64) * count + second


def _on_distinct(function: Callable[..., Any], arrays: list[Any]) -> Any:
    held, numbers = group(arrays[0])
    columns = [held]
    for array in arrays[1:]:
        held, own = group(array)
        keys, numbers = group(paired(numbers, own, len(held)))
        earlier, last = np.divmod(keys, max(len(held), 1))
        columns = [*(column[earlier] for column in columns), held[last]]
    occurs = _tally(numbers, len(columns[0]), np.maximum) > 0

    def spread(result: Any) -> Any:
        values = plain(result)
        if values.shape != (occurs.sum(),):
            raise ValueError(
                f"the function is not elementwise: it gave shape {values.shape} "
                f"for {occurs.sum()} values"
            )
        table = np.zeros(len(occurs), values.dtype)
        table[occurs] = values
        return look_up(table, numbers)

    results = function(*(column[occurs] for column in columns))
    return tuple(map(spread, results)) if isinstance(results, tuple) else spread(results)


def _on_dense(function: Callable[..., Any], arrays: list[Any]) -> Any:
    results = function(*map(np.asarray, arrays))
    store = functools.partial(asarray, format="dense")
    return tuple(map(store, results)) if isinstance(results, tuple) else store(results)


def apply(function: Callable[..., Any], /, *operands: Any, **keywords: Any) -> Any:
    """Call an elementwise function of NumPy arrays on compressed ones, which broadcast.

    The function is called once, on vectors that list each combination of values that occurs.
    Numbers and keywords reach it as they are. It may return an array or a tuple of them.

    >>> import numpy as np, fillz
    >>> fillz.apply(np.sinc, fillz.from_runs([10**12], [0.0])).runs()
    (array([1000000000000]), array([1.]))
    """
    given = [as_operand(operand) for operand in operands]
    for operand in given:
        refuse_traced(operand, getattr(function, "__name__", "this function"))
    places = [place for place, operand in enumerate(given) if np.ndim(operand)]

    def call(*columns: Any) -> Any:
        listed = dict(zip(places, columns, strict=True))
        return function(*(listed.get(k, _number(x)) for k, x in enumerate(given)), **keywords)

    arrays = [given[place] for place in places]
    return (_on_distinct if any(map(is_compressed, arrays)) else _on_dense)(call, arrays)


def _number(operand: Any) -> Any:
    return operand[()] if hasattr(operand, "format") and operand.ndim == 0 else operand
