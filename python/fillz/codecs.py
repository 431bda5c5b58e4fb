"""Lossless codecs for bytes, in the checksummed `.fz` container or as raw blocks.

The codecs are `lzss`, `fastlz`, `lz`, `huffman`, `arithmetic`, `rle1`, `rle2`, `mode`, `obj` and
`auto`. They take anything with the buffer protocol, and release the GIL while they work.
"""

from __future__ import annotations

import contextlib
import operator
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, SupportsIndex, overload

from fillz import _codecs

if TYPE_CHECKING:
    from typing_extensions import Buffer

__all__ = ["SparseColumn", "compress", "decompress"]

_INT_MAX = 2**31 - 1
_RUN_LENGTH_CODECS = ("rle1", "rle2")
_open_devices: dict[tuple[str, str], _codecs.Devices] = {}


def compress(
    data: Buffer,
    codec: str = "lzss",
    level: int | None = None,
    threads: int | None = None,
    device: str = "cpu",
    raw: bool = False,
    *,
    delimiter: bytes | str | None = None,
    dedupe: bool = False,
) -> bytes:
    """Compress the bytes of `data`; an array's are taken in C order.

    Args:
        codec: The codec's name. `auto` takes the smallest for each chunk.
        level: 1 or 2 for `fastlz`, and 1 to 6 for `lz`.
        threads: The most threads to use; by default every core. The result never depends on it.
        device: "cpu"; or for `lzss` and `mode` "gpu", or "gpu:0,1" to pick devices by number. The
            result never depends on it.
        raw: Give one bare block, which neither names its codec nor carries a checksum.
        delimiter: The byte whose runs `rle1`, `rle2` and `auto` count; by default ";".
        dedupe: For `obj`: drop repeated vertices first, which keeps the mesh but not the bytes.
    """
    codec = _codec_name(codec)
    if not isinstance(device, str):
        raise TypeError(f"device must be a name such as 'gpu', not {type(device).__name__}")
    if delimiter is not None and codec not in (*_RUN_LENGTH_CODECS, "auto"):
        raise ValueError(f"delimiter is for rle1, rle2 and auto, not {codec}")
    if dedupe and codec != "obj":
        raise ValueError(f"dedupe is for obj, not {codec}")
    with _borrow_devices(device, codec) as devices:
        return _codecs.compress(
            _contiguous(data),
            codec,
            level=_positive_or_default("level", level),
            threads=_positive_or_default("threads", threads),
            devices=devices,
            raw=bool(raw),
            delimiter=_one_byte(b";" if delimiter is None else delimiter)[0],
            dedupe=bool(dedupe),
        )


def decompress(
    blob: Buffer,
    codec: str | None = None,
    raw: bool = False,
    *,
    threads: int | None = None,
    max_size: int | None = None,
) -> bytes:
    """Decompress what `compress` or `fillz-pack` wrote. `blob` may be untrusted.

    Args:
        codec: The codec of a raw block. A container names its own, so there it is not used.
        raw: `blob` is a bare block.
        threads: The most threads to use; by default every core.
        max_size: The most decoded bytes to accept.

    Raises:
        ValueError: The data is damaged or holds more than `max_size` bytes. Damage to a raw block
            can go unnoticed.
    """
    limit = sys.maxsize if max_size is None else min(operator.index(max_size), sys.maxsize)
    if limit < 0:
        raise ValueError(f"max_size must not be negative, but is {max_size}")
    thread_count = _positive_or_default("threads", threads)
    if not raw:
        return _codecs.decompress(_contiguous(blob), limit, thread_count)
    if codec is None:
        raise ValueError("a raw block does not name its codec, so raw=True needs codec=")
    return _codecs.decompress_raw(_contiguous(blob), _codec_name(codec), limit)


