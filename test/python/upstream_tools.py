"""Runs a whole program with upstream's tools and with fillz-run."""

import os
import shutil
import subprocess
from pathlib import Path

from pack_tool import BUILD

LLVM = Path(shutil.which("mlir-opt-22") or shutil.which("mlir-opt")).resolve().parents[1]


def upstream(tool, text, *options, env=None):
    command = [LLVM / "bin" / tool, *options]
    return subprocess.check_output(command, input=text, text=True, env=os.environ | (env or {}))


def run_with_sparsifier(text, *, runtime_library=True, env=None):
    option = f"--sparsifier=enable-runtime-library={str(runtime_library).lower()}"
    libraries = ",".join(f"{LLVM}/lib/libmlir_{name}_utils.so" for name in ("runner", "c_runner"))
    lowered = upstream("mlir-opt", text, option)
    return upstream(
        "mlir-runner", lowered, "--entry-point-result=void", "--shared-libs", libraries, env=env
    )


def run_with_fillz(text, env=None):
    return subprocess.run(
        [BUILD / "bin" / "fillz-run", "-"],
        input=text,
        capture_output=True,
        text=True,
        env=os.environ | {"FILLZ_VERIFY": "1"} | (env or {}),
        timeout=300,
    )
