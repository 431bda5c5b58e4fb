"""The benchmark's inputs: the folders of a data set, or stand-ins made here."""

import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from harness import Session, Skipped

from coders.measure import MeasureError

ROOT = Path(__file__).resolve().parents[2]
Inputs = dict[str, bytes]


def _files(session: Session, pattern: str, smallest: int = 128) -> list[Path]:
    try:
        found = session.files(pattern)
    except Skipped as reason:
        print(f"  {reason}, so stand-ins are used", file=sys.stderr)
        return []
    return [path for path in found if path.is_file() and path.stat().st_size >= smallest]


def corpus(session: Session) -> Inputs:
    if files := _files(session, "corpus/*"):
        return {path.name: path.read_bytes() for path in files}
    return {
        folder: b"".join(path.read_bytes() for path in sorted((ROOT / folder).rglob(pattern)))
        for folder, pattern in (("lib", "*.cpp"), ("docs", "*.md"), ("test", "*.py"))
    }


def tensors(session: Session) -> Inputs:
    if files := _files(session, "ml/*.npy", smallest=256):
        return {path.stem: np.load(path).tobytes() for path in files}
    random = np.random.default_rng(1)
    return {
        f"relu, bias {bias}": random.normal(bias, 30, 1 << 18).clip(0, 255).astype("u1").tobytes()
        for bias in (20, 0, -20, -60)
    }


def _torus(steps: int) -> bytes:
    u, v = np.mgrid[:steps, :steps].reshape(2, -1)
    around, across = 2 * np.pi * u / steps, 2 * np.pi * v / steps
    tube = 1 + np.random.default_rng(steps).normal(0, 0.01, len(u))
    radius = 3 + tube * np.cos(across)
    points = zip(
        radius * np.cos(around), radius * np.sin(around), tube * np.sin(across), strict=True
    )
    corners = [
        (u + i) % steps * steps + (v + j) % steps + 1 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    lines = [b"v %f %f %f\n" % point for point in points]
    return b"".join(lines + [b"f %d %d %d %d\n" % face for face in zip(*corners, strict=True)])


def meshes(session: Session) -> Inputs:
    if files := _files(session, "meshes/*.obj", smallest=100_000):
        return {path.name: path.read_bytes() for path in files}
    return {f"torus {steps}": _torus(steps) for steps in (60, 150)}


def customer_columns() -> dict[str, list[bytes]]:
    """Three columns of TPC-H's customer table at scale 1; a market segment is its first letter."""
    generator = Path(sysconfig.get_path("scripts")) / "tpchgen-cli"
    if not generator.exists():
        raise MeasureError("the sparsity sweep needs tpchgen-cli, which `make build` installs")
    with tempfile.TemporaryDirectory() as folder:
        command = [str(generator), "-s", "1", "--tables=customer", f"--output-dir={folder}"]
        subprocess.run(command, check=True, capture_output=True)
        rows = [line.split(b"|") for line in Path(folder, "customer.tbl").read_bytes().splitlines()]
    return {
        "comment": [row[7].replace(b";", b",") for row in rows],
        "acctbal": [row[5] for row in rows],
        "mktsegment": [row[6][:1] for row in rows],
    }
