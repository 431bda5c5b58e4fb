"""Small programs that other tools got wrong, each in every format that it applies to."""

import numpy as np
import pytest

import fillz

LEVELS = ["compressed", "rle", "runmap", "lz77"]


def encoding(*levels, fill=None):
    dims = "ij"[: len(levels)]
    listed = ", ".join(f"{dim} : {level}" for dim, level in zip(dims, levels, strict=True))
    extra = f", fill = {fill}" if fill else ""
    return f"#fillz.encoding<{{ map = ({', '.join(dims)}) -> ({listed}){extra} }}>"


def generic(inputs, out, loops, body):
    """A function of `inputs` and then `out`, each a type and its subscripts, as %x0, %x1 and so on.

    The body sees their elements as %v0, %v1 and so on, and defines %r.
    """
    types, subscripts = zip(*inputs, out, strict=True)
    elements = [type.split(",")[0].rstrip(">").split("x")[-1].split("<")[-1] for type in types]
    kinds = ", ".join('"parallel"' if loop in out[1] else '"reduction"' for loop in loops)
    maps = ", ".join(f"affine_map<({', '.join(loops)}) -> ({text})>" for text in subscripts)
    names = [f"%x{k}" for k in range(len(types))]
    return fillz.compile(f"""
        func.func @f({", ".join(map("{}: {}".format, names, types))}) -> {out[0]} {{
          %y = linalg.generic {{indexing_maps = [{maps}], iterator_types = [{kinds}]}}
              ins({", ".join(names[:-1])} : {", ".join(types[:-1])}) outs({names[-1]} : {out[0]}) {{
          ^bb0({", ".join(f"%v{k}: {element}" for k, element in enumerate(elements))}):
            {body}
            linalg.yield %r : {elements[-1]}
          }} -> {out[0]}
          return %y : {out[0]}
        }}""")


def same(ours, expected):
    np.testing.assert_array_equal(np.asarray(ours), expected)


def test_runs_compare_by_bits():
    zeros = np.r_[[-0.0] * 50, [0.0] * 50, 1.0]
    stored = fillz.asarray(zeros, "rle")
    assert stored.stored == 3 and np.asarray(stored).tobytes() == zeros.tobytes()
    same(fillz.asarray(np.array([np.nan, np.nan, 0.0, -0.0]), "rle").runs()[0], [2, 3, 4])
    for format in "csr", "lz77":
        assert np.asarray(fillz.asarray(zeros, format)).tobytes() == zeros.tobytes()


def test_counts_are_64_bit():
    vector = fillz.from_runs([2 * 10**9, 4 * 10**9], [1, 2])
    assert (len(vector), vector.sum()) == (4 * 10**9, 6 * 10**9) and vector.nbytes < 1000


@pytest.mark.parametrize("format", ["rle", "runmap", "lz77", "csr"])
def test_a_count_never_takes_the_type_of_the_value(format):
    sixes = fillz.asarray(np.full(256, 6, "i1"), format, fill=6)
    assert (sixes.mean(), sixes.sum()) == (6.0, 1536)


@pytest.mark.parametrize("fill", ["0x7FF8000000000000 : f64", "dynamic"])
def test_a_fill_that_does_not_occur_takes_no_part(fill):
    matrix = f"tensor<2x2xf64, {encoding('dense', 'compressed', fill=fill)}>"
    sums = generic(
        [(matrix, "i, j")], ("tensor<2xf64>", "i"), "ij", "%r = arith.addf %v0, %v1 : f64"
    )
    values = fillz.asarray(np.array([[1, 2], [3, np.nan]]), "csr", fill=np.nan)
    same(sums(values, np.zeros(2)), [3, np.nan])


@pytest.mark.parametrize("fill", [None, "dynamic"])
def test_a_fill_that_does_not_occur_is_never_a_divisor(fill):
    vector = (f"tensor<?xi32, {encoding('compressed', fill=fill)}>", "i")
    divide = generic([vector, vector], vector, "i", "%r = arith.divsi %v0, %v1 : i32")
    same(divide(*np.array([[6, 0, 9], [3, 5, 2], [0, 0, 0]], "i4")), [2, 0, 4])


def test_a_fill_other_than_zero_takes_part_in_reductions():
    matrix = f"tensor<2x2xi64, {encoding('dense', 'compressed', fill='1 : i64')}>"
    body = "%r = arith.muli %v0, %v1 : i64"
    product = generic([(matrix, "i, j")], ("tensor<2xi64>", "j"), "ij", body)
    same(product(np.array([[1, 2], [1, 3]]), np.ones(2, "i8")), [1, 6])
    identity = fillz.asarray(np.eye(5, dtype="i8"), "csr")
    assert (identity + 1).sum() == fillz.evaluate("y += A[i,j] + 1", A=identity) == 30


@pytest.mark.parametrize("level", LEVELS)
def test_a_reduction_that_depends_on_order_skips_nothing(level):
    vector = (f"tensor<?xi64, {encoding(level)}>", "i")
    fold = generic([vector], ("tensor<i64>", ""), "i", "%r = arith.subi %v0, %v1 : i64")
    for values, expected in ([1, 0, 2], 3), ([1, 0, 0, 2], 1), ([5] * 101, 5):
        same(fold(np.array(values), np.array(0)), expected)


