"""Histograms, sets and searches."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from fillz import _core
from fillz._array import Array, asarray, plain
from fillz._numpy.common import axes_of, extent
from fillz._numpy.reductions import bounds
from fillz._protocol import implements, unsupported
from fillz._tracing import Number, Operation, Traced, as_array, as_operand

#: Up to this many values are compared one by one, which vectorises better than a search.
_FEW_VALUES = 8


@Operation
def scatter(target: Traced, indices: list[Traced], values: Traced, *, name: str = "add") -> Traced:
    """Combine `values` into `target[indices]`, dropping those with an index out of range."""
    return target.like(_core.scatter(name, target.value, [k.value for k in indices], values.value))


def _range_of(a: Any, function: str) -> tuple[int, int]:
    if isinstance(a, Traced):
        raise TypeError(f"{function} depends on an array's values, so it cannot be used inside jit")
    if a.dtype.kind not in "biu":
        raise TypeError(f"{function} needs integers, not {a.dtype}")
    low, high = bounds(a, axes=axes_of(None, a.ndim)) if a.size else (0, -1)
    return int(low), int(high)


@implements(np.bincount)
def bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    x = as_array(x)
    if x.ndim != 1:
        raise ValueError(f"bincount takes a vector, not shape {x.shape}; call ravel() first")
    low, high = _range_of(x, "bincount")
    if low < 0 or operator.index(minlength) < 0:
        raise ValueError("bincount takes no negative values or minlength")
    if weights is None:
        return scatter(np.zeros(max(high + 1, minlength), np.int64), [x], True)
    weights = as_array(weights)
    if weights.shape != x.shape:
        raise ValueError(f"the weights have shape {weights.shape}, but the values {x.shape}")
    if weights.dtype.kind == "c":
        raise TypeError("the weights must be real")
    return scatter(np.zeros(max(high + 1, minlength)), [x], weights)


@implements("at")
def at(ufunc: np.ufunc, target: Any, indices: Any, values: Any = None) -> None:
    if not isinstance(target, np.ndarray) or values is None:
        raise TypeError(f"{ufunc.__name__}.at needs a NumPy array to change, and values")
    indices = [as_array(k) for k in (indices if isinstance(indices, tuple) else [indices])]
    values = as_operand(values)
    if len(indices) != target.ndim or any(index.dtype == bool for index in indices):
        raise unsupported(f"{ufunc.__name__}.at without an array of integers for each dimension")
    if not np.can_cast(np.result_type(target, values), target.dtype, "same_kind"):
        raise TypeError(f"the values are not of a kind that {target.dtype} holds")
    for axis, size in enumerate(target.shape):
        low, high = _range_of(indices[axis], f"{ufunc.__name__}.at")
        if low < -size or high >= size:
            wrong = high if high >= size else low
            raise IndexError(f"index {wrong} is out of bounds for axis {axis} with size {size}")
        if low < 0:
            indices[axis] = indices[axis] % np.int64(size)
    target[...] = scatter(target, indices, values, name=ufunc.__name__).to_numpy()


def _sorts_before(a: Any, b: Any) -> Any:
    return (a < b) | np.isnan(b) & ~np.isnan(a)


@Operation
def _search(table: Any, keys: Any, *, steps: int, right: bool) -> Any:
    """A binary search without branches, in a table that is not empty."""
    size = extent(table, 0)
    found: Any = table.tracer.lift(np.int64(0))
    for bit in reversed(range(steps)):
        further = found + (1 << bit)
        entry = table.like(_core.gather(table.value, [(np.minimum(further, size) - 1).value]))
        passed = ~_sorts_before(keys, entry) if right else _sorts_before(entry, keys)
        found = np.where(passed & (further <= size), further, found)
    return found


def _steps(table: Any) -> int:
    """Rounded up, so that tables of many sizes share a kernel."""
    return -(-len(table).bit_length() // 8) * 8


@implements(np.searchsorted)
def searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    table, keys = as_array(a), as_array(v)
    if table.ndim != 1 or side not in ("left", "right"):
        raise ValueError("searchsorted takes a sorted vector, and the side 'left' or 'right'")
    if len(table) == 0:
        return np.zeros_like(keys, np.int64)
    return _search(table, keys, steps=_steps(table), right=side == "right")


@implements(np.digitize)
def digitize(x: Any, bins: Any, right: bool = False) -> Any:
    edges, side = plain(bins), "left" if right else "right"
    if edges.ndim == 1 and (edges[:-1] <= edges[1:]).all():
        return searchsorted(edges, x, side)
    if edges.ndim == 1 and (edges[:-1] >= edges[1:]).all():
        return len(edges) - searchsorted(edges[::-1], x, side)
    raise ValueError("the bins must be a vector that rises or falls")


@Operation
def _count_bins(zeros: Traced, edges: Any, a: Any, weights: Traced, *, steps: int) -> Any:
    # The last bin includes its upper edge.
    last = edges.like(_core.gather(edges.value, [(extent(edges, 0) - 1).value]))
    bins = _search(edges, a, steps=steps, right=True) - 1
    return scatter(zeros, [np.where(a == last, extent(zeros, 0) - 1, bins)], weights)


@implements(np.histogram)
def histogram(a: Any, bins: Any = 10, range: Any = None, *, weights: Any = None) -> Any:
    a = as_array(a)
    if isinstance(bins, str) or isinstance(a, Traced):
        raise unsupported("numpy.histogram with an estimator of bins, or inside jit")
    extremes = bounds(a, axes=axes_of(None, a.ndim)) if a.size else []
    edges = np.histogram_bin_edges(np.array(extremes, a.dtype), np.asarray(bins)[()], range)
    if weights is not None and np.shape(weights) != a.shape:
        raise ValueError(f"the weights have shape {np.shape(weights)}, but the values {a.shape}")
    weights = np.int64(1) if weights is None else as_array(weights)
    zeros = np.zeros(len(edges) - 1, weights.dtype)
    return _count_bins(zeros, edges, a, weights, steps=_steps(edges)), edges


def _distinct(a: Array) -> Any:
    """The values that an array holds, sorted. Its fill is among them, but need not occur."""
    return np.unique(np.concatenate([_core.values(a), _core.fill(a)]))


@Operation
def _count_each(zeros: Traced, table: Traced, a: Traced, *, steps: int) -> Any:
    return scatter(zeros, [_search(table, a, steps=steps, right=False)], True)


@implements(np.unique)
def unique(
    ar: Any,
    return_index: bool = False,
    return_inverse: bool = False,
    return_counts: bool = False,
    axis: Any = None,
    *,
    sorted: bool = True,
) -> Any:
    if not isinstance(ar, Array):
        raise TypeError("unique depends on an array's values, so it cannot be used inside jit")
    if return_index or axis is not None or ar.dtype.kind == "c":
        raise unsupported("numpy.unique with return_index, an axis or complex numbers")
    values = _distinct(ar)
    counts = np.zeros(len(values), np.int64)
    if ar.size:
        counts = _count_each(counts, values, ar, steps=_steps(values)).to_numpy()
    values, counts = values[counts > 0], counts[counts > 0]
    results = [asarray(values, "dense")]
    if return_inverse:
        results.append(searchsorted(values, ar))
    if return_counts:
        results.append(asarray(counts, "dense"))
    return tuple(results) if len(results) > 1 else results[0]


@Operation
def _equals_any(a: Any, values: list[Traced], *, invert: bool) -> Any:
    found = a == values[0]
    for value in values[1:]:
        found = found | (a == value)
    return ~found if invert else found


@Operation
def _is_in_table(a: Any, table: Any, *, steps: int, invert: bool) -> Any:
    place = np.minimum(_search(table, a, steps=steps, right=False), extent(table, 0) - 1)
    found = table.like(_core.gather(table.value, [place.value])) == a
    return ~found if invert else found


@implements(np.isin)
def isin(
    element: Any,
    test_elements: Any,
    assume_unique: bool = False,
    invert: bool = False,
    *,
    kind: Any = None,
) -> Any:
    a = as_array(element)
    if isinstance(test_elements, Array):
        test_elements = unique(test_elements)
    elif isinstance(test_elements, Number):
        test_elements = test_elements.read()
    table = np.unique(plain(test_elements))
    if table.size == 0:
        return np.full_like(a, bool(invert), bool)
    if table.size <= _FEW_VALUES:
        return _equals_any(a, list(np.resize(table, _FEW_VALUES)), invert=bool(invert))
    return _is_in_table(a, table, steps=_steps(table), invert=bool(invert))
