"""Traces a function with JAX, and keeps a kernel for each combination of arguments."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from fillz import _core
from fillz._array import Array
from fillz._kernels import Kernel
from fillz._symbols import as_operand
from fillz.jax._legalize import legalize

_MOST_KERNELS = 256


class _Argument(NamedTuple):
    """All that a kernel depends on."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_weak: bool
    # None for data that is not an Array.
    mlir_type: str | None


def _as_jax_sees(leaf: Any) -> Any:
    """An Array or an `ndarray` with the dtype that JAX would give it."""
    value = leaf if type(leaf) is Array else as_operand(leaf)
    value = value if isinstance(value, Array) else np.asarray(value)
    if (
        value.dtype.itemsize < 8
        or (dtype := jax.dtypes.canonicalize_dtype(value.dtype)) == value.dtype
    ):
        return value
    narrow = value.astype(dtype)
    if dtype.kind in "iu" and (narrow != value).any():
        raise OverflowError(
            f"an argument of {value.dtype} has values that JAX's {dtype} cannot hold; "
            'call jax.config.update("jax_enable_x64", True) first'
        )
    return narrow


class JaxFunction:
    """What `jit` makes of a function."""

    def __init__(self, function: Callable[..., Any], strict: bool) -> None:
        if not callable(function):
            raise TypeError(f"jit takes a function, not {function!r}")
        functools.update_wrapper(self, function, updated=())
        self._function, self._strict = function, strict
        self._compiled = functools.lru_cache(_MOST_KERNELS)(self._compile)

    def _compile(
        self, tree: Any, arguments: tuple[_Argument, ...], _is_x64: bool
    ) -> tuple[Kernel, Any]:
        abstract = [jax.ShapeDtypeStruct(x.shape, x.dtype, weak_type=x.is_weak) for x in arguments]
        positional, keywords = tree.unflatten(abstract)
        traced = jax.jit(self._function, keep_unused=True).trace(*positional, **keywords)
        lowered = traced.lower(lowering_platforms=("cpu",))
        text = legalize(lowered.as_text(debug_info=True), [x.mlir_type for x in arguments])
        return Kernel(text, strict=self._strict), lowered.out_tree

    def _prepare(self, leaves: list[Any], tree: Any) -> tuple[Kernel, Any, list[Any]]:
        values = [_as_jax_sees(leaf) for leaf in leaves]
        arguments = tuple(
            _Argument(value.shape, value.dtype, False, _core.mlir_type(value))
            if isinstance(value, Array)
            else _Argument(value.shape, value.dtype, _is_weak(leaf), None)
            for leaf, value in zip(leaves, values, strict=True)
        )
        return *self._compiled(tree, arguments, jax.enable_x64.value), values

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        leaves, tree = jax.tree_util.tree_flatten((arguments, keywords))
        if any(type(leaf) is not Array and isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            return self._function(*arguments, **keywords)
        kernel, results, values = self._prepare(leaves, tree)
        return results.unflatten(kernel._kernel.call(values, warns_of_expansion=True))

    def ir(self, *arguments: Any, stage: str = "input", **keywords: Any) -> str:
        """The kernel for these arguments, at a stage that `fillz.Kernel.ir` knows."""
        return self._prepare(*jax.tree_util.tree_flatten((arguments, keywords)))[0].ir(stage)

    def explain(self, *arguments: Any, **keywords: Any) -> str:
        """How the function is computed for these arguments."""
        return self._prepare(*jax.tree_util.tree_flatten((arguments, keywords)))[0].explain()


def _is_weak(leaf: Any) -> bool:
    return type(leaf) in (int, float, complex) or getattr(leaf, "weak_type", False)


def jit(function: Callable[..., Any], /, *, strict: bool = False) -> JaxFunction:
    """Compile a JAX function into one kernel that computes on its arguments as they are stored.

    It takes Fillz, NumPy and JAX arrays and numbers, in any pytree, and is traced once for each
    combination of shapes, dtypes and formats. It returns Fillz arrays, which are compressed where
    the formats propagate to them, and NumPy scalars. `ir` and `explain` are as for `fillz.jit`.

    Args:
        strict: Let unstored zeros meet NaN and infinity, and keep the order of reductions.
    """
    return JaxFunction(function, strict)
