"""docs/formats.md in NumPy, apart from the compiler. The encoder also writes what the compiler's
never would: equal neighbouring runs, stored fills and needless tokens."""

import math
from collections.abc import Iterator

import numpy as np
from elements import Values, bits
from layouts import Encoding


def level_groups(encoding: Encoding, shape: tuple[int, ...]) -> Iterator[tuple[str, list[int]]]:
    """Each level with its extent. Singleton levels join the compressed level above them."""
    extents: list[int] = []
    for level, dim in zip(encoding.levels, encoding.order, strict=True):
        extents.append(shape[dim])
        if not level.endswith("(nonunique)"):
            yield "compressed" if level == "singleton" else level, extents
            extents = []


def tokenize(
    fibers: list[list[bytes]], rng: np.random.Generator, waste: float
) -> tuple[list[list[int]], list[int]]:
    """The pos, crd, source and period of an lz77 level, and which children it stores."""
    pos, tokens = [0], []
    stored: list[bytes] = []
    kept: list[int] = []
    latest: dict[bytes, int] = {}
    for row, items in enumerate(fibers):
        start = 0
        while start < len(items):
            source, period = latest.get(items[start], -1), 1
            if source < 0 or rng.random() < 0.3 + waste:
                source, period = len(stored), min(int(rng.integers(1, 7)), len(items) - start)
                for place in range(start, start + period):
                    latest[items[place]] = len(stored)
                    stored.append(items[place])
                    kept.append(row * len(items) + place)
            else:
                for item in items[start + 1 : start + int(rng.choice([1, 2, 3, 5, 40]))]:
                    if stored[source + period : source + period + 1] != [item]:
                        break
                    period += 1
            end = start + period
            while end < len(items) and items[end] == items[end - period]:
                end += 1
            tokens.append((end, source, period))
            start = end
        pos.append(len(tokens))
    return [pos, *([token[k] for token in tokens] for k in range(3))], kept


def bitmap_buffers(starts: Values, pos_type: str) -> list[Values]:
    """The starts and the ranks of a runmap level."""
    flags = np.r_[starts, True, np.zeros(63 - len(starts) % 64, bool)]
    ranks = (flags.cumsum() - flags)[::512]
    return [np.packbits(flags, bitorder="little").view("u8"), ranks.astype(pos_type)]


def encode(values: Values, encoding: Encoding, rng: np.random.Generator, waste: float) -> Values:
    """The buffers of a tensor. `waste` is the share of entries that are stored needlessly."""
    pos_type, crd_type = f"u{encoding.pos_width // 8}", f"u{encoding.crd_width // 8}"
    nodes = values.transpose(encoding.order)
    fill = np.zeros(1, values.dtype) if encoding.fill is None else encoding.fill
    differs = (bits(nodes) != bits(np.resize(fill, nodes.shape[-1]))).any(-1)
    nodes, differs = nodes[None], differs[None]
    buffers: list[Values] = []
    for level, extents in level_groups(encoding, values.shape):
        fibers, extent, below = len(nodes), math.prod(extents), nodes.shape[1 + len(extents) :]
        nodes, differs = (array.reshape(fibers * extent, *below) for array in (nodes, differs))
        if level == "dense":
            continue
        children = bits(nodes).reshape(fibers, extent, math.prod(below) * nodes.itemsize)
        if level == "lz77":
            lists, kept = tokenize([[c.tobytes() for c in row] for row in children], rng, waste)
            buffers += map(np.array, lists, [pos_type, crd_type, pos_type, crd_type])
            buffers.append(np.array([len(kept)], "u8"))
            nodes, differs = nodes[kept], differs[kept]
            continue
        keep = rng.random((fibers, extent)) < waste
        if level == "runmap":
            keep[:, 1:] |= (children[:, :-1] != children[:, 1:]).any(-1)
            keep[:, :1] = True
            buffers += bitmap_buffers(keep.ravel(), pos_type)
            nodes, differs = nodes[keep.ravel()], differs[keep.ravel()]
            continue
        if level == "rle":
            keep[:, :-1] |= (children[:, :-1] != children[:, 1:]).any(-1)
            keep[:, -1:] = True
        else:
            keep |= differs.reshape(fibers, extent, math.prod(below)).any(-1)
        buffers.append(np.r_[0, keep.sum(1).cumsum()].astype(pos_type))
        coordinates = keep.reshape(fibers, *extents).nonzero()[1:]
        buffers += [(crd + (level == "rle")).astype(crd_type) for crd in coordinates]
        nodes, differs = nodes[keep.ravel()], differs[keep.ravel()]
    return [*buffers, nodes.ravel().copy()] + ([] if encoding.fill is None else [fill])


def decode(buffers: list[Values], encoding: Encoding, shape: tuple[int, ...]) -> Values:
    """The elements of well-formed buffers."""
    unread = iter(buffers)
    positions = np.zeros(1, "i8")
    for level, extents in level_groups(encoding, shape):
        extent = math.prod(extents)
        fiber, x = np.repeat(positions, extent), np.tile(np.arange(extent), len(positions))
        if level == "dense":
            positions = np.where(fiber < 0, -1, fiber * extent + x)
            continue
        if level == "runmap":
            starts, _ = np.unpackbits(next(unread).view("u1"), bitorder="little"), next(unread)
            runs = starts.cumsum(dtype="i8")[np.where(fiber < 0, 0, fiber * extent + x)] - 1
            positions = np.where(fiber < 0, -1, runs)
            continue
        pos, crd = next(unread).astype("i8"), next(unread).astype("i8")
        for inner in extents[1:]:
            crd = crd * inner + next(unread).astype("i8")
        # Keys rise across fibers, and one more entry stands for all that lie past the end.
        owners = np.repeat(np.arange(len(pos) - 1), np.diff(pos))
        keys, sought = np.r_[owners * extent + crd, 2**62], fiber * extent + x
        positions = np.searchsorted(keys, sought, "left" if level == "compressed" else "right")
        if level == "compressed":
            positions = np.where(keys[positions] == sought, positions, -1)
        if level == "lz77":
            source, period, _ = (np.r_[next(unread).astype("i8"), 1] for _ in range(3))
            offsets = sought - np.r_[0, keys][positions]
            positions = source[positions] + offsets % period[positions]
        positions = np.where(fiber < 0, -1, positions)
    values = next(unread)
    positions = positions.reshape([shape[dim] for dim in encoding.order])
    tile = np.resize(next(unread, np.zeros(1, values.dtype)), positions.shape[-1])
    elements = np.where(positions < 0, tile, np.r_[values, np.zeros(1, values.dtype)][positions])
    return elements.transpose(np.argsort(encoding.order))
