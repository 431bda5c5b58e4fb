"""Codecs beside their peers.

A codec and its peers take turns on the same bytes in memory, on one thread and as bare blocks
unless said otherwise. All reuse their buffers and their state where their library lets them. Each
goes through the whole set in a round, each file keeps its best round, and every round trip is
checked. A figure is the geometric mean over the files, with their range in brackets.

| Data | What it is |
|---|---|
| corpus | `corpus/`: 7 files of Canterbury and Calgary, and 2 MiB each of four of Silesia |
| tensors | `ml/`: 9 quantised 8-bit weight and activation tensors of two MLPerf Tiny models |
| meshes | `meshes/`: 8 OBJ files of 0.1 to 3.4 MB |
| columns | 3 columns of TPC-H customer, 99.05% to 99.95% emptied, in pages of 8 KiB |

`gzip` is zlib at level 6 with gzip's frame; `deflate` has no frame and no checksum. `zstd-huffman`
is zstd told to find no matches. xz's dictionary is cut to the size of the file. Brute force is our
own serial search, which gives the same bytes as `lzss`.
"""

import importlib.util

import numpy as np
from coders import inputs, sparsity
from coders.measure import Contender, Figures, MeasureError, library, measure
from coders.report import add_rival, add_target, at_least, race
from harness import Session, Skipped

LZ4 = {"lz4": Contender("lz4", library="liblz4.so.1")}


def named(*names: str) -> dict[str, Contender]:
    """Contenders from names such as "lzss" and, with a level, "zstd 3"."""
    return {name: Contender(name.split()[0], *map(int, name.split()[1:])) for name in names}


def corpus(session: Session) -> list[bytes]:
    return list(inputs.corpus(session).values())


def require_same_bytes(*results: Figures) -> None:
    if any(result.hashes != results[0].hashes for result in results):
        raise MeasureError("contenders that must give the same bytes do not")


def bench_lz(session: Session) -> None:
    package = importlib.util.find_spec("fastlz5")
    if package is None or package.origin is None:
        raise MeasureError("FastLZ comes from the package fastlz5, which `make build` installs")
    # Levels 1 and 2 of lz are fastlz's but for the tag.
    ours = named("lzss", "fastlz 1", "fastlz 2", "lz 3", "lz 4", "lz 5", "lz 6")
    fastlz = {f"FastLZ {n}": Contender("FastLZ", n, library=package.origin) for n in (1, 2)}
    peers = named("brute-force") | fastlz | LZ4 | named("zstd -1", "zstd 1")
    if not (results := race(session, "corpus", corpus(session), ours, peers)):
        return
    lzss, brute = results["lzss"], results["brute-force"]
    require_same_bytes(lzss, brute)
    at_least(session, "`lzss` encoding, to brute force", lzss.encode / brute.encode, 30)
    for name, peer in (("fastlz 1", "FastLZ 1"), ("fastlz 2", "FastLZ 2"), ("lz 6", "FastLZ 2")):
        own, theirs = results[name], results[peer]
        at_least(session, f"`{name}` encoding, to {peer}", own.encode / theirs.encode, 1)
        at_least(session, f"`{name}` decoding, to {peer}", own.decode / theirs.decode, 1.5)
        at_least(session, f"`{name}` smaller than {peer}", theirs.size / own.size, 1)
    for name, peer in (
        ("lzss", "zstd 1"),
        ("lz 6", "zstd -1"),
        ("lz 6", "zstd 1"),
        ("lz 6", "lz4"),
    ):
        add_rival(session, results, name, peer)


def bench_threads(session: Session) -> None:
    contenders = {
        f"{name}{' in .fz' * framed}, threads={count}": Contender(
            name, threads=count, framed=framed
        )
        for name, framed in (("lzss", False), ("lz", True))
        for count in (1, 2)
    }
    if results := race(session, "corpus, joined", [b"".join(corpus(session))], contenders, {}):
        one, two, lz_one, lz_two = results.values()
        require_same_bytes(one, two)
        require_same_bytes(lz_one, lz_two)
        at_least(session, "`lzss` encoding on 2 threads, to 1", two.encode / one.encode, 1.7)


