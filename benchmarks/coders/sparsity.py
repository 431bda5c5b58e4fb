"""Garcia and Mergen's experiment: TPC-H columns, mostly emptied at random, in pages of 8 KiB."""

import numpy as np
from harness import Session

from coders import inputs
from coders.measure import Contender
from coders.report import add_rival, at_least, race

PAGE = 8192
SPARSITIES = np.linspace(99.05, 99.95, 19)
PAPER = {
    ("comment", "gzip"): "never",
    ("acctbal", "gzip"): "99.80%",
    ("mktsegment", "gzip"): "99.30%",
    **{(column, "rle1"): "99.65%" for column in ("comment", "acctbal", "mktsegment")},
}


def emptied(fields: list[bytes], sparsity: float) -> bytes:
    """A sparser column keeps a subset of a denser one's fields."""
    order = np.random.default_rng(1).permutation(len(fields))
    kept = [b""] * len(fields)
    for index in order[: round(len(fields) * (1 - sparsity / 100))]:
        kept[index] = fields[index]
    return b";".join(kept)


def crossover(challenger: np.ndarray, holder: np.ndarray) -> str:
    """The sparsity from which `challenger` stays the smaller."""
    (losses,) = np.nonzero(challenger >= holder)
    if len(losses) == 0:
        return "always"
    first = losses[-1] + 1
    return f"{SPARSITIES[first]:.2f}%" if first < len(SPARSITIES) else "never"


def run(session: Session) -> None:
    columns = inputs.customer_columns()
    texts = [emptied(fields, sparsity) for fields in columns.values() for sparsity in SPARSITIES]
    ours = {name: Contender(name) for name in ("rle1", "rle2", "arithmetic")}
    peers = {
        "gzip": Contender("gzip", 6),
        "deflate": Contender("deflate", 6),
        "deflate -1": Contender("deflate", 1),
        "zstd 1": Contender("zstd", 1),
        "lz4": Contender("lz4", library="liblz4.so.1"),
    }
    if not (results := race(session, "columns", texts, ours, peers, PAGE)):
        return
    for name in ("rle1", "rle2"):
        runs, gzip = results[name], results["gzip"]
        at_least(session, f"`{name}` encoding, to gzip", runs.encode / gzip.encode, 10)
        at_least(session, f"`{name}` decoding, to gzip", runs.decode / gzip.decode, 10)
    for rival in ("zstd 1", "lz4"):
        add_rival(session, results, "rle2", rival)

    bits = {name: 8 / row.shrinkage.reshape(len(columns), -1) for name, row in results.items()}
    title = "Bits for each byte of a column"
    session.table(title, ["Column", "Empty", *bits], published=False).extend(
        [column, f"{SPARSITIES[step]:.2f}%", *(f"{row[i, step]:.3f}" for row in bits.values())]
        for i, column in enumerate(columns)
        for step in range(0, len(SPARSITIES), 3)
    )
    rivals = ("rle1", "gzip", "deflate", "zstd 1", "arithmetic")
    session.table("The sparsity from which `rle2` is the smaller", ["Column", *rivals]).extend(
        [column]
        + [
            crossover(bits["rle2"][i], bits[rival][i])
            + (f" ({PAPER[column, rival]})" if (column, rival) in PAPER else "")
            for rival in rivals
        ]
        for i, column in enumerate(columns)
    )
