"""What an array's format, such as "dense,rle@1,0", says of its levels."""

from typing import Any


def level_names(a: Any) -> list[str]:
    return a.format.partition("@")[0].split(",")


def level_order(a: Any) -> list[int]:
    """The dimension of each level."""
    order = a.format.partition("@")[2]
    return [int(dim) for dim in order.split(",")] if order else list(range(a.ndim))


def is_compressed(a: Any) -> bool:
    """False for anything that has no format, such as a NumPy array."""
    return hasattr(a, "format") and set(level_names(a)) != {"dense"}


def is_rows_of_runs(a: Any) -> bool:
    return level_names(a) == ["dense"] * (a.ndim - 1) + ["rle"]
