"""Turns a Python function into a kernel, by calling it on symbols that record what it does."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fillz import _core, _scipy
from fillz._array import Array
from fillz._protocol import is_matrix
from fillz._symbols import Number, Traced, Tracer, as_operand, is_number, map_leaves

_MAX_RESULT_NESTING = 200


def map_results(
    function: Callable[[Any], Any], tree: Any, depth: int = 0, count: Iterator[int] | None = None
) -> Any:
    count = count or itertools.count(1)
    if depth > _MAX_RESULT_NESTING or next(count) > _core.max_items:
        raise ValueError(
            f"the results exceed the limit of {_core.max_items} items, "
            f"or of a nesting of {_MAX_RESULT_NESTING}"
        )
    if isinstance(tree, dict):
        return {key: map_results(function, item, depth + 1, count) for key, item in tree.items()}
    if isinstance(tree, tuple | list):
        make = getattr(tree, "_make", type(tree))
        return make([map_results(function, item, depth + 1, count) for item in tree])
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


def _assembler(template: Any) -> Callable[[list[Any]], Any] | None:
    """What puts a kernel's results where the function returned them."""
    if isinstance(template, _Result):
        return None
    if type(template) in (tuple, list) and all(isinstance(x, _Result) for x in template):
        return type(template)
    return lambda results: map_results(
        lambda x: results[x.index] if isinstance(x, _Result) else _core.share(x), template
    )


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

    def explain(self, *arguments: Any, **keywords: Any) -> str:
        """How a call would be computed: its nests, their strategies, and any sort or conversion."""
        tracer, source, _ = self._trace(arguments, keywords)
        return _core.explain(source.mlir, "", tracer.strict)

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
            assemble=_assembler(template),
            asks_to_expand=tracer.asks_to_expand,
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
            if not pending or leaf is not pending[-1][1]:
                return leaf
            symbol = tracer.symbol(pending.pop()[0])
            if is_matrix(leaf):
                tracer.matrices.append((symbol, isinstance(leaf, np.matrix)))
            return symbol

        def to_result(leaf: Any) -> Any:
            if isinstance(leaf, Traced | Number | np.ndarray):
                results.append(tracer.lift(leaf).value)
                return _Result(len(results) - 1)
            if leaf is None or is_number(leaf) or isinstance(leaf, str | Array | np.dtype):
                return _core.share(leaf)
            raise TypeError(f"a jit function returns arrays and numbers, not {type(leaf).__name__}")

        try:
            arguments = map_leaves(to_symbol, arguments)
            keywords = {name: map_leaves(to_symbol, value) for name, value in keywords.items()}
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
        lifted = map_leaves(lambda x: None if x is None else tracer.lift(x), arguments)
        # The library's own `*` is elementwise, whatever the user's arguments were.
        matrices, tracer.matrices = tracer.matrices, []
        try:
            return self._function(*lifted, **keywords)
        finally:
            tracer.matrices = matrices
