"""Checks the sizes in a bigWig's two trees, which have no checksum.

pybigtools allocates what they ask for, and Rust ends the process if that is too much.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

_NAMES_HEADER_BYTES, _INDEX_HEADER_BYTES = 32, 48
#: Files that passed, so that reading region after region walks their index once.
_sound: set[tuple[int, ...]] = set()


def check_sizes(file: BinaryIO, byte_order: str) -> None:
    """Raises unless all that the trees refer to lies within the file, and they have no loop."""
    status = os.fstat(file.fileno())
    length = status.st_size
    identity = status.st_dev, status.st_ino, length, status.st_mtime_ns, status.st_ctime_ns
    if identity in _sound:
        return

    def numbers(offset: int, layout: str) -> tuple[int, ...]:
        file.seek(offset)
        return struct.unpack(byte_order + layout, file.read(struct.calcsize(byte_order + layout)))

    def leaves(root: int, key_bytes: int, leaf_words: int) -> Iterator[NDArray[np.uint64]]:
        """A node's items are a key, then the offset of a child or the 64-bit words of a leaf."""
        nodes, unread = [root], length
        while nodes:
            is_leaf, count = numbers(nodes.pop(), "BxH")
            words = leaf_words if is_leaf else 1
            size = count * (key_bytes + 8 * words)
            if (unread := unread - 4 - size) < 0:
                raise ValueError("its index is larger than the file")
            items = np.frombuffer(file.read(size), np.uint8).reshape(count, key_bytes + 8 * words)
            values = items[:, key_bytes:].copy().view(f"{byte_order}u8")
            if is_leaf:
                yield values
            else:
                nodes += values.ravel().tolist()

    names, _, index = numbers(8, "QQQ")
    name_bytes, _, chromosomes = numbers(names + 8, "IIQ")
    if chromosomes > length:
        raise ValueError(f"it cannot hold {chromosomes} chromosomes")
    list(leaves(names + _NAMES_HEADER_BYTES, name_bytes, 1))
    for offsets_and_sizes in leaves(index + _INDEX_HEADER_BYTES, 16, 2):
        if (offsets_and_sizes > length).any():
            raise ValueError("its index lists a block beyond the end of the file")
    _sound.add(identity)