class SparseColumn:
    """A column of delimited fields that is queried while it stays run-length coded.

    Its fields are those of `data.split(delimiter)`. `codec` is "rle1" or "rle2".

    >>> column = SparseColumn(b";;;a;;;;b")
    >>> len(column), column.count_empty(), column[3]
    (8, 6, b'a')
    """

    def __init__(self, data: Buffer, delimiter: bytes | str = b";", codec: str = "rle2") -> None:
        if codec not in _RUN_LENGTH_CODECS:
            raise ValueError(f"a sparse column is coded with rle1 or rle2, not {codec}")
        self._open(compress(data, codec, raw=True, delimiter=delimiter), codec)

    def _open(self, block: Buffer, codec: str) -> None:
        self._column = _codecs.SparseColumn(_contiguous(block), _codec_name(codec))
        self._codec = codec

    @classmethod
    def from_encoded(cls, block: Buffer, codec: str = "rle2") -> SparseColumn:
        """Open a raw block of `codec`, such as `encoded`, without decoding it."""
        column = cls.__new__(cls)
        column._open(block, codec)
        return column

    @classmethod
    def from_fields(
        cls, fields: Iterable[bytes], delimiter: bytes | str = b";", codec: str = "rle2"
    ) -> SparseColumn:
        """Make a column of one or more fields, none of which may hold the delimiter."""
        separator = _one_byte(delimiter)
        listed = list(fields)
        if not listed:
            raise ValueError("a column has at least one field")
        column = cls(separator.join(listed), separator, codec)
        if len(column) != len(listed):
            index = next(i for i, field in enumerate(listed) if separator in bytes(field))
            raise ValueError(f"field {index} holds the delimiter {separator!r}; choose another")
        return column

    @property
    def codec(self) -> str:
        """The codec that holds the column: "rle1" or "rle2"."""
        return self._codec

    @property
    def delimiter(self) -> bytes:
        """The byte between two fields."""
        return bytes([self._column.delimiter])

    @property
    def encoded(self) -> bytes:
        """The column as a raw block of `codec`."""
        return self._column.block()

    @property
    def nbytes(self) -> int:
        """The size of the block and of its index of pages."""
        return self._column.nbytes

    def count_empty(self) -> int:
        """How many fields are empty."""
        return self._column.empty_count

    def decode(self) -> bytes:
        """All the fields, with their delimiters."""
        return decompress(self.encoded, self._codec, raw=True)

    def __len__(self) -> int:
        return self._column.field_count

    @overload
    def __getitem__(self, index: SupportsIndex) -> bytes: ...
    @overload
    def __getitem__(self, index: slice) -> list[bytes]: ...
    def __getitem__(self, index: SupportsIndex | slice) -> bytes | list[bytes]:
        """Read a field from the one page in which it starts."""
        count = len(self)
        if isinstance(index, slice):
            return [self._column.field(i) for i in range(count)[index]]
        position = operator.index(index)
        if not -count <= position < count:
            raise IndexError(f"field {position} is out of range for a column of {count}")
        return self._column.field(position % count)

    def __iter__(self) -> Iterator[bytes]:
        """Decode the whole column, which is faster than reading each field."""
        return iter(self.decode().split(self.delimiter))

    def __reduce__(self) -> tuple[Callable[[bytes, str], SparseColumn], tuple[bytes, str]]:
        return type(self).from_encoded, (self.encoded, self._codec)

    def __repr__(self) -> str:
        return (
            f"<SparseColumn of {len(self)} fields, {self.count_empty()} empty, "
            f"in {self.nbytes} bytes of {self._codec}>"
        )


@contextlib.contextmanager
def _borrow_devices(choice: str, codec: str) -> Iterator[_codecs.Devices | None]:
    """Devices are slow to open, so they stay open until they fail."""
    if choice == "cpu":
        yield None
        return
    key = (choice, codec)
    devices = _open_devices.get(key) or _codecs.Devices(choice, codec)
    _open_devices[key] = devices
    try:
        yield devices
    except OSError:
        _open_devices.pop(key, None)
        raise


def _contiguous(data: Buffer) -> memoryview:
    view = memoryview(data)
    # A structured format puts each field's name between colons.
    if any("O" in types for types in view.format.split(":")[::2]):
        raise TypeError("an array of Python objects holds addresses, not data")
    return view if view.c_contiguous else memoryview(view.tobytes())


def _codec_name(codec: object) -> str:
    if not isinstance(codec, str):
        raise TypeError(f"codec must be a name such as 'lz', not {type(codec).__name__}")
    return codec


def _one_byte(delimiter: bytes | str) -> bytes:
    encoded = delimiter.encode() if isinstance(delimiter, str) else bytes(memoryview(delimiter))
    if len(encoded) != 1:
        raise ValueError(f"the delimiter must be one byte, not {delimiter!r}")
    return encoded


def _positive_or_default(name: str, value: int | None) -> int:
    """The extension takes 0 for the default."""
    if value is None:
        return 0
    number = operator.index(value)
    if not 1 <= number <= _INT_MAX:
        raise ValueError(f"{name} must be None or from 1 to {_INT_MAX}, not {number}")
    return number
