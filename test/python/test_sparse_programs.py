"""Whole programs of the sparse_tensor dialect print what they print with upstream's sparsifier."""

import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from upstream_tools import run_with_fillz, run_with_sparsifier

import fillz

CSR = "i : dense, j : compressed"
CSC = "j : dense, i : compressed"
DCSR = "i : compressed, j : compressed"
COO = "i : compressed(nonunique), j : singleton"
ROWS = "i : compressed, j : dense"
BSR = "i floordiv 2 : dense, j floordiv 3 : compressed, i mod 2 : dense, j mod 3 : dense"
VECTOR = "#sparse_tensor.encoding<{ map = (i) -> (i : compressed) }>"


def matrix(levels, shape="6x6xf64", options=""):
    return f"tensor<{shape}, #sparse_tensor.encoding<{{ map = (i, j) -> ({levels}){options} }}>>"


def listed(seed):
    """A constant with entries that hold zero, values that cancel, and empty rows."""
    rng = np.random.default_rng(seed)
    present = rng.random((6, 6)) < 0.45
    present[seed + 2] = present[5] = False
    values = rng.choice([-2.0, -1.0, 0.0, 1.0, 2.0], present.sum())
    return f"arith.constant sparse<{np.argwhere(present).tolist()}, {values.tolist()}> : !d"


def program(body, levels=CSR, top="", options=""):
    """`body` sees the sparse %a and %b, the dense %x, and the empty sparse %e."""
    x = np.random.default_rng(0).integers(0, 4, (6, 6)).astype(float)
    return f"""
    !d = tensor<6x6xf64>
    !s = {matrix(levels, options=options)}
    !v = tensor<6xf64, {VECTOR}>
    {top}
    func.func @main() {{
      %c0 = arith.constant 0 : index
      %c1 = arith.constant 1 : index
      %zero = arith.constant 0.0 : f64
      %two = arith.constant 2.0 : f64
      %left = {listed(0)}
      %right = {listed(1)}
      %a = sparse_tensor.convert %left : !d to !s
      %b = sparse_tensor.convert %right : !d to !s
      %x = arith.constant dense<{x.tolist()}> : !d
      %e = tensor.empty() : !s
      {body}
      return
    }}"""


def generic(body, inputs, out="%e : !s", maps=None, loops="ij"):
    """Defines %r. The elements are %p, %q and so on, and %o of the result; the body defines %y."""
    names, types = zip(*(operand.split(" : ") for operand in inputs), strict=True)
    maps = maps or ["ij"] * (len(inputs) + 1)
    written = [f"affine_map<({', '.join(loops)}) -> ({', '.join(one)})>" for one in maps]
    kinds = ['"parallel"' if loop in maps[-1] else '"reduction"' for loop in loops]
    elements = [f"%{name}: f64" for name in [*"pqs"[: len(inputs)], "o"]]
    return f"""%r = linalg.generic
        {{indexing_maps = [{", ".join(written)}], iterator_types = [{", ".join(kinds)}]}}
        ins({", ".join(names)} : {", ".join(types)}) outs({out}) {{
      ^bb0({", ".join(elements)}):
        {body}
        linalg.yield %y : f64
    }} -> {out.split(" : ")[1]}
    """


def region(arguments, expression, type="f64"):
    header = f"^bb0({', '.join(f'%{name}: f64' for name in arguments)}):" if arguments else ""
    return f"{{ {header} %z = {expression} : f64\n sparse_tensor.yield %z : {type} }}"


def show_dense(name, shape="6x6"):
    zeros = ", ".join(["%c0"] * len(shape.split("x")))
    return f"""
    {name}_v = vector.transfer_read {name}[{zeros}], %two : tensor<{shape}xf64>, vector<{shape}xf64>
    vector.print {name}_v : vector<{shape}xf64>
    """


def assert_agrees(text, env=None, **options):
    expected = run_with_sparsifier(text, env=env, **options)
    done = run_with_fillz(text, env)
    assert done.returncode == 0, done.stderr
    assert re.search("[1-9]", expected)
    address = re.compile("0x[0-9a-f]+")
    assert address.sub("", done.stdout) == address.sub("", expected)
    return done.stderr


