"""Each strategy fires where it should, says so, and never changes a result."""

import re
import subprocess

import numpy as np
import pytest
from pack_tool import BUILD
from support import assert_same, runs

import fillz

X, Y = runs((40, 300), "i4", seed=1), runs((40, 300), "i4", seed=2)

# For each strategy: a function that takes it unforced, and the formats of X and Y.
CASES = {
    "values": (lambda a, b: a * 3, "rle", "rle"),
    "own_merge": (lambda a, b: a + b, "runmap", "runmap"),
    "panels": (lambda a, b: a @ b.T, "dense", "dense"),
    "guard": (lambda a, b: a.argmax(1), "lz77", "dense"),
    "merge": (lambda a, b: a + b, "rle", "csr"),
    "prefix_sums": (lambda a, b: a @ b[0], "rle", "dense"),
    "together": (lambda a, b: (a.min(1), a.max(1)), "rle", "rle"),
    "entries": (lambda a, b: a @ b[0], "csr", "dense"),
    "gallop": (lambda a, b: a * b, "rle", "lz77"),
    "cycles": (lambda a, b: a + b, "lz77", "lz77"),
    "tiles": (lambda a, b: a + b, "runmap", "rle"),
    "overlay": (lambda a, b: a + b, "lz77", "rle"),
    "ends": (lambda a, b: np.pad(a, 2), "rle", "rle"),
    "closed_form": (lambda a, b: fillz.evaluate("s += a[i,j] * j", a=a), "rle", "rle"),
    "narrow_sums": (lambda a, b: a.astype("u1").sum(dtype="u8"), "dense", "dense"),
}


def strategies_in(explanation):
    return re.findall(r"nest \d+: (\w+)(?: \(forced\))?:", explanation)


@pytest.mark.parametrize("wish", ["", "+", "-"])
@pytest.mark.parametrize("strategy", CASES)
def test_a_strategy_fires_unless_it_is_turned_off(strategy, wish, monkeypatch):
    monkeypatch.setenv("FILLZ_STRATEGIES", wish and wish + strategy)
    function, *formats = CASES[strategy]
    arrays, compiled = list(map(fillz.asarray, [X, Y], formats)), fillz.jit(function)
    assert (strategy in strategies_in(compiled.explain(*arrays))) == (wish != "-")
    assert_same(compiled(*arrays), function(X, Y))


def test_the_walk_can_be_forced_but_not_turned_off(monkeypatch):
    a = fillz.asarray(X, "rle")
    monkeypatch.setenv("FILLZ_STRATEGIES", "+walk")
    assert strategies_in(fillz.jit(np.add).explain(a, a + 1)) == ["walk"]
    monkeypatch.setenv("FILLZ_STRATEGIES", "-walk")
    with pytest.raises(ValueError, match="the walk cannot be turned off"):
        fillz.jit(np.add)(a, a)


def test_two_matrix_products_keep_their_panels():
    text = """
        !m = tensor<64x64xf32>
        func.func @f(%a: !m, %b: !m, %c: !m, %d: !m) -> (!m, !m) {
          %0 = linalg.matmul ins(%a, %b : !m, !m) outs(%c : !m) -> !m
          %1 = linalg.matmul ins(%a, %b : !m, !m) outs(%d : !m) -> !m
          return %0, %1 : !m, !m
        }"""
    chosen = strategies_in(fillz.compile(text).explain())
    assert chosen.count("panels") == 2 and "together" not in chosen


def test_explain_names_a_sort():
    a = fillz.asarray(X[:, :40], "csr")
    assert "sort" in strategies_in(fillz.jit(lambda a: a + a.T).explain(a))


def test_a_kernel_and_fillz_run_explain_alike(tmp_path):
    text = """
        !runs = tensor<?xi8, #fillz.encoding<{ map = (i) -> (i : rle) }>>
        func.func @sum(%a: !runs, %b: !runs) -> !runs {
          %c = arith.addi %a, %b : !runs
          return %c : !runs
        }"""
    command = [BUILD / "bin" / "fillz-run", "-", "--explain"]
    printed = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    assert strategies_in(printed) == strategies_in(fillz.compile(text).explain()) == ["merge"]


def test_a_box_takes_at_most_two_passes():
    stack = fillz.masks.from_coco([{"size": [2, 3], "counts": "2111"}] * 2)
    assert fillz.masks._figures._measure.explain(stack).count("from argument 0") == 2
