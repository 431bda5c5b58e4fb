"""The kernels of examples/kernels, against NumPy."""

import numpy as np
import pytest
from pack_tool import ROOT

import fillz

FOLDER = ROOT / "examples" / "kernels"
SHAPE = 60, 700
rng = np.random.default_rng(0)


def runs(dtype, shape=SHAPE, channels=()):
    count = int(np.prod(shape))
    values = rng.integers(0, 2 if dtype == "?" else 256, (count, *channels)).astype(dtype)
    return values.repeat(rng.integers(1, 30, count), axis=0)[:count].reshape(*shape, *channels)


CASES = {
    "scale": (np.multiply, runs("i4"), 3),
    "multiply": (np.multiply, runs("i4"), runs("i4")),
    "matvec": (np.matmul, runs("i4"), runs("i4", SHAPE[1:])),
    "mask": (np.multiply, runs("i4"), runs("i4") * (rng.random(SHAPE) < 0.02)),
    "blend": (
        lambda a, b: (np.float32(0.7) * a + np.float32(0.3) * b).astype("u1"),
        runs("u1"),
        runs("u1"),
    ),
    "edges": (lambda a, b, inside: (a & inside) ^ (b & inside), runs("?"), runs("?"), runs("?")),
    "confusion": (
        lambda a, b, *shape: np.histogram2d(a.ravel(), b.ravel(), 256, [(0, 256)] * 2)[0].astype(
            "i8"
        ),
        runs("i2", (4, *SHAPE)),
        runs("i2", (4, *SHAPE)),
        256,
        256,
    ),
    "brighten": (
        lambda frame: np.minimum(frame.astype("i4") + 20, 255).astype("u1"),
        runs("u1", channels=[3]),
    ),
    "subtitle": (
        lambda frame, text, mask: frame * ~mask[..., None] + (text * mask)[..., None],
        runs("u1", channels=[3]),
        runs("u1"),
        runs("?"),
    ),
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.mlir")), ids=lambda path: path.stem)
def test_agrees_with_numpy(path):
    function, *arguments = CASES[path.stem]
    result = fillz.compile(path.read_text())(*arguments)
    np.testing.assert_array_equal(np.asarray(result), function(*arguments), strict=True)
    assert path.stem in ("matvec", "confusion") or result.stored < result.size / 3