def assert_fails(text, message, env=None):
    done = run_with_fillz(text, env)
    assert done.returncode == 1
    assert message in done.stderr


PRINT = "sparse_tensor.print %r : !s\n"
A, B, X = "%a : !s", "%b : !s", "%x : !d"
NEXT = region("u", "arith.addf %u, %two")
NEGATE = region("u", "arith.negf %u")
MINUS = region("uv", "arith.subf %u, %v")
IS_SMALL = region("u", "arith.cmpf olt, %u, %two", "i1")
UNARY = "sparse_tensor.unary %p : f64 to f64"
BINARY = "sparse_tensor.binary %p, %q : f64, f64 to f64"
ELEMENTWISE = {
    "present": (f"%y = {UNARY} present={NEXT} absent={{}}", [A]),
    "absent": (f"%y = {UNARY} present={{}} absent={{ sparse_tensor.yield %two : f64 }}", [A]),
    "union": (f"%y = {BINARY} overlap={MINUS} left=identity right={NEGATE}", [A, B]),
    "intersection": (f"%y = {BINARY} overlap={MINUS} left={{}} right={{}}", [A, B]),
    "difference": (f"%y = {BINARY} overlap={{}} left={NEXT} right={{}}", [A, B]),
    "beside dense": (f"%y = {BINARY} overlap={MINUS} left={{}} right={{}}", [A, X]),
    "select": (f"%y = sparse_tensor.select %p : f64 {IS_SMALL}", [A]),
    "by index": (
        "%i = linalg.index 0 : index\n %j = linalg.index 1 : index\n"
        "%y = sparse_tensor.select %p : f64 { ^bb0(%u: f64):\n"
        "%z = arith.cmpi uge, %j, %i : index\n sparse_tensor.yield %z : i1 }",
        [A],
    ),
    "nested": (
        f"%w = {UNARY} present={NEXT} absent={{}}\n %y = arith.mulf %w, %q : f64",
        [A, B],
    ),
    "sum": ("%y = arith.addf %p, %q : f64", [A, B]),
    "product": ("%y = arith.mulf %p, %q : f64", [A, X]),
    "negation": ("%y = arith.negf %p : f64", [A]),
    "quotient": ("%y = arith.divf %p, %two : f64", [A]),
    "all dense": ("%y = arith.subf %p, %two : f64", [X]),
}


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_an_elementwise_kernel_stores_the_same_entries(name):
    assert_agrees(program(generic(*ELEMENTWISE[name]) + PRINT))


@pytest.mark.parametrize("levels", [CSC, DCSR, ROWS, COO + "(soa)", BSR])
def test_a_union_in_other_levels(levels):
    assert_agrees(program(generic(*ELEMENTWISE["union"]) + PRINT, levels))


def test_a_dense_result_is_zero_where_nothing_is_present():
    body, inputs = ELEMENTWISE["difference"]
    empty = "%init = tensor.empty() : !d\n"
    assert_agrees(program(empty + generic(body, inputs, "%init : !d") + show_dense("%r")))


LEAST = """{ ^bb0(%u: f64, %v: f64):
    %less = arith.cmpf olt, %u, %v : f64
    %z = arith.select %less, %u, %v : f64
    sparse_tensor.yield %z : f64 }"""
COMBINERS = {
    "product": ("1.0", region("uv", "arith.mulf %u, %v")),
    "least": ("0x7FF0000000000000", LEAST),
    "minimum": ("0x7FF0000000000000", region("uv", "arith.minimumf %u, %v")),
    "in order": ("3.0", region("uv", "arith.subf %u, %v")),
}


def reduction(name, term="%p"):
    identity, combine = COMBINERS[name]
    return (
        f"%identity = arith.constant {identity} : f64\n",
        f"%y = sparse_tensor.reduce %o, {term}, %identity : f64 {combine}",
    )


