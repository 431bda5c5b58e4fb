"""MLIR programs that tempt the compiler to a wrong answer: the format must not show."""

import numpy as np
import pytest
from support import assert_same

import fillz

LARGEST = 2**63 - 1
each_level = pytest.mark.parametrize("level", ["dense", "compressed", "rle", "runmap", "lz77"])


def ints(*values):
    return np.array(values, "i4")


def compile_with(level, text):
    """`!t` is a vector of i32 in that level, and `#level` its encoding."""
    aliases = f"#level = #fillz.encoding<{{ map = (i) -> (i : {level}) }}>\n"
    return fillz.compile(f"{aliases}!t = tensor<?xi32, #level>\n{text}", entry="f")


def mapped(level, body, subscript="i"):
    """A kernel of (a, n, k) that gives `%y` for each `%x` = a[subscript], for i below n."""
    return compile_with(
        level,
        f"""func.func @f(%a: !t, %n: index, %k: i32) -> !t {{
          %one = arith.constant 1 : i32
          %empty = tensor.empty(%n) : !t
          %b = linalg.generic {{
              indexing_maps = [affine_map<(i) -> ({subscript})>, affine_map<(i) -> (i)>],
              iterator_types = ["parallel"]}} ins(%a : !t) outs(%empty : !t) {{
          ^bb0(%x: i32, %unused: i32):
            {body}
            linalg.yield %y : i32
          }} -> !t
          return %b : !t
        }}""",
    )


def padded(level):
    return compile_with(
        level,
        """func.func @f(%a: !t, %low: index, %high: index) -> !t {
          %nine = arith.constant 9 : i32
          %b = tensor.pad %a low[%low] high[%high] {
          ^bb0(%i: index):
            tensor.yield %nine : i32
          } : !t to !t
          return %b : !t
        }""",
    )


UNDEFINED_AT_ZERO = {
    "shift": ("%less = arith.subi %x, %one : i32  %y = arith.shli %one, %less : i32", [1, 2, 4]),
    "cast": (
        """%real = arith.sitofp %x : i32 to f32
           %twelve = arith.constant 12.0 : f32
           %share = arith.divf %twelve, %real fastmath<fast> : f32
           %y = arith.fptosi %share : f32 to i32""",
        [12, 6, 4],
    ),
    "no wrap": ("%y = arith.subi %x, %one overflow<nuw> : i32", [0, 1, 2]),
    "quotient": ("%y = arith.divsi %k, %x : i32", [-1, 0, 0]),
    "power": ("%y = math.ipowi %x, %k : i32", [1, 0, 0]),
}


@pytest.mark.parametrize("case", UNDEFINED_AT_ZERO)
def test_a_body_may_be_undefined_at_a_fill_that_does_not_occur(case):
    body, expected = UNDEFINED_AT_ZERO[case]
    assert mapped("compressed", body)(ints(1, 2, 3), 3, -1).tolist() == expected


@each_level
def test_a_lookup_fails_just_where_an_element_is_out_of_range(level):
    kernel = mapped(
        level,
        """%table = arith.constant dense<[5, 6]> : tensor<2xi32>
           %less = arith.subi %x, %one : i32
           %at = arith.index_cast %less : i32 to index
           %y = tensor.extract %table[%at] : tensor<2xi32>""",
    )
    assert kernel(ints(1, 2, 2), 3, 0).tolist() == [5, 6, 6]
    with pytest.raises(IndexError, match="index -1 is out of range"):
        kernel(ints(1, 0, 2), 3, 0)


@each_level
def test_an_assertion_sees_every_value_although_the_result_ignores_it(level):
    kernel = mapped(
        level,
        """%holds = arith.cmpi ne, %x, %k : i32
           cf.assert %holds, "found it"
           %y = arith.addi %one, %one : i32""",
    )
    assert kernel(ints(1, 0, 2), 3, 7).tolist() == [2, 2, 2]
    for present in (0, 2):
        with pytest.raises(ValueError, match="found it"):
            kernel(ints(1, 0, 2), 3, present)


@each_level
def test_a_body_may_compute_on_tensors(level):
    kernel = mapped(
        level,
        """%three = tensor.splat %x : tensor<3xi32>
           %zero = arith.constant dense<0> : tensor<i32>
           %sum = linalg.reduce { arith.addi } ins(%three : tensor<3xi32>)
               outs(%zero : tensor<i32>) dimensions = [0]
           %y = tensor.extract %sum[] : tensor<i32>""",
    )
    assert kernel(ints(1, 1, 0, 2), 4, 0).tolist() == [3, 3, 0, 6]


@each_level
def test_a_remainder_is_checked_between_the_ends_of_its_loop(level):
    kernel = mapped(level, "%y = arith.addi %x, %k : i32", "i mod 5")
    assert kernel(ints(1, 2, 0, 4, 5), 7, 0).tolist() == [1, 2, 0, 4, 5, 1, 2]
    assert kernel(ints(1, 2), 2, 0).tolist() == [1, 2]
    with pytest.raises(ValueError, match="reaches index 4, but the extent is 2"):
        kernel(ints(1, 2), 6, 0)


