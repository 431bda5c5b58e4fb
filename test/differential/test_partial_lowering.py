"""Drawn programs, split by --fillz-lower-compressed and run by upstream's tools, against NumPy."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from checking import STRICT_RUNTIME, same_elements
from choices import Draw
from elements import constant
from generator import generate
from program import Scalar, names, types

BUILD = Path(os.environ.get("FILLZ_BUILD_DIR", Path(__file__).parents[2] / "build"))
STOCK_PASSES = [
    "--reconcile-unrealized-casts",
    "--convert-elementwise-to-linalg",
    "--one-shot-bufferize=bufferize-function-boundaries allow-return-allocs-from-loops",
    "--convert-linalg-to-loops",
    "--buffer-deallocation-pipeline",
    "--convert-bufferization-to-memref",
    "--convert-complex-to-standard",
    "--expand-strided-metadata",
    "--lower-affine",
    "--convert-scf-to-cf",
    "--convert-to-llvm",
    "--reconcile-unrealized-casts",
]


def shape_text(tensor):
    return "".join(f"{size}x" for size in tensor.shape) + tensor.element


def define_argument(argument):
    if argument.element == "index":
        return f"{argument.name} = arith.constant {argument.value} : index"
    if isinstance(argument, Scalar):
        return f"{argument.name} = {constant(np.asarray(argument.value)[()], argument.element)}"
    data = f'"0x{argument.value.tobytes().hex()}"'
    if argument.element == "i1":
        data = str(argument.value.tolist()).lower()
    dense = f"tensor<{shape_text(argument)}>"
    return f"""
    {argument.name}_data = arith.constant dense<{data if argument.value.size else ""}> : {dense}
    {argument.name} = fillz.convert {argument.name}_data : {dense} to {argument.type}"""


def write_result(k, result):
    dense, memref = f"tensor<{shape_text(result)}>", f"memref<{shape_text(result)}>"
    return f"""
    %d{k} = fillz.convert %r#{k} : {result.type} to {dense}
    %m{k} = memref.alloc() : {memref}
    bufferization.materialize_in_destination %d{k} in writable %m{k} : ({dense}, {memref}) -> ()
    %p{k} = memref.extract_aligned_pointer_as_index %m{k} : {memref} -> index
    %n{k} = arith.constant {result.value.nbytes} : index
    func.call @write(%stdout, %p{k}, %n{k}) : (i32, index, index) -> index"""


def with_main(program):
    """@main writes the bytes of the results, and then how many the runtime still holds."""
    arguments, results = [argument for _, argument in program.arguments], program.results
    return f"""{program.text()}
  func.func private @write(i32, index, index) -> index
  func.func private @_ZN5fillz10bytesInUseEv() -> i32
  func.func @main() -> i32 {{
    {" ".join(map(define_argument, arguments))}
    %r:{len(results)} = call @f({names(arguments)}) : ({types(arguments)}) -> ({types(results)})
    %stdout = arith.constant 1 : i32
    {"".join(write_result(*result) for result in enumerate(results))}
    %held = call @_ZN5fillz10bytesInUseEv() : () -> i32
    return %held : i32
  }}"""


def run(given, *command):
    done = subprocess.run(
        command, input=given, capture_output=True, env=os.environ | STRICT_RUNTIME
    )
    assert done.returncode == 0, done.stderr[:2000].decode()
    return done.stdout


@pytest.mark.parametrize("seed", range(20))
def test_a_drawn_program_agrees_with_numpy(seed):
    program = generate(Draw(seed))
    strict = f"strict={int(program.mode == 'strict')}"
    ours = f"--fillz-lower-compressed={strict}"
    first = ["--fillz-import-sparse"] + [f"--fillz-propagate-formats={strict}"] * (seed % 2)
    split = run(with_main(program).encode(), BUILD / "bin/fillz-opt", *first, ours)
    lowered = run(split, "mlir-opt-22", *STOCK_PASSES)
    upstream = run(b"", "llvm-config-22", "--libdir").decode().strip()
    libraries = f"--shared-libs={BUILD}/lib/libFillzRuntime.so,{upstream}/libmlir_c_runner_utils.so"
    output = run(lowered, "mlir-runner-22", "--entry-point-result=i32", libraries)
    for result in program.results:
        got = np.frombuffer(output, result.value.dtype, result.value.size).reshape(result.shape)
        assert not program.has_one_answer or same_elements(got, result.value, program.is_tame).all()
        output = output[got.nbytes :]
    assert output == b"0\n"
