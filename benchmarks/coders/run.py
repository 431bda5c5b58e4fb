"""Measures each codec beside its peer, and prints the figures and the targets as Markdown."""

import argparse
import importlib.util
import subprocess
import sys
from pathlib import Path

import inputs
import numpy as np
import sparsity
from measure import BUILD, Contender, Figures, MeasureError, library, measure
from report import Scorecard, speeds, table


def compare(
    title: str, files: inputs.Inputs, contenders: dict[str, Contender], seconds: float = 1.0
) -> dict[str, Figures]:
    figures = measure(list(contenders.values()), list(files.values()), seconds)
    results = dict(zip(contenders, figures, strict=True))
    speeds(title, results)
    return results


def require_same_bytes(*results: Figures) -> None:
    if any(result.hashes != results[0].hashes for result in results):
        raise MeasureError("contenders that must give the same bytes do not")


def has_mode() -> bool:
    return hasattr(library(), "fillzVoteMode")


def lzss(data: Path | None, score: Scorecard) -> None:
    contenders = {"lzss": Contender("lzss"), "brute force": Contender("brute-force")}
    ours, brute = compare("LZSS", inputs.corpus(data), contenders).values()
    require_same_bytes(ours, brute)
    score.at_least("`lzss` encoding, to brute force", ours.encode / brute.encode, 30)


def threads(data: Path | None, score: Scorecard) -> None:
    contenders = {
        f"{name}{' in .fz' * framed}, threads={count}": Contender(
            name, threads=count, framed=framed
        )
        for name, framed in (("lzss", False), ("lz", True))
        for count in (1, 2)
    }
    joined = {"all": b"".join(inputs.corpus(data).values())}
    one, two, lz_one, lz_two = compare(
        "Threads, on the corpus joined", joined, contenders, 2
    ).values()
    require_same_bytes(one, two)
    require_same_bytes(lz_one, lz_two)
    score.at_least("`lzss` encoding on 2 threads, to 1", two.encode / one.encode, 1.7)


def lz(data: Path | None, score: Scorecard) -> None:
    package = importlib.util.find_spec("fastlz5")
    if package is None or package.origin is None:
        raise MeasureError("FastLZ comes from the package fastlz5, which `make build` installs")
    contenders = {
        **{f"fastlz {level}": Contender("fastlz", level) for level in (1, 2)},
        **{f"lz {level}": Contender("lz", level) for level in range(3, 7)},
        **{
            f"FastLZ {level}": Contender("FastLZ", level, library=package.origin)
            for level in (1, 2)
        },
        "lz4": Contender("lz4", library="liblz4.so.1"),
    }
    results = compare(
        "LZ; lz 1 and 2 are fastlz's but for the tag", inputs.corpus(data), contenders
    )
    for name, peer_name in (
        ("fastlz 1", "FastLZ 1"),
        ("fastlz 2", "FastLZ 2"),
        ("lz 6", "FastLZ 2"),
    ):
        ours, peer = results[name], results[peer_name]
        score.at_least(f"`{name}` encoding, to {peer_name}", ours.encode / peer.encode, 1)
        score.at_least(f"`{name}` decoding, to {peer_name}", ours.decode / peer.decode, 1.5)
        score.at_least(f"`{name}` smaller than {peer_name}", peer.size / ours.size, 1)


def entropy(data: Path | None, score: Scorecard) -> None:
    def order_0_size(text: bytes) -> float:
        counts = np.unique(np.frombuffer(text, "u1"), return_counts=True)[1]
        return max(1.0, (counts * np.log2(len(text) / counts)).sum() / 8)

    files = inputs.corpus(data)
    contenders = {name: Contender(name) for name in ("huffman", "zlib-huffman", "arithmetic")}
    huffman, zlib, arithmetic = compare("Entropy coders", files, contenders).values()
    score.at_least("`huffman` decoding, to zlib's Huffman-only", huffman.decode / zlib.decode, 3)
    worst = (arithmetic.size / [order_0_size(text) for text in files.values()]).max() - 1
    score.add(
        "`arithmetic` over the order-0 entropy, at worst", f"{worst:+.2%}", "2%", worst <= 0.02
    )