@pytest.mark.parametrize("levels", [CSR, CSC])
@pytest.mark.parametrize("name", ["product", "least", "in order"])
def test_a_reduction_of_rows_sees_only_the_entries(name, levels):
    before, body = reduction(name)
    kernel = generic(body, [A], "%init : !v", ["ij", "i"])
    rest = f"%init = tensor.empty() : !v\n{kernel} sparse_tensor.print %r : !v"
    assert_agrees(program(before + rest, levels))


@pytest.mark.parametrize("loops", ["ijk", "ikj"])
def test_a_reduction_of_dense_operands_stores_its_zeros(loops):
    body = "%t = arith.mulf %p, %q : f64\n %y = arith.addf %o, %t : f64"
    product = generic(body, ["%left : !d", X], maps=["ik", "kj", "ij"], loops=loops)
    assert_agrees(program(product + PRINT))


def test_a_product_over_a_semiring():
    before, body = reduction("least", "%w")
    plus = region("uv", "arith.addf %u, %v")
    body = f"%w = {BINARY} overlap={plus} left={{}} right={{}}\n{body}"
    assert_agrees(
        program(before + generic(body, [A, B], maps=["ik", "kj", "ij"], loops="ijk") + PRINT)
    )


def test_a_reduction_to_a_scalar_may_start_from_a_computed_identity():
    body = f"%y = sparse_tensor.reduce %o, %p, %start : f64 {region('uv', 'arith.addf %u, %v')}"
    assert_agrees(
        program(f"""%start = tensor.extract %x[%c0, %c1] : !d
        %init = tensor.from_elements %start : tensor<f64>
        {generic(body, [A], "%init : tensor<f64>", ["ij", ""])}
        %total = tensor.extract %r[] : tensor<f64>
        vector.print %total : f64""")
    )


def dense_reduction(start):
    before, body = reduction("product")
    kernel = generic(body, [A], "%init : tensor<6xf64>", ["ij", "i"])
    init = f"%init = arith.constant dense<{start}> : tensor<6xf64>\n"
    return program(before + init + kernel + show_dense("%r", "6"))


def test_a_dense_reduction_must_start_as_its_identity():
    assert_agrees(dense_reduction(1.0))
    assert_fails(dense_reduction(5.0), "filled with the identity")


def test_entries_reach_an_observer_through_calls_and_branches():
    top = """func.func @step(%a: !s, %b: !s) -> !s {
      %e = tensor.empty() : !s
      %r = linalg.matmul ins(%a, %b : !s, !s) outs(%e : !s) -> !s
      return %r : !s
    }"""
    body = """%first = tensor.extract %x[%c0, %c0] : !d
    %is_large = arith.cmpf ogt, %first, %zero : f64
    %r = scf.if %is_large -> !s {
      %next = func.call @step(%a, %b) : (!s, !s) -> !s
      scf.yield %next : !s
    } else {
      scf.yield %a : !s
    }
    %n = sparse_tensor.number_of_entries %r : !s
    vector.print %n : index
    """
    assert_agrees(program(body + PRINT, top=top))


def foreach(name, type, order=""):
    return f"""
    {name}_sum = sparse_tensor.foreach in {name} init(%zero) {order} : {type}, f64 -> f64 do {{
    ^bb0(%i: index, %j: index, %v: f64, %total: f64):
      vector.print %i : index punctuation <comma>
      vector.print %j : index punctuation <comma>
      vector.print %v : f64
      %more = arith.addf %total, %v : f64
      sparse_tensor.yield %more : f64
    }}
    vector.print {name}_sum : f64
    """


@pytest.mark.parametrize(
    "levels",
    [CSC, DCSR, COO, ROWS, "j : dense, i : dense", BSR, "i : dense, j : loose_compressed"],
)
def test_storage_is_printed_and_visited_in_order(levels):
    remarks = assert_agrees(program("sparse_tensor.print %a : !s" + foreach("%a", "!s"), levels))
    is_stored_otherwise = levels == BSR or "loose" in levels
    assert ("is stored as dense,compressed" in remarks) == is_stored_otherwise


def test_foreach_visits_a_dense_tensor_and_a_constant():
    assert_agrees(program(foreach("%x", "!d") + foreach("%left", "!d")))


