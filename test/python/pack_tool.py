"""Runs the fillz-pack of the build in FILLZ_BUILD_DIR, by default build/."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FILLZ_BUILD_DIR", ROOT / "build")).resolve()
PACK = BUILD / "bin" / "fillz-pack"
TEXT = b"".join(b"v %d.5 %d\n;;;;;;;;;;;;\n" % (i, i * i % 97) for i in range(2000))


def run(*arguments, input=b"", env=None, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run(
        [PACK, *arguments],
        input=input,
        stderr=subprocess.PIPE,
        env=os.environ | (env or {}),
        timeout=120,
        check=False,
        **options,
    )


def pack(*arguments, **options):
    """The output of a run that must succeed in silence."""
    result = run(*arguments, **options)
    assert (result.returncode, result.stderr) == (0, b"")
    return result.stdout


def failure(status, *arguments, **options):
    """The one line that a failing run prints."""
    result = run(*arguments, **options)
    (line,) = result.stderr.decode().splitlines()
    assert result.returncode == status, line
    assert line.startswith("fillz-pack: ")
    return line


def has_codec(name):
    return run("--codec", name).returncode == 0
