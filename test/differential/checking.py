"""Runs one drawn program on one drawn data set, and compares every result with NumPy's."""

import os
import platform
import re
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
from choices import Draw
from elements import Values, bits, kind
from generator import generate
from program import Program, Scalar, Tensor
from storage import decode, encode
from tensor_file import tensor_file

import fillz
from fillz import _core

STRATEGIES = (
    "values own_merge merge prefix_sums walk together entries gallop cycles tiles overlay "
    "ends closed_form narrow_sums guard panels"
).split()
# Even small inputs take the parallel paths, and a read past a buffer faults. A process reads these
# once, before its first kernel.
STRICT_RUNTIME = {"FILLZ_TASK_NANOSECONDS": "1", "FILLZ_GUARD_PAGES": "1"}
# Upstream's `--canonicalize` folds the complex `b + (a - b)` to `a`, which is not exact, and a
# transpose that moves nothing to its operand, which may have another encoding.
MISFOLDED = re.compile(r"complex\.sub|permutation = \[0(, 1(, 2(, 3(, 4(, 5)?)?)?)?)?\]")
# What the source of an argument may name.
IMPORTS = "import numpy as np\nfrom numpy import inf, nan\n\nimport fillz\n"


class Mismatch(AssertionError):
    pass


@cache
def targets() -> list[str]:
    if platform.machine() == "aarch64":
        return ["host", "neon", "neon", "generic"]
    cpu = Path("/proc/cpuinfo")
    has_avx2 = cpu.exists() and "avx2" in cpu.read_text().split()
    return ["host", "host", "generic"] + ["avx2"] * 2 * has_avx2


def draw_settings(draw: Draw, program: Program) -> tuple[dict[str, str], int]:
    """The compiler's environment, and the number of threads."""
    settings = {"FILLZ_TARGET": draw.choice("target", targets())}
    if draw.chance("interleaved", 40) and not MISFOLDED.search(program.text()):
        settings["FILLZ_INTERLEAVE"] = str(draw.integer("passes", 1, 10**6))
    if draw.chance("strategies", 45):
        names = draw.shuffled("wished", STRATEGIES)[: draw.choice("wishes", [1, 1, 2, 4, 12])]
        wishes = (
            ("-" if name != "walk" and draw.chance(name, 40) else "+") + name for name in names
        )
        settings["FILLZ_STRATEGIES"] = ",".join(wishes)
    return settings, draw.varying.choice("threads", [1, 2, 3])


def handmade_buffers(draw: Draw, tensor: Tensor) -> list[Values] | None:
    """None where the compiler's own conversion is to encode the argument."""
    if not tensor.encoding or not draw.chance("handmade", 90):
        return None
    waste = draw.varying.choice("waste", [0, 0, 0.05, 0.5])
    return encode(tensor.value, tensor.encoding, draw.generator(), waste)


def make_argument(draw: Draw, argument: Scalar | Tensor) -> Values:
    if isinstance(argument, Scalar):
        return np.asarray(argument.value).item()
    encoding = argument.encoding
    if not encoding:
        return argument.value.copy()
    if buffers := handmade_buffers(draw, argument):
        return _core.deserialize(tensor_file(buffers, encoding, argument.shape))
    fill = {} if encoding.fill is None else {"fill": encoding.fill}
    return fillz.asarray(argument.value, format=encoding.format, **fill)


def buffers_of(array: Values) -> list[Values]:
    fill = _core.fill(array)
    return [*_core.structure(array), _core.values(array), *([fill] if fill.size else [])]


def same_elements(got: Values, expected: Values, ignores_sign_of_zero: bool) -> Values:
    if expected.dtype.kind == "c":
        real, imaginary = (
            same_elements(part(got), part(expected), ignores_sign_of_zero)
            for part in (np.real, np.imag)
        )
        return real & imaginary
    same = (bits(got) == bits(expected)).all(-1)
    if expected.dtype.kind in "fV":  # NumPy gives bfloat16 the kind V.
        same |= (np.isnan(got) & np.isnan(expected)) | ((got == expected) & ignores_sign_of_zero)
    return same