def show_buffer(name, query, element, padding, layout=""):
    type, vector = f"memref<?x{element}{layout}>", f"vector<20x{element}>"
    loads = f"""{name} = sparse_tensor.{query} : !s to {type}
    {name}_n = memref.dim {name}, %c0 : {type}
    scf.for %k = %c0 to {name}_n step %c1 {{
      %v = memref.load {name}[%k] : {type}
      vector.print %v : {element}
    }}
    """
    read = f"""{name}_p = arith.constant {padding} : {element}
    {name}_v = vector.transfer_read {name}[%c1], {name}_p : {type}, {vector}
    vector.print {name}_v : {vector}
    """
    return loads if layout else loads + read


def test_buffers_are_read_as_memrefs():
    body = (
        show_buffer("%pos", "positions %a {level = 1 : index}", "i16", 7)
        + show_buffer("%crd", "coordinates %a {level = 1 : index}", "i8", 7)
        + show_buffer("%val", "values %a", "f64", 7.0)
    )
    assert_agrees(program(body, DCSR, options=", posWidth = 16, crdWidth = 8"))


def test_the_coordinates_of_coo_come_apart_and_interleaved():
    strided = ", strided<[?], offset: ?>"
    body = show_buffer("%crd", "coordinates %a {level = 1 : index}", "index", 7, strided)
    body += show_buffer("%all", "coordinates_buffer %a", "index", 7)
    assert_agrees(program(body, COO), runtime_library=False)


def assembled(*buffers, count=3):
    names = [f"%buffer{k}" for k in range(len(buffers))]
    types = [f"tensor<{'x'.join(map(str, np.shape(one)))}xindex>" for one in buffers]
    lines = map("{} = arith.constant dense<{}> : {}\n".format, names, buffers, types)
    return f"""{"".join(lines)}
    %values = arith.constant dense<{np.arange(float(count)).tolist()}> : tensor<{count}xf64>
    %r = sparse_tensor.assemble ({", ".join(names)}), %values
        : ({", ".join(types)}), tensor<{count}xf64> to !s
    """


ASSEMBLED = {
    CSR: assembled([0, 1, 1, 3, 3, 3, 3], [4, 0, 5, 99], count=5),
    COO: assembled([0, 3], [[0, 4], [2, 0], [2, 5]]),
    BSR: assembled([0, 1, 1, 2], [1, 0], count=12),
    "i : dense, j : loose_compressed": assembled([0, 1, 1, 1, 1, 3, *[3] * 6], [4, 0, 5]),
}


@pytest.mark.parametrize("levels", ASSEMBLED)
def test_assemble(levels):
    assert_agrees(program(ASSEMBLED[levels] + foreach("%r", "!s"), levels), runtime_library=False)


@pytest.mark.parametrize(
    ("levels", "buffers", "message"),
    [
        (CSR, [[0, 1, 1, 3, 3, 3, 9], [4, 0, 5]], "needs 9 entries in a buffer that has 3"),
        (CSR, [[0, 1, 1, 3, 3, 3, 3], [4, 5, 0]], "coordinates must rise"),
        ("i : dense, j : loose_compressed", [[0, 1, *[2, 2] * 5], [4, 0, 5]], "close the gaps"),
    ],
)
def test_assemble_refuses_bad_buffers(levels, buffers, message):
    assert_fails(program(assembled(*buffers) + PRINT, levels), message)


def test_disassemble():
    lists = "tensor<2xindex>, tensor<20x2xindex>"
    body = f"""%pos = arith.constant dense<0> : tensor<2xindex>
    %crd = arith.constant dense<0> : tensor<20x2xindex>
    %val = arith.constant dense<0.0> : tensor<20xf64>
    %p, %c, %w, %np, %nc, %nv = sparse_tensor.disassemble %a : !s
        out_lvls(%pos, %crd : {lists}) out_vals(%val : tensor<20xf64>)
        -> ({lists}), tensor<20xf64>, (i32, index), index
    vector.print %np : i32
    vector.print %nc : index
    vector.print %nv : index
    %r = sparse_tensor.assemble (%p, %c), %w : ({lists}), tensor<20xf64> to !s
    """
    assert_agrees(program(body + foreach("%r", "!s"), COO), runtime_library=False)


