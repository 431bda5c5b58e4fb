"""The pickles of each release, which every later one must open.

A new release adds its own with `python test/python/test_stored.py`.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from support import assert_same

import fillz

INPUTS = Path(__file__).parent / "Inputs"
VALUES = np.repeat([0, 7, 0, 2, 5, 0], 4).reshape(3, 8)
FORMATS = ["dense", "rle", "rle,rle@1,0", "lz77", "csr", "coo"]
DTYPES = ["?", "u1", "i8", "f2", "f8", "c8"]
SQUARE = "func.func @f(%x: i64) -> i64 { %y = arith.muli %x, %x : i64 return %y : i64 }"


def things_to_store():
    return {
        "arrays": [fillz.asarray(VALUES.astype(d), f) for f in FORMATS for d in DTYPES],
        "filled": fillz.asarray(VALUES, "csr", fill=7),
        "function": fillz.jit(np.negative, format="lz77"),
        "kernel": fillz.compile(SQUARE),
        "column": fillz.codecs.SparseColumn(b";;a;;;bc"),
    }


@pytest.mark.parametrize("version", sorted({"0.1.0", "0.2.0", fillz.__version__}))
def test_the_pickles_of_a_release_open(version):
    stored = pickle.loads((INPUTS / f"{version}.pickle").read_bytes())
    assert_same(stored["arrays"], [VALUES.astype(d) for _ in FORMATS for d in DTYPES])
    assert [a.format for a in stored["arrays"]] == [a.format for a in things_to_store()["arrays"]]
    assert_same(stored["filled"], VALUES)
    assert stored["filled"].stored == 20
    negated = stored["function"](stored["filled"])
    assert_same(negated, -VALUES)
    assert negated.format == "dense,lz77"
    assert stored["kernel"](9) == 81
    assert stored["column"].decode() == b";;a;;;bc"


if __name__ == "__main__":
    (INPUTS / f"{fillz.__version__}.pickle").write_bytes(pickle.dumps(things_to_store()))
