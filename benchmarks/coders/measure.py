"""Times codecs side by side, through the library of Module.cpp."""

import ctypes
import functools
import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from harness import BUILD


class Contender(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("library", ctypes.c_char_p),
        ("device", ctypes.c_char_p),
        ("level", ctypes.c_int),
        ("threads", ctypes.c_uint),
        ("framed", ctypes.c_bool),
    )

    def __init__(
        self,
        name: str,
        level: int = 0,
        *,
        threads: int = 1,
        device: str = "cpu",
        library: str = "",
        framed: bool = False,
    ) -> None:
        super().__init__(
            name.encode(), os.fsencode(library), device.encode(), level, threads, framed
        )


class _Input(ctypes.Structure):
    _fields_ = (("bytes", ctypes.c_char_p), ("size", ctypes.c_size_t))


_RESULT = np.dtype([("encode", "f8"), ("decode", "f8"), ("size", "uintp"), ("hash", "uintp")])


class MeasureError(Exception):
    """A contender could not be set up, or failed its round trip."""


@dataclass
class Figures:
    """One contender's results, an element for each input. Speeds are in MB/s of plain bytes."""

    encode: np.ndarray
    decode: np.ndarray
    size: np.ndarray
    shrinkage: np.ndarray
    hashes: list[int]


@functools.cache
def library() -> ctypes.CDLL:
    path = BUILD / "lib" / "libFillzCodecBenchmark.so"
    if not path.exists():
        raise MeasureError(f"{path} is missing; run `make build`")
    loaded = ctypes.CDLL(str(path))
    pointer, count = ctypes.c_void_p, ctypes.c_size_t
    loaded.fillzMeasure.argtypes = (pointer, count, pointer, count, count, ctypes.c_double, pointer)
    loaded.fillzMeasure.restype = ctypes.c_char_p
    return loaded


def peer_versions() -> str:
    library().fillzPeerVersions.restype = ctypes.c_char_p
    return library().fillzPeerVersions().decode()


def measure(
    contenders: Sequence[Contender],
    inputs: Sequence[bytes],
    seconds: float = 1.0,
    page: int = sys.maxsize,
) -> list[Figures]:
    """The best of the rounds that fit in `seconds` for each contender; for 0, a single round.

    Each `page` of an input is coded alone. Every round trip is checked.
    """
    results = np.zeros((len(contenders), len(inputs)), _RESULT)
    error = library().fillzMeasure(
        (Contender * len(contenders))(*contenders),
        len(contenders),
        (_Input * len(inputs))(*(_Input(data, len(data)) for data in inputs)),
        len(inputs),
        page,
        seconds,
        results.ctypes.data,
    )
    if error:
        raise MeasureError(error.decode())
    sizes = np.array([len(data) for data in inputs])
    return [
        Figures(
            encode=sizes / row["encode"] / 1e6,
            decode=sizes / row["decode"] / 1e6,
            size=row["size"].astype(int),
            shrinkage=sizes / row["size"],
            hashes=row["hash"].tolist(),
        )
        for row in results
    ]
