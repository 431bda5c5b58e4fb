"""Counts the ops, levels, element types, targets and strategies that drawn programs reach."""

import os
import re
from collections import Counter
from itertools import groupby
from unittest import mock

from checking import STRATEGIES, draw_settings
from choices import Draw
from generator import generate

from fillz import _core


def features_of(draw: Draw) -> set[tuple[str, str]]:
    """Pairs such as ("levels", "rle"). The strategies are those that the compiler chose."""
    program = generate(draw)
    text, (settings, _) = program.text(), draw_settings(draw, program)
    with mock.patch.dict(os.environ, settings):
        explanation = _core.explain(text, "", program.mode == "strict")
    tensors = program.tensors
    found = {
        "ops": re.findall(r"(?<!#)\b(?:fillz|linalg|tensor|scf)\.(?!yield)\w+", text),
        "levels": [level for t in tensors if t.encoding for level in t.encoding.levels],
        "element types": [tensor.element for tensor in tensors],
        "targets": [settings["FILLZ_TARGET"]],
        "strategies": [s for s in STRATEGIES if re.search(rf": {s}( \(forced\))?:", explanation)],
    }
    return {(group, name) for group, names in found.items() for name in names}


def print_tally(programs: Counter[tuple[str, str]]) -> None:
    for group, features in groupby(sorted(programs), key=lambda feature: feature[0]):
        counts = [f"{name} {programs[group, name]}" for _, name in features]
        print(f"# programs with each of {len(counts)} {group}: {', '.join(counts)}")
