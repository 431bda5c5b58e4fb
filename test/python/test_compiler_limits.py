"""MLIR programs at the edges: vast constants, deep texts, endless loops and shared tensors."""

import subprocess

import numpy as np
import pytest

import fillz

RUNS = "tensor<8xi8, #fillz.encoding<{ map = (i) -> (i : rle) }>>"
CSR = "#fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>"


def aliases(sign, first, following, count):
    lines = [f"{sign}a{k + 1} = {following.replace('X', f'{sign}a{k}')}" for k in range(count)]
    return "\n".join([f"{sign}a0 = {first}", *lines])


TOO_DEEP = {
    "signs": ("#m = affine_map<(i) -> (" + "-" * 20_000 + "i)>", "1000 operators"),
    "terms": ("#m = affine_map<(i) -> (i" + "\n+ i" * 100_000 + ")>", "1000 operators"),
    "quotients": ("#m = affine_map<(i) -> (i" + " mod 7" * 100_000 + ")>", "1000 operators"),
    "extents": ("!t = tensor<" + "1x?x" * 50_000 + "i8>", "1000 operators"),
    "arrays": (aliases("#", "1", "[X]", 100_000), "more than 200 deep"),
    "dictionaries": (aliases("#", "1", "{x = X}", 100_000), "more than 200 deep"),
    "doubling": (aliases("!", "i1", "tuple<X, X>", 60), "an alias stands for more than"),
}


@pytest.mark.parametrize("name", TOO_DEEP)
def test_a_text_past_a_limit_is_refused(name):
    text, cause = TOO_DEEP[name]
    with pytest.raises(ValueError, match=cause):
        fillz.compile(text)
    done = subprocess.run(["fillz-opt"], input=text, text=True, capture_output=True)
    assert done.returncode == 1 and cause in done.stderr


def test_a_long_list_of_negative_numbers_is_no_expression():
    values = ", ".join(str(-k) for k in range(3000))
    kernel = fillz.compile(f"""func.func @f() -> tensor<3000xi32> {{
        %c = arith.constant dense<[{values}]> : tensor<3000xi32>
        return %c : tensor<3000xi32> }}""")
    assert kernel().tolist() == [-k for k in range(3000)]


def test_a_sparse_constant_costs_its_entries():
    type = f"tensor<100000x100000xf32, {CSR}>"
    matrix = fillz.compile(f"""func.func @f() -> {type} {{
        %c = arith.constant sparse<[[9, 2], [1, 99999], [9, 2]], [3.0, 4.0, 5.0]> : {type}
        return %c : {type} }}""")()
    assert (matrix.stored, matrix[9, 2], matrix[1, 99999]) == (2, 3, 4)


def test_a_complex_splat_costs_one_value():
    type = "tensor<1000000000000xcomplex<f32>, #fillz.encoding<{ map = (i) -> (i : rle) }>>"
    vector = fillz.compile(f"""func.func @f() -> {type} {{
        %c = arith.constant dense<(1.0, 2.0)> : {type}
        return %c : {type} }}""")()
    assert (vector.stored, vector[-1]) == (1, 1 + 2j)


@pytest.mark.parametrize("seed", range(1, 9))
def test_twin_conversions_survive_the_passes_of_upstream(seed, monkeypatch):
    monkeypatch.setenv("FILLZ_INTERLEAVE", str(seed))
    kernel = fillz.compile(f"""func.func @f(%a: tensor<8xi8>, %i: index, %j: index) -> (i8, i8) {{
        %c = fillz.convert %a : tensor<8xi8> to {RUNS}
        %x = tensor.extract %c[%i] : {RUNS}
        %d = fillz.convert %a : tensor<8xi8> to {RUNS}
        %y = tensor.extract %d[%j] : {RUNS}
        return %x, %y : i8, i8 }}""")
    assert kernel(np.arange(8, dtype="i1"), 3, 6) == (3, 6)


@pytest.mark.parametrize("seed", [742047, *range(1, 8)])
def test_a_window_of_a_static_shape_survives_the_passes_of_upstream(seed, monkeypatch):
    monkeypatch.setenv("FILLZ_INTERLEAVE", str(seed))
    source, result = RUNS.replace("<8x", "<32x"), RUNS
    kernel = fillz.compile(f"""func.func @f(%a: {source}) -> {result} {{
        %size = arith.constant 25 : index
        %0 = fillz.window max %a along 0 size %size : {source} to {result}
        return %0 : {result} }}""")
    x = np.arange(32, 0, -1, dtype="i1")
    expected = np.lib.stride_tricks.sliding_window_view(x, 25).max(1)
    assert kernel(x).tolist() == expected.tolist()


def test_a_cast_keeps_its_tensor_alive():
    kernel = fillz.compile("""func.func @f(%a: tensor<4xi8>) -> tensor<4xi8> {
        %0 = arith.addi %a, %a : tensor<4xi8>
        %1 = builtin.unrealized_conversion_cast %0 : tensor<4xi8> to tensor<4xi8>
        return %1 : tensor<4xi8> }""")
    assert kernel(np.arange(4, dtype="i1")).tolist() == [0, 2, 4, 6]


def test_counting_computed_entries_takes_no_negative_zero():
    type = "tensor<4xf32, #sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>>"
    count = fillz.compile(f"""func.func @f(%a: tensor<4xf32>) -> index {{
        %s = sparse_tensor.convert %a : tensor<4xf32> to {type}
        %n = sparse_tensor.number_of_entries %s : {type}
        return %n : index }}""")
    assert count(np.array([1, -0.0, 0, np.nan], "f4")) == 2
