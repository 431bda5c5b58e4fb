"""The package as long jobs use it. test/ExecutionEngine does the same to the engine beneath."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import os, resource, signal, threading
import numpy as np
import fillz
values = (np.arange(600_000) // 7 % 5).reshape(600, 1000)
a = fillz.asarray(values, format="rle")
"""
unguarded = pytest.mark.skipif(
    "FILLZ_GUARD_PAGES" in os.environ, reason="guard pages and ASan hold on to memory"
)


def output_of(script):
    """Runs in a process of its own, where signals, limits and forks harm no other test."""
    result = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(script)],
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


@pytest.mark.parametrize("threads", [1, 4])
def test_ctrl_c_stops_a_kernel_and_the_next_one_runs(threads):
    script = f"""
        fillz.set_num_threads({threads})
        def waves(length):
            x = fillz.from_runs(np.array([length]), np.array([0.5]))
            return fillz.evaluate("s += sin(x[i] * i)", x=x)
        threading.Timer(2, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            waves(10**15)
        except KeyboardInterrupt:
            print(a.sum() == values.sum())
    """
    assert output_of(script) == "True"


def seconds_to_stop(prepare, work, after=0.5):
    """How long `work` goes on once Ctrl-C has come."""
    script = f"""
        import time
        {prepare}
        threading.Timer({after}, os.kill, [os.getpid(), signal.SIGINT]).start()
        start = time.monotonic()
        try:
            {work}
        except KeyboardInterrupt:
            print(time.monotonic() - start - {after})
    """
    return float(output_of(script))


def test_ctrl_c_stops_a_loop_that_the_program_wrote():
    program = (
        "func.func @spin(%x: f64) -> f64 { %r = scf.while (%y = %x) : (f64) -> f64 {"
        " %more = arith.cmpf oeq, %y, %y : f64 scf.condition(%more) %y : f64"
        " } do { ^bb0(%y: f64): %z = math.sqrt %y : f64 scf.yield %z : f64 } return %r : f64 }"
    )
    assert seconds_to_stop(f"spin = fillz.compile({program!r})", "spin(2.0)") < 60


def test_ctrl_c_stops_a_compilation_before_it_reaches_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FILLZ_CACHE_DIR", str(tmp_path))
    prepare = "z = a.asformat('lz77'); [os.remove(f) for f in glob.glob(CACHE + '/*.*')]"
    script = f"import glob; CACHE = {str(tmp_path)!r}; {prepare}"
    work = "fillz.jit(lambda z: [np.cumsum(z[k:] + z[:-k], 1) for k in range(1, 60)])(z)"
    assert seconds_to_stop(script, work) < 60
    assert not list(tmp_path.glob("*.*"))


def test_endless_recursion_is_an_error():
    script = """
        down = fillz.compile('''
            func.func @down(%n: f64) -> f64 {
              %below = func.call @down(%n) : (f64) -> f64
              %root = math.sqrt %below : f64
              return %root : f64
            }''')
        try:
            down(1.0)
        except Exception as error:
            print(error)
    """
    assert "stack" in output_of(script)


def test_workers_forked_after_use_compute_and_compile():
    script = """
        import multiprocessing
        fillz.set_num_threads(2)
        (a + a).sum()
        def work(n):
            return (a + a).sum() + (a ^ n).max() == 2 * values.sum() + (values ^ n).max()
        with multiprocessing.get_context("fork").Pool(3) as pool:
            print(sum(pool.map(work, range(6))))
    """
    assert output_of(script) == "6"


@unguarded
def test_a_kernel_that_runs_out_of_memory_raises():
    script = """
        fillz.set_num_threads(1)
        x = fillz.from_runs(np.array([10**11]), np.array([1]))
        pages = int(open("/proc/self/statm").read().split()[0])
        resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 2**28, -1))
        try:
            fillz.evaluate("y[i] = x[i] * i", x=x, format="rle")
        except MemoryError:
            print(a.sum() == values.sum())
    """
    assert output_of(script) == "True"


@unguarded
def test_memory_is_flat_over_many_calls():
    script = """
        small = a[:2]
        def resident_after(calls):
            for n in range(calls):
                (small + n).sum()
            return int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
        before = resident_after(1000)
        print(resident_after(50_000) - before)
    """
    assert int(output_of(script)) < 2**20
