"""Writes a .fz file by its specification, which is the way in for buffers made by hand."""

import ctypes
import struct

from elements import Values
from layouts import Encoding

TYPES = ["b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16"]
TYPES += ["V2"]  # bfloat16
LETTERS = {
    "dense": "d",
    "compressed": "c",
    "compressed(nonunique)": "n",
    "singleton": "s",
    "singleton(nonunique)": "m",
    "rle": "r",
    "lz77": "z",
    "runmap": "b",
}
DATA, DIRECTORY, END = range(3)

xxh3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
xxh3.argtypes, xxh3.restype = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64], ctypes.c_uint64


def tensor_file(buffers: list[Values], encoding: Encoding, shape: tuple[int, ...]) -> bytes:
    element = TYPES.index(buffers[-1].dtype.str[1:])
    metadata = bytes([1, element, len(shape), encoding.pos_width, encoding.crd_width])
    metadata += "".join(LETTERS[level] for level in encoding.levels).encode()
    metadata += bytes(encoding.order) + struct.pack(f"<{len(shape)}q", *shape)
    sizes = struct.pack(f"<{1 + len(buffers)}Q", len(buffers), *(b.nbytes for b in buffers))
    chunks = [(DIRECTORY, sizes + metadata), *((DATA, b.tobytes()) for b in buffers if b.size)]

    file = b"\x89FZ\n\1\1\0\0"
    checksum = int.from_bytes(file, "little")
    for kind, payload in [*chunks, (END, b"")]:
        header = struct.pack("<QQ", kind | len(payload) << 16, 0)
        checksum = xxh3(payload, len(payload), xxh3(header, len(header), checksum))
        file += header + struct.pack("<Q", checksum)
        file += bytes(-len(file) % 64 if kind == DATA else 0) + payload
    return file
