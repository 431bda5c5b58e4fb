"""Starts the command-line tools of a wheel.

The tools live in the extension modules, so that the wheel holds LLVM once. This file stands outside
the package because importing that, and NumPy with it, would take longer than most commands do.
"""

import ctypes
import os
import signal
import sys
import sysconfig


def _run(module: str, entry: str) -> int:
    # Python has changed what these do.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    name = module + sysconfig.get_config_var("EXT_SUFFIX")
    library = ctypes.CDLL(os.path.join(os.path.dirname(__file__), "fillz", name))
    arguments = (ctypes.c_char_p * (len(sys.argv) + 1))(*map(os.fsencode, sys.argv))
    return int(library[entry](len(sys.argv), arguments))


def opt() -> int:
    return _run("_core", "fillz_opt_main")


def run() -> int:
    return _run("_core", "fillz_run_main")


def pack() -> int:
    return _run("_codecs", "fillz_pack_main")
