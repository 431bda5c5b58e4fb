"""Modules written for upstream MLIR: the sparsifier's, and what its TOSA passes give."""

import json
import re

import numpy as np
import pytest
from upstream_tools import run_with_sparsifier, upstream

import fillz

LEVELS = {
    "csr": "i : dense, j : compressed",
    "csc": "j : dense, i : compressed",
    "dcsr": "i : compressed, j : compressed",
    "coo": "i : compressed(nonunique), j : singleton",
}
# Each defines %result from the sparse %a and %b, the dense %x and %zeros, and the empty sparse %e.
KERNELS = {
    "add": "%sum = linalg.add ins(%a, %b : !s, !s) outs(%e : !s) -> !s\n"
    "%result = sparse_tensor.convert %sum : !s to !d",
    "multiply": "%product = linalg.mul ins(%a, %x : !s, !d) outs(%e : !s) -> !s\n"
    "%result = sparse_tensor.convert %product : !s to !d",
    "matmul": "%result = linalg.matmul ins(%a, %x : !s, !d) outs(%zeros : !d) -> !d",
    "transpose": "%result = linalg.transpose ins(%a : !s) outs(%zeros : !d) permutation = [1, 0]",
}
MODULE = """
!d = tensor<9x9xf64>
!s = tensor<9x9xf64, #sparse_tensor.encoding<{{ map = (i, j) -> ({levels}) }}>>
func.func @kernel(%left: !d, %right: !d, %x: !d) -> !d {{
  %a = sparse_tensor.convert %left : !d to !s
  %b = sparse_tensor.convert %right : !d to !s
  %e = tensor.empty() : !s
  %zeros = arith.constant dense<0.0> : !d
  {kernel}
  return %result : !d
}}
"""
MAIN = """
func.func private @printMemrefF64(tensor<*xf64>)
func.func @main() {{
  %0 = arith.constant dense<{}> : !d
  %1 = arith.constant dense<{}> : !d
  %2 = arith.constant dense<{}> : !d
  %result = call @kernel(%0, %1, %2) : (!d, !d, !d) -> !d
  %unranked = tensor.cast %result : !d to tensor<*xf64>
  call @printMemrefF64(%unranked) : (tensor<*xf64>) -> ()
  return
}}
"""


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("levels", LEVELS)
def test_a_sparse_tensor_module_agrees_with_the_sparsifier(kernel, levels):
    rng = np.random.default_rng(0)
    operands = rng.integers(1, 10, (3, 9, 9)).astype("f8")
    operands[:2][rng.random((2, 9, 9)) < 0.7] = 0
    module = MODULE.format(levels=LEVELS[levels], kernel=KERNELS[kernel])

    printed = run_with_sparsifier(module + MAIN.format(*operands.tolist()))
    expected = np.array(json.loads(printed.partition("data =")[2]))

    assert expected.any()
    np.testing.assert_array_equal(np.asarray(fillz.compile(module)(*operands)), expected)


TOSA = """
#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
!runs = tensor<SHAPExi32, #rle>
!dense = tensor<SHAPExi32>
func.func @f(%a: !runs, %b: !runs) -> (!runs, tensor<2x1xi32>) {
  %shift = "tosa.const"() {values = dense<0> : tensor<1xi8>} : () -> tensor<1xi8>
  %two = "tosa.const"() {values = dense<2> : tensor<1x1xi32>} : () -> tensor<1x1xi32>
  %product = tosa.mul %a, %b, %shift : (!runs, !runs, tensor<1xi8>) -> !dense
  %less = tosa.sub %product, %two : (!dense, tensor<1x1xi32>) -> !dense
  %most = tosa.maximum %less, %a : (!dense, !runs) -> !runs
  %size = tosa.abs %most : (!runs) -> !dense
  %peaks = tosa.reduce_max %size {axis = 1 : i32} : (!dense) -> tensor<2x1xi32>
  return %most, %peaks : !runs, tensor<2x1xi32>
}
"""


def compile_tosa(shape):
    passes = "tosa-to-linalg-named,tosa-to-linalg,tosa-to-arith,tosa-to-tensor"
    pipeline = f"--pass-pipeline=builtin.module(func.func({passes}))"
    text = upstream(
        "mlir-opt", TOSA.replace("SHAPE", shape), pipeline, "-allow-unregistered-dialect"
    )
    assert not re.search(r"\btosa\.", text)
    return fillz.compile(text)


def test_tosa_broadcasts_a_dynamic_extent_of_one():
    a, b = np.array([[3], [-4]], "i4"), np.array([[1, 1, 5], [2, -2, -2]], "i4")
    for left, right in (a, b), (b, a):
        most, _ = compile_tosa("2x?")(left, right)
        np.testing.assert_array_equal(np.asarray(most), np.maximum(left * right - 2, left))


@pytest.mark.parametrize("shape", ["2x1000000000000", "2x?"])
def test_tosa_runs_with_no_dense_temporary(shape):
    # A dense temporary would take 8 TB.
    ends = np.array([1, 2, 3, 4]) * 250 * 10**9
    a, b = np.random.default_rng(0).integers(-9, 10, (2, 2, 4), "i4")
    inputs = [np.stack([fillz.from_runs(ends, row) for row in matrix]) for matrix in (a, b)]
    most, peaks = compile_tosa(shape)(*inputs)
    expected = np.maximum(a * b - 2, a)
    assert [[most[i, end - 1] for end in ends] for i in range(2)] == expected.tolist()
    np.testing.assert_array_equal(np.asarray(peaks), np.abs(expected).max(1, keepdims=True))