def compare(program: Program, number: int, result: Values) -> None:
    expected = program.results[number]
    if result.shape != expected.shape or result.dtype != expected.value.dtype:
        raise Mismatch(f"result {number} is {result.dtype} of the shape {result.shape}")
    if encoding := expected.encoding:
        _core.deserialize(_core.serialize(result, "plain"))  # Validates the buffers.
        got = decode(buffers_of(result), encoding, expected.shape)
        if encoding.fill is not None and encoding.fill_text != "dynamic":
            if not same_elements(_core.fill(result), encoding.fill, False).all():
                raise Mismatch(f"result {number} has the fill {_core.fill(result)}")
    else:
        got = np.asarray(result)
    if kind(expected.element) == "b" and got.view("u1").max(initial=0) > 1:
        raise Mismatch(f"result {number} holds a bool that is neither 0 nor 1")
    same = same_elements(got, expected.value, program.is_tame)
    if program.has_one_answer and not same.all():
        at = tuple(np.argwhere(~same)[0].tolist())
        raise Mismatch(
            f"wrong values\nresult {number} at {at} is {got[at]}, not {expected.value[at]}; "
            f"{np.sum(~same)} of {same.size} differ"
        )


def run(draw: Draw, program: Program) -> None:
    settings, threads = draw_settings(draw, program)
    fillz.set_num_threads(threads)
    with mock.patch.dict(os.environ, settings):
        kernel = fillz.compile(program.text(), strict=program.mode == "strict")
        arguments = [make_argument(*argument) for argument in program.arguments]

        def contents() -> list[bytes]:
            tensors: list[Values] = [
                a for a in arguments if isinstance(a, fillz.Array | np.ndarray)
            ]
            return [_core.serialize(tensor, "plain") for tensor in tensors]

        before = contents()
        results = kernel(*arguments)
        if contents() != before:
            raise Mismatch("the kernel changed an argument")
        for number, result in enumerate(results if len(program.results) > 1 else [results]):
            compare(program, number, result)

        # By now every kernel that the call needs is compiled, and holds its fills.
        in_use = _core.bytes_in_use()
        kernel(*arguments)
        if _core.bytes_in_use() > in_use:
            raise Mismatch(f"{_core.bytes_in_use() - in_use} bytes leaked")


def check(draw: Draw) -> bool:
    """Raises `Mismatch`, or what Fillz raises. False if the values had no one right answer."""
    program = generate(draw)
    threads = fillz.get_num_threads()
    try:
        run(draw, program)
    finally:
        fillz.set_num_threads(threads)
    return program.has_one_answer


def array_source(values: Values) -> str:
    return f"np.array({values.ravel().tolist()}, '{values.dtype}').reshape({values.shape})"


def argument_source(draw: Draw, argument: Scalar | Tensor) -> str:
    if isinstance(argument, Scalar):
        return repr(np.asarray(argument.value).item())
    encoding = argument.encoding
    if not encoding:
        return array_source(argument.value)
    if buffers := handmade_buffers(draw, argument):
        content = tensor_file(buffers, encoding, argument.shape).hex()
        listed = " ".join(str(buffer.tolist()) for buffer in buffers)
        return f"fillz._core.deserialize(bytes.fromhex('{content}'))\n# Its buffers: {listed}"
    fill = "" if encoding.fill is None else f", fill={array_source(encoding.fill)}"
    return f"fillz.asarray({array_source(argument.value)}, format='{encoding.format}'{fill})"


def reproducer(draw: Draw) -> str:
    """A script that needs nothing but Fillz and NumPy."""
    program = generate(draw)
    settings, threads = draw_settings(draw, program)
    variables = [argument.name[1:] for _, argument in program.arguments]
    lines = [
        f"import os\n\n{IMPORTS}",
        f"os.environ.update({STRICT_RUNTIME | settings})",
    ]
    lines.append(f"fillz.set_num_threads({threads})")
    lines.append(f'f = fillz.compile("""\n{program.text()}""", strict={program.mode == "strict"})')
    lines += [
        f"{v} = {argument_source(*a)}" for v, a in zip(variables, program.arguments, strict=True)
    ]
    lines.append(f"results = f({', '.join(variables)}){',' * (len(program.results) == 1)}")
    for number, expected in enumerate(program.results):
        got = f"np.asarray(results[{number}])"
        lines.append(f"np.testing.assert_array_equal({got}, {array_source(expected.value)})")
    return "\n".join(lines)
