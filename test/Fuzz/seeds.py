"""Sound inputs for each fuzzer, from which its mutations start."""

import gzip
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from support import ROOT, worked_labels

import fillz
from fillz import _core, codecs

FORMATS = ["dense", "rle", "rle,rle@1,0", "lz77", "runmap", "csr", "csc", "coo"]
IMAGE = np.kron(np.arange(12).reshape(3, 4) % 5, np.ones((4, 9), int))
MESH = b"""# two faces
mtllib a.mtl
v 0.0 0.5 -1.25
v 1.0 0.5 -1.25
v 1.0 1e-3 2.00
v 0.0 0.5 -1.25
vt 0.25 1
vn 0 0 1
f 1/1/1 2/1/1 3/1/1
f -1 -2 -3
"""
COLUMN = b";" * 300 + b"a;;bc" + b";" * 20 + b"1.5"
DATA = [MESH, COLUMN, IMAGE.astype("u1").tobytes(), np.random.default_rng(0).bytes(200)]


def saved(suffix: str, arrays: Iterable, **options) -> list[bytes]:
    contents = []
    with tempfile.TemporaryDirectory() as folder:
        for array in arrays:
            fillz.save(path := Path(folder, f"a.{suffix}"), array, **options)
            contents.append(path.read_bytes())
    return contents


def stored_files() -> list[bytes]:
    return [path.read_bytes() for path in sorted(ROOT.glob("test/*/Inputs/**/*.fz"))]


def tensor_files() -> list[bytes]:
    arrays = [fillz.asarray(IMAGE.astype("u2"), format=format) for format in FORMATS]
    files = [_core.serialize(array, "plain") for array in arrays]
    for codec in ("plain", "auto"):
        files += saved("fz", arrays, codec=codec)
    return files + saved("fz", arrays[1:2], codec="labels") + stored_files()


def programs() -> list[bytes]:
    """The dialect's tests, each split into its modules."""
    modules = [
        re.sub(r"//.*\n", "\n", module)
        for path in sorted(ROOT.glob("test/Dialect/*.mlir"))
        for module in path.read_text().split("// -----")
    ]
    return [module.encode() for module in modules]


def statements() -> list[bytes]:
    """Those of the manual, and one for each function that it lists."""
    manual = (ROOT / "docs" / "expressions.md").read_text()
    texts = re.findall(r"^\| `(.*=.*)` \|", manual, re.MULTILINE)
    for names in re.findall(r"^\| [a-z ]+ \| `([a-z0-9_ ]+)` \|", manual, re.MULTILINE):
        texts += [f"y[i] = {n}({a})" for n in names.split() for a in ("x[i]", "x[i], 2")]
    return [bytes([kind]) + text.encode() for text in texts for kind in (3, 130)]


def seeds_for(fuzzer: str) -> list[bytes]:
    images = [IMAGE.astype("u1"), IMAGE.astype("u2"), IMAGE > 0]
    numbers = [*images, IMAGE.astype("f4")]
    match fuzzer:
        case "container":
            return [codecs.compress(data, "auto") for data in DATA] + tensor_files()
        case "slabs" | "fz":
            return tensor_files()
        case "labels":
            return [bytes([IMAGE.shape[1], 4]) + (2 * images[0]).tobytes(), worked_labels()[1]]
        case "dedupe":
            return [MESH]
        case "sparse-column":
            return [codecs.compress(COLUMN, codec, raw=True) for codec in ("rle1", "rle2")]
        case "png":
            colours = np.dstack([images[0]] * 3)
            with_palette = saved("png", images[:1], palette=colours[::2, 9])
            return saved("png", [*images, colours]) + with_palette
        case "npy" | "mtx" | "tns":
            files = saved(fuzzer, [array[2:6, 6:12] for array in numbers])
            return [*files, gzip.compress(files[0])]
        case "bed":
            return [b"track name=a\nchr1\t0\t10\t1.5\nchr1\t10\t25\t-2\n# end\n", b"chr2 500\r\n"]
        case "coco":
            return [bytes(IMAGE.shape) + fillz.masks.to_coco(IMAGE > 1)["counts"].encode()]
        case "polygons":
            return [bytes([20, 30]) + np.float32([1, 2, 25.5, 3, 4, 18, 20, 22, -3, 9]).tobytes()]
        case "format":
            return [b"\2" + format.encode() for format in FORMATS]
        case "scalar":
            return b"true -3 255 0.5 1e-40 nan -inf 1+2j -0j".split()
        case "notation":
            return statements()
        case "dialect":
            return programs()
        case codec:
            return DATA + [codecs.compress(data, codec, raw=True) for data in DATA]
