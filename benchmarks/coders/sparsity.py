"""Garcia and Mergen's experiment: TPC-H columns, mostly emptied at random, in pages of 8 KiB."""

import inputs
import numpy as np
from measure import Contender, measure
from report import Scorecard, speeds, table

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


def run(score: Scorecard) -> None:
    columns = inputs.customer_columns()
    texts = [emptied(fields, sparsity) for fields in columns.values() for sparsity in SPARSITIES]
    contenders = {
        "rle1": Contender("rle1"),
        "rle2": Contender("rle2"),
        "arithmetic": Contender("arithmetic"),
        "gzip": Contender("gzip", 6),
        "deflate": Contender("deflate", 6),
        "deflate -1": Contender("deflate", 1),
    }
    results = dict(
        zip(contenders, measure(list(contenders.values()), texts, page=PAGE), strict=True)
    )
    speeds("Sparse columns, in pages; deflate is gzip without its frame and checksum", results)
    for name in ("rle1", "rle2"):
        ours, gzip = results[name], results["gzip"]
        score.at_least(f"`{name}` encoding, to gzip", ours.encode / gzip.encode, 10)
        score.at_least(f"`{name}` decoding, to gzip", ours.decode / gzip.decode, 10)

    bits = {name: 8 / row.shrinkage.reshape(len(columns), -1) for name, row in results.items()}
    table(
        "Bits for each byte of a column",
        ["Column", "Empty", *bits],
        (
            [column, f"{SPARSITIES[step]:.2f}%", *(f"{row[i, step]:.3f}" for row in bits.values())]
            for i, column in enumerate(columns)
            for step in range(0, len(SPARSITIES), 3)
        ),
    )
    rivals = ("rle1", "gzip", "deflate", "arithmetic")
    table(
        "The sparsity from which rle2 is smaller than each rival, and the paper's in brackets",
        ["Column", *rivals],
        (
            [column]
            + [
                crossover(bits["rle2"][i], bits[rival][i])
                + (f" ({PAPER[column, rival]})" if (column, rival) in PAPER else "")
                for rival in rivals
            ]
            for i, column in enumerate(columns)
        ),
    )