def bench_entropy(session: Session) -> None:
    def order_0_size(text: bytes) -> float:
        counts = np.unique(np.frombuffer(text, "u1"), return_counts=True)[1]
        return max(1.0, (counts * np.log2(len(text) / counts)).sum() / 8)

    files, peers = corpus(session), named("zlib-huffman", "zstd-huffman")
    if not (results := race(session, "corpus", files, named("huffman", "arithmetic"), peers)):
        return
    huffman, arithmetic, zlib, _ = results.values()
    at_least(session, "`huffman` decoding, to zlib's Huffman-only", huffman.decode / zlib.decode, 3)
    add_rival(session, results, "huffman", "zstd-huffman")
    worst = (arithmetic.size / [order_0_size(text) for text in files]).max() - 1
    what = "`arithmetic` over the order-0 entropy, at worst"
    add_target(session, what, f"{worst:+.2%}", "2%", worst <= 0.02)


def bench_auto(session: Session) -> None:
    ours = {"auto in .fz": Contender("auto", framed=True)}
    peers = {f"zstd {n}, checksummed": Contender("zstd", n, framed=True) for n in (3, 9)}
    if not (results := race(session, "corpus", corpus(session), ours, peers)):
        return
    for peer in peers:
        add_rival(session, results, "auto in .fz", peer)
    noise = [np.random.default_rng(1).bytes(size) for size in (1, 1000, 1 << 20, 5 << 20)]
    sizes = np.array([len(text) for text in noise])
    growth = measure(list(ours.values()), noise, seconds=0)[0].size - sizes
    measured = f"{growth[0]} bytes for 1 byte, {growth[-1]} for 5 MiB"
    met = bool((growth <= sizes / 1000 + 64).all())
    add_target(session, "`auto` grows noise by", measured, "0.1% + 64 bytes", met)


def bench_columns(session: Session) -> None:
    sparsity.run(session)


def vote_row(name: str, tensor: bytes, shrinkage: float) -> list[str]:
    """A vote is right if no byte of the block is more common than its winner."""
    blocks = np.frombuffer(tensor, "u1", len(tensor) // 128 * 128).reshape(-1, 128)
    votes = [library().fillzVoteMode(block.tobytes()) & 0xFF for block in blocks]
    counts = np.array([np.bincount(block, minlength=256) for block in blocks])
    commonest = counts.max(axis=1)
    right = counts[np.arange(len(blocks)), votes] == commonest
    shares = [right, right[commonest > 17], right[commonest >= 64]]
    return [name, f"{shrinkage:.2f}", *(f"{s.mean():.1%}" if len(s) else "none" for s in shares)]


def bench_mode(session: Session) -> None:
    if not hasattr(library(), "fillzVoteMode"):
        raise Skipped("this build leaves the mode codec out")
    files, peers = inputs.tensors(session), named("memcpy", "zstd 1") | LZ4
    results = race(session, "tensors", list(files.values()), named("mode", "huffman"), peers)
    if not results:
        return
    ours, copy = results["mode"], results["memcpy"]
    at_least(session, "`mode` encoding, to memcpy", ours.encode / copy.encode, 0.2)
    at_least(session, "`mode` decoding, to memcpy", ours.decode / copy.decode, 0.2)
    for rival in ("zstd 1", "lz4"):
        add_rival(session, results, "mode", rival)
    whole = b"".join(tensor[: len(tensor) // 128 * 128] for tensor in files.values())
    header = ["Tensor", "Shrinks by", "All blocks", "Mode of 18 or more", "Mode of 64 or more"]
    rows = session.table("How often the vote finds the mode", header)
    rows += map(vote_row, files, files.values(), ours.shrinkage)
    rows.append(vote_row("all", whole, sum(map(len, files.values())) / ours.size.sum()))


def bench_obj(session: Session) -> None:
    meshes, peers = list(inputs.meshes(session).values()), named("xz 9", "zstd 3", "zstd 19")
    if not (results := race(session, "meshes", meshes, named("obj"), peers)):
        return
    ours, xz = results["obj"], results["xz 9"]
    at_least(session, "`obj` smaller than xz -9", xz.size / ours.size, 1.4)
    at_least(session, "`obj` encoding, to xz -9", ours.encode / xz.encode, 1)
    at_least(session, "`obj` decoding, to xz -9", ours.decode / xz.decode, 1)
    for rival in ("zstd 3", "zstd 19"):
        add_rival(session, results, "obj", rival)
