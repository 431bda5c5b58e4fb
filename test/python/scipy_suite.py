"""Runs SciPy's own tests of `scipy.ndimage` with Fillz's functions in place of SciPy's.

    python test/python/scipy_suite.py [options of pytest]

Only the tests that call one of those functions are counted. Each input is stored as `rle`.
"""

import collections
import functools
import re
import sys

import numpy as np
import pytest
import scipy.ndimage

import fillz

MODULES = "test_filters test_measurements test_morphology test_interpolation".split()


class Substitute:
    def __init__(self):
        self.was_called = False
        self.counts = collections.Counter()
        self.failures = []

    def wrap(self, function):
        def expanded(result):
            return np.asarray(result) if isinstance(result, fillz.Array) else result

        @functools.wraps(function)
        def call(input, *arguments, **keywords):
            self.was_called = True
            input = fillz.asarray(input, "rle" if np.ndim(input) else "dense")
            result = function(input, *arguments, **keywords)
            return tuple(map(expanded, result)) if type(result) is tuple else expanded(result)

        return call

    @pytest.fixture(autouse=True)
    def substitute(self, monkeypatch):
        self.was_called = False
        for name in set(fillz.ndimage.__all__) - {"generate_binary_structure"}:
            monkeypatch.setattr(scipy.ndimage, name, self.wrap(getattr(fillz.ndimage, name)))

    def pytest_runtest_makereport(self, item, call):
        if call.when != "call" or not self.was_called:
            return
        outcome = "passed"
        if call.excinfo:
            is_refusal = re.search(
                "Fillz (does not implement|holds numbers)", str(call.excinfo.value)
            )
            outcome = "refused" if is_refusal else "failed"
            outcome = "skipped" if call.excinfo.errisinstance(pytest.skip.Exception) else outcome
        self.counts[outcome] += 1
        if outcome == "failed":
            self.failures.append(f"{item.name}: {call.excinfo.exconly()[:150]!r}")


if __name__ == "__main__":
    plugin = Substitute()
    modules = [f"scipy.ndimage.tests.{name}" for name in MODULES]
    options = ["--pyargs", *modules, "-p", "no:cacheprovider", *sys.argv[1:]]
    pytest.main(["--quiet", "--no-summary", *options], [plugin])
    print(*plugin.failures, dict(plugin.counts), sep="\n")
