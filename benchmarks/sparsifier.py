"""Upstream MLIR's sparsifier as a peer: sparsifier.mlir, compiled for one shape and this CPU."""

import ctypes
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

free = ctypes.CDLL(None).free
free.argtypes = [ctypes.c_void_p]


class MemRef(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int64) for name in ("block", "data", "offset", "size", "stride")]

    def view(self, dtype: str, count: int) -> Any:
        size = count * np.dtype(dtype).itemsize
        return np.frombuffer(ctypes.string_at(self.data, size), dtype)


def operands(*arrays: Any) -> list[Any]:
    """The arrays must outlive the result."""
    return [ctypes.byref(MemRef(a.ctypes.data, a.ctypes.data, 0, a.size, 1)) for a in arrays]


def dense_operand(matrix: Any) -> Any:
    """The matrix must be in C order, and outlive the result."""
    address, (rows, columns) = matrix.ctypes.data, matrix.shape
    return (ctypes.c_int64 * 7)(address, address, 0, rows, columns, columns, 1)


def matrix_operands(matrix: Any) -> list[Any]:
    return operands(matrix.indptr, matrix.indices, matrix.data)


class Result:
    """A vector, or the three buffers of a matrix, which the kernel allocated."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.buffers = shape, (MemRef * (2 * len(shape) - 1))()

    def __del__(self) -> None:
        for buffer in self.buffers:
            free(buffer.block)

    def value(self) -> Any:
        if len(self.shape) == 1:
            return self.buffers[0].view("f8", self.shape[0])
        pos = self.buffers[0].view("i4", self.shape[0] + 1)
        crd, values = self.buffers[1].view("i4", pos[-1]), self.buffers[2].view("f8", pos[-1])
        return scipy.sparse.csr_array((values, crd, pos), self.shape)


def call(kernel: Any, shape: tuple[int, ...], *arguments: Any) -> Result:
    result = Result(shape)
    kernel(result.buffers, *arguments)
    return result


def tool(name: str) -> str:
    return shutil.which(f"{name}-22") or name


@cache
def kernels(shape: tuple[int, int], vector_length: int) -> Any:
    text = Path(__file__).with_suffix(".mlir").read_text()
    text = text.replace("ROWS", str(shape[0])).replace("COLUMNS", str(shape[1]))
    options = f"enable-runtime-library=false reassociate-fp-reductions=true vl={vector_length}"
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/kernels.so"
        for command in (
            [tool("mlir-opt"), "--sparse-assembler=direct-out=true", f"--sparsifier={options}"],
            [tool("mlir-translate"), "--mlir-to-llvmir"],
            [
                tool("clang"),
                "-xir",
                "-",
                "-w",
                "-O3",
                "-march=native",
                "-shared",
                "-fPIC",
                "-o",
                library,
            ],
        ):
            done = subprocess.run(
                command, input=text, text=True, check=True, stdout=subprocess.PIPE
            )
            text = done.stdout
        return ctypes.CDLL(library)