def vote_row(name: str, tensor: bytes, shrinkage: float) -> list[str]:
    """A vote is right if no byte of the block is more common than its winner."""
    blocks = np.frombuffer(tensor, "u1", len(tensor) // 128 * 128).reshape(-1, 128)
    votes = [library().fillzVoteMode(block.tobytes()) & 0xFF for block in blocks]
    counts = np.array([np.bincount(block, minlength=256) for block in blocks])
    commonest = counts.max(axis=1)
    right = counts[np.arange(len(blocks)), votes] == commonest
    shares = [right, right[commonest > 17], right[commonest >= 64]]
    return [name, f"{shrinkage:.2f}", *(f"{s.mean():.1%}" if len(s) else "none" for s in shares)]


def mode(data: Path | None, score: Scorecard) -> None:
    if not has_mode():
        print("\nThis build leaves the mode codec out.")
        return
    files = inputs.tensors(data)
    contenders = {name: Contender(name) for name in ("mode", "memcpy", "huffman")}
    ours, copy, _ = compare("Mode, on tensors", files, contenders).values()
    score.at_least("`mode` encoding, to memcpy", ours.encode / copy.encode, 0.2)
    score.at_least("`mode` decoding, to memcpy", ours.decode / copy.decode, 0.2)
    whole = b"".join(tensor[: len(tensor) // 128 * 128] for tensor in files.values())
    table(
        "How often the vote finds the true mode, which pays from 18 bytes of 128",
        ["Tensor", "Shrinks by", "All blocks", "Mode of 18 or more", "Mode of 64 or more"],
        [
            *map(vote_row, files, files.values(), ours.shrinkage),
            vote_row("all", whole, sum(map(len, files.values())) / ours.size.sum()),
        ],
    )


def obj(data: Path | None, score: Scorecard) -> None:
    contenders = {"obj": Contender("obj"), "xz -9": Contender("xz", 9)}
    ours, xz = compare("Meshes", inputs.meshes(data), contenders).values()
    score.at_least("`obj` smaller than xz -9", xz.size / ours.size, 1.4)
    score.at_least("`obj` encoding, to xz -9", ours.encode / xz.encode, 1)
    score.at_least("`obj` decoding, to xz -9", ours.decode / xz.decode, 1)


def auto(data: Path | None, score: Scorecard) -> None:
    contender = Contender("auto", framed=True)
    compare("Auto, in .fz", inputs.corpus(data), {"auto": contender})
    noise = [np.random.default_rng(1).bytes(size) for size in (1, 1000, 1 << 20, 5 << 20)]
    sizes = np.array([len(text) for text in noise])
    growth = measure([contender], noise, seconds=0)[0].size - sizes
    measured = f"{growth[0]} bytes for 1 byte, {growth[-1]} for 5 MiB"
    met = bool((growth <= sizes / 1000 + 64).all())
    score.add("`auto` grows noise by", measured, "0.1% + 64 bytes", met)


def gpu(data: Path | None, score: Scorecard) -> None:
    command = [str(BUILD / "bin" / "fillz-pack"), "--list-devices"]
    listed = subprocess.run(command, capture_output=True, text=True, check=False)
    print(f"\n```text\n{listed.stdout}{listed.stderr}```")
    kinds = {line.split()[1] for line in listed.stdout.splitlines() if "unusable" not in line}
    if not kinds:
        return
    # A card wants many batches. A software device is slow, and says nothing about one.
    size = 1 << 19 if kinds == {"software"} else 1 << 26
    for name, source in (("lzss", inputs.corpus), ("mode", inputs.tensors))[: 1 + has_mode()]:
        joined = b"".join(source(data).values())
        stream = (joined * (size // len(joined) + 1))[:size]
        contenders = {
            f"{name} on the GPU": Contender(name, device="gpu"),
            f"{name} on one core": Contender(name),
        }
        title = f"GPU: {name} on {size >> 10} KiB, with transfers; the CPU decodes"
        require_same_bytes(*compare(title, {name: stream}, contenders).values())


def columns(data: Path | None, score: Scorecard) -> None:
    sparsity.run(score)


PARTS = {p.__name__: p for p in (lzss, threads, lz, entropy, columns, mode, obj, auto, gpu)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", metavar="DATA", nargs="?", type=Path, help="holds corpus/*, ml/*.npy, meshes/*.obj"
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    arguments = parser.parse_args()
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")

    library()
    print("## Codecs\n\nGeometric means over the inputs, on one thread unless said otherwise.")
    score = Scorecard()
    failures = []
    for name in arguments.only:
        try:
            PARTS[name](arguments.data, score)
        except MeasureError as error:
            failures.append(f"{name}: {error}")
    score.show()
    sys.exit("\n".join(failures) or None)


if __name__ == "__main__":
    main()