MOVES = {
    "to blocks": (f"sparse_tensor.convert %a : !s to {matrix(BSR)}", matrix(BSR)),
    "to columns": (f"sparse_tensor.convert %a : !s to {matrix(CSC)}", matrix(CSC)),
    "from dense": ("sparse_tensor.convert %x : !d to !s", "!s"),
    "concatenate": (
        "sparse_tensor.concatenate %a, %b {dimension = 0 : index}"
        f" : !s, !s to {matrix(CSR, '12x6xf64')}",
        matrix(CSR, "12x6xf64"),
    ),
    "collapse": (
        f"tensor.collapse_shape %a [[0, 1]] : !s into tensor<36xf64, {VECTOR}>",
        f"tensor<36xf64, {VECTOR}>",
    ),
}


@pytest.mark.parametrize("name", MOVES)
def test_an_op_that_moves_entries_keeps_or_drops_their_zeros(name):
    op, type = MOVES[name]
    assert_agrees(program(f"%r = {op}\n sparse_tensor.print %r : {type}"), runtime_library=False)


def test_blocks_give_up_their_zeros_as_entries():
    levels = "i, j, k, l) -> (i : dense, j : compressed, k : dense, l : dense"
    blocks = f"tensor<3x2x2x3xf64, #sparse_tensor.encoding<{{ map = ({levels}) }}>>"
    body = f"""%r = sparse_tensor.convert %a : !s to {matrix(CSR)}
    sparse_tensor.print %r : {matrix(CSR)}
    %t = sparse_tensor.reinterpret_map %a : !s to {blocks}
    sparse_tensor.print %t : {blocks}
    %n = sparse_tensor.lvl %a, %c1 : !s
    vector.print %n : index"""
    assert_agrees(program(body, BSR))


def test_a_slice_has_the_entries_of_its_tensor():
    dims = "i : #sparse_tensor<slice(1, 3, 1)>, j : #sparse_tensor<slice(0, 3, 2)>"
    type = f"tensor<3x3xf64, #sparse_tensor.encoding<{{ map = ({dims}) -> ({CSR}) }}>>"
    body = f"%r = tensor.extract_slice %a[1, 0] [3, 3] [1, 2] : !s to {type}"
    assert_agrees(program(body + foreach("%r", type)), runtime_library=False)


def test_an_inserted_zero_is_an_entry():
    body = """%t = tensor.insert %zero into %e[%c0, %c1] : !s
    %u = tensor.insert %two into %t[%c1, %c1] : !s
    %r = sparse_tensor.load %u hasInserts : !s
    """
    assert_agrees(program(body + PRINT))


def test_every_entry_counts_as_the_explicit_value():
    body = "%r = linalg.matmul ins(%a, %x : !s, !d) outs(%x : !d) -> !d" + show_dense("%r")
    assert_agrees(program(body, options=", explicitVal = 3.0 : f64, implicitVal = 0.0 : f64"))


def test_levels_that_are_stored_otherwise_compute_alike():
    body = "%r = linalg.matmul ins(%a, %x : !s, !d) outs(%x : !d) -> !d" + show_dense("%r")
    unordered = "i : compressed(nonunique, nonordered), j : singleton(nonordered)"
    assert "is stored as compressed,singleton" in assert_agrees(program(body, unordered))
    assert_fails(program("sparse_tensor.print %a : !s", unordered), "stores these levels otherwise")


def test_dense_tensors_are_read_as_vectors_and_printed_as_memrefs():
    top = "func.func private @printMemrefF64(tensor<*xf64>)"
    body = """%c4 = arith.constant 4 : index
    %d = sparse_tensor.convert %a : !s to !d
    %edge = vector.transfer_read %d[%c4, %c1], %two : !d, vector<3x8xf64>
    vector.print %edge : vector<3x8xf64>
    %column = vector.transfer_read %d[%c1, %c0], %two
        {permutation_map = affine_map<(i, j) -> (i)>} : !d, vector<7xf64>
    vector.print %column : vector<7xf64>
    %other = sparse_tensor.convert %b : !s to !d
    %any = tensor.cast %other : !d to tensor<*xf64>
    call @printMemrefF64(%any) : (tensor<*xf64>) -> ()
    %buffer = bufferization.to_buffer %d : !d to memref<6x6xf64>
    %again = bufferization.to_tensor %buffer restrict : memref<6x6xf64> to !d
    """
    assert_agrees(program(body + show_dense("%again"), top=top))