def test_a_subscript_cannot_wrap_back_into_range():
    kernel = mapped("rle", "%y = arith.addi %x, %k : i32", f"i * {2**62}")
    assert kernel(ints(1, 2), 1, 0).tolist() == [1]
    with pytest.raises(ValueError, match="does not fit 64 bits"):
        kernel(ints(1, 2), 5, 0)


@pytest.mark.parametrize(
    ("low", "high", "ends", "values"),
    [
        (0, LARGEST - 2, [1, 2, LARGEST], [1, 2, 9]),
        (LARGEST - 2, 0, [LARGEST - 2, LARGEST - 1, LARGEST], [9, 1, 2]),
        (-1, LARGEST - 2, [1, LARGEST - 1], [2, 9]),
    ],
)
def test_padding_reaches_the_largest_extent(low, high, ends, values):
    assert [part.tolist() for part in padded("rle")(ints(1, 2), low, high).runs()] == [ends, values]


def test_extents_do_not_wrap():
    for low, high in [(LARGEST, LARGEST), (-1, LARGEST - 1)]:
        with pytest.raises(ValueError, match="does not fit 64 bits"):
            padded("rle")(ints(1, 2), low, high)
    thrice = """func.func @f(%a: !t) -> !t {
      %b = tensor.concat dim(0) %a, %a, %a : (!t, !t, !t) -> !t
      return %b : !t
    }"""
    with pytest.raises(ValueError, match="does not fit 64 bits"):
        compile_with("rle", thrice)(fillz.from_runs([LARGEST], ints(1)))


@pytest.mark.parametrize("level", ["dense", "rle", "runmap", "lz77"])
def test_an_element_that_nothing_is_added_to_keeps_its_sign(level):
    text = """!f = tensor<?xf32, #level>
    func.func @f(%start: !f, %values: !f, %at: !t) -> !f {
      %sums = fillz.scatter_reduce add %values into %start[%at] : !f into !f[!t]
      return %sums : !f
    }"""
    sums = compile_with(level, text)(np.full(2, -0.0, "f4"), np.ones(1, "f4"), ints(1))
    assert_same(sums, np.array([-0.0, 1], "f4"))


def test_a_running_product_starts_with_its_first_element():
    text = """!c = tensor<?xcomplex<f32>, #level>
    func.func @f(%a: !c) -> !c {
      %b = fillz.scan mul %a along 0 : !c to !c
      return %b : !c
    }"""
    first = complex(np.inf, 1)
    assert compile_with("rle", text)(np.array([first], "c8")).tolist() == [first]


def test_sparse_coordinates_may_fill_their_width():
    kernel = fillz.compile(
        """!t = tensor<?x256xi32, #sparse_tensor.encoding<{
             map = (i, j) -> (i : dense, j : compressed), crdWidth = 8 }>>
        func.func @f(%a: !t, %b: !t) -> !t {
          %c = arith.addi %a, %b : !t
          return %c : !t
        }""",
        entry="f",
    )
    a, b = np.random.default_rng(0).integers(0, 2, (2, 30, 256), "i4")
    assert_same(kernel(a, b), a + b)


def test_constants_of_every_spelling():
    text = """func.func @f() -> (tensor<3xi32>, tensor<3xi32, #level>, tensor<1xi32>) {
      %a = arith.constant sparse<[[1]], [7]> : tensor<3xi32>
      %b = arith.constant dense<[2, 2, 0]> : tensor<3xi32, #level>
      %c = arith.constant dense_resource<blob> : tensor<1xi32>
      return %a, %b, %c : tensor<3xi32>, tensor<3xi32, #level>, tensor<1xi32>
    }
    {-# dialect_resources: { builtin: { blob: "0x0400000009000000" } } #-}"""
    assert [part.tolist() for part in compile_with("rle", text)()] == [[0, 7, 0], [2, 2, 0], [9]]


def test_tensors_pass_through_switches_regions_and_calls():
    text = """func.func private @fillz.twice(%a: !t) -> !t {
      %b = arith.addi %a, %a : !t
      return %b : !t
    }
    func.func @f(%a: !t, %which: index) -> !t {
      %b = scf.index_switch %which -> !t
      case 3 {
        %c = scf.execute_region -> !t {
          %d = func.call @fillz.twice(%a) : (!t) -> !t
          scf.yield %d : !t
        }
        scf.yield %c : !t
      }
      default { scf.yield %a : !t }
      return %b : !t
    }"""
    kernel = compile_with("rle", text)
    assert [kernel(ints(1, 2), which).tolist() for which in (0, 3)] == [[1, 2], [2, 4]]
