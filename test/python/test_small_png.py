"""Small PNGs are read in one piece. A gzipped file has no known size, so libpng reads that."""

import gzip
import struct
import zlib

import numpy as np
import pytest
from PIL import Image
from support import assert_same

import fillz


def chunk(name, data=b""):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def chunks_of(rows, width, color_type):
    """Each row starts with its filter."""
    stream = zlib.compress(rows.tobytes())
    return [
        (b"IHDR", struct.pack(">IIBBBBB", width, len(rows), 8, color_type, 0, 0, 0)),
        *[(b"PLTE", bytes(768))] * (color_type == 3),
        (b"tEXt", b"a\0b"),
        (b"IDAT", stream[:9]),
        (b"IDAT", stream[9:]),
        (b"IEND", b""),
    ]


def png(chunks):
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*parts) for parts in chunks)


@pytest.mark.parametrize(("color_type", "channels"), [(0, 1), (3, 1), (4, 2), (2, 3), (6, 4)])
@pytest.mark.parametrize("width", [1, 2, 67])
def test_every_filter_gives_pillows_pixels(tmp_path, color_type, channels, width):
    random = np.random.default_rng(width)
    for first_filter in range(5):
        rows = random.integers(0, 3 if first_filter % 2 else 256, (60, 1 + width * channels), "u1")
        rows[:, 0] = [first_filter, *random.integers(0, 5, 59)]
        (path := tmp_path / "a.png").write_bytes(png(chunks_of(rows, width, color_type)))
        assert_same(fillz.load(path), np.asarray(Image.open(path)))


def test_odd_files_get_libpngs_verdict(tmp_path):
    def verdict(content):
        (tmp_path / "a.png").write_bytes(content)
        try:
            return fillz.load(tmp_path / "a.png").tolist()
        except ValueError:
            return None

    rows = np.arange(12, dtype=np.uint8).reshape(3, 4) % 5
    chunks = chunks_of(rows, 3, 3)
    variants = [chunks_of(rows + 1, 3, 3), chunks_of(rows, 2, 3), chunks_of(rows, 4, 3)]
    for k in range(len(chunks)):
        variants.append(chunks[:k] + chunks[k + 1 :])
        for extra in (*chunks, (b"ABCD", b""), (b"a1 d", b""), (b"tRNS", bytes(300))):
            variants.append([*chunks[:k], extra, *chunks[k:]])
    for place in range(13):
        for value in (0, 1, 5, 7, 16, 255):
            header = chunks[0][1][:place] + bytes([value]) + chunks[0][1][place + 1 :]
            variants.append([(b"IHDR", header), *chunks[1:]])
    whole = png(chunks)
    for content in (*map(png, variants), *(whole[:-n] for n in range(1, 60)), whole + b"more"):
        assert verdict(content) == verdict(gzip.compress(content)), content