@pytest.mark.parametrize("level", LEVELS)
def test_any_scalar_op_lowers(level):
    matrix = (f"tensor<2x4xi64, {encoding('dense', level)}>", "i, j")
    body = "%zero = arith.constant 0 : i64\n%r = arith.minsi %v0, %zero : i64"
    values = np.array([[4, 0, 9, 4], [0, -1, -9, 0]])
    same(generic([matrix], matrix, "ij", body)(values, values), [[0, 0, 0, 0], [0, -1, -9, 0]])


@pytest.mark.parametrize("level", LEVELS)
def test_one_operand_used_twice(level):
    add = fillz.compile(f"""
        !vector = tensor<3xi64, {encoding(level)}>
        func.func @f(%a: !vector) -> !vector {{
          %sum = linalg.add ins(%a, %a : !vector, !vector) outs(%a : !vector) -> !vector
          return %sum : !vector
        }}""")
    same(add(np.array([4, 0, 5])), [8, 0, 10])


@pytest.mark.parametrize("level", LEVELS)
def test_a_window_at_the_last_run(level):
    inputs = [(f"tensor<?xf64, {encoding(level)}>", "i + k"), ("tensor<3xf64>", "k")]
    body = "%p = arith.mulf %v0, %v1 : f64\n%r = arith.addf %v2, %p : f64"
    smooth = generic(inputs, ("tensor<?xf64>", "i"), "ik", body)
    result = smooth(np.array([10.0, 10, 10, 20, 20]), np.array([0.2, 0.5, 0.3]), np.zeros(3))
    same(result, [10, 13, 18])


def test_a_slice_that_starts_and_ends_inside_runs():
    part = fillz.from_runs([2, 5, 6], [1, 2, 3])[1:4]
    same(part, [1, 2, 2])
    assert part.sum() == 5
    same(np.concatenate([part, part]).runs()[0], [1, 3, 4, 6])


@pytest.mark.parametrize("format", ["rle", "runmap", "lz77", "csr"])
def test_a_remap_changes_the_order(format):
    remapped = np.take(np.array([0, 9, 2, 3]), fillz.asarray(np.array([1, 1, 2, 3]), format))
    assert (remapped.min(), remapped.max()) == (2, 9)


@pytest.mark.parametrize(
    "expansion",
    [
        "linalg.abs ins(%x : !sparse) outs(%empty : !dense) -> !dense",
        "fillz.convert %x : !sparse to !dense",
    ],
)
def test_the_zeros_of_a_dense_intermediate_do_not_annihilate(expansion):
    kernel = fillz.compile(f"""
    !sparse = tensor<4096xf32, #fillz.encoding<{{ map = (i) -> (i : compressed) }}>>
    !dense = tensor<4096xf32>
    func.func @f(%x: !sparse, %w: !dense) -> (!dense, !dense) {{
      %empty = tensor.empty() : !dense
      %stored = {expansion}
      %product = arith.mulf %stored, %w : !dense
      %sum = arith.addf %stored, %w : !dense
      return %product, %sum : !dense, !dense
    }}""")
    x, w = np.eye(1, 4096, 5, "f4")[0], np.full(4096, np.inf, "f4")
    product, _ = kernel(fillz.asarray(x, "compressed"), w)
    np.testing.assert_array_equal(np.asarray(product), np.where(x == 0, np.nan, np.inf))


@pytest.mark.parametrize(
    ("product", "expected"),
    [
        ("fillz.window mul %stored along 0 size %two : !dense to !dense", [np.nan, 0, 0]),
        ("fillz.scan mul %stored along 0 : !dense to !dense", [np.inf, np.nan, np.nan, np.nan]),
    ],
)
def test_converted_zeros_do_not_annihilate_in_an_op_that_multiplies(product, expected):
    kernel = fillz.compile(f"""
    !sparse = tensor<?xf32, {encoding("compressed")}>
    !dense = tensor<?xf32>
    func.func @f(%x: !sparse) -> !dense {{
      %two = arith.constant 2 : index
      %stored = fillz.convert %x : !sparse to !dense
      %product = {product}
      return %product : !dense
    }}""")
    x = fillz.asarray(np.array([np.inf, 0, 0, 2], "f4"), "compressed")
    same(kernel(x), expected)


def test_a_product_of_runs_adds_to_a_result_with_dense_levels():
    runs, dense = (f"tensor<?x?xf32, {encoding('dense', last)}>" for last in ("rle", "dense"))
    body = "%p = arith.mulf %v0, %v1 : f32\n%r = arith.addf %v2, %p : f32"
    kernel = generic([(runs, "i, k"), ("tensor<?x?xf32>", "k, j")], (dense, "i, j"), "ijk", body)
    a = np.arange(400, dtype="f4").reshape(20, 20) % 7
    same(kernel(fillz.asarray(a, "rle"), a, a), a @ a + a)
