"""The labels codec, against a slow decoder that follows docs/labels-codec.md line by line."""

import io
import struct

import numpy as np
import pytest
from support import DATA, assert_same, needs_data, runs, worked_labels

import fillz
from fillz import _core


def varint(stream):
    value = shift = 0
    while (byte := stream.read(1)[0]) >= 128:
        value, shift = value | byte - 128 << shift, shift + 7
    return value | byte << shift


def unpack(block):
    if (size := varint(block)) == 0:
        return io.BytesIO()
    codec = {0: "plain", 4: "huffman", 5: "arithmetic"}[block.read(1)[0]]
    return io.BytesIO(fillz.codecs.decompress(block.read(size), codec=codec, raw=True))


def moved(amount):
    return -(amount + 1) // 2 if amount % 2 else amount // 2


def context(slope, length):
    return 3 * slope + (length > 2) + (length > 6)


def slope_of(move):
    return {0: 0, -1: 1, 1: 2, -2: 3, 2: 4, -3: 5, -4: 5, 3: 6, 4: 6}.get(move, 7 + (move > 0))


def decode(content, kinds):
    """The rows, as lists of (end, id, context). `kinds` collects the kinds of token and row."""
    block = io.BytesIO(content[3:])
    count, plane, extent, _ = (varint(block) for _ in range(4))
    streams = [unpack(block) for _ in range(38)]
    modes, amounts, heads, tails, ids = streams[33:]
    rows, listed = [], []

    def from_list():
        back = heads.read(1)[0]
        back = back if back < 128 else back - 128 + 128 * varint(tails)
        if back == 0:
            listed.append(((listed or [0])[-1] + moved(varint(ids))) % 2**64)
        return listed[-max(back, 1)]

    def coded(above):
        row, start, at = [], 0, 0
        while start < extent:
            kind, amount = divmod(streams[above[at][2]].read(1)[0], 32)
            kinds.add(kind)
            at += kind if kind < 3 else 3 + varint(amounts) if kind == 3 else 0
            amount += varint(amounts) if amount == 31 else 0
            if kind <= 3:
                end, label = above[at][0] + moved(amount), above[at][1]
                slope, at = slope_of(moved(amount)), min(at + 1, len(above) - 1)
            else:
                end, slope = start + 1 + amount, 9
                label = [lambda k: above[k][1], lambda k: 0, lambda k: row[-2][1]]
                label = from_list() if kind == 7 else label[kind - 4](at)
                while above[at][0] + 2 < end:
                    at += 1
            row.append((end, label, context(10 if end == extent else slope, end - start)))
            start = end
        return row

    for number in range(count):
        kinds.add(f"mode {(mode := modes.read(1)[0])}")
        if mode:
            rows.append(rows[-1 if mode == 1 else -plane])
        elif number == 0:
            rows.append(coded([(extent, 0, context(10, extent))]))
        else:
            rows.append(coded(rows[-1 if number % plane else -plane]))
    assert not any(stream.read() for stream in [block, *streams])
    return rows


def block_of(a, path):
    fillz.save(path, a, "labels")
    content, chunk = path.read_bytes(), 8
    while True:
        size = struct.unpack_from("<Q", content, chunk)[0] >> 16
        if content[chunk] == 0:
            assert content[chunk + 1] == 10
            return content[chunk + 24 :][:size]
        chunk += 24 + size


def cells(shape, count, seed=0):
    """Each element has the number of the nearest of some points."""
    points = np.random.default_rng(seed).random((len(shape), count)) * np.c_[list(shape)]
    places = np.indices(shape)[..., None]
    return sum((place - own) ** 2 for place, own in zip(places, points, strict=True)).argmin(-1)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4", "u8"])
def test_the_specification_decodes_what_is_saved(tmp_path, dtype):
    numbers = cells((3, 40, 200), 300)
    numbers[2, 10:20], numbers[1, 5:9] = numbers[1, 10:20], numbers[1, 5]
    numbers[0, 30:33] = runs((3, 200), low=0)
    numbers[0, 35] = 1
    ids = np.frombuffer(np.random.default_rng(0).bytes(300 * 8), dtype)[:300].copy()
    ids[0] = 0
    a, kinds = fillz.asarray(ids[numbers], "rle"), set()
    rows = decode(block_of(a, tmp_path / "a.fz"), kinds)
    assert kinds == {*range(8), "mode 0", "mode 1", "mode 2"}
    bits = _core.values(a).view(f"u{a.itemsize}")
    assert [end for row in rows for end, _, _ in row] == _core.structure(a)[1].tolist()
    assert [label for row in rows for _, label, _ in row] == bits.tolist()
    assert fillz.load(tmp_path / "a.fz").to_numpy().tobytes() == ids[numbers].tobytes()


def test_the_worked_bytes(tmp_path):
    rows, expected = worked_labels()
    assert block_of(fillz.asarray(rows, "rle"), tmp_path / "a.fz") == expected


def test_ends_of_64_bits(tmp_path):
    ends = np.cumsum(np.random.default_rng(0).integers(1, 2**54, 200))
    a = np.stack([fillz.from_runs(ends + [*[k] * 199, 0], np.arange(200)) for k in (0, 2**20)])
    rows = decode(block_of(a, tmp_path / "a.fz"), set())
    assert [end for end, _, _ in rows[0]] == ends.tolist()
    assert_same(fillz.load(tmp_path / "a.fz")[1].runs(), a[1].runs())


def test_auto_takes_the_smaller_codec(tmp_path):
    noise = np.random.default_rng(0).integers(0, 256, (1, 97), "u1")
    shifted = np.resize(noise, (300, 1000))
    for values, wins in (cells((200, 300), 30).astype("u4"), True), (shifted[:, ::-1] * 7, False):
        sizes = {}
        for codec in "auto", "labels", "lz":
            fillz.save(tmp_path / "a.fz", fillz.asarray(values, "rle"), codec)
            assert_same(fillz.load(tmp_path / "a.fz"), values)
            sizes[codec] = (tmp_path / "a.fz").stat().st_size
        assert sizes["auto"] <= min(sizes.values())
        assert (sizes["labels"] < sizes["lz"]) == wins


@needs_data
def test_an_atlas_is_under_half_its_gzipped_size(tmp_path):
    pytest.importorskip("nibabel")
    atlas = fillz.load(source := DATA / "mri" / "aal.nii.gz")
    fillz.save(tmp_path / "a.fz", atlas)
    assert (tmp_path / "a.fz").stat().st_size < source.stat().st_size / 2
    assert_same(fillz.load(tmp_path / "a.fz"), np.asarray(atlas))
