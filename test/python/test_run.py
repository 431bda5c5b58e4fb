"""fillz-run, against NumPy, SciPy and Pillow."""

import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from pack_tool import BUILD, ROOT
from PIL import Image

RUN = BUILD / "bin" / "fillz-run"
DATA = ROOT.parent / "shared" / "data"
BLEND = "C[i,j] = uint8(0.7*A[i,j] + 0.3*B[i,j])"
KERNELS = """
!Image = tensor<?x?xi8, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
#all = affine_map<(i, j) -> (i, j)>

func.func @shift(%a: !Image {fillz.name = "image"}, %by: i8) -> (!Image, i8 {fillz.unsigned}) {
  %b = linalg.generic {indexing_maps = [#all, #all], iterator_types = ["parallel", "parallel"]}
      ins(%a : !Image) outs(%a : !Image) {
  ^bb0(%x: i8, %unused: i8):
    %y = arith.addi %x, %by : i8
    linalg.yield %y : i8
  } -> !Image
  return %b, %by : !Image, i8
}

func.func @same(%a: !Image) -> !Image { return %a : !Image }
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k.mlir").write_text(KERNELS)
    rng = np.random.default_rng(0)
    for name, width in ("a", 20), ("b", 30):
        pixels = rng.integers(0, 256, (40, 300 // width), np.uint8).repeat(width, axis=1)
        Image.fromarray(pixels).save(f"{name}.png")
    np.save("small.npy", np.array([[1, 1, 2], [0, 0, 100]], np.uint8))


def pixels(path):
    return np.asarray(Image.open(path))


def start(*arguments, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run(
        [RUN, *arguments], stderr=subprocess.PIPE, text=True, timeout=120, check=False, **options
    )


def run(*arguments, **options):
    result = start(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result


def blend(a, b, format):
    formats = [f"-f{name}={format}" for name in "ABC"]
    run("-e", BLEND, "-i", f"A={a}", "-i", f"B={b}", *formats, "-o", "C=out.npy")
    expected = (0.7 * pixels(a) + 0.3 * pixels(b)).astype(np.uint8)
    np.testing.assert_array_equal(np.load("out.npy"), expected, strict=True)


@pytest.mark.parametrize("format", ["rle", "runmap", "lz77", "csr", "dense", "auto"])
def test_blends_in_any_format(format):
    blend("a.png", "b.png", format)


@pytest.mark.skipif(not DATA.exists(), reason="needs the shared data")
def test_blends_and_brightens_real_images():
    blend(*sorted(DATA.glob("sketches/*.png"))[:2], "rle")
    screen = next(p for p in sorted(DATA.glob("screens/**/*.png")) if Image.open(p).mode == "RGB")
    brighten = "C[i,j,c] = uint8(minimum(int16(A[i,j,c]) + 20, 255))"
    run("-e", brighten, "-i", screen, "-f", "A=dense,rle,dense", "-o", "out.png")
    assert np.array_equal(pixels("out.png"), np.minimum(pixels(screen).astype(int) + 20, 255))


def test_multiplies_a_matrix_market_file_by_a_vector():
    matrix = scipy.sparse.random(30, 20, 0.2, rng=1)
    scipy.io.mmwrite("m.mtx", matrix)
    np.save("x.npy", np.arange(20.0))
    run("-e", "y[i] += A[i,j] * x[j]", "-i", "A=m.mtx", "-i", "x=x.npy", "-o", "y=y.npy")
    np.testing.assert_allclose(np.load("y.npy"), matrix @ np.arange(20.0), rtol=1e-13)


def test_a_kernel_file_takes_files_and_numbers():
    run("k.mlir", "--entry", "shift", "-i", "200", "-i", "image=a.png", "-o", "out.png")
    assert np.array_equal(pixels("out.png"), pixels("a.png") + np.uint8(200))


def test_prints_results_with_their_declared_sign():
    printed = run("-", "--entry=shift", "-i", "small.npy", "-i", "-2", input=KERNELS).stdout
    assert printed == "result0 =\n[[-1, -1, 0],\n [-2, -2, 98]]\nresult1 =\n254\n"


def test_prints_the_edges_of_a_large_result():
    np.save("x.npy", np.arange(5000))
    assert run("-e", "y[i] = x[i]", "-i", "x.npy").stdout == "[0, 1, 2, ..., 4997, 4998, 4999]\n"


def test_a_number_takes_its_partners_type():
    printed = run("-e", "s max= A[i,j] * k", "-i", "A=small.npy", "-i", "k=3").stdout
    assert printed == f"{300 % 256}\n"


def test_reports_sizes_and_keeps_a_fill_in_a_file():
    copy = ["-e", "C[i,j] = A[i,j]", "--stats"]
    run(*copy, "-i", "small.npy", "-f", "C=csr", "--fill", "C=1", "-o", "c.fz")
    result = run(*copy, "-i", "c.fz", "--repeat", "2")
    assert result.stdout == "[[1, 1, 2],\n [0, 0, 100]]\n"
    assert "A: uint8 (2, 3) dense,compressed, 4 values in 25 bytes" in result.stderr


def test_counts_an_evaluation_for_each_run():
    def evaluations(format):
        options = ["-f", f"A={format}", "-o", "c.fz", "--count-evaluations"]
        printed = run("-e", "C[i,j] = A[i,j] // 3", "-i", "a.png", *options).stdout
        return int(printed.removeprefix("evaluations: "))

    assert evaluations("dense") == 40 * 300
    assert evaluations("rle") == 40 + np.count_nonzero(np.diff(pixels("a.png")))


def test_strict_multiplies_by_unstored_zeros():
    np.save("a.npy", [0.0, 2.0])
    np.save("x.npy", [np.nan, 3.0])
    dot = ["-e", "s += a[i] * x[i]", "-i", "a=a.npy", "-i", "x=x.npy", "-f", "a=csr"]
    assert run(*dot).stdout == "6\n"
    assert run(*dot, "--strict").stdout.lstrip("-") == "nan\n"


@pytest.mark.parametrize(
    "stage, mark",
    [
        ("input", "linalg.generic"),
        ("loops", "scf."),
        ("llvm-dialect", "llvm.func @fillz_shift"),
        ("llvm", "@fillz_shift(ptr"),
        ("asm", "fillz_shift:"),
        ("all", "fillz.coiterate"),
    ],
)
def test_prints_each_stage(stage, mark):
    assert mark in run("k.mlir", "--print-ir", stage).stdout


SAME = ["k.mlir", "--entry=same"]
COPY = ["-e", "C[i,j] = A[i,j]", "-i", "a.png"]


@pytest.mark.parametrize(
    "status, arguments, message",
    [
        (2, [], "give a kernel file or -e"),
        (2, ["k.mlir", "-f", "A=rle"], "requires --expression"),
        (2, SAME, "no input is given for arg0"),
        (2, [*SAME, "-i", "a.png", "-i", "b.png"], "-i b.png: one too many"),
        (2, [*COPY, "-f", "B=rle"], "there is no B; the names are A, C"),
        (2, [*COPY, "-f", "rle"], "name the tensor"),
        (2, [*COPY, "-o", "C="], "the value is empty"),
        (2, [*COPY, "-f", "A=rle", "--fill", "A=3"], "no gaps to fill"),
        (1, ["absent.mlir"], "absent.mlir"),
        (1, ["a.png"], "a.png:1:1: error"),
        (1, ["k.mlir"], "choose an entry from shift, same"),
        (1, ["k.mlir", "--print-ir", "ptx"], "unknown stage 'ptx'"),
        (1, [*SAME, "-i", "absent.png"], "absent.png"),
        (1, [*SAME, "-i", "3"], "must have the shape (?, ?), not ()"),
        (1, ["k.mlir", "--entry=shift", "-i", "a.png", "-i", "256"], "cannot hold 256"),
        (1, [*COPY, "-f", "A=rel"], "A: unknown format 'rel'"),
        (1, [*COPY, "-o", "out.jpg"], "out.jpg"),
        (1, [*COPY, "-o", "absent/out.png"], "absent/out.png"),
        (1, ["-e", "C[i] = A[i] +* 2"], "C[i] = A[i] +* 2\n"),
        (1, ["-e", BLEND, "-i", "A=a.png", "-i", "B=small.npy"], "B"),
    ],
)
def test_explains_mistakes(status, arguments, message):
    result = start(*arguments, errors="replace")
    assert (result.returncode, result.stdout) == (status, "")
    assert result.stderr.startswith("fillz-run: ")
    assert message in result.stderr


def test_a_full_disk_keeps_the_old_file(tmp_path):
    (tmp_path / "out.npy").write_text("old")
    before = set(os.listdir())

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    result = start(*COPY, "-o", "out.npy", preexec_fn=limit)
    assert result.returncode == 1
    assert "out.npy" in result.stderr
    assert ((tmp_path / "out.npy").read_text(), set(os.listdir())) == ("old", before)
    with open("/dev/full", "w") as full:
        assert "No space left" in start(*COPY, stdout=full).stderr


def test_a_doubt_about_an_input_is_a_warning(tmp_path):
    entries = "2 2 2\n2 1 3\n1 2 3\n"
    (tmp_path / "m.mtx").write_text("%%MatrixMarket matrix coordinate real symmetric\n" + entries)
    result = run("-e", "s += A[i,j]", "-i", "m.mtx")
    assert result.stderr.startswith("fillz-run: warning: m.mtx: line 4: the entry (1, 2)")


def test_an_endless_kernel_file_is_refused():
    result = start("/dev/zero")
    assert (result.returncode, "larger than the limit" in result.stderr) == (1, True)


def has_begun_to_write(process, folder):
    """Whether the process holds a file of the folder open, named or not."""
    descriptors = f"/proc/{process.pid}/fd"
    try:
        targets = [os.readlink(f"{descriptors}/{name}") for name in os.listdir(descriptors)]
    except FileNotFoundError:
        return False
    return any(target.startswith(str(folder)) for target in targets)


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_kill_in_a_save_keeps_the_old_file(tmp_path, blow):
    np.save("noise.npy", np.random.default_rng(0).integers(0, 16, 8_000_000, np.uint8))
    folder = tmp_path / "results"
    folder.mkdir()
    (folder / "out.npy.gz").write_text("old")
    with subprocess.Popen(
        [RUN, "-e", "y[i] = x[i]", "-i", "noise.npy", "-o", folder / "out.npy.gz"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not has_begun_to_write(process, folder):
            time.sleep(0.001)
        process.send_signal(blow)
    assert process.returncode == -blow
    assert os.listdir(folder) == ["out.npy.gz"]
    assert (folder / "out.npy.gz").read_text() == "old"