def test_unsigned_integers_and_bf16_print_as_their_values():
    body = """%signed = arith.constant dense<[-1, 2]> : vector<2xi32>
    %unsigned = vector.bitcast %signed : vector<2xi32> to vector<2xui32>
    vector.print %unsigned : vector<2xui32>
    %halves = arith.constant dense<[1.5, -0.25]> : tensor<2xbf16>
    %half = arith.constant 0.5 : bf16
    %read = vector.transfer_read %halves[%c0], %half : tensor<2xbf16>, vector<3xbf16>
    vector.print %read : vector<3xbf16>"""
    assert_agrees(program(body))


def reader(type):
    return f"""func.func private @getTensorFilename(index) -> !llvm.ptr
    func.func @main() {{
      %c0 = arith.constant 0 : index
      %path = call @getTensorFilename(%c0) : (index) -> !llvm.ptr
      %r = sparse_tensor.new %path : !llvm.ptr to {type}
      sparse_tensor.print %r : {type}
      return
    }}"""


@pytest.fixture
def write_matrix(tmp_path):
    def write(values):
        path = tmp_path / "a.mtx"
        scipy.io.mmwrite(path, scipy.sparse.coo_array((values, ([3, 0, 1], [2, 5, 0])), (4, 6)))
        return {"TENSOR0": str(path)}

    return write


@pytest.mark.parametrize(
    ("type", "values"),
    [
        (matrix(CSC, "?x?xf32"), [1.5, 0.0, -3.0]),
        (matrix(BSR, "4x6xi32"), [1, 0, -3]),
        (matrix(DCSR, "?x6xcomplex<f64>"), [1 + 2j, 0, -3j]),
    ],
    ids=["real", "integer", "complex"],
)
def test_new_reads_a_file(write_matrix, type, values):
    assert_agrees(reader(type), write_matrix(values))


def test_new_names_what_is_wrong_with_a_file(write_matrix):
    integers = reader(matrix(CSR, "?x5xi32"))
    assert_fails(integers, "a.mtx holds 1.5", write_matrix([1.5, 0, 1]))
    assert_fails(integers, "an extent is 6 where the type says 5", write_matrix([1, 0, 1]))
    assert_fails(integers, "missing.mtx", {"TENSOR0": "missing.mtx"})
    vector = reader(f"tensor<?xf64, {VECTOR}>")
    assert_fails(vector, "a.mtx has the shape (4, 6)", write_matrix([1, 0, 1]))


@pytest.mark.parametrize("name", ["least", "minimum"])
def test_semiring_kernels_cost_what_their_entries_do(name):
    # A step for each element would be 10^11 steps.
    size = 300_000
    before, body = reduction(name, "%w")
    plus = region("uv", "arith.addf %u, %v")
    body = f"%w = {BINARY} overlap={plus} left={{}} right={{}}\n{body}"
    kernel = fillz.compile(f"""!s = {matrix(CSR, f"{size}x{size}xf64")}
    func.func @paths(%a: !s, %b: !s) -> !s {{
      %e = tensor.empty() : !s
      {before}{generic(body, [A, B], maps=["ik", "kj", "ij"], loops="ijk")}
      return %r : !s
    }}""")
    nodes = np.arange(size)
    ring = scipy.sparse.csr_array((nodes + 1.0, (nodes, (nodes + 1) % size)))
    lengths = ring.data + np.roll(ring.data, -1)
    expected = scipy.sparse.csr_array((lengths, (nodes, (nodes + 2) % size)))
    assert (kernel(ring, ring).to_scipy() != expected).nnz == 0
