"""Runs StableHLO's test programs through Fillz, and counts how many are refused or wrong.

    python test/stablehlo/conformance.py CHECKOUT/stablehlo/testdata [--format rle] [PATTERN...]

The folder comes from a checkout of openxla/stablehlo. Each program holds its inputs and expected
results. Those for an op are sorted by name, and five of them are taken at even distances. The exit
status is 1 if any is wrong.
"""

import argparse
import collections
import re
import sys
from pathlib import Path

import numpy as np
from jax import dtypes
from jax.interpreters import mlir
from jaxlib.mlir import ir

import fillz
from fillz import _core
from fillz.jax._legalize import legalize

# For each check: units of the type's precision, and an absolute difference. The expected powers of
# complex numbers are themselves 14 units from the exact ones.
TOLERANCES = {
    "check.expect_eq": (0, 0),
    "check.expect_close": (4, 0),
    "check.expect_almost_eq": (32, 1e-3),
}


def choose(folder, count):
    by_op = collections.defaultdict(list)
    for path in sorted(folder.glob("*.mlir")):
        by_op[re.split(r"_(?:bool|u?int\d|b?float\d|complex\d)", path.stem)[0]].append(path)
    return [
        paths[k]
        for paths in by_op.values()
        for k in sorted({*np.linspace(0, len(paths) - 1, count).round().astype(int)})
    ]


def return_from(function, values):
    block = function.regions[0].blocks[0]
    last = block.operations[-1]
    ir.Operation.create("func.return", operands=values, ip=ir.InsertionPoint(last))
    last.erase()
    type = ir.FunctionType.get(block.arguments.types, [value.type for value in values])
    function.attributes["function_type"] = ir.TypeAttr.get(type)
    if "res_attrs" in function.attributes:
        del function.attributes["res_attrs"]


def variant(text, gives_inputs):
    """A program that returns the inputs, or one that takes them and returns what it would check."""
    with mlir.make_ir_context(), ir.Location.unknown():
        module = ir.Module.parse(text)
        main = ir.SymbolTable(module.operation)["main"]
        block, inputs, checked, checks = main.regions[0].blocks[0], [], [], []
        for op in list(block.operations):
            if op.operation.name == "func.call" and op.attributes["callee"].value == "inputs":
                inputs += op.results
            elif "call_target_name" in op.attributes:
                if (name := op.attributes["call_target_name"].value).startswith("check."):
                    checks.append(name)
                    checked += op.operands
                    op.erase()
        return_from(main, inputs if gives_inputs else checked)
        if not gives_inputs:
            for value in inputs:
                value.replace_all_uses_with(block.add_argument(value.type, main.location))
            return_from(main, list(block.operations[-1].operands))
        return str(module), checks


def run(text, arguments=()):
    types = [_core.mlir_type(x) if isinstance(x, fillz.Array) else None for x in arguments]
    results = fillz.compile(legalize(text, types))(*arguments)
    return [] if results is None else results if isinstance(results, tuple) else [results]


def agrees(check, actual, expected):
    """Floats get a few units of rounding, since sums are reordered and libraries differ."""
    actual, expected = np.asarray(actual), np.asarray(expected)
    if (actual.shape, actual.dtype) != (expected.shape, expected.dtype):
        return False
    if actual.dtype.kind in "biu":
        return np.array_equal(actual, expected)
    units, absolute = TOLERANCES[check]
    relative = units * float(dtypes.finfo(actual.dtype).eps)
    actual, expected = actual.astype("c16"), expected.astype("c16")
    return np.allclose(actual, expected, relative, absolute, equal_nan=True)


def judge(path, format):
    text = path.read_text()
    try:
        inputs = run(variant(text, gives_inputs=True)[0])
        program, checks = variant(text, gives_inputs=False)
        results = run(program, [x.asformat(format) if np.ndim(x) else x for x in inputs])
    except (NotImplementedError, ValueError, ir.MLIRError) as error:
        return "refused", str(error).strip().splitlines()[0][:200]
    pairs = list(zip(checks, results[::2], results[1::2], strict=True))
    if not pairs:
        return "refused", "it checks nothing"
    return ("run", "") if all(agrees(*pair) for pair in pairs) else ("wrong", "")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", help="take only the names that match one of these")
    parser.add_argument("--format", default="rle", help="how the inputs are stored")
    parser.add_argument("--count", type=int, default=5, help="the programs to take for each op")
    options = parser.parse_intermixed_args()
    paths = [
        path
        for path in choose(options.folder, options.count)
        if any(re.search(pattern, path.name) for pattern in options.patterns or [""])
    ]
    if not paths:
        parser.error(f"{options.folder} has no such programs")
    counts = dict.fromkeys(["run", "refused", "wrong"], 0)
    for path in paths:
        verdict, reason = judge(path, options.format)
        counts[verdict] += 1
        if verdict != "run":
            print(f"{verdict}: {path.name} {reason}", flush=True)
    print(f"Of {len(paths)}: " + ", ".join(f"{count} {name}" for name, count in counts.items()))
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
